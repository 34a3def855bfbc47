"""The decision: a crest of the matched filter's response, unless it is the lobe of a larger spike.

The lobes that follow a spike lie under an envelope of the response. Those that go before it are
known by the spike itself, which is by then in the newest samples.
"""

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Records, Signal
from sneo_models.detect.learnt import PEAK, TAPS
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

FRACTION = 3
"""The response and its threshold are in eighths of a code."""
CONFIRM = 2
"""Frames for which a crest must stand."""
AGE = TAPS - 1 - PEAK
"""Frames from a spike's peak to its event."""
OWN, LATER = (9, 17), (1, 9)
"""The ages of the samples in which the peak lies, and of those that are clear of it."""
DECAY_SHIFT = 5
"""The envelope loses 1/32 in each frame, as the ringing of the high-pass does."""
DEAD_FRAMES = 8

STATE = np.dtype([(name, "i8") for name in ("previous", "crest", "envelope", "dead")])
"""`previous` and `crest` are the response one and two frames ago."""


@kernel()
def decide(
    filtered: Signal, response: Signal, threshold: Signal, polarities: Signal, state: Records
) -> Signal:
    """The sign of the spike that each sample decides, or 0. `filtered` has TAPS - 1 more frames."""
    signs = np.zeros(response.shape, np.int8)
    for c in range(response.shape[1]):
        s = state[c]
        previous, crest, envelope, dead = s.previous, s.crest, s.envelope, s.dead
        for n in range(len(response)):
            size, sign = abs(crest), -1 if crest < 0 else 1
            if dead:
                dead -= 1
            elif size > max(threshold[n, c], envelope):
                stands = size >= max(abs(previous), abs(response[n, c]))
                wanted = polarities[c] != (Polarity.POSITIVE if sign < 0 else Polarity.NEGATIVE)
                if stands and wanted and not _leads(filtered[n : n + TAPS, c][::-1], size, sign):
                    signs[n, c], dead = sign, DEAD_FRAMES
            envelope = max(size, envelope - (envelope >> DECAY_SHIFT))
            previous, crest = response[n, c], previous
        s.previous, s.crest, s.envelope, s.dead = previous, crest, envelope, dead
    return signs  # type: ignore[return-value]


@kernel()
def _leads(by_age: Signal, size: int, sign: int) -> bool:
    """A later sample is over this spike's peak by more than half of its response.

    One of the other sign must be over twice the peak, since the high-pass can make a broad spike's
    rebound as large as its peak.
    """
    own, later = (sign * by_age[OWN[0] : OWN[1]]).max(), sign * by_age[LATER[0] : LATER[1]]
    return max(later.max() - own, -later.min() - 2 * own) > size >> FRACTION + 1


def amplitudes(windows: Signal, signs: NDArray[np.integer]) -> Signal:
    """The peak of each event. A row of `windows` is its samples, from the newest."""
    own = windows[:, slice(*OWN)]
    return np.where(signs < 0, own.min(axis=1), own.max(axis=1))


def nearest_unit(features: Signal, centres: Signal, radii: Signal) -> Signal:
    """The nearest unit from 1, the first on a tie; or 0 if it is not within that unit's radius.

    Features are the first axis of `features`, and units that of the others. A radius of 0 marks a
    unit that is absent.
    """
    distances = abs(features - centres).sum(axis=1)
    nearest = np.where(radii > 0, distances, np.iinfo(np.int64).max).argmin(axis=0)
    within = np.take_along_axis(distances < radii, nearest[None], axis=0)[0]
    return np.where(within, nearest + 1, 0)
