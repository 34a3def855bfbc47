"""The third-order 300 Hz Butterworth high-pass.

    v(n) = x(n) − (a1 v(n − 1) + a2 v(n − 2) + a3 v(n − 3)) / 2^15
    y(n) = (b0 v(n) + b1 v(n − 1) + b2 v(n − 2) + b3 v(n − 3)) / 2^15

Both quotients round to the nearest, ties up. As in the paper, the first three frames round down.
"""

import numpy as np

from sneo_models.detect.detector import Signal
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.kernels import kernel

SHIFT = 15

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
        self._past, self._seen = np.zeros((3, channels), np.int64), 0

    def __call__(self, chunk: Signal) -> Signal:
        first, self._seen = self._seen, self._seen + len(chunk)
        return _filter(chunk, self._b, self._a, self._past, first)


@kernel()
def _filter(x: Signal, b: Four, a: Four, past: Signal, first: int) -> Signal:
    y = np.empty_like(x)
    v1, v2, v3 = past[0], past[1], past[2]
    for n in range(len(x)):
        half = 1 << SHIFT - 1 if first + n >= 3 else 0
        for c in range(x.shape[1]):
            v = x[n, c] - ((a[1] * v1[c] + a[2] * v2[c] + a[3] * v3[c] + half) >> SHIFT)
            total = b[0] * v + b[1] * v1[c] + b[2] * v2[c] + b[3] * v3[c]
            y[n, c] = min(max((total + half) >> SHIFT, CODE_MIN), CODE_MAX)
            v1[c], v2[c], v3[c] = v, v1[c], v2[c]
    return y
