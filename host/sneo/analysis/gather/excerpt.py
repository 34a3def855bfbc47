"""The detector at work: the middle of the recording in outline, and one event of it in full."""

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import NO_THRESHOLD, Block, Floats, Setup, runs
from sneo.analysis.gather.firing import lottery

SECONDS = 15.0
CLOSE_UP_MS = (-4.0, 6.0)
TRACES = ("filtered", "statistic", "threshold")


class Excerpt:
    """Each outline is columns × channels. What lay within blanking windows is kept apart."""

    def __init__(self, setup: Setup) -> None:
        self.length = min(setup.frames, setup.to_frames(SECONDS))
        self.first = (setup.frames - self.length) // 2
        self.columns = min(self.length, 700 if setup.channels <= 64 else 350)
        self.low, self.high, self.statistic, self.threshold, self.peak_low, self.peak_high = (
            np.full((6, self.columns, setup.channels), np.nan, np.float32)
        )
        self.blanking_low, self.blanking_high = self.low.copy(), self.low.copy()
        self.stimulated = np.zeros(self.columns, bool)

        before, after = (setup.to_frames(ms / 1000) for ms in CLOSE_UP_MS)
        self.offsets = np.arange(before, after + 1)
        self.close_frame = np.zeros(setup.channels, np.int64)
        self.close_up = np.full((len(TRACES), setup.channels, len(self.offsets)), np.nan)
        self.close_events: list[NDArray] = [np.empty((0, 2))] * setup.channels
        """Offset and amplitude of the events in each close-up."""
        self._tickets = np.full(setup.channels, np.inf)

    def add(self, block: Block) -> None:
        first, stop = max(block.first, self.first), min(block.stop, self.first + self.length)
        if first >= stop:
            return
        rows = slice(first - block.first, stop - block.first)
        starts, at = runs(self._column(np.arange(first, stop)))
        filtered, statistic, blanked = (
            block.filtered[rows],
            block.statistic[rows],
            block.blanked[rows],
        )
        outlines: list[tuple[NDArray, np.ufunc, NDArray]]
        outlines = [(self.threshold, np.fmin, _when_set(block.threshold[rows]))]
        if blanked.any():
            artefact = np.where(blanked[:, None], filtered, np.nan)
            filtered, statistic = (
                np.where(blanked[:, None], np.nan, s) for s in (filtered, statistic)
            )
            outlines += [
                (self.blanking_low, np.fmin, artefact),
                (self.blanking_high, np.fmax, artefact),
            ]
        outlines += [(self.low, np.fmin, filtered), (self.high, np.fmax, filtered)]
        for outline, keep, signal in (*outlines, (self.statistic, np.fmax, statistic)):
            outline[at] = keep(outline[at], keep.reduceat(signal, starts))
        self.stimulated[at] |= np.logical_or.reduceat(block.stimulus[rows], starts)

        events = block.events[(block.events["frame"] >= first) & (block.events["frame"] < stop)]
        where = self._column(events["frame"]), events["channel"]
        np.fmin.at(
            self.peak_low, where, np.where(events["amplitude"] <= 0, events["amplitude"], np.nan)
        )
        np.fmax.at(
            self.peak_high, where, np.where(events["amplitude"] > 0, events["amplitude"], np.nan)
        )

        if first <= (middle := self.first + self.length // 2) < stop:
            for channel in np.flatnonzero(np.isinf(self._tickets)).tolist():
                self._look_at(block, middle, channel)
        for event, ticket in zip(events, lottery(events), strict=True):
            if ticket < self._tickets[event["channel"]]:
                self._tickets[event["channel"]] = ticket
                self._look_at(block, event["frame"], event["channel"])

    def extent(self, channel: int) -> Floats:
        """The filtered signal's least and greatest code, artefacts and start-up left out."""
        outline = np.c_[self.low[:, channel], self.high[:, channel]]
        awake = np.isfinite(self.threshold[:, channel])
        values = outline[awake] if awake.any() else outline
        return np.array([np.nanmin(values, initial=-1), np.nanmax(values, initial=1)])

    def _column(self, frames: NDArray[np.int64]) -> NDArray[np.int64]:
        return (frames - self.first) * self.columns // self.length

    def _look_at(self, block: Block, frame: int, channel: int) -> None:
        where = np.array([frame]), np.array([channel])
        filtered, statistic, threshold = (block.around(t, *where, self.offsets)[0] for t in TRACES)
        self.close_frame[channel] = frame
        self.close_up[:, channel] = filtered, statistic, _when_set(threshold)
        own = block.nearby[block.nearby["channel"] == channel]
        own = own[np.isin(own["frame"] - frame, self.offsets)]
        self.close_events[channel] = np.c_[own["frame"] - frame, own["amplitude"]]


def _when_set(threshold: NDArray) -> Floats:
    return np.where(threshold < NO_THRESHOLD, threshold, np.nan)
