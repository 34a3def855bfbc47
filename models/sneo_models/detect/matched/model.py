"""A matched filter says whether there is a spike, and three more filters say whose it is.

Every length is in frames, so the arithmetic is the same at each sample rate.
"""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect import learnt
from sneo_models.detect.detector import Decisions, DetectorModel, Signal, Tap
from sneo_models.detect.matched import decision
from sneo_models.detect.matched.decision import FRACTION
from sneo_models.detect.matched.tables import InForce, Tables
from sneo_models.detect.stages.filters import History
from sneo_models.detect.stages.highpass import HighPass
from sneo_models.detect.stages.noise import RunningMedian
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

TAP_FRACTION = 8
SPIKE_LOG2 = 3
"""The noise estimate leaves out a response of 8 times its median size, which is 5.4 σ."""
THRESHOLD_SHIFT = 10
"""The noise is in quarters, the multiplier in halves and the trim in 128ths."""
LEAST_THRESHOLD = 8 << FRACTION
"""Above the response to a channel that moves by one step."""


class Matched(DetectorModel):
    """`timeframe_log2` below 15 hurries the warm-up and the noise estimate, for simulation."""

    NAME = "matched"
    AGE = MAX_AGE = decision.AGE
    TAPS = (
        Tap("highpass", "highpass", "out_sample"),
        Tap("response", "filters", "out_response"),
        *(Tap(f"feature_{k}", "filters", f"out_feature_{k}") for k in range(learnt.FEATURES)),
        Tap("unit", "nearest", "out_unit", signed=False),
        Tap("noise", "noise", "out_noise", signed=False),
        Tap("threshold", "threshold", "out_threshold", signed=False),
        Tap("decision", "decision", "out_hit", signed=False),
    )

    def __init__(self, channels: int, timeframe_log2: int = 15) -> None:
        self.patience_log2 = max(timeframe_log2 - 10, 2)
        self.warm_up = 1 << max(timeframe_log2 - 5, 5)
        self.tables = Tables(channels)
        super().__init__(channels)

    @property
    def in_force(self) -> InForce:
        return self.tables.in_force(self.rate_hz, self.polarity)

    def _take(self, address: int, data: int) -> bool:
        if address == learnt.CHANNEL_ADDRESS:
            taken = self.tables.name(data)
        elif address == learnt.WORD_ADDRESS:
            taken = self.tables.take(data, self.rate_hz)
        else:
            return super()._take(address, data)
        if taken and self.tables.next_word in (0, learnt.WORDS):
            self._forget_noise()
        return taken

    def _clear(self) -> None:
        self._highpass = HighPass(self.channels)
        self._history = History(self.channels, learnt.TAPS - 1)
        self._forget_noise()

    def _forget_noise(self) -> None:
        """The noise of one filter's response says little about that of another."""
        self.noise = RunningMedian(self.channels, self.patience_log2, SPIKE_LOG2)
        self.state = np.zeros(self.channels, decision.STATE)
        self.warming_from = self.frames

    def _decide(self, codes: Signal, blanked: NDArray[np.bool_]) -> Decisions:
        held = self.in_force
        filtered = self._highpass(codes)
        history = self._history.extend(filtered)
        response = convolve_each(history, held.taps[0]) >> TAP_FRACTION - FRACTION
        features = np.array(
            [convolve_each(history, each) >> TAP_FRACTION for each in held.taps[1:]]
        )
        unit = decision.nearest_unit(features, held.centres[:, :, None], held.radii[:, None])
        noise = self.noise(abs(response), blanked)
        threshold = np.maximum(noise * self.levels * held.trims >> THRESHOLD_SHIFT, LEAST_THRESHOLD)
        signs = decision.decide(history, response, threshold, held.polarities, self.state)

        stages = self._tapped(filtered, response, *features, unit, noise, threshold, signs != 0)
        rows, channels = np.nonzero(signs)
        warmed_up = self.frames + rows >= self.warming_from + self.warm_up
        at = rows, channels = rows[warmed_up], channels[warmed_up]
        windows = history[rows[:, None] + np.arange(learnt.TAPS)[::-1], channels[:, None]]
        negated = (held.polarities == Polarity.NEGATIVE) | (
            (held.polarities == Polarity.BOTH) & (response < 0)
        )
        return Decisions(
            *at,
            np.full(len(rows), decision.AGE),
            decision.amplitudes(windows, signs[at]),
            filtered,
            np.where(negated, -response, response) >> FRACTION,
            threshold >> FRACTION,
            stages,
            unit[at],
        )


@kernel()
def convolve_each(x: Signal, taps: Signal) -> Signal:
    """y(n) = Σ taps[k] x(n − k), with taps of its own for each channel."""
    reach = len(taps) - 1
    y = np.zeros((len(x) - reach, x.shape[1]), np.int64)
    for n in range(len(y)):
        for k in range(len(taps)):
            for c in range(x.shape[1]):
                y[n, c] += taps[k, c] * x[n + reach - k, c]
    return y
