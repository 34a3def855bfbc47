"""The noise level: the lower quartile of many short windows' RMS, smoothed from batch to batch.

It is counted in sixteenths of a code.
"""

import math
from typing import NamedTuple

import numpy as np

from sneo_models.detect.detector import Signal

FRACTION = 4
NOISE_BITS = 17
NOISE_MAX = (1 << NOISE_BITS) - 1
"""Four times this is full scale."""
NOISE_MIN = 1 << FRACTION
"""One code, so that a flat channel's last digit is not taken for spikes."""
CEILING = (1 << 20) - 1
"""The threshold until there is a noise level. No sample reaches it."""


class Batch(NamedTuple):
    window: int
    """Frames in a window."""
    windows: int

    @classmethod
    def of(cls, timeframe_log2: int) -> "Batch":
        """The paper's at 15, and from there down about half as long at each step."""
        if timeframe_log2 >= 12:
            return cls(1 << timeframe_log2 - 7, 100)
        return cls(1 << max(timeframe_log2, 5) - 3, 8)

    @property
    def frames(self) -> int:
        return self.window * self.windows

    @property
    def rank(self) -> int:
        """The quartile's place among the sorted windows, from 1."""
        return self.windows // 4

    @property
    def delay(self) -> int:
        """Frames from a batch's last to the first under its result.

        The hardware takes a frame for each place in the order, and one for each bit of the root.
        """
        return (self.rank - 1) + (NOISE_BITS - 1)


class QuartileNoise:
    """Gives the level in force at each sample, or 0 before there is one."""

    def __init__(self, channels: int, batch: Batch) -> None:
        self._batch = batch
        self._seen = 0
        self._sums = np.zeros((batch.windows, channels), np.int64)
        self._level = np.zeros(channels, np.int64)
        self._coming: dict[int, Signal] = {}

    def __call__(self, filtered: Signal) -> Signal:
        batch, first = self._batch, self._seen
        start = 0
        while start < len(filtered):
            window, place = divmod(self._seen, batch.window)
            part = filtered[start : start + batch.window - place]
            self._sums[window % batch.windows] += np.einsum("fc,fc->c", part, part)
            start, self._seen = start + len(part), self._seen + len(part)
            if self._seen % batch.frames == 0:
                self._coming[self._seen - 1 + batch.delay] = self._quartile()
                self._sums[:] = 0

        in_force = np.tile(self._level, (len(filtered), 1))
        for due in [frame for frame in self._coming if frame < self._seen]:
            old, new = self._level, self._coming.pop(due)
            self._level = np.where(old == 0, new, (4 * old + new + 2) // 5)  # to the nearest
            in_force[due - first :] = self._level
        return in_force

    def _quartile(self) -> Signal:
        sums = np.sort(self._sums, axis=0)[self._batch.rank - 1].tolist()
        roots = [math.isqrt((total << 2 * FRACTION) // self._batch.window) for total in sums]
        return np.clip(roots, NOISE_MIN, NOISE_MAX)


def threshold_of(noise: Signal, half_steps: Signal) -> Signal:
    """In codes, rounded down, which changes no comparison with a whole number of codes."""
    return np.where(noise == 0, CEILING, noise * half_steps >> FRACTION + 1)
