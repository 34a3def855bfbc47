"""Peaks of a signal's own amplitude. The RTL is hdl/detect/stages/extremum.v."""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.detect.stages import History, LocalMaximum
from sneo_models.settings import Polarity


class Extremum:
    """Turns each sample so that higher is better, by the polarity in force when it arrives.

    Gives at n: whether x(n − 1) is a peak over the threshold, x(n − 1), and the turned x(n).
    """

    def __init__(self, channels: int) -> None:
        self._maximum = LocalMaximum(channels)
        self._history = History(channels, 1)

    def __call__(
        self, chunk: Signal, polarity: Polarity, threshold: Signal
    ) -> tuple[NDArray[np.bool_], Signal, Signal]:
        if polarity is Polarity.BOTH:
            turned = np.abs(chunk)
        else:
            turned = -chunk if polarity is Polarity.NEGATIVE else chunk
        return self._maximum(turned, threshold), self._history.extend(chunk)[:-1], turned
