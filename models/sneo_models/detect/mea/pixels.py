"""What is done to each pixel by itself."""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.detect.mea.registers import FAR_FRAMES, MANTISSA_BITS, NEAR_FRAMES, ONE, TRACKED
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.detect.stages.filters import History
from sneo_models.kernels import kernel

LARGEST_SCORE = (1 << 16) - 1
"""Just under 256 σ."""
FAR = 4 * ONE
DRIFT_UNIT = 512


class Normaliser:
    """x = code − baseline, and (x/σ)² in units of 1/ONE. Both x/σ and its square round ties up."""

    def __init__(self, channels: int) -> None:
        self._drift = np.zeros(channels, np.int64)

    def __call__(self, codes: Signal, offsets: Signal, noise: Signal) -> tuple[Signal, Signal]:
        return _normalise(codes, offsets, noise, self._drift)


@kernel()
def _normalise(
    codes: Signal, offsets: Signal, noise: Signal, drift: Signal
) -> tuple[Signal, Signal]:
    filtered, squares = np.empty_like(codes), np.empty_like(codes)
    for n in range(len(codes)):
        for p in range(len(drift)):
            x = min(max(codes[n, p] - offsets[p] - drift[p] // DRIFT_UNIT, CODE_MIN), CODE_MAX)
            mantissa, exponent = noise[p] % (1 << MANTISSA_BITS), noise[p] >> MANTISSA_BITS & 3
            shift = MANTISSA_BITS + 4 * exponent
            score = min((abs(x) * mantissa * ONE + (1 << shift - 1)) >> shift, LARGEST_SCORE)
            pull = DRIFT_UNIT // NEAR_FRAMES if score < FAR else DRIFT_UNIT // FAR_FRAMES
            drift[p] = drift[p] + pull * x if noise[p] & TRACKED else 0
            filtered[n, p], squares[n, p] = x, (score * score + ONE // 2) // ONE
    return filtered, squares


class ThreeFrames:
    """The sum of the last three squares, and the sample with the largest, the oldest on a tie."""

    def __init__(self, channels: int) -> None:
        self._filtered, self._squares = History(channels, 2), History(channels, 2)

    def __call__(self, filtered: Signal, squares: Signal) -> tuple[Signal, Signal, Signal]:
        """Returns the sum, the peak and its age."""
        return _three_frames(self._filtered.extend(filtered), self._squares.extend(squares))


@kernel()
def _three_frames(filtered: Signal, squares: Signal) -> tuple[Signal, Signal, NDArray[np.int64]]:
    energy = squares[:-2] + squares[1:-1] + squares[2:]
    peak, age = np.empty_like(energy), np.empty_like(energy)
    for n in range(len(energy)):
        for p in range(energy.shape[1]):
            old, middle, new = squares[n, p], squares[n + 1, p], squares[n + 2, p]
            back = 0 if new > max(old, middle) else (1 if middle > old else 2)
            peak[n, p], age[n, p] = filtered[n + 2 - back, p], back
    return energy, peak, age
