"""Cuts a run into equal blocks, so that what is gathered is the same however it was chunked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from sneo.pipeline.blanking import BlankingWindow
from sneo.pipeline.run import Run, Step
from sneo_data.errors import one_line

BLOCK_S = 0.2  # whole cycles of both 50 and 60 Hz
MARGIN_S = 0.02  # longer than any detector takes to decide
NO_THRESHOLD = 2.0**34 - 1
"""A detector that has no threshold yet shows at least this on its trace tap."""

PEAK = np.dtype([("frame", "i8"), ("channel", "i4"), ("amplitude", "i4"), ("unit", "i4")])
"""`channel` is a column of the run, and `amplitude` is in codes."""

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Setup:
    """The shape of the signal that the detector was given."""

    names: Sequence[str]
    rate_hz: float
    frames: int
    uv_per_code: Floats
    blanking_frames: int
    breaks: frozenset[int]
    """The first frame after each gap."""
    warm_up_frames: int = 0
    """For which the detector reports nothing after a start, whatever its threshold."""

    @classmethod
    def of(cls, run: Run) -> Self:
        stream, recording = run.stream, run.recording
        firsts = stream.frames([segment.first for segment in recording.segments])
        return cls(
            [one_line(name) for name in recording.channel_names],
            stream.rate_hz,
            stream.n_frames,
            stream.uv_per_code,
            run.blanking_frames,
            frozenset(firsts[1:].tolist()),
            0 if run.parameters else run.detector.warm_up_frames,  # the table is for the defaults
        )

    @property
    def channels(self) -> int:
        return len(self.names)

    @property
    def seconds(self) -> float:
        return self.frames / self.rate_hz

    def to_frames(self, seconds: float) -> int:
        return round(seconds * self.rate_hz)

    def bin(self, frames: NDArray[np.int64] | int, bins: int) -> NDArray[np.int64]:
        """Where frames fall among equal bins over the whole recording."""
        return np.minimum(np.asarray(frames) * bins // self.frames, bins - 1)


class Block:
    """Frames × channels of each signal from frame `first`, and the events that peak there."""

    def __init__(
        self,
        first: int,
        after_break: bool,
        padded: Sequence[NDArray],
        core: slice,
        events: NDArray[np.void],
    ) -> None:
        self.first, self.after_break = first, after_break
        self.codes, self.filtered, self.statistic, self.threshold, self.stimulus, self.blanked = (
            signal[core] for signal in padded
        )
        self.stop = first + len(self.codes)
        self.nearby = events
        """The margins' events too."""
        own = events[(events["frame"] >= first) & (events["frame"] < self.stop)]
        self.events = own[np.lexsort((own["frame"], own["channel"]))]
        """By channel, then time."""
        self._traces = dict(zip(("filtered", "statistic", "threshold"), padded[1:4], strict=True))
        self._origin = first - core.start

    def around(self, trace: str, frames: NDArray, channels: NDArray, offsets: NDArray) -> Floats:
        """A row of `trace` at `offsets` from each frame. NaN beyond a gap, an end or the margin."""
        signal = self._traces[trace]
        rows = frames[:, None] + offsets - self._origin
        inside = (rows >= 0) & (rows < len(signal))
        return np.where(inside, signal[rows.clip(0, len(signal) - 1), channels[:, None]], np.nan)


class Gatherer(Protocol):
    def add(self, block: Block) -> None: ...


class Blocker:
    """Holds each block back until the margin after it has come, and its late events with it."""

    def __init__(self, setup: Setup, gatherers: Sequence[Gatherer]) -> None:
        self._setup, self._gatherers = setup, gatherers
        self._length, self._margin = setup.to_frames(BLOCK_S), setup.to_frames(MARGIN_S)
        self._first, self._awake_from = 0, setup.warm_up_frames
        self._begin_stretch()

    def _begin_stretch(self) -> None:
        self._buffers = self._allocate()
        self._events = np.empty(0, PEAK)
        self._lead = self._filled = 0
        self._blanked = BlankingWindow(self._setup.blanking_frames)

    def _allocate(self) -> list[NDArray]:
        rows = self._length + 2 * self._margin
        kinds = (np.int16, np.int16, np.float32, np.float32)
        signals = [np.empty((rows, self._setup.channels), kind) for kind in kinds]
        return [*signals, np.empty(rows, bool), np.empty(rows, bool)]

    def add(self, step: Step) -> None:
        chunk = step.chunk
        assert step.trace is not None
        if chunk.first in self._setup.breaks:
            self.flush()
        events = np.empty(len(step.hits), PEAK)
        events["frame"] = np.maximum(step.hits["frame"], self._first)  # none before the start
        events["channel"], events["amplitude"] = step.hits["column"], step.hits["amplitude"]
        events["unit"] = step.hits["unit"]
        self._events = np.concatenate([self._events, events])

        filtered, statistic, threshold = step.trace
        if chunk.restart:
            self._awake_from = chunk.first + self._setup.warm_up_frames
        if self._awake_from > chunk.first:
            threshold = threshold.copy()
            threshold[: self._awake_from - chunk.first] = NO_THRESHOLD
        blanked = self._blanked(chunk.stimulating)
        incoming: list[NDArray] = [
            chunk.codes,
            filtered,
            statistic,
            threshold,
            chunk.stimulus,
            blanked,
        ]
        done = 0
        while done < len(chunk.codes):
            full = self._lead + self._length + self._margin
            count = min(len(chunk.codes) - done, full - self._filled)
            for buffer, signal in zip(self._buffers, incoming, strict=True):
                buffer[self._filled : self._filled + count] = signal[done : done + count]
            self._filled, done = self._filled + count, done + count
            if self._filled == full:
                self._cut(self._length)

    def flush(self) -> None:
        while (left := self._filled - self._lead) > 0:
            self._cut(min(left, self._length))
        self._begin_stretch()

    def _cut(self, length: int) -> None:
        events = self._events[self._events["frame"] < self._first + length + self._margin]
        padded, end = [buffer[: self._filled] for buffer in self._buffers], self._lead + length
        block = Block(self._first, not self._lead, padded, slice(self._lead, end), events)
        for gatherer in self._gatherers:
            gatherer.add(block)

        self._first += length
        self._lead = min(self._margin, end)
        self._events = self._events[self._events["frame"] >= self._first - self._lead]
        self._filled -= end - self._lead
        self._buffers = self._allocate()  # gatherers may keep the block
        for buffer, signal in zip(self._buffers, padded, strict=True):
            buffer[: self._filled] = signal[end - self._lead :]


def runs(keys: NDArray) -> tuple[NDArray[np.intp], NDArray]:
    """Where each run of equal keys starts, and its key: the arguments for `reduceat`."""
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    return starts, keys[starts]


def ratio(part: NDArray, whole: NDArray | float) -> Floats:
    """NaN where there is nothing to divide by."""
    return part / np.where(np.asarray(whole) > 0, whole, np.nan)
