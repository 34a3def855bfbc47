"""Stages that more than one detector uses. Each takes frames × channels and keeps its own past.

Every division is a right shift, which rounds down. Every history starts at zero.
"""

from collections.abc import Sequence

import numpy as np
from numba import njit
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.settings import Polarity

CODE_MIN, CODE_MAX = -(1 << 15), (1 << 15) - 1


def saturate(signal: Signal) -> Signal:
    """Clamp to signed 16 bits."""
    return np.clip(signal, CODE_MIN, CODE_MAX)


class History:
    """Puts the last `depth` frames in front of each chunk."""

    def __init__(self, channels: int, depth: int) -> None:
        self._past = np.zeros((depth, channels), np.int64)

    def extend(self, chunk: Signal) -> Signal:
        joined = np.concatenate((self._past, chunk))
        self._past = joined[len(chunk) :].copy()
        return joined


class Fir:
    """y(n) = Σ taps[k] x(n − k) / 2^shift, ties rounded up."""

    def __init__(self, channels: int, taps: Sequence[int], shift: int) -> None:
        self._taps, self._shift = tuple(taps), shift
        self._history = History(channels, len(taps) - 1)

    def __call__(self, chunk: Signal) -> Signal:
        return _convolve(self._history.extend(chunk), self._taps, self._shift)


@njit(cache=True, nogil=True)
def _convolve(x: Signal, taps: tuple[int, ...], shift: int) -> Signal:
    reach, channels = len(taps) - 1, x.shape[1]
    y = np.empty((len(x) - reach, channels), np.int64)
    source, result = x.ravel(), y.ravel()
    for start in range(0, len(result), 1024):  # in blocks that stay in the first-level cache
        block = result[start : start + 1024]
        block[:] = (1 << shift) >> 1
        for lag in range(len(taps)):
            tap, delayed = taps[lag], source[start + (reach - lag) * channels :]
            for i in range(len(block)):
                block[i] += tap * delayed[i]
        for i in range(len(block)):
            block[i] >>= shift
    return y


class Energy:
    """The k-NEO, k frames late: e(n) = x(n − k)² − x(n) x(n − 2k)."""

    def __init__(self, channels: int, k: int) -> None:
        self._k = k
        self._history = History(channels, 2 * k)

    def __call__(self, chunk: Signal) -> Signal:
        x, k = self._history.extend(chunk), self._k
        return _energy(x[2 * k :], x[k:-k], x[: -2 * k])


@njit(cache=True, nogil=True)
def _energy(newest: Signal, centre: Signal, oldest: Signal) -> Signal:
    a, b, c = newest.ravel(), centre.ravel(), oldest.ravel()
    return (b * b - a * c).reshape(newest.shape)


class LocalMaximum:
    """True at n if s(n − 1) is over the threshold, over s(n), and no less than s(n − 2)."""

    def __init__(self, channels: int) -> None:
        self._history = History(channels, 2)

    def __call__(self, chunk: Signal, threshold: Signal) -> NDArray[np.bool_]:
        s = self._history.extend(chunk)
        middle = s[1:-1]
        return (middle > threshold) & (middle > s[2:]) & (middle >= s[:-2])


class PeakFinder:
    """The most extreme of x(n − oldest) … x(n − newest) and its age; the earliest on a tie.

    Each sample is ranked by the polarity in force when it arrived.
    """

    def __init__(self, channels: int, newest: int, oldest: int) -> None:
        self._newest, self._oldest = newest, oldest
        self._history = History(channels, oldest)

    def __call__(self, chunk: Signal, polarity: Polarity) -> tuple[Signal, Signal]:
        ranked = _rank(chunk, Polarity.NEGATIVE & polarity > 0, Polarity.POSITIVE & polarity > 0)
        return _best(self._history.extend(ranked), self._newest, self._oldest)


# A candidate is one integer, so that max() picks by rank, then by age, and the sample comes along.
_RANK_SHIFT, _AGE_SHIFT, _FIELD = 32, 16, 0xFFFF


@njit(cache=True, nogil=True)
def _rank(x: Signal, negative: bool, positive: bool) -> Signal:
    ranked = np.empty_like(x)
    source, result = x.ravel(), ranked.ravel()
    for i in range(len(source)):
        sample = source[i]
        rank = abs(sample) if negative and positive else -sample if negative else sample
        result[i] = rank << _RANK_SHIFT | sample & _FIELD
    return ranked


@njit(cache=True, nogil=True)
def _best(ranked: Signal, newest: int, oldest: int) -> tuple[Signal, Signal]:
    channels = ranked.shape[1]
    amplitude = np.empty((len(ranked) - oldest, channels), np.int64)
    age = np.empty_like(amplitude)
    source = ranked.ravel()
    for start in range(0, amplitude.size, 1024):
        best, best_age = amplitude.ravel()[start : start + 1024], age.ravel()[start:]
        best[:] = np.iinfo(np.int64).min
        for lag in range(newest, oldest + 1):
            delayed = source[start + (oldest - lag) * channels :]
            for i in range(len(best)):
                best[i] = max(best[i], delayed[i] | lag << _AGE_SHIFT)
        for i in range(len(best)):
            best_age[i] = best[i] >> _AGE_SHIFT & _FIELD
            best[i] = best[i] << 48 >> 48  # the low field, signed
    return amplitude, age
