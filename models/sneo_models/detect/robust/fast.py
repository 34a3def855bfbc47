"""The fast twins of the noise estimate and the decision, which explain the rules.

Private columns of state, and loops with no branch, let the compiler take many channels at once.
"""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.detect.robust import decision, noise
from sneo_models.detect.robust.noise import FIRST_GEAR, FLOOR, FRACTION, TRACKING_GEAR
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity


@kernel()
def follow_median(
    energy: Signal, blanked: NDArray[np.bool_], state: NDArray[np.void], patience: int
) -> Signal:
    estimates, dropped = np.empty(energy.shape, np.int64), FRACTION - noise.NOISE_FRACTION
    medians, gears, cusums = state["median"].copy(), state["gear"].copy(), state["cusum"].copy()
    counts, waits = state["crossings"].copy(), state["ignoring"].copy()
    sides = state["was_above"].copy()
    for n in range(len(energy)):
        for c in range(len(state)):
            margin = medians[c] >> gears[c] << noise.MARGIN_STEPS_LOG2
            estimates[n, c] = (medians[c] >> dropped) + (margin >> dropped)
        if blanked[n]:
            continue
        for c in range(len(state)):
            median, gear, cusum, ignoring = medians[c], gears[c], cusums[c], waits[c]
            above = energy[n, c] > median >> FRACTION
            spike = energy[n, c] > median >> FRACTION << noise.SPIKE_LOG2
            step = median >> gear << (noise.BOOST_LOG2 if spike & (gear == FIRST_GEAR) else 0)
            step = (step if median < noise.CEILING else 0) if above else -step
            median += 0 if (gear >= noise.SETTLED_GEAR) & (spike | (ignoring > 0)) else step

            cusum += (1 + (cusum < 0)) if above else -(1 + (cusum > 0))
            shifted = abs(cusum) == noise.CUSUM_LIMIT
            chase = shifted & (gear > TRACKING_GEAR)
            crossings = counts[c] + ((above != sides[c]) & (gear < noise.LAST_GEAR))
            gear += crossings == patience << gear - FIRST_GEAR
            crossings = patience << TRACKING_GEAR - 1 - FIRST_GEAR if chase else crossings
            gear = TRACKING_GEAR if chase else gear

            silent = median < FLOOR
            medians[c] = FLOOR if silent else median
            gears[c] = FIRST_GEAR if silent else gear
            counts[c] = 0 if silent else crossings
            cusums[c] = 0 if shifted else cusum
            waits[c] = noise.SPIKE_FRAMES if spike else max(ignoring - 1, 0)
            sides[c] = above
    state["median"][:], state["gear"][:], state["cusum"][:] = medians, gears, cusums
    state["crossings"][:], state["ignoring"][:], state["was_above"][:] = counts, waits, sides
    return estimates


@kernel()
def _pick(condition: bool, if_so: int, if_not: int) -> int:
    return if_not ^ (if_so ^ if_not) & -int(condition)


@kernel()
def decide(
    smoothed: Signal,
    peak: Signal,
    energy: Signal,
    threshold: Signal,
    blanked: NDArray[np.bool_],
    polarity: Polarity,
    state: NDArray[np.void],
) -> tuple[NDArray[np.bool_], Signal, Signal]:
    hits = np.empty(energy.shape, np.bool_)
    hit_ages, hit_amplitudes = np.empty(energy.shape, np.int64), np.empty(energy.shape, np.int64)
    plus, minus = polarity != Polarity.NEGATIVE, polarity != Polarity.POSITIVE
    shift = decision.SIGNIFICANT_SHIFT if plus and minus else 0
    sizes, ages, masks = state["size"].copy(), state["age"].copy(), state["mask"].copy()
    amplitudes, signs = state["amplitude"].copy(), state["negative"].copy()
    confirmations, reports = state["confirmed"].copy(), state["reported"].copy()
    for n in range(len(energy)):
        muted = blanked[n]
        for c in range(len(state)):
            size, age, mask, amplitude = sizes[c], ages[c], masks[c], amplitudes[c]
            negative, confirmed, reported = signs[c], confirmations[c], reports[c]
            rival, rival_negative, rival_peak = abs(smoothed[n, c]), smoothed[n, c] < 0, peak[n, c]
            held_wanted = (negative & minus) | (~negative & plus)
            rival_wanted = (rival_negative & minus) | (~rival_negative & plus)

            significant = confirmed | (energy[n, c] > (threshold[n, c] >> shift) + mask)
            bar = _pick(significant, 2 * size, size >> ~held_wanted)
            bar = _pick(rival_wanted, bar, 4 * size)
            bar = _pick(rival_negative == negative, size >> (age >= decision.STALE), bar)
            displaced = (rival > bar) & ~reported

            decayed = mask * decision.MASK_KEPT >> decision.MASK_SHIFT
            mask = _pick(muted | (displaced & confirmed), 0, decayed)
            kept = ~displaced & (age != decision.OLDEST)
            size, age = _pick(kept, size, rival), _pick(kept, age + 1, decision.NEWEST)
            amplitude = _pick(kept, amplitude, rival_peak)
            negative = (kept & negative) | (~kept & rival_negative)
            confirmed, reported = confirmed & kept, reported & kept

            eligible = (age >= decision.MIN_AGE) & (confirmed | (rival <= 2 * size))
            excess = energy[n, c] - threshold[n, c]
            confirming = eligible & (excess > mask)
            hit = confirming & held_wanted & ~reported
            confirmed |= confirming

            hits[n, c], hit_ages[n, c], hit_amplitudes[n, c] = hit, age, amplitude
            sizes[c], ages[c], amplitudes[c] = size, age, amplitude
            signs[c], confirmations[c], reports[c] = negative, confirmed, reported | hit
            masks[c] = _pick(confirmed | muted, max(mask, excess), mask)
    state["size"][:], state["age"][:], state["mask"][:] = sizes, ages, masks
    state["amplitude"][:], state["negative"][:] = amplitudes, signs
    state["confirmed"][:], state["reported"][:] = confirmations, reports
    return hits, hit_ages, hit_amplitudes
