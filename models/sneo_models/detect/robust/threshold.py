"""The threshold that the noise estimate sets."""

import numpy as np

from sneo_models.detect.detector import Signal
from sneo_models.detect.stages.noise import NOISE_FRACTION
from sneo_models.kernels import kernel

THRESHOLD_MAX = (1 << 35) - 1


@kernel()
def threshold_of(noise: Signal, half_steps: Signal) -> Signal:
    """The noise times the multiplier squared: the multiplier scales amplitude, not energy."""
    threshold, squares = np.empty(noise.shape, np.int64), half_steps**2
    for n in range(len(noise)):
        for c in range(len(squares)):
            threshold[n, c] = min(noise[n, c] * squares[c] >> NOISE_FRACTION + 2, THRESHOLD_MAX)
    return threshold
