"""A noise estimate: the running median of an energy, or of any other measure of size.

The median steps up by a fraction of itself when the energy is above it, and down when it is not.
The fraction is 2^-gear. It shrinks as the energy keeps crossing the median (Kesten's rule), and
grows again when the energy stays on one side, as a cumulative sum (`cusum`) shows.
"""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Records, Signal
from sneo_models.kernels import kernel

FRACTION = 12
FLOOR = 2 << FRACTION
"""Above the energy of a channel that moves by one step."""
CEILING = 1 << 29 + FRACTION
FIRST_GEAR, TRACKING_GEAR, SETTLED_GEAR, LAST_GEAR = 5, 7, 10, 13
MARGIN_STEPS_LOG2 = 7
"""The estimate is the median and 128 steps: an unsure median gives a higher threshold."""
SPIKE_LOG2, SPIKE_FRAMES = 4, 31
"""A settled median ignores energy 16 times its size, and the 31 frames that follow."""
BOOST_LOG2 = 2
"""In first gear such energy is a channel coming alive, and the step is four times as large."""
CUSUM_LIMIT = 512
"""About 20 ms on one side: longer than a burst of spikes."""
NOISE_FRACTION = 2

STATE = np.dtype(
    [(name, "i8") for name in ("median", "gear", "crossings", "cusum", "ignoring")]
    + [("was_above", "?")],
    align=True,
)


class RunningMedian:
    """Gives the estimate in force at each sample, in quarters. Blanked frames leave it alone."""

    def __init__(self, channels: int, patience_log2: int, spike_log2: int = SPIKE_LOG2) -> None:
        self._settings = 1 << patience_log2, spike_log2
        self.state = np.zeros(channels, STATE)
        self.state["median"], self.state["gear"] = FLOOR, FIRST_GEAR

    def __call__(self, energy: Signal, blanked: NDArray[np.bool_]) -> Signal:
        return follow_median(energy, blanked, self.state, *self._settings)


@kernel()
def follow_median(
    energy: Signal, blanked: NDArray[np.bool_], state: Records, patience: int, spike_log2: int
) -> Signal:
    """First gear lasts for `patience` crossings, and each gear ends at twice the last's count."""
    noise, dropped = np.empty_like(energy), FRACTION - NOISE_FRACTION
    for n, c in np.ndindex(energy.shape):
        s = state[c]
        step, whole = s.median >> s.gear, s.median >> FRACTION
        noise[n, c] = (s.median >> dropped) + (step << MARGIN_STEPS_LOG2 >> dropped)
        if blanked[n]:
            continue
        above, spike = energy[n, c] > whole, energy[n, c] > whole << spike_log2

        if spike and s.gear == FIRST_GEAR:
            step <<= BOOST_LOG2
        if s.gear >= SETTLED_GEAR and (spike or s.ignoring > 0):
            step = 0
        if not above:
            s.median -= step
        elif s.median < CEILING:
            s.median += step
        s.ignoring = SPIKE_FRAMES if spike else max(s.ignoring - 1, 0)

        # Steps back count double, so the cusum grows only if one side has two samples in three.
        side = 1 if above else -1
        s.cusum += 2 * side if s.cusum * side < 0 else side
        shifted = abs(s.cusum) == CUSUM_LIMIT
        if shifted:
            s.cusum = 0

        if shifted and s.gear > TRACKING_GEAR:
            s.gear, s.crossings = TRACKING_GEAR, patience << TRACKING_GEAR - 1 - FIRST_GEAR
        elif above != s.was_above and s.gear < LAST_GEAR:
            s.crossings += 1
            if s.crossings == patience << s.gear - FIRST_GEAR:
                s.gear += 1
        s.was_above = above

        if s.median < FLOOR:
            s.median, s.gear, s.crossings = FLOOR, FIRST_GEAR, 0
    return noise
