"""The events: when they came, their intervals and sizes, and a fair sample of their shapes."""

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import Block, Setup, ratio, runs

COLUMNS = 1000
SHORT_INTERVAL_MS = 2.0
INTERVAL_EDGES_MS = np.logspace(-0.5, 4, 37)
SIZE_EDGES = np.logspace(0, 15, 151, base=2)
WAVEFORM_MS = (-1.0, 2.0)


def lottery(events: NDArray[np.void]) -> NDArray[np.float64]:
    """A number in [0, 1) that looks random and is the same on every run."""
    mixed = (events["frame"] * 4099 + events["channel"] + 1).astype(np.uint64)
    for _ in range(2):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return (mixed >> np.uint64(11)) / 2.0**53


def _binned(values: NDArray, edges: NDArray) -> NDArray[np.intp]:
    """The outer bins take whatever lies beyond them."""
    return np.searchsorted(edges[1:-1], values, "right")


class Firing:
    def __init__(self, setup: Setup) -> None:
        self._setup, channels = setup, setup.channels
        self.raster = np.zeros((channels, COLUMNS), np.int32)
        self.intervals = np.zeros((channels, len(INTERVAL_EDGES_MS) - 1), np.int64)
        self.short_intervals = np.zeros(channels, np.int64)
        self.sizes = np.zeros((channels, len(SIZE_EDGES) - 1), np.int64)
        self.stimulated = np.zeros(COLUMNS, bool)
        self.breaks = np.zeros(COLUMNS, bool)
        self._size_sum = np.zeros(channels)
        self._latest = np.full(channels, np.nan)

    def add(self, block: Block) -> None:
        if block.after_break:
            self._latest[:] = np.nan  # no interval spans a gap
            self.breaks[self._setup.bin(block.first, COLUMNS)] |= block.first > 0
        stimuli = block.first + np.flatnonzero(block.stimulus)
        self.stimulated[self._setup.bin(stimuli, COLUMNS)] = True
        if not len(block.events):
            return
        frames, channels = block.events["frame"], block.events["channel"]
        sizes = np.abs(block.events["amplitude"])
        np.add.at(self.raster, (channels, self._setup.bin(frames, COLUMNS)), 1)
        np.add.at(self.sizes, (channels, _binned(sizes, SIZE_EDGES)), 1)
        np.add.at(self._size_sum, channels, sizes)

        starts, fired = runs(channels)
        before = np.r_[np.nan, frames[:-1]]
        before[starts] = self._latest[fired]
        self._latest[fired] = np.maximum.reduceat(frames, starts)
        known = np.isfinite(before)
        gaps_ms, owners = (frames - before)[known] * 1000 / self._setup.rate_hz, channels[known]
        np.add.at(self.intervals, (owners, _binned(gaps_ms, INTERVAL_EDGES_MS)), 1)
        np.add.at(self.short_intervals, owners, gaps_ms < SHORT_INTERVAL_MS)

    @property
    def counts(self) -> NDArray[np.int64]:
        return self.raster.sum(axis=1)

    @property
    def mean_size_uv(self) -> NDArray[np.float64]:
        return ratio(self._size_sum, self.counts) * self._setup.uv_per_code


class Waveforms:
    """Keeps each channel's lottery winners, so that every event is as likely to be shown."""

    def __init__(self, setup: Setup) -> None:
        kept = 60 if setup.channels <= 64 else 20
        before, after = (setup.to_frames(ms / 1000) for ms in WAVEFORM_MS)
        self.offsets = np.arange(before, after + 1)
        self._shapes = np.zeros((setup.channels, kept, len(self.offsets)), np.float32)
        self._tickets = np.ones((setup.channels, kept))

    def add(self, block: Block) -> None:
        tickets = lottery(block.events)
        hopeful = tickets < self._tickets.max(axis=1)[block.events["channel"]]
        events, tickets = block.events[hopeful], tickets[hopeful]
        shapes = block.around("filtered", events["frame"], events["channel"], self.offsets)
        for channel, ticket, shape in zip(events["channel"], tickets, shapes, strict=True):
            worst = self._tickets[channel].argmax()
            if ticket < self._tickets[channel, worst]:
                self._tickets[channel, worst], self._shapes[channel, worst] = ticket, shape

    def of(self, channel: int) -> NDArray[np.float32]:
        """Events × offsets, in codes."""
        return self._shapes[channel, self._tickets[channel] < 1]
