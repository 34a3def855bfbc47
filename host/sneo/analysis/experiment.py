"""The figures of a saved run: rates by block, latencies, and peri-stimulus histograms.

A rate is events over the time in which the channel could have given one. Both leave out the
blanking after real and sham stimuli alike, so that neither looks like a suppression.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import Floats, ratio
from sneo.formats.electrodes import find
from sneo.formats.saved_session import Block, Frames, SavedRun, SpikeTrain

EDGES_MS = np.arange(-100, 201, 5)
"""Of a peri-stimulus histogram, from the first current of a train."""
RESPONSE_MS = 50


@dataclass(frozen=True)
class Histogram:
    """Spike trains × bins, around the real or the sham stimuli of one block."""

    block: Block
    sham: bool
    trials: int
    counts: Floats
    observed_s: Floats

    @property
    def blanked(self) -> NDArray[np.bool_]:
        """The bins that were observed for under a quarter of their time."""
        return self.observed_s.max(axis=0) < self.trials * np.diff(EDGES_MS) / 4000

    @property
    def rate_hz(self) -> Floats:
        return np.where(self.blanked, np.nan, ratio(self.counts, self.observed_s))

    def between(self, from_ms: float, to_ms: float) -> Floats:
        """Each train's rate."""
        bins = (EDGES_MS[:-1] >= from_ms) & (EDGES_MS[1:] <= to_ms)
        return ratio(self.counts[:, bins].sum(axis=1), self.observed_s[:, bins].sum(axis=1))


class Experiment:
    def __init__(self, run: SavedRun) -> None:
        self.run = run
        self._deaf = cache(run.deaf)
        self._heard = [
            each.frames[~self._deaf(each.channel).at(each.frames)] for each in run.trains
        ]
        by_block = [[each.sum(axis=(1, 2)) for each in self.tally(b.spans)] for b in run.blocks]
        self.counts, self.observed_s = np.transpose(by_block, (1, 2, 0))
        """Spike trains × blocks."""
        starts = run.stimuli[run.stimuli["first"]]
        self.histograms = [
            self._histogram(block, sham, frames)
            for block in run.blocks
            for sham in (False, True)
            if len(
                frames := starts["frame"][block.holds(starts["frame"]) & (starts["sham"] == sham)]
            )
        ]
        self.sources: set[int] = set()
        """The spike trains that triggered the rule."""
        self.latency_ms = self._latencies()
        """For each pulse, or NaN unless the rule began a train with it."""

    def tally(self, edges: Frames) -> tuple[Floats, Floats]:
        """Events and observed seconds, as spike trains × rows × the bins between a row's edges."""
        pairs = [self._tally(index, edges) for index in range(len(self._heard))]
        return np.array([each[0] for each in pairs]), np.array([each[1] for each in pairs])

    def _tally(self, index: int, edges: Frames) -> tuple[Floats, Floats]:
        deaf = self._deaf(self.run.trains[index].channel)
        observed = np.diff(edges - deaf.before(edges)) / self.run.rate_hz
        return np.diff(self._heard[index].searchsorted(edges)).astype(float), observed

    def _histogram(self, block: Block, sham: bool, frames: Frames) -> Histogram:
        edges = frames[:, None] + EDGES_MS * self.run.rate_hz // 1000
        sums = [np.sum(self._tally(index, edges), axis=1) for index in range(len(self._heard))]
        counts, observed_s = np.transpose(sums, (1, 0, 2))
        return Histogram(block, sham, len(frames), counts, observed_s)

    def _latencies(self) -> Floats:
        """From the last peak on a source that came before the rule's delay began."""
        run, pulses = self.run, self.run.stimuli
        latency_ms = np.full(len(pulses), np.nan)
        rows = np.flatnonzero(pulses["first"] & (pulses["trigger"] == "detection"))
        rule, peaks = None, np.empty(0, np.int64)
        frames = pulses["frame"][rows].tolist()
        for row, frame, now in zip(
            rows, frames, run.log.protocols(run.number, frames), strict=True
        ):
            if not now.get("rule"):
                continue
            if now["rule"] is not rule:
                rule = now["rule"]
                own = [i for i, each in enumerate(run.trains) if self._triggers(each, rule)]
                self.sources.update(own)
                peaks = np.sort(np.concatenate([peaks[:0], *(run.trains[i].frames for i in own)]))
            delay = max(round(rule["delay_ms"] * run.rate_hz / 1000), 1)
            if earlier := peaks.searchsorted(frame - delay, "right"):
                latency_ms[row] = 1000 * (frame - peaks[earlier - 1]) / run.rate_hz
        return latency_ms

    def _triggers(self, train: SpikeTrain, rule: dict[str, Any]) -> bool:
        sources = (
            each if isinstance(each, dict) else {"channel": each} for each in rule["sources"]
        )
        return any(
            find(each["channel"], self.run.names) == train.channel
            and each.get("unit") in (None, train.unit)
            for each in sources
        )


def most_in_a_window(frames: Frames, window: int) -> int:
    """
    >>> most_in_a_window(np.array([0, 5, 9, 10, 30]), 10)
    3
    """
    return int((frames.searchsorted(frames + window) - np.arange(len(frames))).max(initial=0))
