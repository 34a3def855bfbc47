"""Between a source's rows and its own clock, across gaps and segments."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo_data.errors import InputError
from sneo_data.stream import Intervals, ReadFlags, Segment

MAX_SEGMENTS = 100_000


class Clock:
    def __init__(self, segments: Sequence[Segment], rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self.first = np.array([segment.first for segment in segments], np.int64)
        self.count = np.array([segment.n_samples for segment in segments], np.int64)
        self.start_s = np.array([segment.start_s for segment in segments], np.float64)
        self.stop_s = self.start_s + self.count / rate_hz
        self.breaks_s = self.start_s[1:] - self.stop_s[:-1]
        """The time missing before each segment but the first; negative if the clock goes back."""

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
        return starts, np.maximum(stops, starts + (self.sample_at(starts_s) >= 0))

    def marks(self, times_s: NDArray[np.float64]) -> ReadFlags:
        """Events as a line that is high for one sample each. They are placed when it is read."""
        placed = cache(lambda: Intervals(*self.spans(times_s, times_s)))
        return lambda start, stop: placed()(start, stop)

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


def from_counter(source: object, pieces: Iterable[NDArray[Any]], rate_hz: float) -> list[Segment]:
    """The segments of a sample counter, given piece by piece. A 32-bit counter may wrap."""
    starts: list[tuple[int, int]] = []
    rows = 0
    for piece, steps in _with_steps(pieces):
        if not rows:
            starts.append((0, int(piece[0])))
            steps[0] = 1
        for at in _jumps(source, steps != 1, rows, len(starts)):
            row, count = starts[-1]
            step = int(steps[at].astype(f"i{steps.itemsize}"))
            starts.append((rows + at, count + (rows + at - 1 - row) + step))
        rows += len(piece)
    return between([(row, count / rate_hz) for row, count in starts], rows)


def from_times(source: object, pieces: Iterable[NDArray[Any]], rate_hz: float) -> list[Segment]:
    """The segments of a time for each sample: a step that is half a sample out starts one."""
    starts: list[tuple[int, float]] = []
    rows = 0
    for piece, steps in _with_steps(pieces):
        broken = ~(np.abs(steps * rate_hz - 1) < 0.5)  # the very first step, of 0, is one
        starts += [
            (rows + at, float(piece[at])) for at in _jumps(source, broken, rows, len(starts))
        ]
        rows += len(piece)
    return between(starts, rows)


def _with_steps(pieces: Iterable[NDArray[Any]]) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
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
