"""An opened recording: the chosen channels of one stream, read on demand."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo_data.clock import Clock, merged
from sneo_data.errors import (
    DamagedError,
    InputError,
    NotFiniteError,
    counted,
    listing,
    one_line,
    reading,
)
from sneo_data.options import Hints
from sneo_data.stream import RAW, Columns, Flags, Samples, Segment, Stream, is_auxiliary

Channels = str | int | Sequence[int | str] | NDArray[np.integer]
"""Positions from 0 or names: `[0, 5, "A-007"]`, or as typed, `"0-3,5,A-007"`."""

_MAX_RATE_HZ = 1e6


class Recording:
    """Made by `open_recording`. It holds no samples, and never writes to its source.

    Rows count the source's stored samples from 0, through every segment and file.
    """

    def __init__(self, source: str, stream: Stream, hints: Hints, channels: Channels | None = None):
        self.source = source
        """The path, or a few words for a signal that was given in memory."""
        self.format = stream.format
        self.files: tuple[Path, ...] = tuple(stream.files)
        self.stream = stream.name
        self.other_streams = tuple(stream.others)
        self.stream_channels = len(stream.channel_names)
        """How many channels the stream has, chosen or not."""
        self.stream_names = tuple(map(str, stream.channel_names))
        self.grid = stream.frame_shape if sum(n > 1 for n in stream.frame_shape) == 2 else None
        """The stream's rows and columns, if the source says."""
        self.dtype = stream.dtype
        self.n_samples = stream.n_samples
        self.parts = tuple(stream.parts)
        """The first row of each of the source's own segments, even those that follow on."""
        self.started = stream.started
        """The date of the first sample, if known. It has a time zone only if the source says."""
        self.has_stimulation = stream.stimulation is not None
        self.lines = tuple(stream.lines)
        """The names of the digital lines and event channels."""
        self.notes = [one_line(note) for note in stream.notes]
        self._stream, self._hints = stream, hints
        if not self.n_samples:
            raise InputError(f"{source} holds no samples; give a file with a recording in it")

        self.auxiliary = _auxiliary(stream, hints)
        """The positions of the stream's channels that are not electrodes, chosen or not."""
        self.channels = _select(source, stream, self.auxiliary, channels)
        """The chosen channels' positions in the stream, in rising order."""
        self.channel_names = tuple(self.stream_names[c] for c in self.channels)
        whole = len(self.channels) == self.stream_channels
        self._columns: Columns = slice(None) if whole else np.array(self.channels, np.intp)

        warnings = list(stream.warnings)
        if channels is None and stream.missing:
            warnings.append(f"left out, as their samples are missing: {_missing(stream)}")
        if channels is None and self.auxiliary:
            names = listing(stream.channel_names[c] for c in sorted(self.auxiliary))
            warnings.append(f"set aside, as they are not electrodes: {names}; --channels adds them")
        middle = 2.0 ** (8 * self.dtype.itemsize - 1) if self.dtype.kind == "u" else 0.0
        self.zero = self._each(middle if stream.zero is None else stream.zero)
        """Each chosen channel's stored value at 0 µV."""
        if hints.dtype is not None and stream.format != RAW and hints.dtype != self.dtype.name:
            warnings.append(
                f"--dtype is for raw binary, so {source} is read as its own {self.dtype.name}"
            )
        self.rate_hz, self.gain_uv = self._calibration(warnings)
        """Samples per second, and each chosen channel's microvolts per stored unit."""
        self.own_gain = hints.gain is None and bool(self.files)
        """Whether the gain is a file's, which nobody has confirmed."""
        self.segments: tuple[Segment, ...] = tuple(merged(stream.segments, self.rate_hz))
        self._clock = Clock(self.segments, self.rate_hz)
        self.bridged = self._clock.bridged
        """For each segment, whether the gap before it is too short to disturb a detector."""
        if len(self.segments) > 1:
            warnings.append(self._breaks())
        self.warnings = [one_line(warning) for warning in warnings]

    @property
    def n_channels(self) -> int:
        return len(self.channels)

    @property
    def duration_s(self) -> float:
        """The length of the stored signal, without its gaps."""
        return sum(segment.n_samples for segment in self.segments) / self.rate_hz

    @property
    def clock(self) -> Clock:
        """Of the whole source, even where `segments` are only a stretch of it."""
        return self._clock

    def select(self, channels: Channels | None) -> "Recording":
        """The same source with other channels of its stream, or with all of them."""
        return Recording(self.source, self._stream, self._hints, channels)

    def with_all_electrodes(self) -> "Recording":
        """The same source with every electrode that is present and has a gain."""
        gain = np.full(self.stream_channels, self._hints.gain or self._stream.gain_uv)
        unusable = {*self._stream.missing, *self.auxiliary, *np.flatnonzero(gain == 0).tolist()}
        return self.select(np.setdiff1d(np.flatnonzero(np.isfinite(gain)), list(unusable)))

    def read(self, start: int = 0, stop: int | None = None) -> Samples:
        """Rows start to stop as they are stored, samples × channels. Do not write to the result."""
        start, stop = self._within(start, stop)
        if start == stop:
            return np.empty((0, self.n_channels), self.dtype)
        with reading(self.source, self.format):
            values = self._stream.read(start, stop, self._columns)
            if values.shape != (stop - start, self.n_channels):
                raise DamagedError(f"it ends before sample {stop:,}")
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            row, column = np.argwhere(~np.isfinite(values))[0]
            raise NotFiniteError(
                f"{self.source} holds NaN or infinity, at sample {start + row} of channel "
                f"{self.channel_names[column]}; replace such values, or leave the channel out "
                "with --channels"
            )
        return values

    def read_uv(self, start: int = 0, stop: int | None = None) -> NDArray[np.float64]:
        """Rows start to stop in microvolts."""
        values = np.subtract(self.read(start, stop), self.zero, dtype=np.float64, order="C")
        values *= self.gain_uv
        return values

    def stimulating(self, start: int = 0, stop: int | None = None) -> Flags:
        """True where the source marks current, settling or recovery on any of its channels."""
        start, stop = self._within(start, stop)
        if self._stream.stimulation is None or start == stop:
            return np.zeros(stop - start, bool)
        with reading(self.source, self.format):
            return self._stream.stimulation(start, stop)

    def stimulated(self) -> list[int]:
        """The chosen columns in which the source marks current. It reads all the marks."""
        with reading(self.source, self.format):
            found = {channel for search in self._stream.stimulated for channel in search()}
        return [column for column, channel in enumerate(self.channels) if channel in found]

    def line(self, name: str, start: int = 0, stop: int | None = None) -> Flags:
        """True where one of `lines` is high."""
        if name not in self.lines:
            cure = f"give one of {listing(self.lines, 32)}" if self.lines else "it has none"
            raise InputError(f"{self.source} has no digital line '{name}'; {cure}")
        start, stop = self._within(start, stop)
        if start == stop:
            return np.zeros(0, bool)
        with reading(self.source, self.format):
            return self._stream.lines[name](start, stop)

    def time_s(self, samples: ArrayLike) -> NDArray[np.float64]:
        """The times of rows on the recording's own clock."""
        return self._clock.time_s(samples)

    def sample_at(self, times_s: ArrayLike) -> NDArray[np.int64]:
        """The row nearest each time on the recording's own clock, or -1 where none was stored."""
        return self._clock.sample_at(times_s)

    def _within(self, start: int, stop: int | None) -> tuple[int, int]:
        if start < 0:
            raise IndexError(f"rows count from 0, not {start}")
        stop = self.n_samples if stop is None else max(min(int(stop), self.n_samples), 0)
        return min(int(start), stop), stop

    def _each(self, value: NDArray[np.float64] | float) -> NDArray[np.float64]:
        return np.broadcast_to(np.asarray(value, float), self.stream_channels)[self._columns]

    def _calibration(self, warnings: list[str]) -> tuple[float, NDArray[np.float64]]:
        stream, hints = self._stream, self._hints
        gain = self._each(np.nan if stream.gain_uv is None else stream.gain_uv)
        known = np.isfinite(gain) & (gain != 0)
        if hints.gain is not None:
            if not np.allclose(gain[known], hints.gain, rtol=1e-4, atol=0):
                own = f"{gain[known][0]:g} µV per unit"
                warnings.append(f"--gain {hints.gain:g} replaces the source's own {own}")
            gain = self._each(hints.gain)
        elif known.any() and not known.all():
            names = listing(np.array(self.channel_names)[~known])
            raise InputError(
                f"{self.source}: channels {names} are not voltages with a known gain; "
                "leave them out with --channels"
            )
        rate = stream.rate_hz if (stream.rate_hz or 0) > 0 else hints.rate
        if rate is None or not (known.any() or hints.gain):
            raise unsaid(self.source, rate=rate is None, gain=not (known.any() or hints.gain))
        if not 0 < rate <= _MAX_RATE_HZ or not all(
            math.isfinite(segment.start_s) for segment in stream.segments
        ):
            raise InputError(
                f"{self.source} claims an impossible clock ({rate:g} Hz); check the file and --rate"
            )
        for flag, given, stated in (
            ("--rate", hints.rate, rate),
            ("--n-channels", hints.n_channels, self.stream_channels),
        ):
            if given is not None and not math.isclose(given, stated, rel_tol=1e-4):
                cause = f"{flag} {given:g} contradicts {self.source}, which says {stated:g}"
                raise InputError(f"{cause}; leave it out")
        return float(rate), gain

    def _breaks(self) -> str:
        places = (
            f"{1e3 * gap:,.6g} ms missing before sample {segment.first}"
            if gap > 0
            else f"the clock goes back {-gap:.6g} s at sample {segment.first}"
            for segment, gap in zip(self.segments[1:], self._clock.breaks_s, strict=True)
        )
        return (
            f"the timestamps have {counted(len(self.segments) - 1, 'gap')} "
            f"({listing(places, 3)}); times follow the recording's own clock"
        )


