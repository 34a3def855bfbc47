"""A spike is a peak of the high-passed signal beyond a threshold, outside the refractory period."""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Decisions, DetectorModel, Signal, Tap
from sneo_models.detect.stages.biquad import HIGH_PASS, Section, SettledHighPass
from sneo_models.detect.stages.peaks import Extremum
from sneo_models.detect.threshold.registers import REFRACTORY
from sneo_models.kernels import kernel

CORNER_HZ = 300
HIGHPASS = {
    20_000: Section(HIGH_PASS, 61311, 122349, 57358),
    25_000: Section(HIGH_PASS, 62133, 124090, 58908),
    30_000: Section(HIGH_PASS, 62688, 125252, 59964),
}


class Threshold(DetectorModel):
    """The level is the threshold's size in codes, and the polarity gives its sign."""

    NAME = "threshold"
    MAX_AGE = 1
    LEVEL_BITS = 15
    TAPS = (
        Tap("highpass", "highpass", "out_sample"),
        Tap("peak", "peak", "out_hit", signed=False),
        Tap("refractory", "refractory", "out_hit", signed=False),
    )

    def _clear(self) -> None:
        self._highpass = SettledHighPass(self.channels, HIGHPASS[self.rate_hz])
        self._extremum = Extremum(self.channels)
        self._ignored_until = np.full(self.channels, -1, np.int64)

    def _decide(self, codes: Signal, blanked: NDArray[np.bool_]) -> Decisions:
        filtered = self._highpass(codes)
        threshold = np.tile(self.levels, (len(codes), 1))
        peak, amplitude, rectified = self._extremum(filtered, self.polarity, threshold)
        hit = _outside_refractory(
            peak, self.frames, self.registers[REFRACTORY.address], self._ignored_until
        )

        stages = self._tapped(filtered, peak, hit)
        at = np.divmod(np.flatnonzero(hit), self.channels)
        ages = np.ones(len(at[0]), np.int64)
        return Decisions(*at, ages, amplitude[at], filtered, rectified, threshold, stages)


@kernel()
def _outside_refractory(
    peak: NDArray[np.bool_], first: int, refractory: int, ignored_until: Signal
) -> NDArray[np.bool_]:
    """Ignore the `refractory` frames that follow each hit, muted or not."""
    hit = np.zeros_like(peak)
    for n in range(len(peak)):
        for c in range(len(ignored_until)):
            if peak[n, c] and first + n > ignored_until[c]:
                hit[n, c], ignored_until[c] = True, first + n + refractory
    return hit
