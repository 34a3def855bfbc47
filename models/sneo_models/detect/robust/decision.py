"""The decision: hold on to the latest peak, and report it once the energy confirms it.

A large spike is reported as soon as it is certain to be the peak, long before its energy is at its
height. A faint one waits for the energy of its rebound.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Records, Signal
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

NEWEST = 2
"""A smoothed peak's age when it is first seen: the smoothing delays it by 3.5 frames, and the
high-pass brings it forward by about 1.5."""
MIN_AGE, OLDEST = 11, 30
"""The ages between which a peak may be reported."""
STALE = 24
"""From this age a peak gives way to one of its own sign and half its size: it may be no more than
the high-pass ringing under the next spike of a burst."""
SIGNIFICANT_SHIFT = 3
"""A held peak is significant while the energy suggests that it is more than noise. One of an
unwanted sign must reach the threshold. With both signs wanted an eighth is enough, or faint spikes
would be reported at their rebounds."""
MASK_KEPT, MASK_SHIFT = 61, 6
"""The mask is what is left of the last spike's energy. It keeps 61/64 of itself in each frame."""

STATE = np.dtype(
    [(name, "i8") for name in ("size", "age", "amplitude", "mask")]
    + [(name, "?") for name in ("negative", "confirmed", "reported")],
    align=True,
)
"""The held peak. Energy over the threshold confirms it, whether its sign is wanted or not."""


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
        return decide(smoothed, peak, energy, threshold, blanked, polarity, self.state)


@kernel()
def decide(
    smoothed: Signal,
    peak: Signal,
    energy: Signal,
    threshold: Signal,
    blanked: NDArray[np.bool_],
    polarity: Polarity,
    state: Records,
) -> tuple[NDArray[np.bool_], Signal, Signal]:
    hits = np.zeros(energy.shape, np.bool_)
    ages, amplitudes = np.empty_like(energy), np.empty_like(energy)
    shift = SIGNIFICANT_SHIFT if polarity == Polarity.BOTH else 0
    for n, c in np.ndindex(energy.shape):
        held, size, negative = state[c], abs(smoothed[n, c]), smoothed[n, c] < 0
        significant = held.confirmed or energy[n, c] > (threshold[n, c] >> shift) + held.mask
        displaced = not held.reported and size > _to_displace(held, negative, significant, polarity)

        # A confirmed peak that is displaced was a lobe of this spike, and must not mask it.
        if blanked[n] or (displaced and held.confirmed):
            held.mask = 0
        held.mask = held.mask * MASK_KEPT >> MASK_SHIFT

        held.age += 1
        if displaced or held.age > OLDEST:
            held.size, held.negative, held.amplitude, held.age = size, negative, peak[n, c], NEWEST
            held.confirmed = held.reported = False

        # While a much larger sample passes, the energy may be that sample's.
        eligible = held.age >= MIN_AGE and (held.confirmed or size <= 2 * held.size)
        excess = energy[n, c] - threshold[n, c]
        if eligible and excess > held.mask:
            held.confirmed = True
            if _wanted(held.negative, polarity) and not held.reported:
                hits[n, c] = held.reported = True
        if held.confirmed or blanked[n]:
            held.mask = max(held.mask, excess)
        ages[n, c], amplitudes[n, c] = held.age, held.amplitude
    return hits, ages, amplitudes


@kernel()
def _to_displace(held: Any, negative: bool, significant: bool, polarity: Polarity) -> int:
    """The size that a new sample must exceed to take the held peak's place."""
    if negative == held.negative:
        return held.size // 2 if held.age >= STALE else held.size
    if not _wanted(negative, polarity):
        return 4 * held.size  # another spike
    if significant:
        return 2 * held.size  # more than a rebound, and less than the peak after a leading lobe
    return held.size if _wanted(held.negative, polarity) else held.size // 2


@kernel()
def _wanted(negative: bool, polarity: Polarity) -> bool:
    return polarity != (Polarity.POSITIVE if negative else Polarity.NEGATIVE)