def unsaid(source: object, *, rate: bool, gain: bool, n_channels: bool = False) -> InputError:
    """Ask for everything that is missing at once."""
    asked = [
        words
        for wanted, words in (
            (rate, ("sample rate", "--rate HZ")),
            (gain, ("gain", "--gain UV_PER_UNIT")),
            (n_channels, ("channel count", "--n-channels N")),
        )
        if wanted
    ]
    facts, flags = zip(*asked, strict=True)
    return InputError(f"{source} does not say its {' or '.join(facts)}; give {' '.join(flags)}")


def _missing(stream: Stream, among: Sequence[int] | None = None) -> str:
    absent = stream.missing if among is None else among
    return listing((f"{stream.channel_names[c]} ({stream.missing[c]})" for c in absent), 32)


def _auxiliary(stream: Stream, hints: Hints) -> frozenset[int]:
    """By the source's own mark, the hardware's name or the unit. A stream of them is left whole."""
    names = stream.aliases or stream.channel_names
    found = {*stream.auxiliary, *(c for c, name in enumerate(names) if is_auxiliary(name))}
    if hints.gain is None and stream.gain_uv is not None:
        found.update(np.flatnonzero(np.isnan(np.full(len(names), stream.gain_uv))).tolist())
    return frozenset(found if len(found | set(stream.missing)) < len(names) else ())


