"""The units that a detector gave its events: each one's waveform, intervals and rate."""

import numpy as np

from sneo.analysis.gather.blocks import Block, Setup, ratio, runs
from sneo.analysis.gather.firing import SHORT_INTERVAL_MS
from sneo.formats.units import SortedChannel, Unit
from sneo_models.board.waveforms import window
from sneo_models.detect.learnt import UNITS

BINS = 100


class Units:
    """Arrays are channels × units, from unit 0."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self.offsets = setup, window(setup.rate_hz)
        shape = (setup.channels, UNITS + 1)
        self.raster = np.zeros((*shape, BINS), np.int64)
        self._moments = np.zeros((3, *shape, len(self.offsets)))
        self._short, self._latest = np.zeros(shape, np.int64), np.full(shape, np.nan)

    def add(self, block: Block) -> None:
        if block.after_break:
            self._latest[:] = np.nan
        if not len(block.events):
            return
        events = block.events[np.lexsort((block.events["unit"], block.events["channel"]))]
        frames, channels, units = (events[field] for field in ("frame", "channel", "unit"))
        np.add.at(self.raster, (channels, units, self._setup.bin(frames, BINS)), 1)

        starts, keys = runs(channels * (UNITS + 1) + units)
        fired = np.divmod(keys, UNITS + 1)
        shapes = block.around("filtered", frames, channels, self.offsets)
        known, shapes = np.isfinite(shapes), np.nan_to_num(shapes).astype(float)
        for moment, values in zip(self._moments, (1.0 * known, shapes, shapes**2), strict=True):
            moment[fired] += np.add.reduceat(values, starts)

        before = np.r_[np.nan, frames[:-1]]
        before[starts] = self._latest[fired]
        self._latest[fired] = np.maximum.reduceat(frames, starts)
        short = (frames - before) * 1000 < SHORT_INTERVAL_MS * self._setup.rate_hz
        np.add.at(self._short, (channels, units), short)

    def of(self, column: int, units: int) -> SortedChannel:
        """With this many units, whether or not they have fired."""
        count, total, squares = self._moments[:, column]
        mean, step = ratio(total, count), self._setup.uv_per_code[column]
        deviation = np.sqrt(np.maximum(ratio(squares, count) - mean**2, 0))
        events, short = self.raster[column].sum(axis=1).tolist(), self._short[column].tolist()
        found = [
            Unit(k, events[k], short[k], step * mean[k], step * deviation[k])
            for k in range(1, units + 1)
        ]
        return SortedChannel(found, events[0], np.empty(0), [])
