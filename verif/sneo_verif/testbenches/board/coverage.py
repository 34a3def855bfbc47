"""What the board did, as its pins showed it."""

from collections.abc import Mapping
from typing import Any

from pyuvm import uvm_subscriber

from sneo_models.board import frames
from sneo_models.board.register_map import Parameters
from sneo_models.board.registers import (
    Command,
    Control,
    Fault,
    PipeIn,
    PipeOut,
    State,
    WireIn,
    WireOut,
)
from sneo_models.intan.bus import Mode
from sneo_verif.agents.base import Configured
from sneo_verif.agents.frontpanel import Capture, Setting
from sneo_verif.agents.headstage import Current
from sneo_verif.agents.pins import now_ps
from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.testbenches.board.pipes import Delivery
from sneo_verif.testbenches.board.register_model import Access
from sneo_verif.testbenches.board.stimuli import Outcome, Pulse
from sneo_verif.testbenches.board.timeline import STIMULUS_OUT, Run

_SOURCES = ("host", "digital", "uart", "detection", "schedule")

RUN = Covergroup(
    "board_run",
    rate=Point((20, 25, 30), knob="rate"),
    ports=Point((1, 4)),
    rate_by_ports=Cross("rate", "ports"),
    chips=Point(("all", "half_a_port", "empty_port", "none")),
    time_wraps_at=Point((27, 32)),
    in_mid_pulse=Point(("stop", "disarm", "new_rate", "new_program", "reset")),
    blanked_by=Point(("pulse", "input_1", "input_2")),
)

PIPES = Covergroup(
    "board_pipes",
    pipe=Point(("raw", "trace", "stimuli", "samples", "events", "uart")),
    state=Point(("kept_all", "overflowed", "recovered")),
    state_by_pipe=Cross("state", "pipe"),
    mask=Point(("cathodic", "anodic", "settle", "settle_all", "recovery")),
    trace=Point(("traced", "survey", "negative_statistic", "wide_threshold")),
)

STIMULI = Covergroup(
    "board_stimuli",
    source=Point(_SOURCES),
    mode=Point(("real", "sham")),
    mode_by_source=Cross("mode", "source"),
    edge=Point(("1_rising", "1_falling", "2_rising", "2_falling", "glitch", "not_enabled")),
    trigger=Point(("delivered", "refused", "cancelled", "vetoed", "delayed", "train")),
)

REGISTERS = Covergroup(
    "board_registers",
    state=Point(tuple(str(flag.name).lower() for flag in State)),
    fault=Point(tuple(str(flag.name).lower() for flag in Fault)),
    pipe=Point(tuple(pipe.name.lower() for pipe in PipeIn)),
    write=Point(("accepted", "refused", "ignored")),
    write_by_pipe=Cross("write", "pipe", ignore=[("ignored", "link")]),
    written_after=Point(("power_up", "reset")),
    published=Point(
        (
            *("multiplier", "blanking", "zero_multiplier", "zero_blanking"),
            *("low_mask", "high_mask", "stop"),
        )
    ),
)

GROUPS = (RUN, PIPES, STIMULI, REGISTERS)


def _sample(group: Covergroup, point: str, **bins: Any) -> None:
    """Each of these bins whose condition holds."""
    for name, seen in bins.items():
        group.sample(**{point: name if seen else None})


class BoardCoverage(Configured[Parameters], uvm_subscriber):
    def build_phase(self) -> None:
        super().build_phase()
        self._flowing = False
        self._control = 0
        self._since = None if now_ps() else "power_up"  # tests share a simulator

    def write(self, seen: Any) -> None:
        match seen:
            case Run():
                self._run(seen)
            case Delivery(pipe, arrived) if arrived:
                PIPES.sample(pipe=pipe, state="kept_all" if all(arrived) else "overflowed")
                if not all(arrived) and any(arrived[arrived.index(False) :]):
                    PIPES.sample(pipe=pipe, state="recovered")
            case frames.Frames() if len(seen):
                settled = seen.settle.sum(axis=1)
                _sample(PIPES, "mask", cathodic=seen.direction.min() < 0, settle=1 in settled)
                _sample(
                    PIPES, "mask", anodic=seen.direction.max() > 0, recovery=seen.recovery.any()
                )
                _sample(PIPES, "mask", settle_all=self.config.channels in settled)
            case Outcome(point, what):
                STIMULI.sample(**{point: what})
            case Pulse(_, train, source):
                mode = "sham" if Mode.SHAM in train.mode else "real"
                STIMULI.sample(source=_SOURCES[source], mode=mode)
            case Access(pipe, outcome):
                REGISTERS.sample(pipe=pipe.name.lower(), write=outcome, written_after=self._since)
            case Capture():
                for flag in State(seen.wire(WireOut.STATE)):
                    REGISTERS.sample(state=str(flag.name).lower())
                for fault in Fault(seen.wire(WireOut.FAULTS)):
                    REGISTERS.sample(fault=str(fault.name).lower())
            case Current():
                self._flowing = bool(seen.na)
            case Mapping():
                self._update(seen)
            case Command.DISARM if self._flowing:
                RUN.sample(in_mid_pulse="disarm")
            case Setting(PipeIn.HEADSTAGE) if self._flowing:
                RUN.sample(in_mid_pulse="new_program")

    def _update(self, changes: Mapping[int, int]) -> None:
        before, now = self._control, changes.get(WireIn.CONTROL, self._control)
        self._control = now
        if now & Control.RESET:
            self._since = "reset"
        if self._flowing:
            _sample(
                RUN, "in_mid_pulse", reset=now & Control.RESET, new_rate=WireIn.CLOCK in changes
            )
            _sample(RUN, "in_mid_pulse", stop=now == Control.DETECT)
        if WireIn.DETECTOR in changes:
            ms, halves = divmod(changes[WireIn.DETECTOR], 256)
            _sample(REGISTERS, "published", multiplier=halves, zero_multiplier=ms and not halves)
            _sample(REGISTERS, "published", blanking=ms, zero_blanking=halves and not ms)
        low, high = changes.get(WireIn.MUTE_LOW), changes.get(WireIn.MUTE_HIGH)
        stopped = before & Control.DETECT and now == Control.ACQUIRE
        _sample(REGISTERS, "published", low_mask=low, high_mask=high, stop=stopped)

    def _run(self, run: Run) -> None:
        ports, first, last = self.config.ports, run.frames[0].time, run.frames[-1].time
        RUN.sample(rate=run.rate_hz // 1000, ports=ports)
        missing = {len(run.absent & {2 * port, 2 * port + 1}) for port in range(ports)}
        _sample(RUN, "chips", all=missing == {0}, none=missing == {2})
        _sample(RUN, "chips", half_a_port=1 in missing, empty_port=2 in missing)
        for bits in (27, 32):
            if first >> bits - 1 & 1 and not last % (1 << bits) >> bits - 1:
                RUN.sample(time_wraps_at=bits)
        inputs = {(frame.digital_in or 0) & run.options >> 1 for frame in run.frames}
        marked = any(frame.digital_out & STIMULUS_OUT for frame in run.frames)
        _sample(RUN, "blanked_by", pulse=marked, input_1=1 in inputs, input_2=2 in inputs)
        trace = frames.decode_trace(run.read[PipeOut.TRACE])
        _sample(PIPES, "trace", traced=trace["traced"].any(), survey=not trace["traced"].all())
        _sample(PIPES, "trace", negative_statistic=(trace["statistic"] < 0).any())
        _sample(PIPES, "trace", wide_threshold=(trace["threshold"] >> 32).any())
