"""The UART, the trigger inputs and the closed-loop rule in a user's units, as link writes."""

from collections.abc import Collection
from dataclasses import dataclass

from sneo_models.board import uart
from sneo_models.board.experiment import Draw
from sneo_models.board.packets import Format
from sneo_models.board.registers import Link
from sneo_models.board.trigger import UNITS, Rule
from sneo_models.board.uart import Parity
from sneo_models.settings import WORD_MAX, SettingError, Write

UART_OFF = 3

LATER_RULE_FIELDS = ("units", "burst_spikes", "burst_ms", "probability", "seed")
"""Those of ClosedLoop that the first release lacks."""


@dataclass(frozen=True)
class Uart:
    baud: float = uart.DEFAULT_BAUD
    parity: Parity = Parity.NONE
    format: Format | None = Format.PAPER
    """None sends no events; commands are still received."""

    def writes(self, channels: int) -> list[Write]:
        if self.format is not None and channels > self.format.channels:
            raise SettingError(
                f"the {self.format.name.lower()} UART packet has room for {self.format.channels} "
                f"channels and this board has {channels}; use the framed one"
            )
        layout = UART_OFF if self.format is None else self.format
        return [
            Write(Link.UART_DIVISOR, uart.divisor(self.baud)),
            Write(Link.UART_MODE, layout << 2 | Parity(self.parity)),
        ]


@dataclass(frozen=True)
class Triggers:
    """What may start a stimulus, besides the host and the closed-loop rule."""

    rising: Collection[int] = ()
    falling: Collection[int] = ()
    """Digital inputs: 1, 2 or both."""
    uart: bool = False

    def writes(self) -> list[Write]:
        edges = input_mask(self.rising) | input_mask(self.falling) << 2
        return [Write(Link.TRIGGERS, edges | bool(self.uart) << 4)]


@dataclass(frozen=True)
class ClosedLoop:
    """A detection on any of `sources` triggers the program, whose channel is the target."""

    sources: Collection[int]
    delay_ms: float = 0
    dead_ms: float = 0
    """After a trigger. The blanking window and the rate limit apply as well."""
    veto_channels: int = 0
    veto_ms: float = 0.2
    """No stimulus if this many channels fire within this time. 0 channels is no veto."""
    units: Collection[tuple[int, int]] = ()
    """More sources, each a channel and one of its units."""
    burst_spikes: int = 1
    burst_ms: float = 0
    """A trigger takes that many spikes, from any of the sources, within this time."""
    probability: float = 1
    seed: int = 0
    """That a trigger is delivered. The others are shams, in an order that the seed fixes."""

    @property
    def channels(self) -> list[int]:
        return [*self.sources, *(channel for channel, _ in self.units)]

    @property
    def is_plain(self) -> bool:
        """The first release could give it."""
        return not self.units and (self.burst_spikes, self.burst_ms, self.probability) == (1, 0, 1)

    @property
    def draw(self) -> Draw:
        return Draw.of(self.probability, self.seed)

    def rule(self, rate_hz: int) -> Rule:
        if not (self.sources or self.units):
            raise SettingError("the closed-loop rule has no source channel; give one or more")
        if not isinstance(self.veto_channels, int):
            raise SettingError(f"a veto at {self.veto_channels} channels; give a whole number")
        if (self.burst_spikes > 1) != (self.burst_ms > 0):
            raise SettingError("half a burst is set; give 2 or more spikes and a time, or neither")
        Draw.of(self.probability, self.seed)
        return Rule(
            tuple(self.sources),
            _frames("delay", self.delay_ms, rate_hz, WORD_MAX),
            _frames("dead time", self.dead_ms, rate_hz, WORD_MAX),
            self.veto_channels,
            _frames("veto window", self.veto_ms, rate_hz, 0xFF),
            tuple(self.units),
            self.burst_spikes,
            _frames("burst window", self.burst_ms, rate_hz, WORD_MAX),
        )

    def writes(self, rate_hz: int, channels: int) -> list[Write]:
        rule = self.rule(rate_hz)
        masks = {int(Link.RULE_SOURCES): rule.source_mask(channels)}
        masks |= {unit_address(unit): rule.source_mask(channels, unit) for unit in UNITS}
        return [
            *(
                Write(first + i, mask >> 16 * i & WORD_MAX)
                for first, mask in masks.items()
                for i in range(channels // 16)
            ),
            Write(Link.RULE_BURST, rule.burst_spikes - 1),
            Write(Link.RULE_BURST_FRAMES, rule.burst_frames),
            Write(Link.RULE_DELAY, rule.delay_frames),
            Write(Link.RULE_DEAD, rule.dead_frames),
            Write(Link.RULE_VETO, rule.veto_frames << 8 | rule.veto_channels),
            Write(Link.RULE_ENABLE, 1),
        ]


def unit_address(unit: int) -> int:
    """Of the word that makes this unit a source on channels 0 to 15."""
    return Link.RULE_UNITS + 8 * UNITS.index(unit)


def input_mask(inputs: Collection[int]) -> int:
    if strays := set(inputs) - {1, 2}:
        raise SettingError(f"there is no digital input {strays.pop()}; use 1 or 2")
    return (1 in inputs) | (2 in inputs) << 1


def _frames(name: str, milliseconds: float, rate_hz: int, most: int) -> int:
    longest_ms = most * 1000 / rate_hz
    if not 0 <= milliseconds <= longest_ms:
        raise SettingError(f"the {name} cannot be {milliseconds:g} ms; give 0 to {longest_ms:g}")
    return round(milliseconds * rate_hz / 1000)
