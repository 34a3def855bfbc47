"""The five noise estimators that Biffi et al. 2010 compare, in floating point. One has RTL.

Each takes a band-passed channel and the frames in a window (the paper's is 10 ms). It gives the two
thresholds in force at each frame, which are NaN until it has seen enough.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]

_BLANK = 1e-3  # a window whose 30th percentile is nearer to zero than this has been blanked


class Thresholds(NamedTuple):
    negative: Floats
    positive: Floats


def bandflt(signal: Floats, window: int) -> Thresholds:
    """4 × the lower quartile of the first 300 windows' RMS, for ever."""
    ends, quartiles = _percentiles(_rms(signal, window)[:300], 300, 25)
    return _either_side(4 * _held(quartiles, ends * window, len(signal)))


def adabandflt(signal: Floats, window: int) -> Thresholds:
    """4 × the lower quartile of 100 windows' RMS, updated by a fifth after each 100."""
    ends, quartiles = _percentiles(_rms(signal, window), 100, 25)
    return _either_side(4 * _held(_smoothed(quartiles, 0.2), ends * window, len(signal)))


def limada(signal: Floats, window: int) -> Thresholds:
    """4 × the size of the 2nd percentile, over windows whose shape shows no spike.

    The first level is the mean of 100 such windows, and each later one counts for a hundredth.
    """
    second, thirtieth = np.percentile(_windows(signal, window), (2, 30), axis=1, method="hazen")
    clean = np.flatnonzero((abs(thirtieth) > _BLANK) & (abs(second) < 5 * abs(thirtieth)))
    sizes = abs(second[clean])
    levels = np.r_[sizes[:100].mean(), sizes[100:]] if len(clean) >= 100 else np.empty(0)
    return _either_side(4 * _held(_smoothed(levels, 0.01), (clean[99:] + 1) * window, len(signal)))


def adaflt(signal: Floats, window: int, every: int = 10) -> Thresholds:
    """For each sign, 2 × the 40th percentile of 128 windows' extremes, updated by a tenth.

    After the first 128 it looks at one window in `every`.
    """
    windows = _windows(signal, window)
    used = np.r_[: min(128, len(windows)), 127 + every : len(windows) : every]

    def side(sign: int) -> Floats:
        ends, sizes = _percentiles((sign * windows[used]).max(axis=1), 128, 40)
        return 2 * sign * _held(_smoothed(sizes, 0.1), (used[ends - 1] + 1) * window, len(signal))

    return Thresholds(side(-1), side(1))


def adaflt128(signal: Floats, window: int) -> Thresholds:
    return adaflt(signal, window, every=1)


ESTIMATORS: dict[str, Callable[[Floats, int], Thresholds]] = {
    "BandFlt": bandflt,
    "Limada": limada,
    "AdaFlt": adaflt,
    "AdaFlt128": adaflt128,
    "AdaBandFlt": adabandflt,
}


def _windows(signal: Floats, length: int) -> Floats:
    return signal[: len(signal) // length * length].reshape(-1, length)


def _rms(signal: Floats, window: int) -> Floats:
    return np.sqrt(np.mean(_windows(signal, window) ** 2, axis=1))


def _percentiles(values: Floats, count: int, percent: int) -> tuple[NDArray[np.intp], Floats]:
    """Where each `count` values end, and their percentile by the paper's rank (its equation 9)."""
    ordered = np.sort(_windows(values, count), axis=1)
    rank = int(0.5 + count * percent / 100)
    return count * np.arange(1, len(ordered) + 1), ordered[:, rank - 1]


def _smoothed(values: Floats, weight: float) -> Floats:
    """Starts at the first value, and moves `weight` of the way to each later one."""
    if not len(values):
        return values
    return values[0] + lfilter([weight], [1, weight - 1], values - values[0])


def _held(levels: Floats, starts: NDArray[np.intp], frames: int) -> Floats:
    return np.repeat(np.r_[np.nan, levels], np.diff(np.r_[0, starts, frames]))


def _either_side(size: Floats) -> Thresholds:
    return Thresholds(-size, size)
