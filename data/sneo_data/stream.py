"""What every reader hands over: one stream of samples, and what its source says about it."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from sneo_data.errors import DamagedError, InputError, listing

Samples = NDArray[Any]
"""Samples × channels, of the type that the source stores."""
Columns = NDArray[np.intp] | slice
Flags = NDArray[np.bool_]
Read = Callable[[int, int, Columns], Samples]
"""Rows start to stop, which lie within the stream, of some columns."""
ReadFlags = Callable[[int, int], Flags]

RAW = "raw binary"
"""The format of a file that says nothing of itself."""
MAX_CHANNELS = 1 << 16
WIDEBAND_HZ = 9_990
"""10 kHz, less the tolerance of a clock."""

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "µv": 1.0, "μv": 1.0, "nv": 1e-3}
_SPELLED = (("volts", "v"), ("volt", "v"), ("milli", "m"), ("micro", "u"), ("nano", "n"))
_AUXILIARY = re.compile(
    r"(.*[-_ ])?(aux(iliary)?|adc|dac|ainp?|analog(ue)?|digital|din|dout|sync|ttl|trig(ger)?|vdd"
    r"|accel(erometer)?)([-_ ]?((in|out)(put)?|[xyz]))?[-_ ]?\d*|(an|di)_.*|(sy|xa|xd)\d+",
    re.IGNORECASE,
)
_NOT_NEURAL = re.compile(r"sync|nidq|obx|(?<![a-z])(adc|aux)|analog.?in|digital", re.IGNORECASE)
_FILTERED = re.compile(r"lfp|[._-]lf$|^spkc|filter", re.IGNORECASE)


class Segment(NamedTuple):
    """A run of samples with no break in the clock."""

    first: int
    """The row of its first sample among all that the source stores."""
    n_samples: int
    start_s: float
    part: int = 0
    """Which of the source's own segments it starts in. A gap or a new file keeps the number."""


@dataclass(kw_only=True)
class Stream:
    """Microvolts are (stored value - zero) × gain_uv. What the source does not say is None."""

    format: str
    read: Read
    dtype: np.dtype[Any]
    channel_names: Sequence[str]
    segments: Sequence[Segment]
    parts: Sequence[int] = (0,)
    """The first row of each of the source's own segments."""
    has_clock: bool = True
    """False for bare samples, whose time starts at 0 for want of anything better."""
    started: datetime | None = None
    """The date of the first sample."""
    name: str = ""
    others: Sequence[str] = ()
    """The names of the source's other streams."""
    rate_hz: float | None = None
    gain_uv: NDArray[np.float64] | float | None = None
    """NaN for a channel that is not known to be a voltage."""
    zero: NDArray[np.float64] | float | None = None
    """Unless given, mid-scale for unsigned values and otherwise 0."""
    aliases: Sequence[str] = ()
    """A second name for each channel, such as the hardware's."""
    missing: Mapping[int, str] = field(default_factory=dict)
    """Channels that the source lists and does not hold, each with the file that lacks it."""
    auxiliary: Collection[int] = ()
    """Channels that the source marks as other than electrodes. Their names may say so too."""
    stimulation: ReadFlags | None = None
    stimulated: Sequence[Callable[[], Iterable[int]]] = ()
    """Each searches one file for the channels that carried current."""
    lines: Mapping[str, ReadFlags] = field(default_factory=dict)
    files: Sequence[Path] = ()
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    frame_shape: tuple[int, ...] = ()
    """Rows and columns, where the source stores each frame as a picture."""

    @property
    def n_samples(self) -> int:
        return sum(segment.n_samples for segment in self.segments)

    def among(self, offers: Sequence["Offer"], index: int) -> Self:
        """Named as the one that was chosen of a source's streams."""
        self.others = [offer.name for offer in offers]
        self.name = self.others.pop(index)
        return self


