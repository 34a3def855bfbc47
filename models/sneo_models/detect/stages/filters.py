"""Functions of a channel's last few samples: a delay line, an FIR filter and the energy."""

from collections.abc import Sequence

import numpy as np

from sneo_models.detect.detector import Signal
from sneo_models.detect.twins import twinned
from sneo_models.kernels import kernel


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
        return convolve(self._history.extend(chunk), self._taps, self._shift)


@twinned
def convolve(x: Signal, taps: tuple[int, ...], shift: int) -> Signal:
    n = np.arange(len(taps) - 1, len(x))
    total = np.sum([tap * x[n - k] for k, tap in enumerate(taps)], axis=0)
    return (total + 2**shift // 2) >> shift


class Energy:
    """The k-NEO, k frames late: e(n) = x(n − k)² − x(n) x(n − 2k)."""

    def __init__(self, channels: int, k: int) -> None:
        self._k = k
        self._history = History(channels, 2 * k)

    def __call__(self, chunk: Signal) -> Signal:
        x, k = self._history.extend(chunk), self._k
        return _energy(x[2 * k :].ravel(), x[k:-k].ravel(), x[: -2 * k].ravel()).reshape(
            chunk.shape
        )


@kernel()
def _energy(newest: Signal, centre: Signal, oldest: Signal) -> Signal:
    return centre * centre - newest * oldest
