"""The shared stages' fast twins. They work in blocks that stay in the first-level cache."""

import numpy as np

from sneo_models.detect.detector import Signal
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

BLOCK = 1024
# A sample is packed into one integer, so that max() picks by size, then by age, and it comes along.
SIZE_SHIFT, AGE_SHIFT, FIELD = 32, 16, 0xFFFF


@kernel()
def convolve(x: Signal, taps: tuple[int, ...], shift: int) -> Signal:
    reach, channels = len(taps) - 1, x.shape[1]
    y = np.empty((len(x) - reach, channels), np.int64)
    source, result = x.ravel(), y.ravel()
    for start in range(0, len(result), BLOCK):
        block = result[start : start + BLOCK]
        block[:] = (1 << shift) >> 1
        for lag in range(len(taps)):
            tap, delayed = taps[lag], source[start + (reach - lag) * channels :]
            for i in range(len(block)):
                block[i] += tap * delayed[i]
        for i in range(len(block)):
            block[i] >>= shift
    return y


@kernel()
def most_extreme(x: Signal, polarities: Signal, newest: int, oldest: int) -> tuple[Signal, Signal]:
    channels, packed = x.shape[1], np.empty_like(x)
    for n in range(len(x)):
        both, negative = polarities[n, 0] == Polarity.BOTH, polarities[n, 0] == Polarity.NEGATIVE
        for c in range(channels):
            size = abs(x[n, c]) if both else -x[n, c] if negative else x[n, c]
            packed[n, c] = size << SIZE_SHIFT | x[n, c] & FIELD
    amplitude = np.empty((len(x) - oldest, channels), np.int64)
    age, source = np.empty_like(amplitude), packed.ravel()
    for start in range(0, amplitude.size, BLOCK):
        best, best_age = amplitude.ravel()[start : start + BLOCK], age.ravel()[start:]
        best[:] = np.iinfo(np.int64).min
        for lag in range(newest, oldest + 1):
            delayed = source[start + (oldest - lag) * channels :]
            for i in range(len(best)):
                best[i] = max(best[i], delayed[i] | lag << AGE_SHIFT)
        for i in range(len(best)):
            best_age[i] = best[i] >> AGE_SHIFT & FIELD
            best[i] = best[i] << 48 >> 48  # the low field, signed
    return amplitude, age
