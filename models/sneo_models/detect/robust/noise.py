"""The noise estimate, a running median of the energy, and the threshold that it sets.

The median steps up by a fraction of itself when the energy is above it, and down when it is not.
The fraction is 2^-gear. It shrinks as the energy keeps crossing the median (Kesten's rule), and
grows again when the energy stays on one side (a cumulative sum).
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal

FRACTION = 12
FLOOR = 2 << FRACTION
"""Above the energy of a channel that moves by one step."""
CEILING = 1 << 29 + FRACTION
FIRST_GEAR, CHASING_GEAR, SETTLED_GEAR, LAST_GEAR = 5, 7, 10, 13
MARGIN_STEPS_LOG2 = 7
"""The estimate is the median and 128 steps: an unsure median gives a higher threshold."""
SPIKE_LOG2, SPIKE_FRAMES = 4, 31
"""A settled median ignores energy 16 times its size, and the 31 frames that follow."""
LEAP_LOG2 = 2
"""In first gear such energy is a channel coming alive, and the step is four times as large."""
LEAN_LIMIT = 512
"""About 20 ms on one side: longer than a burst of spikes."""
NOISE_FRACTION = 2
THRESHOLD_MAX = (1 << 35) - 1

STATE = np.dtype(
    [(name, "i8") for name in ("median", "gear", "crossings", "lean", "ignoring")]
    + [("was_above", "?")],
    align=True,
)


class RunningMedian:
    """Gives the estimate in force at each sample, in quarters. Blanking frames leave it alone."""

    def __init__(self, channels: int, patience_log2: int) -> None:
        self._patience = 1 << patience_log2
        self.state = np.zeros(channels, STATE)
        self.state["median"], self.state["gear"] = FLOOR, FIRST_GEAR

    def __call__(self, energy: Signal, blanked: NDArray[np.bool_]) -> Signal:
        return _follow(energy, blanked, self.state, self._patience)


@njit(cache=True, nogil=True)
def _follow(
    energy: Signal, blanked: NDArray[np.bool_], state: NDArray[np.void], patience: int
) -> Signal:
    """First gear lasts for `patience` crossings, and each gear ends at twice the last's count."""
    noise, dropped = np.empty(energy.shape, np.int64), FRACTION - NOISE_FRACTION
    # Private columns, and & and | for `and` and `or`, let the compiler take many channels at once.
    medians, gears, leans = state["median"].copy(), state["gear"].copy(), state["lean"].copy()
    counts, ignorings = state["crossings"].copy(), state["ignoring"].copy()
    sides = state["was_above"].copy()
    for n in range(len(energy)):
        for c in range(len(state)):
            margin = medians[c] >> gears[c] << MARGIN_STEPS_LOG2
            noise[n, c] = (medians[c] >> dropped) + (margin >> dropped)
        if blanked[n]:
            continue
        for c in range(len(state)):
            median, gear, lean, ignoring = medians[c], gears[c], leans[c], ignorings[c]
            above = energy[n, c] > median >> FRACTION
            spike = energy[n, c] > median >> FRACTION << SPIKE_LOG2

            step = median >> gear << (LEAP_LOG2 if spike & (gear == FIRST_GEAR) else 0)
            step = (step if median < CEILING else 0) if above else -step
            median += 0 if (gear >= SETTLED_GEAR) & (spike | (ignoring > 0)) else step

            # Steps back count double, so the lean grows only if one side has two samples in three.
            lean += (1 + (lean < 0)) if above else -(1 + (lean > 0))
            tipped = abs(lean) == LEAN_LIMIT
            chase = tipped & (gear > CHASING_GEAR)
            crossings = counts[c] + ((above != sides[c]) & (gear < LAST_GEAR))
            gear += crossings == patience << gear - FIRST_GEAR
            crossings = patience << CHASING_GEAR - 1 - FIRST_GEAR if chase else crossings
            gear = CHASING_GEAR if chase else gear

            silent = median < FLOOR
            medians[c] = FLOOR if silent else median
            gears[c] = FIRST_GEAR if silent else gear
            counts[c] = 0 if silent else crossings
            leans[c] = 0 if tipped else lean
            ignorings[c] = SPIKE_FRAMES if spike else max(ignoring - 1, 0)
            sides[c] = above
    state["median"][:], state["gear"][:], state["lean"][:] = medians, gears, leans
    state["crossings"][:], state["ignoring"][:], state["was_above"][:] = counts, ignorings, sides
    return noise


@njit(cache=True, nogil=True)
def threshold_of(noise: Signal, half_steps: Signal) -> Signal:
    """The noise times the multiplier squared: the multiplier scales amplitude, not energy."""
    threshold, squares = np.empty(noise.shape, np.int64), half_steps**2
    for n in range(len(noise)):
        for c in range(len(squares)):
            threshold[n, c] = min(noise[n, c] * squares[c] >> NOISE_FRACTION + 2, THRESHOLD_MAX)
    return threshold
