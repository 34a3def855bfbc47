"""The energy says whether there is a spike, and the smoothed signal says where.

Every length is in frames, so the arithmetic is the same at each sample rate.
"""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Decisions, DetectorModel, Signal, Tap
from sneo_models.detect.robust.decision import OLDEST, SpikeDecision
from sneo_models.detect.robust.threshold import threshold_of
from sneo_models.detect.stages.filters import Energy, Fir, History
from sneo_models.detect.stages.highpass import HighPass
from sneo_models.detect.stages.noise import RunningMedian
from sneo_models.detect.stages.peaks import PeakFinder

SMOOTHING_TAPS = (1, 2, 3, 4, 4, 3, 2, 1)
"""A box of 5 and a box of 4."""
SMOOTHING_SHIFT = 4
SWING_FRAMES = 9
"""About the time from a trough to its rebound, so that the difference adds the two together."""
K = 8
WINDOW_TAPS = (1, 1, 1)


class Robust(DetectorModel):
    """`timeframe_log2` below 15 hurries the warm-up and the noise estimate, for simulation."""

    NAME = "robust"
    MAX_AGE = OLDEST
    TAPS = (
        Tap("highpass", "highpass", "out_sample"),
        Tap("smoothing", "smoothing", "out_sum"),
        Tap("peak", "peak", "out_amplitude"),
        Tap("swing", "swing", "out_difference"),
        Tap("energy", "energy", "out_energy"),
        Tap("window", "window", "out_sum"),
        Tap("noise", "noise", "out_noise", signed=False),
        Tap("threshold", "threshold", "out_threshold", signed=False),
        Tap("decision", "decision", "out_hit", signed=False),
        Tap("decision_age", "decision", "out_age", signed=False),
    )

    def __init__(self, channels: int, timeframe_log2: int = 15) -> None:
        self.patience_log2 = max(timeframe_log2 - 10, 2)
        self.warm_up = 1 << max(timeframe_log2 - 5, 5)
        super().__init__(channels)

    def _clear(self) -> None:
        self._highpass = HighPass(self.channels)
        self._smoothing = Fir(self.channels, SMOOTHING_TAPS, 0)
        self._peak = PeakFinder(self.channels, 0, len(SMOOTHING_TAPS) - 1)
        self._before = History(self.channels, SWING_FRAMES)
        self._energy = Energy(self.channels, K)
        self._window = Fir(self.channels, WINDOW_TAPS, 0)
        self.noise = RunningMedian(self.channels, self.patience_log2)
        self.decision = SpikeDecision(self.channels)
        self._first_frame = self.frames + self.warm_up

    def _decide(self, codes: Signal, blanked: NDArray[np.bool_]) -> Decisions:
        filtered = self._highpass(codes)
        summed = self._smoothing(filtered)
        smoothed = summed >> SMOOTHING_SHIFT
        peak, _ = self._peak(filtered, self.polarity)
        swing = smoothed - self._before.extend(smoothed)[:-SWING_FRAMES]
        energy = self._energy(swing)
        statistic = self._window(energy)
        noise = self.noise(statistic, blanked)
        threshold = threshold_of(noise, self.levels)
        hit, age, amplitude = self.decision(
            smoothed, peak, statistic, threshold, blanked, self.polarity
        )

        stages = self._tapped(
            filtered, summed, peak, swing, energy, statistic, noise, threshold, hit, age
        )
        rows, channels = np.divmod(np.flatnonzero(hit), self.channels)
        warmed_up = self.frames + rows >= self._first_frame
        at = rows[warmed_up], channels[warmed_up]
        return Decisions(*at, age[at], amplitude[at], filtered, statistic, threshold, stages)
