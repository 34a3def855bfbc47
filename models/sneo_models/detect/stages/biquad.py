"""Butterworth filters as second-order sections in integers. The RTL is biquad.v."""

from typing import NamedTuple

import numpy as np

from sneo_models.detect.detector import Signal
from sneo_models.detect.stages.codes import saturate
from sneo_models.detect.stages.filters import Fir
from sneo_models.kernels import kernel

SHIFT = 16
HIGH_PASS, LOW_PASS = (1, -2, 1), (1, 2, 1)


class Section(NamedTuple):
    """H(z) = gain × zeros(z) / (1 − a1/z + a2/z²), with gain, a1 and a2 × 2^16."""

    zeros: tuple[int, int, int]
    gain: int
    a1: int
    a2: int


class Biquad:
    """Direct form I. The output saturates at 16 bits; what is fed back does not.

    The remainder of each division is carried into the next two sums, as 2 and −1 times itself.
    That cancels the gain of poles near 1, which would otherwise make hundreds of codes of it.
    """

    def __init__(self, channels: int, section: Section) -> None:
        self._section = section
        self._zeros = Fir(channels, section.zeros, 0)
        self._state = np.zeros((4, channels), np.int64)

    def __call__(self, chunk: Signal) -> Signal:
        return saturate(self.unsaturated(chunk))

    def unsaturated(self, chunk: Signal) -> Signal:
        _, gain, a1, a2 = self._section
        return _poles(self._zeros(chunk), gain, a1, a2, self._state)


class SettledHighPass(Biquad):
    """Starts as if each channel's first sample had always been there, so no offset rings."""

    _first: Signal | None = None

    def unsaturated(self, chunk: Signal) -> Signal:
        if self._first is None and len(chunk):
            self._first = chunk[0].astype(np.int64)
        return super().unsaturated(chunk if self._first is None else chunk - self._first)


@kernel()
def _poles(x: Signal, gain: int, a1: int, a2: int, state: Signal) -> Signal:
    y = np.empty_like(x)
    y1, y2, e1, e2 = state[0], state[1], state[2], state[3]
    for n in range(len(x)):
        given, result = x[n], y[n]
        for c in range(len(given)):
            total = gain * given[c] + a1 * y1[c] - a2 * y2[c] + 2 * e1[c] - e2[c]
            y2[c], e2[c] = y1[c], e1[c]
            y1[c], e1[c] = total >> SHIFT, total & (1 << SHIFT) - 1
            result[c] = y1[c]
    return y