def _select(
    source: str, stream: Stream, auxiliary: frozenset[int], wanted: Channels | None
) -> tuple[int, ...]:
    count = len(stream.channel_names)
    if wanted is None:
        return tuple(c for c in range(count) if c not in stream.missing and c not in auxiliary)
    items: list[object]
    if isinstance(wanted, str):
        whole = wanted in stream.channel_names
        items = [wanted] if whole else [w.strip() for w in wanted.split(",") if w.strip()]
    else:
        items = [wanted] if isinstance(wanted, int | np.integer) else list(wanted)
    chosen: set[int] = set()
    for item in items:
        found = _positions(stream, item)
        if not found or found[0] < 0 or found[-1] >= count:
            raise InputError(
                f"{source} has no channel '{item}'; give --channels positions from 0 to "
                f"{count - 1}, or names ({listing(stream.channel_names, 3)})"
            )
        chosen.update(found)
    if not chosen:
        raise InputError("--channels chooses nothing; give positions or names, such as 0-3,7")
    if absent := sorted(chosen & set(stream.missing)):
        raise InputError(
            f"{source} is missing the samples of {_missing(stream, absent)}; "
            "restore the file, or leave the channel out of --channels"
        )
    return tuple(sorted(chosen))


def _positions(stream: Stream, item: object) -> Sequence[int]:
    """A number is always a position, even where channels have numbers for names."""
    if isinstance(item, int | np.integer) and not isinstance(item, bool):
        return [int(item)]
    if span := re.fullmatch(r"([0-9]{1,9})(?:\s*[-–]\s*([0-9]{1,9}))?", str(item)):
        return range(int(span[1]), int(span[2] or span[1]) + 1)
    for names in (stream.channel_names, stream.aliases):
        if found := [c for c, name in enumerate(names) if name.casefold() == str(item).casefold()]:
            return found
    return []
