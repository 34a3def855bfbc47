"""The firing-independent threshold: a multiple of the last timeframe's RMS, spikes left out."""

import math

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.detect.twins import twinned

CEILING = (1 << 34) - 1
"""The largest threshold, and the one in force until the first timeframe ends."""


class RmsThreshold:
    """Gives the threshold in force at each sample."""

    def __init__(self, channels: int, timeframe_log2: int) -> None:
        self._length = 1 << timeframe_log2
        self._seen = 0
        self._sums = np.zeros(channels, object)  # they outgrow int64
        self.rms = np.zeros(channels, np.int64)
        self.threshold = np.full(channels, CEILING, np.int64)

    def __call__(self, energy: Signal, half_steps: Signal) -> Signal:
        """`half_steps` is each channel's multiplier × 2. It is read when a timeframe ends."""
        in_force = np.empty_like(energy)
        start = 0
        while start < len(energy):
            stop = min(len(energy), start + self._length - self._seen)
            in_force[start:stop] = self.threshold
            self._sums += sum_of_squares(energy[start:stop], self.threshold, self.rms)
            self._seen += stop - start
            if self._seen == self._length:
                self._end_timeframe(half_steps)
            start = stop
        return in_force

    def _end_timeframe(self, half_steps: Signal) -> None:
        means = (self._sums + self._length // 2) // self._length
        self.rms = np.array([math.isqrt(mean) for mean in means], np.int64)
        self.threshold = np.minimum((self.rms * half_steps + 1) >> 1, CEILING)
        self._sums[:] = 0
        self._seen = 0


@twinned
def sum_of_squares(energy: Signal, threshold: Signal, rms: Signal) -> NDArray[np.object_]:
    """On each channel. Energy over the threshold is a spike, and the last RMS stands in for it."""
    return np.sum(np.where(energy > threshold, rms, energy).astype(object) ** 2, axis=0)
