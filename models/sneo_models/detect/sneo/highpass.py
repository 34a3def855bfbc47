"""The third-order 300 Hz Butterworth high-pass, in the paper's transposed direct form I."""

import numpy as np
from numba import njit

from sneo_models.detect.detector import Signal
from sneo_models.detect.stages import CODE_MAX, CODE_MIN

SHIFT = 15
_HALF = 1 << (SHIFT - 1)

Four = tuple[int, int, int, int]

COEFFICIENTS: dict[int, tuple[Four, Four]] = {
    20_000: ((29820, -89459, 89459, -29820), (32768, -92130, 86523, -27137)),
    25_000: ((30388, -91163, 91163, -30388), (32768, -93364, 88789, -28180)),
    30_000: ((30772, -92316, 92316, -30772), (32768, -94187, 90324, -28898)),
}
"""Numerator and denominator × 2^15, by sample rate."""


class HighPass:
    def __init__(self, channels: int, rate_hz: int) -> None:
        self._b, self._a = COEFFICIENTS[rate_hz]
        self._states = np.zeros((6, channels), np.int64)

    def __call__(self, chunk: Signal) -> Signal:
        return _filter(chunk, self._b, self._a, self._states)


@njit(cache=True, nogil=True)
def _filter(x: Signal, b: Four, a: Four, states: Signal) -> Signal:
    y = np.empty_like(x)
    s1, s2, s3, s4, s5, s6 = states[0], states[1], states[2], states[3], states[4], states[5]
    for n in range(len(x)):
        given, result = x[n], y[n]
        for c in range(len(given)):
            v = given[c] - (s1[c] >> SHIFT)
            result[c] = min(max((v * b[0] + s4[c]) >> SHIFT, CODE_MIN), CODE_MAX)
            # The rounding half enters at the end of each chain, so three samples go without it.
            s1[c], s2[c], s3[c] = v * a[1] + s2[c], v * a[2] + s3[c], v * a[3] + _HALF
            s4[c], s5[c], s6[c] = v * b[1] + s5[c], v * b[2] + s6[c], v * b[3] + _HALF
    return y
