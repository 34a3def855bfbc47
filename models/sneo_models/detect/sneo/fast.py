"""The fast twin of the sum of squares, which keeps it in int64 as three digits of base 2^24."""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.kernels import kernel

DIGIT = 24


def sum_of_squares(energy: Signal, threshold: Signal, rms: Signal) -> NDArray[np.object_]:
    low, middle, high = _digits(energy, threshold, rms).astype(object)
    return low + (middle << DIGIT) + (high << 2 * DIGIT)


@kernel()
def _digits(energy: Signal, threshold: Signal, rms: Signal) -> Signal:
    digits, mask = np.zeros((3, len(rms)), np.int64), (1 << DIGIT) - 1
    low, middle, high = digits[0], digits[1], digits[2]
    for n in range(len(energy)):
        row = energy[n]
        for c in range(len(row)):
            term = abs(row[c]) if row[c] <= threshold[c] else rms[c]
            upper, lower = term >> DIGIT, term & mask
            low[c] += lower * lower & mask
            middle[c] += (lower * lower >> DIGIT) + 2 * upper * lower
            high[c] += upper * upper
    return digits
