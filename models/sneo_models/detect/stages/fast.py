"""The shared stages' fast twins. They work in blocks that stay in the first-level cache."""

from typing import Any

import numpy as np
from numpy import int32, int64, uint64
from numpy.typing import NDArray

from sneo_models.detect import fused
from sneo_models.detect.detector import Records, Signal
from sneo_models.detect.fused import NOW, WIDTH, ago
from sneo_models.detect.stages import highpass, noise
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.detect.stages.noise import FIRST_GEAR, FLOOR, FRACTION, TRACKING_GEAR
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

BLOCK = 1024
# A sample is packed into one integer, so that max() picks by size, then by age, and it comes along.
SIZE_SHIFT, AGE_SHIFT, FIELD = 32, 16, 0xFFFF
MEDIAN = fused.record(WIDTH, **dict.fromkeys(noise.STATE.names or (), "i8"))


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


# The rest are parts of the twins of whole detectors, and work on a block of fused.py.
@kernel()
def high_pass(s: Records, codes: NDArray[np.int16]) -> None:
    for i in range(len(codes)):
        band, low = s.band[ago(1, i)], s.low[ago(1, i)]
        high = int32((int32(codes[i]) << highpass.FRACTION) - low - band)
        s.band[NOW + i] = band = int32(band + (high >> highpass.GAIN_SHIFT))
        s.low[NOW + i] = low + (band >> highpass.GAIN_SHIFT)
        y = int32(int32(high + (1 << highpass.FRACTION - 1)) >> highpass.FRACTION)
        s.filtered[NOW + i] = min(max(y, int32(CODE_MIN)), int32(CODE_MAX))


@kernel()
def pick(condition: Any, if_so: Any, if_not: Any) -> Any:
    return if_so if condition else if_not


@kernel()
def _down(size: int, bits: int) -> int:
    """size >> bits. Vector units are slow to shift 64 bits with a sign."""
    return int64(uint64(size) >> uint64(bits))  # type: ignore[return-value]


@kernel()
def follow_median(
    s: Records,
    blanked: NDArray[np.bool_],
    state: Records,
    channels: int,
    patience: int,
    spike_log2: int,
) -> None:
    dropped = FRACTION - noise.NOISE_FRACTION
    for n in range(len(blanked)):
        at = n * WIDTH
        for c in range(channels):
            margin = _down(state.median[c], state.gear[c]) << noise.MARGIN_STEPS_LOG2
            s.noise[ago(0, at + c)] = _down(state.median[c], dropped) + _down(margin, dropped)
        for c in range(0 if blanked[n] else channels):
            median, gear, cusum = state.median[c], state.gear[c], state.cusum[c]
            energy, ignoring = s.statistic[ago(0, at + c)], state.ignoring[c]
            above = energy > _down(median, FRACTION)
            spike = energy > _down(median, FRACTION) << spike_log2
            step = _down(median, gear)
            step = pick(spike & (gear == FIRST_GEAR), step << noise.BOOST_LOG2, step)
            step = pick(above, pick(median < noise.CEILING, step, 0), -step)
            median += pick((gear >= noise.SETTLED_GEAR) & (spike | (ignoring > 0)), 0, step)

            cusum += pick(above, 1 + (cusum < 0), -1 - (cusum > 0))
            shifted = abs(cusum) == noise.CUSUM_LIMIT
            chase = shifted & (gear > TRACKING_GEAR)
            crossed = (above != state.was_above[c]) & (gear < noise.LAST_GEAR)
            crossings = state.crossings[c] + crossed
            gear += crossings == patience << gear - FIRST_GEAR
            crossings = pick(chase, patience << TRACKING_GEAR - 1 - FIRST_GEAR, crossings)
            gear = pick(chase, TRACKING_GEAR, gear)

            silent = median < FLOOR
            state.median[c] = pick(silent, FLOOR, median)
            state.gear[c] = pick(silent, FIRST_GEAR, gear)
            state.crossings[c] = pick(silent, 0, crossings)
            state.cusum[c] = pick(shifted, 0, cusum)
            state.ignoring[c] = pick(spike, noise.SPIKE_FRAMES, ignoring - (ignoring != 0))
            state.was_above[c] = above
