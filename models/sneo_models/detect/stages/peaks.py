"""Peaks of a statistic, and of the signal itself under a polarity."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.detect.stages.filters import History
from sneo_models.detect.twins import twinned
from sneo_models.settings import Polarity


def rectify(x: Signal, polarity: Polarity) -> Signal:
    """−x, x or |x|, so that a wanted peak is a maximum."""
    if polarity is Polarity.BOTH:
        return abs(x)
    return -x if polarity is Polarity.NEGATIVE else x


class LocalMaximum:
    """True at n if s(n − 1) is over the threshold, over s(n), and no less than s(n − 2)."""

    def __init__(self, channels: int) -> None:
        self._history = History(channels, 2)

    def __call__(self, chunk: Signal, threshold: Signal) -> NDArray[np.bool_]:
        s = self._history.extend(chunk)
        middle = s[1:-1]
        return (middle > threshold) & (middle > s[2:]) & (middle >= s[:-2])


class Extremum:
    """Gives at n: whether x(n − 1) is a peak over the threshold, x(n − 1), and x(n) rectified.

    Each sample is rectified by the polarity in force when it arrived.
    """

    def __init__(self, channels: int) -> None:
        self._maximum = LocalMaximum(channels)
        self._history = History(channels, 1)

    def __call__(
        self, chunk: Signal, polarity: Polarity, threshold: Signal
    ) -> tuple[NDArray[np.bool_], Signal, Signal]:
        rectified = rectify(chunk, polarity)
        return self._maximum(rectified, threshold), self._history.extend(chunk)[:-1], rectified


class PeakFinder:
    """The most extreme of x(n − oldest) … x(n − newest) and its age; the earliest on a tie.

    Each sample is rectified by the polarity in force when it arrived.
    """

    def __init__(self, channels: int, newest: int, oldest: int) -> None:
        self._ages = newest, oldest
        self._samples, self._polarities = History(channels, oldest), History(1, oldest)

    def __call__(self, chunk: Signal, polarity: Polarity) -> tuple[Signal, Signal]:
        polarities = self._polarities.extend(np.full((len(chunk), 1), polarity))
        return most_extreme(self._samples.extend(chunk), polarities, *self._ages)


@twinned
def most_extreme(x: Signal, polarities: Signal, newest: int, oldest: int) -> tuple[Signal, Signal]:
    rectified = np.select([polarities == p for p in Polarity], [rectify(x, p) for p in Polarity])
    windows = sliding_window_view(rectified[: len(x) - newest], oldest - newest + 1, axis=0)
    age = oldest - windows.argmax(axis=-1)
    n = np.arange(oldest, len(x))[:, None]
    return np.take_along_axis(x, n - age, axis=0), age