class Offer(NamedTuple):
    """One of a source's streams, before it is opened."""

    name: str
    n_channels: int
    rate_hz: float | None
    neural: bool = True
    """False for auxiliary inputs, synchronisation and the like."""
    filtered: bool = False

    @classmethod
    def named(cls, name: str, n_channels: int, rate_hz: float | None, voltage: bool = True) -> Self:
        """Judged by the name that a recording system gave it."""
        neural = voltage and not _NOT_NEURAL.search(name)
        return cls(name, n_channels, rate_hz, neural, bool(_FILTERED.search(name)))

    def __str__(self) -> str:
        rate = f" at {self.rate_hz:g} Hz" if self.rate_hz else ""
        return f"'{self.name}' ({self.n_channels} ch{rate})"


def choose(source: object, offers: Sequence[Offer], wanted: str | int | None) -> int:
    """The stream that was asked for, or else the only one that can be the wideband signal."""
    if not offers:
        raise InputError(f"{source} holds no continuous signal; give the wideband recording")
    indices = range(len(offers))
    menu = listing((f"{i}: {offer}" for i, offer in enumerate(offers)), 24)
    if wanted is not None:
        text = str(wanted)
        for found in (
            [i for i in indices if offers[i].name == text],
            [i for i in indices if str(i) == text],
            [i for i in indices if text.casefold() in offers[i].name.casefold()],
        ):
            if len(found) == 1:
                return found[0]
        raise InputError(f"{source} has no single stream '{text}'; give --stream one of {menu}")
    found = list(indices)
    tests: tuple[Callable[[Offer], bool], ...] = (
        lambda offer: offer.neural,
        lambda offer: (offer.rate_hz or WIDEBAND_HZ) >= WIDEBAND_HZ,
        lambda offer: not offer.filtered,
    )
    for passes in tests:
        found = [i for i in found if passes(offers[i])] or found
    if len(found) > 1:
        raise InputError(f"{source} has several streams; choose with --stream: {menu}")
    return found[0]


def is_auxiliary(name: str) -> bool:
    """Whether it is what hardware calls an input that is no electrode."""
    return bool(_AUXILIARY.fullmatch(name))


def microvolts_in(unit: str) -> float:
    """NaN for a unit that is not a voltage."""
    word = unit.strip().lower()
    for spelled, short in _SPELLED:
        word = word.replace(spelled, short)
    return _MICROVOLTS.get(word, np.nan)


def zero_of(offset: Any, gain: Any) -> NDArray[np.float64]:
    """The stored value at 0 V, where a voltage is the value × gain + offset."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.nan_to_num(-np.asarray(offset, np.float64) / gain)


def numbered(count: int) -> list[str]:
    """Names for channels that have none."""
    if not 0 < count <= MAX_CHANNELS:
        raise DamagedError(f"it claims {count:,} channels")
    return [str(channel) for channel in range(count)]


def truncated(file: object, detail: str) -> str:
    return f"{file} is truncated: {detail}"


class Intervals:
    """Flags that are high from each start up to its stop."""

    def __init__(self, starts: NDArray[np.int64], stops: NDArray[np.int64]) -> None:
        order = np.argsort(starts)
        self._starts, self._stops = starts[order], np.maximum.accumulate(stops[order])

    def __call__(self, start: int, stop: int) -> Flags:
        flags = np.zeros(stop - start, bool)
        near = slice(self._stops.searchsorted(start, "right"), self._starts.searchsorted(stop))
        for begin, end in zip(self._starts[near], self._stops[near], strict=True):
            flags[max(begin - start, 0) : end - start] = True
        return flags

    @property
    def spans(self) -> NDArray[np.int64]:
        """Rows of a start and a stop, with those that touch joined."""
        opens = np.r_[True, self._starts[1:] > self._stops[:-1]][: len(self._starts)]
        return np.c_[self._starts[opens], self._stops[np.roll(opens, -1)]]

    def at(self, places: NDArray[np.int64]) -> Flags:
        return self.spans.ravel().searchsorted(places, "right") % 2 == 1

    def before(self, places: NDArray[np.int64]) -> NDArray[np.float64]:
        """How many flags are high before each place.

        >>> Intervals(np.array([8, 2, 3]), np.array([9, 5, 6])).before(np.array([0, 4, 7, 20]))
        array([0., 2., 4., 5.])
        """
        totals = np.r_[0, np.diff(spans := self.spans).cumsum()]
        return np.interp(places, spans.ravel(), totals.repeat(2)[1:-1])
