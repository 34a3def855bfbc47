"""A channel's own spikes, planted at known times, to count the false events that they bring."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import Block, Floats, Setup
from sneo.analysis.score.matching import TOLERANCE_S
from sneo_data import Chunk

_BEFORE_S, _AFTER_S = 0.002, 0.006
_EVERY_S = 0.025
_SIZES = 32  # half octaves of a 16-bit peak
_FEWEST = 5  # of a size, for their mean to be more than noise


class Spikes:
    """The mean wideband waveform of the events of each sign and size."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._before, self._every = setup.to_frames(_BEFORE_S), setup.to_frames(_EVERY_S)
        self._offsets = np.arange(-self._before, setup.to_frames(_AFTER_S))
        self._sums = np.zeros((setup.channels, 2 * _SIZES, len(self._offsets)), np.float32)
        self._counts = np.zeros((setup.channels, 2 * _SIZES), np.int64)

    def add(self, block: Block) -> None:
        events = block.events[np.abs(block.events["amplitude"]) > 0]
        rows = (events["frame"] - block.first)[:, None] + self._offsets
        inside = (rows[:, 0] >= 0) & (rows[:, -1] < len(block.codes))
        events, rows = events[inside], rows[inside]
        channels, peaks = events["channel"], events["amplitude"]
        # An event in the wake of a larger one may be a repeat itself.
        around = block.filtered[rows, channels[:, None]] * np.sign(peaks)[:, None]
        own = (around.max(axis=1) <= around[:, self._before]) & ~block.blanked[rows].any(axis=1)
        sizes = (2 * np.log2(np.abs(peaks))).astype(int) + _SIZES * (peaks > 0)
        where = channels[own], sizes[own]
        np.add.at(self._sums, where, block.codes[rows, channels[:, None]][own])
        np.add.at(self._counts, where, 1)

    @property
    def measured(self) -> bool:
        return bool((self._counts >= _FEWEST).any())

    def planted(self, noise: Iterable[Chunk], frames: int) -> Iterator[Chunk]:
        """`noise` with evenly spaced spikes on every channel, of each size as often as seen."""
        shapes, rng = self._shapes(), np.random.default_rng(0)
        weights = np.where(self._counts >= _FEWEST, self._counts, 0).cumsum(axis=1)
        draws = rng.random(frames // self._every + 1)
        sizes = np.array([own.searchsorted(draws * own[-1]) for own in weights]).T
        for chunk in noise:
            number, phase = np.divmod(chunk.first + np.arange(len(chunk.codes)), self._every)
            near = phase < len(self._offsets)
            codes = chunk.codes.astype(np.float32)
            codes[near] += shapes[np.arange(len(shapes)), sizes[number[near]], phase[near, None]]
            yield replace(chunk, codes=np.rint(codes).clip(-32768, 32767).astype(np.int16))

    def repeat_share(self, hits: NDArray[np.void]) -> Floats:
        """For each channel, the share of the planted spikes' events that are not the spike."""
        number, phase = np.divmod(hits["frame"], self._every)
        near, columns = phase < len(self._offsets), hits["column"]
        timely = np.abs(phase - self._before) <= TOLERANCE_S * self._setup.rate_hz
        found = np.unique(np.c_[number, columns][timely], axis=0)[:, 1]
        spikes, around, between = (
            np.bincount(each, minlength=self._setup.channels)
            for each in (found, columns[near], columns[~near])
        )
        chance = between * len(self._offsets) / (self._every - len(self._offsets))
        repeats = np.maximum(around - spikes - chance, 0)
        return repeats / np.maximum(repeats + spikes, _FEWEST)

    def _shapes(self) -> Floats:
        """Each starts and ends at 0, whatever field potential is left in the mean."""
        means = self._sums / np.maximum(self._counts, 1)[..., None]
        means[self._counts < _FEWEST] = 0
        ends = self._before // 2
        first, last = means[..., :ends].mean(axis=-1), means[..., -ends:].mean(axis=-1)
        return means - np.linspace(first, last, len(self._offsets), axis=-1)
