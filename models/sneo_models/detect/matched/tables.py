"""The learnt settings as the detector holds them, and the bus writes that fill them."""

from typing import NamedTuple

import numpy as np

from sneo_models.detect.detector import Signal
from sneo_models.detect.learnt import FEATURES, TAP_BITS, TAP_WORDS, TAPS, TRIM_BITS, UNITS, WORDS
from sneo_models.settings import Polarity

GENERIC_TAPS = (
    -61, -38, -37, -33, -27, -20, -6, 13, 34, 50, 55, 45, 25, 2, -16, -21,
    -17, -6, 4, 9, 8, 5, 2, 0, -2, -3, -4, -4, -4, -3, -2, 0,
)  # fmt: skip
"""From the newest sample to the oldest: a trough 0.25 ms wide and its rebound, whitened for
typical noise. They sum to little, so that the high-pass's ringing gives little response."""
UNIT_TRIM = 187
"""The trim at which the multiplier counts σ: 128 / 0.6745, less the median's margin of 1/64."""


class InForce(NamedTuple):
    """Channels are on the last axis."""

    taps: Signal
    """Filters × TAPS. The matched filter is the first, and the features follow."""
    centres: Signal
    """UNITS × FEATURES."""
    radii: Signal
    trims: Signal
    polarities: Signal


class Tables:
    def __init__(self, channels: int) -> None:
        self._words = np.zeros((WORDS, channels), np.int64)
        self._learnt_at_hz = np.zeros(channels, np.int64)
        self.channel, self.next_word = 0, WORDS
        """No channel is being loaded while `next_word` is WORDS."""

    def name(self, channel: int) -> bool:
        """False if there is no such channel. Either way, one that was being loaded is left."""
        self.next_word = WORDS
        if channel >= len(self._learnt_at_hz):
            return False
        self.channel, self.next_word, self._learnt_at_hz[channel] = channel, 0, 0
        return True

    def take(self, word: int, rate_hz: int) -> bool:
        """False if the word is refused, which leaves its channel with the generic spike."""
        index, self.next_word = self.next_word, WORDS
        if index == WORDS or not _legal(index, word):
            return False
        self._words[index, self.channel], self.next_word = word, index + 1
        if self.next_word == WORDS:
            self._learnt_at_hz[self.channel] = rate_hz
        return True

    def in_force(self, rate_hz: int, polarity: Polarity) -> InForce:
        """What was learnt at another rate counts as nothing."""
        learnt = self._learnt_at_hz == rate_hz
        words = self._words * learnt
        taps = _signed(words[:TAP_WORDS]).reshape(TAPS, 1 + FEATURES, -1).swapaxes(0, 1).copy()
        taps[0][:, ~learnt] = np.array(GENERIC_TAPS)[:, None]
        units = words[TAP_WORDS:-2].reshape(UNITS, FEATURES + 1, -1)
        trims, polarities = np.where(learnt, words[-2:], np.array([[UNIT_TRIM], [polarity]]))
        return InForce(taps, _signed(units[:, :-1]), units[:, -1].copy(), trims, polarities)


def _legal(index: int, word: int) -> bool:
    if index < TAP_WORDS:
        return not 1 << TAP_BITS - 1 <= word < (1 << 16) - (1 << TAP_BITS - 1)
    if index == WORDS - 2:
        return 0 < word < 1 << TRIM_BITS
    return index < WORDS - 2 or word in tuple(Polarity)


def _signed(words: Signal) -> Signal:
    return words - (words >> 15 << 16)
