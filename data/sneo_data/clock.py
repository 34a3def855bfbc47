"""Between a source's rows and its own clock, across gaps and segments."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo_data.errors import InputError
from sneo_data.stream import Flags, Intervals, ReadFlags, Segment, truncated

MAX_SEGMENTS = 1_000_000
BRIDGED_S = 0.001
"""Across a gap this short a field potential steps by less than the noise, so detection goes on."""

Pieces = Iterable[NDArray[Any]]
"""A long column, a stretch at a time."""


class Clock:
    def __init__(self, segments: Sequence[Segment], rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.first = np.array([segment.first for segment in segments], np.int64)
        self.count = np.array([segment.n_samples for segment in segments], np.int64)
        self.start_s = np.array([segment.start_s for segment in segments], np.float64)
        self.stop_s = self.start_s + self.count / rate_hz
        self.breaks_s = self.start_s[1:] - self.stop_s[:-1]
        """The time missing before each segment but the first; negative if the clock goes back."""
        self.bridged = np.r_[False, np.abs(self.breaks_s) <= BRIDGED_S + 0.1 / rate_hz]
        """Whether each segment follows the one before closely enough to need no settling."""

    def time_s(self, samples: ArrayLike) -> NDArray[np.float64]:
        rows = np.asarray(samples, np.int64)
        which = np.maximum(self.first.searchsorted(rows, "right") - 1, 0)
        return self.start_s[which] + (rows - self.first[which]) / self.rate_hz

    def sample_at(self, times_s: ArrayLike) -> NDArray[np.int64]:
        times = np.asarray(times_s, np.float64)
        which = self._segment_at(times)
        offset = np.rint((times - self.start_s[which]) * self.rate_hz)
        inside = (offset >= 0) & (offset < self.count[which])
        return np.where(inside, self.first[which] + offset, -1).astype(np.int64)

    def spans(
        self, starts_s: NDArray[np.float64], stops_s: NDArray[np.float64]
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The rows that each interval covers: at least one, unless it is in a gap or outside."""
        starts, stops = self._samples_before(starts_s), self._samples_before(stops_s)
        bridged = np.isin(starts, self.first[self.bridged])
        return starts, np.maximum(stops, starts + (bridged | (self.sample_at(starts_s) >= 0)))

    def marks(self, times_s: NDArray[np.float64]) -> ReadFlags:
        """Events as a line that is high for one sample each. They are placed when it is read."""
        return lazily(lambda: Intervals(*self.spans(times_s, times_s)))

    def levels(self, rises_s: NDArray[np.float64], falls_s: NDArray[np.float64]) -> ReadFlags:
        """A line that is high from each rise to the next fall."""
        ends = np.append(np.sort(falls_s), self.stop_s[-1])[np.sort(falls_s).searchsorted(rises_s)]
        return lazily(lambda: Intervals(*self.spans(rises_s, ends)))

    def ttl(self, changes: Sequence[tuple[NDArray[Any], NDArray[Any]]]) -> dict[str, ReadFlags]:
        """Open Ephys's lines, from each processor's times and states: n rises, and -n falls."""
        lines: dict[int, list[ReadFlags]] = {}
        for times_s, states in changes:
            for n in np.unique(np.abs(states)).tolist():
                line = self.levels(times_s[states == n], times_s[states == -n])
                lines.setdefault(n, []).append(line)
        return {f"TTL{n}": partial(_any_of, lines[n]) for n in sorted(lines)}

    def _samples_before(self, times_s: NDArray[np.float64]) -> NDArray[np.int64]:
        which = self._segment_at(times_s)
        offset = np.rint((times_s - self.start_s[which]) * self.rate_hz)
        return self.first[which] + np.clip(offset, 0, self.count[which]).astype(np.int64)

    def _segment_at(self, times: NDArray[np.float64]) -> NDArray[np.intp]:
        half = 0.5 / self.rate_hz
        if (self.breaks_s < -half).any():
            raise InputError(
                "the recording's clock goes back, so a time may mean two samples; "
                "give sample numbers, in a column headed 'sample'"
            )
        return np.maximum(self.start_s.searchsorted(times + half, "right") - 1, 0)


def lazily(make: Callable[[], ReadFlags]) -> ReadFlags:
    """A line that is worked out when it is first read."""
    made = cache(make)
    return lambda start, stop: made()(start, stop)


def _any_of(lines: Sequence[ReadFlags], start: int, stop: int) -> Flags:
    return np.logical_or.reduce([line(start, stop) for line in lines])


def merged(segments: Iterable[Segment], rate_hz: float, slack: float = 0.5) -> list[Segment]:
    """Without empty segments, and with those that follow on, to `slack` samples, as one."""
    kept: list[Segment] = []
    for segment in segments:
        if not segment.n_samples:
            continue
        if kept:
            last = kept[-1]
            if abs((segment.start_s - last.start_s) * rate_hz - last.n_samples) < slack:
                kept[-1] = last._replace(n_samples=last.n_samples + segment.n_samples)
                continue
        kept.append(segment)
    return kept


