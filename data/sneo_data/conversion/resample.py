"""Polyphase resampling with no delay and no state: any stretch of output can be made alone.

Inputs and taps are whole numbers small enough that every sum is exact in a float64, so the result
does not depend on how the signal is cut up, nor on the order in which the machine adds.
"""

from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

RATE_TOLERANCE = 1e-3
"""How far the frames may be from the nominal rate. Only the filters' corners move by this much:
times come from the source's clock."""

_ZERO_CROSSINGS = 16
_KAISER_BETA = 7.0
_DECIMATING_CUTOFF = 0.9  # of the new Nyquist frequency
_TAP_ONE = 1 << 20
_INPUT_ONE = 1 << 8
_INPUT_LIMIT = 1 << 20  # codes: with the two scales above, a sum stays under 2**53
_BLOCK_FRAMES = 32


def simple_ratio(source_hz: float, target_hz: float) -> Fraction:
    """Frames per sample, as a small fraction within the tolerance."""
    exact = Fraction(target_hz) / Fraction(source_hz)
    ratios = (exact.limit_denominator(limit) for limit in (1, 50, 1000))
    return next((r for r in ratios if abs(r / exact - 1) <= RATE_TOLERANCE), exact)


class Resampler:
    """Frame k lies at sample k / ratio."""

    def __init__(self, ratio: Fraction) -> None:
        repeats = -(-_BLOCK_FRAMES // ratio.numerator)
        self._frames, self._samples = repeats * ratio.numerator, repeats * ratio.denominator
        cutoff = 1.0 if ratio > 1 else _DECIMATING_CUTOFF * float(ratio)
        self.reach = int(np.ceil(_ZERO_CROSSINGS / cutoff))
        """How many samples either side of a frame contribute to it."""
        centres = np.arange(self._frames) * self._samples / self._frames
        distance = np.arange(-self.reach, self._samples + self.reach) - centres[:, None]
        taper = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - (distance / self.reach) ** 2, 0)))
        taps = np.where(np.abs(distance) < self.reach, np.sinc(cutoff * distance) * taper, 0)
        taps = np.rint(taps * _TAP_ONE / taps.sum(axis=1, keepdims=True))
        # Every phase sums to exactly one, or an offset would come out as a tone.
        taps[np.arange(self._frames), taps.argmax(axis=1)] += _TAP_ONE - taps.sum(axis=1)
        self._taps = taps / (_TAP_ONE * _INPUT_ONE)

    def needs(self, start: int, stop: int) -> tuple[int, int]:
        """The samples that frames start to stop are made from. They may lie past either end."""
        first, last = start // self._frames, -(-stop // self._frames)
        return first * self._samples - self.reach, last * self._samples + self.reach

    def __call__(self, codes: NDArray[np.float64], start: int, stop: int) -> NDArray[np.float64]:
        """Frames start to stop, from the samples that `needs` names, which it overwrites."""
        np.clip(codes, -_INPUT_LIMIT, _INPUT_LIMIT, out=codes)
        codes *= _INPUT_ONE
        np.rint(codes, out=codes)
        windows = sliding_window_view(codes, self._taps.shape[1], axis=0)[:: self._samples]
        frames = (self._taps @ windows.swapaxes(1, 2)).reshape(-1, codes.shape[1])
        skipped = start % self._frames
        return frames[skipped : skipped + stop - start]
