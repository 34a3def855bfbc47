"""A spike is a validated peak of the band-passed signal, beyond a multiple of the noise level."""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.adabandflt.noise import Batch, QuartileNoise, threshold_of
from sneo_models.detect.adabandflt.validation import PeakValidation
from sneo_models.detect.detector import Decisions, DetectorModel, Signal, Tap
from sneo_models.detect.stages.biquad import HIGH_PASS, LOW_PASS, Biquad, Section
from sneo_models.detect.stages.peaks import Extremum
from sneo_models.settings import RATES_HZ, Polarity

BAND_HZ = (150, 2500)
BANDPASS = {
    20_000: (Section(HIGH_PASS, 63414, 126750, 61371), Section(LOW_PASS, 5974, 66203, 24852)),
    25_000: (Section(HIGH_PASS, 63835, 127619, 62184), Section(LOW_PASS, 4089, 79016, 30042)),
    30_000: (Section(HIGH_PASS, 64116, 128197, 62731), Section(LOW_PASS, 2980, 87633, 34171)),
}
"""A Butterworth band-pass with two poles at each edge. The first section has a gain of 1 at half
the sample rate."""


def reach(rate_hz: int) -> int:
    """Frames in the millisecond on either side of a peak."""
    return rate_hz // 1000


class AdaBandFlt(DetectorModel):
    """`timeframe_log2` below 15 shortens the noise estimate's windows, for simulation."""

    NAME = "adabandflt"
    MAX_AGE = reach(max(RATES_HZ)) + 1
    TAPS = (
        Tap("highpass", "highpass", "out_sample"),
        Tap("lowpass", "lowpass", "out_sample"),
        Tap("peak", "peak", "out_hit", signed=False),
        Tap("noise", "noise", "out_noise", signed=False),
        Tap("validation", "validation", "out_size", signed=False),
    )

    def __init__(self, channels: int, timeframe_log2: int = 15) -> None:
        self.batch = Batch.of(timeframe_log2)
        super().__init__(channels)

    def _clear(self) -> None:
        self._highpass, self._lowpass = (Biquad(self.channels, s) for s in BANDPASS[self.rate_hz])
        self._extremum = Extremum(self.channels)
        self._noise = QuartileNoise(self.channels, self.batch)
        self._validation = PeakValidation(self.channels, reach(self.rate_hz))

    def _decide(self, codes: Signal, blanked: NDArray[np.bool_]) -> Decisions:
        highpassed = self._highpass(codes)
        filtered = self._lowpass(highpassed)
        peak, amplitude, size = self._extremum(filtered, Polarity.BOTH, np.zeros_like(filtered))
        noise = self._noise(filtered)
        threshold = threshold_of(noise, self.levels)
        valid = self._validation(amplitude * peak)
        valid_size = np.abs(valid)

        stages = self._tapped(highpassed, filtered, peak, noise, valid_size)
        over = np.flatnonzero(valid_size > threshold)
        signs = np.where(valid.ravel()[over] < 0, Polarity.NEGATIVE, Polarity.POSITIVE)
        rows, channels = np.divmod(over[signs & self.polarity != 0], self.channels)
        ages, amplitudes = np.full(len(rows), reach(self.rate_hz) + 1), valid[rows, channels]
        return Decisions(rows, channels, ages, amplitudes, filtered, size, threshold, stages)
