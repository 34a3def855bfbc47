"""Where board_core keeps each register that the host cannot both write and read.

A setting is looked at where it is used, so that the wires on its way are tested too.
"""

import functools
from typing import Any

from sneo_models.board.register_map import Register
from sneo_verif.agents.pins import Pin

PEEK = (
    "board_core.wire_in_*",
    *(f"link_settings.{name}" for name in ("next_divisor", "on_*", "rule_enable", "averaged")),
    *(f"trigger_rule.{name}" for name in ("*sources", "*_frames", "veto_channels")),
    *("trigger_rule.burst_earlier", "dose_budget.next_*", "sham_draw.chance", "sham_draw.state"),
    *("stimulus_schedule.frame_low", "refractory_period.frames"),
    *("trace_recorder.trac*", "uart_command.divisor", "uart_command.parity"),
    *(f"detector_settings.{name}" for name in ("rate", "polarity", "blanking_frames")),
    *(f"detector_settings.{name}" for name in ("shared_level", "mutes", "own_levels")),
    *(f"rhs_settings.{name}" for name in ("upper_rh*", "*_cutoff", "step", "*_limit")),
    *("rhs_settings.cable_delay", "rhs_settings.first_time", "stim_program.next_*"),
)
POKE = (
    *("saturating_counter.count", "cdc_counter.changed", "stim_arming.left"),
    *("board_detection.in_de*", "experiment_control.outside_block", "experiment_control.gated"),
)

WATCHDOG = "acquisition.controller.stimulation.arming.left"
_CHOSEN = "detection.path.select.chosen.detector"
_DETECTOR = f"{_CHOSEN}.shell.settings"
_EXPERIMENT = "acquisition.experiment"
_START_UP = "acquisition.controller.settings"
_PROGRAM = "acquisition.controller.stimulation.program_in_force"

_SLICES = {  # each signal, and the register's bit at which its own bit 0 stands
    "UART_DIVISOR": {"detection.link.next_divisor": 0},
    "UART_MODE": {"detection.command.parity": 0, "detection.path.uart_format": 2},
    "TRIGGERS": {
        f"detection.link.on_{name}": 2 * at for at, name in enumerate(("rising", "falling", "uart"))
    },
    "TRACE": {"detection.recorder.traced_channel": 0, "detection.recorder.tracing": 15},
    "EVENT_RECORD": {"detection.path.usb_units": 0},
    "AVERAGED": {"detection.link.averaged": 0},
    "RULE_DELAY": {"detection.rule.delay_frames": 0},
    "RULE_DEAD": {"detection.rule.dead_frames": 0},
    "RULE_VETO": {"detection.rule.veto_channels": 0, "detection.rule.veto_frames": 8},
    "RULE_ENABLE": {"detection.link.rule_enable": 0},
    "RULE_SOURCES": {"detection.rule.sources": 0},
    "RULE_UNITS": {"detection.rule.unit_sources": 0},
    "RULE_BURST": {"detection.rule.burst_earlier": 0},
    "RULE_BURST_FRAMES": {"detection.rule.burst_frames": 0},
    "BUDGET_PULSES": {f"{_EXPERIMENT}.budget.next_pulses": 0},
    **{
        f"{name}_{half}": {f"{_EXPERIMENT}.{signal}": lsb}
        for half, lsb in (("LOW", 0), ("HIGH", -16))
        for name, signal in (
            ("BUDGET_WINDOW", "budget.next_window"),
            ("BUDGET_TOTAL", "budget.next_total"),
            ("SEED", "draw.state"),
        )
    },
    "SHAM_CHANCE": {f"{_EXPERIMENT}.draw.chance": 0},
    "CUE_FRAME": {f"{_EXPERIMENT}.schedule.frame_low": 0},
    "RATE_KHZ": {f"{_DETECTOR}.rate": 0},
    "POLARITY": {f"{_DETECTOR}.polarity": 0},
    "BLANKING_FRAMES": {f"{_DETECTOR}.blanking_frames": 0},
    "LEVEL": {f"{_DETECTOR}.shared_level": 0},
    "MUTE": {f"{_DETECTOR}.mutes": 0},
    "OWN_LEVEL": {f"{_DETECTOR}.own_levels": 0},
    "REFRACTORY_MS": {f"{_CHOSEN}.refractory.frames": 0},
    "TIME_LOW": {f"{_START_UP}.first_time": 0},
    "TIME_HIGH": {f"{_START_UP}.first_time": -16},
}
HELD_BACK = {
    "IN_DELAY": "detection.in_delay",
    "IN_DEAD_TIME": "detection.in_dead_time",
    "OUTSIDE_BLOCK": f"{_EXPERIMENT}.outside_block",
    "GATED": f"{_EXPERIMENT}.gated",
}
"""The counters behind these words of DETAIL."""
_COUNTERS = {
    "LOST_EVENTS": "detection.path.usb.losses.counter",
    "LOST_UART_EVENTS": "detection.path.uart.losses.counter",
    "LOST_SAMPLE_FRAMES": "detection.path.samples.losses.counter",
    "LOST_TRACE": "detection.trace.losses.counter",
    "LOST_RAW_FRAMES": "acquisition.raw.losses.counter",
    "LOST_STIMULI": "acquisition.log.losses.counter",
    "LOST_WAVEFORMS": "detection.waveforms.capture.losses.counter",
    "REFUSED_TRIGGERS": "acquisition.refusal_counter",
    "VETOES": "detection.veto_counter",
    "UART_ERRORS": "detection.error_counter",
}


def find(core: Any, path: str) -> Any:
    return functools.reduce(getattr, path.split("."), core)


class BackDoor:
    def __init__(self, core: Any, spec: Register, slices: dict[str, int]) -> None:
        self._spec, self._slices = spec, []
        for path, lsb in slices.items():
            handle = find(core, path)
            if spec.name in ("AVERAGED", "RULE_SOURCES", "RULE_UNITS"):  # one vector for the table
                lsb -= 16 * (spec.index or 0)
            elif spec.index is not None:
                handle = handle[spec.index]
            self._slices.append((Pin(handle), lsb))

    def peek(self) -> int:
        value = sum(pin.get() << 384 + lsb >> 384 for pin, lsb in self._slices) & 0xFFFF
        if self._spec.space == "WIRE_IN":
            return value & self._spec.mask
        return 20 + 5 * value if self._spec.name == "RATE_KHZ" else value


def back_door(core: Any, spec: Register) -> BackDoor:
    slices = _SLICES.get(spec.name)
    if spec.space == "WIRE_IN":
        slices = {f"wire_in_{spec.name.lower()}": 0}
    elif spec.space == "HEADSTAGE" and not slices:
        home = f"{_START_UP}." if spec.address < 0x10 else f"{_PROGRAM}.next_"
        slices = {home + spec.name.lower(): 0}
    assert slices, f"registers: {spec.space}.{spec.name} has no back door; add it to back_doors.py"
    return BackDoor(core, spec, slices)


def preset(core: Any, spec: Register, count: int) -> None:
    """Give a counter a value that a simulation would take hours to reach."""
    counter = find(core, _COUNTERS[spec.name])
    if spec.name.startswith("LOST_"):  # it crosses to the host only when it changes
        Pin(counter.changed).set(1)
        counter = counter.counter
    pin, bits = Pin(counter.count), spec.mask.bit_length()
    assert pin.width == bits, f"registers: {spec.name} counts in {pin.width} bits, not {bits}"
    pin.set(count)
