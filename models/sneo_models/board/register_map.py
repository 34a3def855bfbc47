"""What each of the board's registers may hold, and holds after a reset, for a given build.

The addresses are those of `registers`, `intan.bus` and the table of detectors.
"""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sneo_models import settings
from sneo_models.board import experiment, frames, records, uart, waveforms
from sneo_models.board.packets import Format
from sneo_models.board.registers import (
    DESIGN_ID,
    DESIGN_VERSION,
    STRAPS_READ,
    WIDE,
    Control,
    Detail,
    Link,
    Option,
    PipeIn,
    PipeOut,
    State,
    Straps,
    WireIn,
    WireOut,
)
from sneo_models.board.settings import UART_OFF, Uart, unit_address
from sneo_models.board.trigger import LONGEST_BURST, UNITS
from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR, DETECTORS, Detector
from sneo_models.intan.bus import DELAYS, SEARCH, Address, Mode
from sneo_models.intan.settings import STEPS_UA, Headstage
from sneo_models.intan.train import MAX_CHANNELS, OCTET_MAX, Limits
from sneo_models.settings import WORD_MAX


class Parameters(NamedTuple):
    """Those of xem6010_top, in lower case, with the values that it ships with."""

    ports: int = 1
    detector: int = BOARD_IDS[DEFAULT_DETECTOR]
    waveforms: int = 0
    max_current_ua: int = Limits().current_ua
    max_charge_nc: int = Limits().charge_nc
    max_rate_hz: int = Limits().rate_hz
    watchdog_ms: int = 1000
    loop_blind_ms: int = 8
    timeframe_log2: int = 15
    survey_log2: int = 10
    raw_depth_log2: int = 14
    usb_depth_log2: int = 9
    uart_depth_log2: int = 7
    trace_depth_log2: int = 10
    log_depth_log2: int = 8
    count_w: int = 32

    @property
    def verilog(self) -> dict[str, int]:
        return {name.upper(): value for name, value in self._asdict().items()}

    @property
    def channels(self) -> int:
        return 32 * self.ports

    @property
    def row(self) -> Detector:
        return next(row for row in DETECTORS.values() if row.board_id == self.detector)

    @property
    def limits(self) -> Limits:
        return Limits(self.max_current_ua, self.max_charge_nc, self.max_rate_hz)

    def capacity(self, pipe: PipeOut) -> tuple[int, int]:
        """How many records a pipe's FIFO holds, and the words in each."""
        raw_frames = ((1 << self.raw_depth_log2) - 2) // (1 + 20 * self.ports)
        return {
            PipeOut.RAW: (raw_frames, frames.frame_layout(2 * self.ports).itemsize // 2),
            PipeOut.EVENTS: (1 << self.usb_depth_log2, records.RECORD_WORDS),
            PipeOut.STIMULI: (1 << self.log_depth_log2, 4),
            PipeOut.TRACE: (1 << self.trace_depth_log2, 8),
            PipeOut.WAVEFORMS: (64 if self.ports < 4 else 32, waveforms.RECORD_WORDS),
        }[pipe]

    def largest(self, counter: WireOut) -> int:
        """Where one of COUNTERS stops."""
        return (1 << min(self.count_w, 32 if counter in WIDE else 16)) - 1


SAMPLE_FIFO_FRAMES = 3
"""That wait for the detector, with one, two or four ports."""
COUNTERS = (
    *(wire for wire in WireOut if wire.name.startswith("LOST_")),
    *(WireOut.UART_ERRORS, WireOut.REFUSED_TRIGGERS, WireOut.VETOES),
)
COUNTED_BY_RUN = frozenset(wire for wire in COUNTERS if wire.name.startswith("LOST_")) - {
    WireOut.LOST_STIMULI
}
"""These are cleared as DETECT or RECORD is set, and not by a reset."""


@dataclass(frozen=True)
class Register:
    space: str
    """WIRE_IN, WIRE_OUT, DETAIL, or the name of a PipeIn."""
    name: str
    address: int
    mask: int = WORD_MAX
    """The bits that it has."""
    reset: int = 0
    legal: Collection[int] = range(WORD_MAX + 1)
    """Any other write is refused, and changes nothing."""
    index: int | None = None
    """Its place in a table."""

    @property
    def access(self) -> str:
        return "RO" if self.space in ("WIRE_OUT", "DETAIL") else "WO"

    def holds(self, written: int) -> int:
        """A program's field keeps one more bit, which says that the value did not fit."""
        if self.space == PipeIn.HEADSTAGE.name and self.address >= Address.CHANNEL:
            return written & self.mask | (self.mask + 1) * (written > self.mask)
        return written & self.mask


def register_map(build: Parameters) -> list[Register]:
    """Every register that holds a value. Commands, such as Address.APPLY, hold none."""
    parts = (_wires, _details, _detector, _link, _experiment, _headstage)
    return [register for part in parts for register in part(build)]


def _wires(build: Parameters) -> Iterator[Register]:
    masks = {WireIn.CONTROL: sum(Control), WireIn.OPTIONS: sum(Option), WireIn.DETAIL: 0x7F}
    for each in WireIn:
        yield Register("WIRE_IN", each.name, each, masks.get(each, WORD_MAX))
    resets = {
        # As at power-up: a reset leaves the rate alone.
        WireOut.STATE: int(State.STOPPED | State.DETECTOR_IDLE | State.AT_25_KHZ),
        WireOut.DETAIL: build.ports,
        WireOut.IDENTITY: DESIGN_ID,
        WireOut.VERSION: DESIGN_VERSION,
    }
    for wire in WireOut:
        mask = build.largest(wire) if wire in COUNTERS else 2 ** (32 if wire in WIDE else 16) - 1
        yield Register("WIRE_OUT", wire.name, wire, mask, resets.get(wire, 0))


def _details(build: Parameters) -> Iterator[Register]:
    values = build._asdict() | {"raw_frames": build.capacity(PipeOut.RAW)[0]}
    values["cues"] = experiment.CUES
    values["straps"] = STRAPS_READ | Straps.RHS_CONTROLLER
    names = {int(each): each.name for each in Detail}
    for index in range(128):
        name = names.get(index, f"WORD_{index}")
        yield Register("DETAIL", name, index, reset=min(values.get(name.lower(), 0), WORD_MAX))


def _setting(
    pipe: PipeIn, name: str, address: int, legal: Collection[int], **more: int
) -> Register:
    mask = more.pop("mask", (1 << max(legal).bit_length()) - 1)
    return Register(pipe.name, name, address, mask, legal=legal, **more)


def _detector(build: Parameters) -> Iterator[Register]:
    row, pipe = build.row, PipeIn.DETECTOR
    reset = dict(row.writes(row.reset_scale))
    levels = range(1 << row.model_class().LEVEL_BITS)
    for name, address, legal in (
        ("RATE_KHZ", settings.RATE_KHZ, [hz // 1000 for hz in settings.RATES_HZ]),
        ("POLARITY", settings.POLARITY, [int(each) for each in settings.Polarity]),
        ("BLANKING_FRAMES", settings.BLANKING_FRAMES, Register.legal),
        ("LEVEL", row.level.address, levels[1:]),
        *((each.name.upper(), each.address, Register.legal) for each in row.extras),
    ):
        yield _setting(pipe, name, address, legal, reset=int(reset[address]))
    for channel in range(build.channels):
        yield _setting(pipe, "MUTE", settings.MUTE + channel, (0, 1), index=channel)
        if row.level.table is not None:
            yield _setting(pipe, "OWN_LEVEL", row.level.table + channel, levels, index=channel)


def _link(build: Parameters) -> Iterator[Register]:
    layout = Format.PAPER if build.channels <= Format.PAPER.channels else Format.FRAMED
    reset = dict(Uart(format=layout).writes(build.channels))
    legal: dict[Link, Collection[int]] = {
        Link.UART_DIVISOR: range(uart.MIN_DIVISOR, WORD_MAX + 1),
        Link.UART_MODE: [
            packet << 2 | parity for packet in (*Format, UART_OFF) for parity in uart.Parity
        ],
        Link.EVENT_RECORD: tuple(records.Layout),
        Link.TRIGGERS: range(32),
        Link.TRACE: [on << 15 | channel for on in (0, 1) for channel in range(build.channels)],
        Link.RULE_ENABLE: (0, 1),
        Link.RULE_BURST: range(LONGEST_BURST),
    }
    for each in Link:
        if each in (Link.AVERAGED, Link.RULE_SOURCES):
            for word in range(build.channels // 16):
                yield Register(PipeIn.LINK.name, each.name, each + word, index=word)
        elif each is Link.RULE_UNITS:
            words = itertools.product(UNITS, range(build.channels // 16))
            for at, (unit, word) in enumerate(words):
                yield Register(PipeIn.LINK.name, each.name, unit_address(unit) + word, index=at)
        else:
            values = legal.get(each, Register.legal)
            yield _setting(PipeIn.LINK, each.name, each, values, reset=reset.get(each, 0))


def _experiment(_: Parameters) -> Iterator[Register]:
    cue = experiment.Cue(0, experiment.Action(0))
    for at, reset in (*experiment.Allowance().writes(), *experiment.Draw().writes(), *cue.writes()):
        if at not in experiment.COMMANDS:
            name, legal = experiment.Experiment(at).name, experiment.LEGAL.get(at, Register.legal)
            yield _setting(PipeIn.HEADSTAGE, name, at, legal, reset=reset)


def _headstage(build: Parameters) -> Iterator[Register]:
    nibbles = itertools.product((*DELAYS, SEARCH), repeat=4)
    start_up: dict[int, Collection[int]] = {
        **dict.fromkeys((Address.UPPER_RH1, Address.UPPER_RH2), range(1 << 11)),
        **dict.fromkeys((Address.LOWER_CUTOFF, Address.SETTLE_CUTOFF), range(1 << 14)),
        Address.DC_LIMIT: range(1 << 10),
        Address.DSP_CUTOFF: range(16),
        Address.STEP: range(len(STEPS_UA)),
        Address.RECOVERY_LIMIT: range(1 << 15),
        Address.CABLE_DELAY: {a << 12 | b << 8 | c << 4 | d for a, b, c, d in nibbles},
    }
    for at, reset in Headstage().writes():
        kept = {"mask": 16**build.ports - 1} if at == Address.CABLE_DELAY else {}
        legal = start_up.get(at, Register.legal)
        yield _setting(PipeIn.HEADSTAGE, Address(at).name, at, legal, reset=reset, **kept)

    # A program's field takes any value. One that is too wide is refused at APPLY.
    masks = dict.fromkeys((Address.COUNT, Address.PERIOD), WORD_MAX)
    masks |= {Address.CHANNEL: MAX_CHANNELS - 1, Address.MODE: sum(Mode)}
    for field in map(Address, range(Address.CHANNEL, Address.APPLY)):
        mask, reset = masks.get(field, OCTET_MAX), int(field is Address.COUNT)
        yield Register(PipeIn.HEADSTAGE.name, field.name, field, mask, reset)
