"""The decision: hold on to the latest peak, and report it once the energy confirms it.

A large spike is reported as soon as it is certain to be the peak, long before its energy is at its
height. A faint one waits for the energy of its rebound.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.settings import Polarity

NEWEST = 2
"""A smoothed peak's age when it is first seen: the smoothing delays it by 3.5 frames, and the
high-pass brings it forward by about 1.5."""
MIN_AGE, OLDEST = 11, 30
"""The ages between which a peak may be reported."""
STALE = 24
"""From this age a peak gives way to one of its own sign and half its size: it may be no more than
the high-pass ringing under the next spike of a burst."""
CANDIDATE_SHIFT = 3
"""A held peak stirs when the energy suggests that it is more than noise. One of an unwanted sign
must reach the threshold. With both signs wanted an eighth is enough, or faint spikes would be
reported at their rebounds."""
MASK_KEPT, MASK_SHIFT = 61, 6

STATE = np.dtype(
    [(name, "i8") for name in ("size", "age", "amplitude", "mask")]
    + [(name, "?") for name in ("negative", "confirmed", "reported")],
    align=True,
)
"""The held peak. It is confirmed once the energy has confirmed it, be its sign wanted or not."""


class SpikeDecision:
    """Gives, at each sample: whether to report, and the held peak's age and amplitude."""

    def __init__(self, channels: int) -> None:
        self.state = np.zeros(channels, STATE)
        self.state["age"] = OLDEST

    def __call__(
        self,
        smoothed: Signal,
        peak: Signal,
        energy: Signal,
        threshold: Signal,
        blanked: NDArray[np.bool_],
        polarity: Polarity,
    ) -> tuple[NDArray[np.bool_], Signal, Signal]:
        wanted = (bool(polarity & Polarity.POSITIVE), bool(polarity & Polarity.NEGATIVE))
        return _decide(smoothed, peak, energy, threshold, blanked, wanted, self.state)


@njit(cache=True, nogil=True)
def _pick(condition: bool, if_so: int, if_not: int) -> int:
    return if_not ^ (if_so ^ if_not) & -int(condition)


@njit(cache=True, nogil=True)
def _decide(
    smoothed: Signal,
    peak: Signal,
    energy: Signal,
    threshold: Signal,
    blanked: NDArray[np.bool_],
    wanted: tuple[bool, bool],
    state: NDArray[np.void],
) -> tuple[NDArray[np.bool_], Signal, Signal]:
    hits = np.empty(energy.shape, np.bool_)
    hit_ages, hit_amplitudes = np.empty(energy.shape, np.int64), np.empty(energy.shape, np.int64)
    plus, minus = wanted
    shift = CANDIDATE_SHIFT if plus and minus else 0
    # Private columns and a loop with no branch let the compiler take many channels at once.
    sizes, ages, masks = state["size"].copy(), state["age"].copy(), state["mask"].copy()
    amplitudes, negatives = state["amplitude"].copy(), state["negative"].copy()
    confirmeds, reporteds = state["confirmed"].copy(), state["reported"].copy()
    for n in range(len(energy)):
        muted = blanked[n]
        for c in range(len(state)):
            size, age, mask, amplitude = sizes[c], ages[c], masks[c], amplitudes[c]
            negative, confirmed, reported = negatives[c], confirmeds[c], reporteds[c]
            rival, rival_negative, rival_peak = abs(smoothed[n, c]), smoothed[n, c] < 0, peak[n, c]
            held_wanted = (negative & minus) | (~negative & plus)
            rival_wanted = (rival_negative & minus) | (~rival_negative & plus)

            # What the new sample must exceed to displace the held peak. Twice its size is more than
            # a rebound, and less than the peak after a leading lobe. Four times is another spike.
            candidate = confirmed | (energy[n, c] > (threshold[n, c] >> shift) + mask)
            bar = _pick(candidate, 2 * size, size >> ~held_wanted)
            bar = _pick(rival_wanted, bar, 4 * size)
            bar = _pick(rival_negative == negative, size >> (age >= STALE), bar)
            displaced = (rival > bar) & ~reported

            # The mask is what is left of the last spike. A lobe of this one does not count.
            mask = _pick(muted | (displaced & confirmed), 0, mask * MASK_KEPT >> MASK_SHIFT)
            kept = ~displaced & (age != OLDEST)
            size, age = _pick(kept, size, rival), _pick(kept, age + 1, NEWEST)
            amplitude = _pick(kept, amplitude, rival_peak)
            negative = (kept & negative) | (~kept & rival_negative)
            confirmed, reported = confirmed & kept, reported & kept

            # While a much larger sample passes, the energy may be that sample's.
            overshadowed = (rival > 2 * size) & ~confirmed
            excess = energy[n, c] - threshold[n, c]
            confirms = (excess > mask) & (age >= MIN_AGE) & ~overshadowed
            hit = confirms & held_wanted & ~reported
            confirmed |= confirms

            hits[n, c], hit_ages[n, c], hit_amplitudes[n, c] = hit, age, amplitude
            sizes[c], ages[c], amplitudes[c] = size, age, amplitude
            negatives[c], confirmeds[c], reporteds[c] = negative, confirmed, reported | hit
            masks[c] = _pick(confirmed | muted, max(mask, excess), mask)
    state["size"][:], state["age"][:], state["mask"][:] = sizes, ages, masks
    state["amplitude"][:], state["negative"][:] = amplitudes, negatives
    state["confirmed"][:], state["reported"][:] = confirmeds, reporteds
    return hits, hit_ages, hit_amplitudes
