"""A second-order high-pass at a hundredth of the sample rate (Q = 1), with no multiplier.

It is a state-variable filter: two integrators of gain 1/16 follow the slow part of the signal, and
the output is what they leave.
"""

import numpy as np

from sneo_models.detect.detector import Signal
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.kernels import kernel

FRACTION = 8
GAIN_SHIFT = 4


class HighPass:
    def __init__(self, channels: int) -> None:
        self._band, self._low = np.zeros((2, channels), np.int64)

    def __call__(self, chunk: Signal) -> Signal:
        return _filter(chunk, self._band, self._low)


@kernel()
def _filter(x: Signal, band: Signal, low: Signal) -> Signal:
    y = np.empty_like(x)
    for n in range(len(x)):
        given, result = x[n], y[n]
        for c in range(len(given)):
            high = (given[c] << FRACTION) - low[c] - band[c]
            band[c] += high >> GAIN_SHIFT
            low[c] += band[c] >> GAIN_SHIFT
            result[c] = min(max((high + (1 << FRACTION - 1)) >> FRACTION, CODE_MIN), CODE_MAX)
    return y
