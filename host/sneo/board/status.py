"""What the board says of itself: how it was built, and how its run is going."""

from dataclasses import dataclass
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from sneo.board.endpoints import Endpoints
from sneo.board.panel import BoardError
from sneo_models.board.registers import PORT_NAMES, STRAPS_READ, Detail, Fault, State, WireOut
from sneo_models.detect.table import BOARD_IDS
from sneo_models.intan.settings import Limits, Refusal


@dataclass(frozen=True)
class Build:
    ports: str
    """Their letters, in the order of their channels."""
    detector: str
    limits: Limits
    watchdog_ms: int
    timeframe_log2: int
    raw_frames: int
    """How many the board can hold while the host is away."""
    waveforms: bool = False
    straps: int | None = None
    """None for a bitfile from before they were read."""
    uart: bool = True
    """Whether its pins are on."""
    cues: int = 0
    """That its schedule holds. With none, it has no dose budget either."""

    @property
    def outdated(self) -> bool:
        """A bitfile of the first release, with no DC watch, read-back or cutoff switch."""
        return self.straps is None

    @property
    def chips(self) -> int:
        return 2 * len(self.ports)

    @property
    def channels(self) -> int:
        return 16 * self.chips

    @property
    def pins(self) -> list[str]:
        """The channels' names, as Intan's software gives them."""
        return [f"{port}-{number:03}" for port in self.ports for number in range(32)]

    @classmethod
    def read(cls, endpoints: Endpoints) -> "Build":
        ports, board_id, *limits, watchdog_ms, timeframe_log2, raw_frames = (
            endpoints.detail(index) for index in range(Detail.COMPLIANCE)
        )
        names = {number: name for name, number in BOARD_IDS.items()}
        if board_id not in names:
            raise BoardError(f"the board's detector, number {board_id}, is unknown; upgrade sneo")
        letters = PORT_NAMES[-ports:]
        fields = (Limits(*limits), watchdog_ms, timeframe_log2, raw_frames)
        waveforms = bool(endpoints.detail(Detail.WAVEFORMS))
        uart = not endpoints.detail(Detail.UART_OFF)
        word = endpoints.detail(Detail.STRAPS)
        straps = word & ~STRAPS_READ if word & STRAPS_READ else None
        cues = endpoints.detail(Detail.CUES)
        return cls(letters, names[board_id], *fields, waveforms, straps, uart, cues)


class Losses(NamedTuple):
    """What did not fit, in this run. Each stops at its counter's largest value."""

    events: int
    uart_events: int
    sample_frames: int
    """Frames that the detector never saw."""
    raw_frames: int
    stimuli: int
    """Entries of the log, since the board was opened."""
    trace: int
    waveforms: int = 0


@dataclass(frozen=True)
class Status:
    state: State
    frame: int
    """The timestamp of the latest frame."""
    chips: tuple[bool, ...]
    """Which answer. Chip i has the channels from 16 i."""
    cable_delays: tuple[int, ...]
    losses: Losses
    faults: Fault
    refusals: Refusal
    """Sticky, until Board.clear_flags."""
    refused_triggers: int
    vetoes: int
    uart_errors: int
    """These three count from when the board was opened."""

    @property
    def running(self) -> bool:
        return State.RUNNING in self.state

    @property
    def armed(self) -> bool:
        return State.ARMED in self.state

    @property
    def rate_hz(self) -> int:
        return rate_of(self.state)

    @classmethod
    def read(cls, wires: Endpoints, build: Build, delays: int) -> "Status":
        return cls(
            state=wires.state,
            frame=wires[WireOut.TIME],
            chips=_answering(wires[WireOut.CHIPS], build.chips),
            cable_delays=_nibbles(delays, len(build.ports)),
            losses=Losses(*_losses(wires)),
            faults=wires.faults,
            refusals=Refusal(wires[WireOut.REFUSALS]),
            refused_triggers=wires[WireOut.REFUSED_TRIGGERS],
            vetoes=wires[WireOut.VETOES],
            uart_errors=wires[WireOut.UART_ERRORS],
        )


_losses = itemgetter(*(WireOut[f"LOST_{name.upper()}"] for name in Losses._fields))


@cache
def _answering(mask: int, chips: int) -> tuple[bool, ...]:
    return tuple(bool(mask >> chip & 1) for chip in range(chips))


@cache
def _nibbles(word: int, count: int) -> tuple[int, ...]:
    return tuple(word >> 4 * place & 0xF for place in range(count))


def rate_of(state: State) -> int:
    return 30_000 if State.AT_30_KHZ in state else 25_000 if State.AT_25_KHZ in state else 20_000
