"""A spike is a local maximum of the smoothed nonlinear energy, over a multiple of its RMS."""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Decisions, DetectorModel, Signal, Tap
from sneo_models.detect.sneo.highpass import HighPass
from sneo_models.detect.sneo.threshold import RmsThreshold
from sneo_models.detect.stages.codes import saturate
from sneo_models.detect.stages.filters import Energy, Fir
from sneo_models.detect.stages.peaks import LocalMaximum, PeakFinder

SMOOTHING_TAPS = (-24966, 37449, 74898, 87381, 74898, 37449, -24966)
"""Savitzky-Golay: a parabola through 7 samples, × 2^18."""
SMOOTHING_SHIFT = 18

K = 4

_RISE = (7282, 14564, 21845, 29127, 36409, 43691, 50972, 58254)
WINDOW_TAPS = (*_RISE, 65536, *reversed(_RISE))
"""A triangle of 4k + 1 points, i/9 × 2^16. Its gain is 9."""
WINDOW_SHIFT = 16

TROUGH_NEWEST, TROUGH_OLDEST = 8, 24
"""The 17 high-pass samples on which an energy peak is centred, by age at its detection."""


class Sneo(DetectorModel):
    NAME = "sneo"
    MAX_AGE = TROUGH_OLDEST
    TAPS = (
        Tap("highpass", "highpass", "out_sample"),
        Tap("smoothing", "smoothing", "out_sample"),
        Tap("energy", "energy", "out_energy"),
        Tap("window", "window", "out_energy"),
        Tap("threshold", "threshold", "out_threshold", signed=False),
        Tap("maximum", "maximum", "out_hit", signed=False),
        Tap("trough", "trough", "out_amplitude"),
        Tap("trough_age", "trough", "out_age", signed=False),
    )

    def __init__(self, channels: int, timeframe_log2: int = 15) -> None:
        self.timeframe_log2 = timeframe_log2
        super().__init__(channels)

    def _clear(self) -> None:
        self._highpass = HighPass(self.channels, self.rate_hz)
        self._smoothing = Fir(self.channels, SMOOTHING_TAPS, SMOOTHING_SHIFT)
        self._energy = Energy(self.channels, K)
        self._window = Fir(self.channels, WINDOW_TAPS, WINDOW_SHIFT)
        self._threshold = RmsThreshold(self.channels, self.timeframe_log2)
        self._maximum = LocalMaximum(self.channels)
        self._trough = PeakFinder(self.channels, TROUGH_NEWEST, TROUGH_OLDEST)

    def _decide(self, codes: Signal, blanked: NDArray[np.bool_]) -> Decisions:
        filtered = self._highpass(codes)
        smoothed = saturate(self._smoothing(filtered))
        energy = self._energy(smoothed)
        statistic = self._window(energy)
        threshold = self._threshold(statistic, self.levels)
        hit = self._maximum(statistic, threshold)
        amplitude, age = self._trough(filtered, self.polarity)

        stages = self._tapped(filtered, smoothed, energy, statistic, threshold, hit, amplitude, age)
        at = np.divmod(np.flatnonzero(hit), self.channels)
        return Decisions(*at, age[at], amplitude[at], filtered, statistic, threshold, stages)
