"""The firing-independent threshold: a multiple of the last timeframe's RMS, spikes left out."""

import math

import numpy as np
from numba import njit

from sneo_models.detect.detector import Signal

CEILING = (1 << 34) - 1
"""The largest threshold, and the one in force until the first timeframe ends."""

_LIMB = 24  # a sum of squares outgrows int64, so it is kept as three digits of base 2^24


class RmsThreshold:
    """Gives the threshold in force at each sample."""

    def __init__(self, channels: int, timeframe_log2: int) -> None:
        self._length = 1 << timeframe_log2
        self._seen = 0
        self._digits = np.zeros((3, channels), np.int64)
        self.rms = np.zeros(channels, np.int64)
        self.threshold = np.full(channels, CEILING, np.int64)

    def __call__(self, energy: Signal, half_steps: Signal) -> Signal:
        """`half_steps` is each channel's multiplier × 2. It is read when a timeframe ends."""
        in_force = np.empty_like(energy)
        start = 0
        while start < len(energy):
            stop = min(len(energy), start + self._length - self._seen)
            in_force[start:stop] = self.threshold
            _add_squares(energy[start:stop], self.threshold, self.rms, self._digits)
            self._seen += stop - start
            if self._seen == self._length:
                self._end_timeframe(half_steps)
            start = stop
        return in_force

    def _end_timeframe(self, half_steps: Signal) -> None:
        for channel, (low, middle, high) in enumerate(self._digits.T.tolist()):
            total = low + (middle << _LIMB) + (high << 2 * _LIMB)
            self.rms[channel] = math.isqrt((total + self._length // 2) // self._length)
        self.threshold = np.minimum((self.rms * half_steps + 1) >> 1, CEILING)
        self._digits[:] = 0
        self._seen = 0


@njit(cache=True, nogil=True)
def _add_squares(energy: Signal, threshold: Signal, rms: Signal, digits: Signal) -> None:
    low, middle, high = digits[0], digits[1], digits[2]
    mask = (1 << _LIMB) - 1
    for n in range(len(energy)):
        row = energy[n]
        for c in range(len(row)):
            term = abs(row[c]) if row[c] <= threshold[c] else rms[c]
            upper, lower = term >> _LIMB, term & mask
            low[c] += lower * lower & mask
            middle[c] += (lower * lower >> _LIMB) + 2 * upper * lower
            high[c] += upper * upper