def from_counter(
    source: object, pieces: Pieces, count: int, rate_hz: float, warnings: list[str] | None = None
) -> list[Segment]:
    """The segments of `count` samples by their counter, which may wrap.

    Given `warnings` to say so in, it may also stand still or run out.
    """
    starts: list[tuple[int, int]] = []
    rows = 0
    for piece, steps in _with_steps(pieces):
        if not rows:
            if warnings is not None and is_stuck(piece):
                return standing_still(count, warnings)
            starts.append((0, int(piece[0])))
            steps[0] = 1
        for at in _jumps(source, steps != 1, rows, len(starts)):
            row, number = starts[-1]
            step = int(steps[at].astype(f"i{steps.itemsize}"))
            starts.append((rows + at, number + (rows + at - 1 - row) + step))
        rows += len(piece)
    if warnings is not None and rows < count:
        detail = f"it numbers {rows:,} of {count:,} samples, and the clock is taken to run on"
        warnings.append(truncated(source, detail))
    return between([(row, number / rate_hz) for row, number in starts or [(0, 0)]], count)


def from_times(
    source: object, pieces: Pieces, nominal_hz: float | None = None, slack: float = 0.5
) -> tuple[float, list[Segment]]:
    """The rate and the segments of a time for each sample.

    A step that is `slack` samples out starts a segment. The nominal rate is kept unless it would
    drift half a sample from the times.
    """
    starts: list[tuple[int, float]] = []
    rows, span_s, usual_s = 0, 0.0, 1 / (nominal_hz or np.nan)
    for piece, steps in _with_steps(pieces):
        if not rows and len(steps) > 2:
            usual_s = float(np.median(steps[1:]))
        broken = ~(np.abs(steps - usual_s) < slack * usual_s)  # the very first step, of 0, is one
        jumps = _jumps(source, broken, rows, len(starts))
        starts += [(rows + at, float(piece[at])) for at in jumps]
        rows, span_s = rows + len(piece), span_s + float(steps[~broken].sum(dtype=np.float64))
    segments = between(starts, rows)
    rate_hz = float(f"{(rows - len(starts)) / span_s:.10g}") if span_s else nominal_hz or 0.0
    if nominal_hz and all(abs(rate_hz / nominal_hz - 1) * s.n_samples < 0.5 for s in segments):
        return nominal_hz, segments
    return rate_hz, segments


def from_blocks(times_s: NDArray[Any], counts: NDArray[Any] | int, rate_hz: float) -> list[Segment]:
    """The segments of blocks that each have a time and a number of samples."""
    rows = np.r_[0, np.broadcast_to(counts, len(times_s)).cumsum()].astype(np.int64)
    late = np.diff(times_s * rate_hz - rows[:-1], prepend=np.inf)
    firsts = np.flatnonzero(np.abs(late) > 0.75)
    return between([(int(rows[at]), float(times_s[at])) for at in firsts], int(rows[-1]))


def is_stuck(stamps: Any) -> bool:
    """Whether timestamps stand still, as a recorder leaves them that had no clock to follow."""
    return len(stamps) > 1 and not np.ptp(stamps[:16]) > 0


def standing_still(count: int, warnings: list[str]) -> list[Segment]:
    warnings.append("the timestamps stand still, so time starts at 0 and a gap would go unseen")
    return [Segment(0, count, 0.0)]


def _with_steps(pieces: Pieces) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    last = None
    for piece in pieces:
        yield piece, np.diff(piece, prepend=piece[:1] if last is None else last)
        last = piece[-1:].copy()


def _jumps(source: object, broken: NDArray[np.bool_], rows: int, so_far: int) -> list[int]:
    jumps = np.flatnonzero(broken)
    if so_far + len(jumps) > min(MAX_SEGMENTS, 16 + (rows + len(broken)) // 16):
        raise InputError(
            f"{source}: the timestamps jump about from sample {rows + jumps[0]:,} on, so it is "
            "damaged or its header does not match its data; check the file, or copy it again"
        )
    return jumps.tolist()


def between(starts: list[tuple[int, float]], rows: int) -> list[Segment]:
    """The segments that begin at these rows and times."""
    ends = [row for row, _ in starts[1:]] + [rows]
    return [Segment(row, end - row, time) for (row, time), end in zip(starts, ends, strict=False)]


class Sweeps:
    """The runs of segments within which the clock only goes forward. Most recordings have one.

    A list of spike times means nothing across two of them, so each gets its own.
    """

    def __init__(self, segments: Sequence[Segment], rate_hz: float) -> None:
        first, count, start = np.array([segment[:3] for segment in segments], float).T
        spans = np.c_[start, start + count / rate_hz]
        back = 1 + np.flatnonzero(spans[1:, 0] < spans[:-1, 1] - 0.5 / rate_hz)
        self._first = first[back]
        self.spans = np.split(spans, back)
        """For each sweep, its segments' start and stop times."""

    def __len__(self) -> int:
        return len(self.spans)

    def of(self, samples: NDArray[np.int64]) -> NDArray[np.intp]:
        return self._first.searchsorted(samples, "right")
