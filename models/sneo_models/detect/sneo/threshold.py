"""The firing-independent threshold: a multiple of the last timeframe's RMS, spikes left out."""

import math

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal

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
        self.rms, self.threshold = next_threshold(self._sums, self._length, half_steps)
        self._sums[:] = 0
        self._seen = 0


def next_threshold(
    sums: NDArray[np.object_], length: int, half_steps: Signal
) -> tuple[Signal, Signal]:
    """The RMS of a timeframe with these sums of squares, and the threshold that it sets."""
    rms = np.array([math.isqrt(mean) for mean in (sums + length // 2) // length], np.int64)
    return rms, np.minimum((rms * half_steps + 1) >> 1, CEILING)


def sum_of_squares(energy: Signal, threshold: Signal, rms: Signal) -> NDArray[np.object_]:
    """On each channel. Energy over the threshold is a spike, and the last RMS stands in for it."""
    return np.sum(np.where(energy > threshold, rms, energy).astype(object) ** 2, axis=0)
