"""What a detector has learnt of each channel, and the bus writes that load it. Imports no numpy.

A channel is loaded by naming it and then giving its words in order. It uses the generic spike from
the moment that it is named until its last word, so a half-written filter is never in force.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from sneo_models.settings import WORD_MAX, Polarity, SettingError, Write, check_rate

LEARN_SECONDS = 10
FEWEST_SPIKES = 15
"""With fewer, a channel keeps the generic spike, fitted to its own noise, and has no units."""

TAPS, FEATURES, UNITS = 32, 3, 3
PEAK = 19
"""Where a unit's waveform has its peak. It ends at the sample that decides the event."""
TAP_BITS, TRIM_BITS = 9, 8

CHANNEL_ADDRESS, WORD_ADDRESS = 0x0061, 0x0062
TAP_WORDS = TAPS * (1 + FEATURES)
WORDS = TAP_WORDS + UNITS * (FEATURES + 1) + 2


@dataclass(frozen=True)
class Unit:
    centre: tuple[int, ...]
    """Its template, as the value of each feature."""
    radius: int
    """An event fits if its features differ from these by less than this, in all."""
    waveform: tuple[int, ...]
    """Its mean high-passed spike, in codes. The hardware needs nothing from here on."""
    spikes: int
    size: float
    """Its peak over the channel's noise."""
    spread: float
    """The median distance of its spikes from the centre."""


@dataclass(frozen=True)
class Channel:
    polarity: Polarity
    taps: tuple[int, ...]
    """Of the matched filter, from the newest sample to the oldest."""
    trim: int
    """Scales the threshold, to suit the size and rate of the channel's spikes."""
    features: tuple[tuple[int, ...], ...]
    """The taps of the filters that tell units apart, if there are any units."""
    units: tuple[Unit, ...]
    """The largest first. An event's unit counts from 1."""
    spikes: int
    noise: float
    """The σ of the high-passed signal, in codes."""

    @property
    def too_few(self) -> bool:
        return self.spikes < FEWEST_SPIKES

    def check(self) -> None:
        if len(self.units) > UNITS or len(self.features) != FEATURES * bool(self.units):
            raise SettingError(f"it must have no units, or up to {UNITS} and {FEATURES} features")
        for taps in (self.taps, *self.features):
            _hold("taps", taps, TAPS, _signed(TAP_BITS))
        _hold("trim", [self.trim], 1, range(1, 1 << TRIM_BITS))
        _hold("polarity", [self.polarity], 1, range(min(Polarity), max(Polarity) + 1))
        for unit in self.units:
            _hold("centre", unit.centre, FEATURES, _signed(16))
            _hold("radius", [unit.radius], 1, range(1, WORD_MAX + 1))
            _hold("waveform", unit.waveform, TAPS, _signed(16))
            if not (unit.spread > 0 and unit.spikes > 0):
                raise SettingError("a unit's spread and spikes must be above 0")

    def words(self) -> list[int]:
        filters = (self.taps, *(self.features or [(0,) * TAPS] * FEATURES))
        taps = [tap for together in zip(*filters, strict=True) for tap in together]
        units = [word for unit in self.units for word in (*unit.centre, unit.radius)]
        absent = [0] * (FEATURES + 1) * (UNITS - len(self.units))
        return [word & WORD_MAX for word in (*taps, *units, *absent, self.trim, self.polarity)]


@dataclass(frozen=True)
class Learnt:
    rate_hz: int
    frames: int
    """In the stretch that it was learnt from."""
    channels: tuple[Channel, ...]

    def select(self, indices: Iterable[int]) -> "Learnt":
        return replace(self, channels=tuple(self.channels[index] for index in indices))

    def check(self) -> None:
        check_rate(self.rate_hz)
        for index, channel in enumerate(self.channels):
            try:
                channel.check()
            except SettingError as error:
                raise SettingError(
                    f"what was learnt of channel {index} is damaged ({error}); learn it again"
                ) from None

    def check_suits(self, rate_hz: float, channels: int) -> None:
        if rate_hz != self.rate_hz:
            raise SettingError(
                f"the taps were learnt at {self.rate_hz:g} Hz, not at {rate_hz:g} Hz; "
                "learn them again at this rate"
            )
        if channels != len(self.channels):
            raise SettingError(
                f"the taps were learnt for {len(self.channels)} channels, not for {channels}; "
                "learn them again on these channels"
            )

    def writes(self) -> list[Write]:
        """They hold for the rate that is in force, so write the rate first."""
        self.check()
        writes = []
        for index, channel in enumerate(self.channels):
            writes.append(Write(CHANNEL_ADDRESS, index))
            writes += [Write(WORD_ADDRESS, word) for word in channel.words()]
        return writes


class Fit(NamedTuple):
    """How a unit's spikes in a later stretch compare with its template."""

    spikes: int
    size: float
    """Their trimmed mean size, over that when it was learnt."""
    drift: float
    """How far their median is from the centre, over the unit's spread."""
    fits: bool


def _signed(bits: int) -> range:
    return range(-1 << bits - 1, 1 << bits - 1)


def _hold(name: str, values: Iterable[int], count: int, allowed: range) -> None:
    listed = list(values)
    if len(listed) != count or not all(isinstance(v, int) and v in allowed for v in listed):
        numbers = "a whole number" if count == 1 else f"{count} whole numbers"
        raise SettingError(f"its {name} must be {numbers} from {allowed[0]} to {allowed[-1]}")
