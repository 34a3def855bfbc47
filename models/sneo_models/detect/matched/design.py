"""The matched filter's taps, for a spike and the covariance C of the noise.

They are (C + loading)⁻¹ m for the spike m, unless the response to a large spike would then have a
lobe that passes for another. Each such lobe is counted as noise until it is safely small.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sneo_models.detect.learnt import TAP_BITS, TAPS
from sneo_models.detect.matched.decision import AGE, CONFIRM, DEAD_FRAMES, DECAY_SHIFT
from sneo_models.detect.matched.model import TAP_FRACTION
from sneo_models.detect.matched.stretch import Floats, Integers, wanted
from sneo_models.settings import Polarity

LAG = AGE - CONFIRM
"""From a spike's peak to the crest of its response."""
LOADING = 0.03
"""White noise that is assumed besides the channel's own, as a share of its power."""
RINGING, RING_FRAMES = 0.2, 116
"""So is the ringing that an artefact leaves in the high-pass: its share, and its period."""
TAIL = 100
"""Frames after a crest in which its lobes are looked for."""
SAFE_SHARE, SAFE_SIGMAS, NOISE_SIGMAS = 0.55, 1.3, 2.0
"""A lobe is safe if it is small beside the noise, or if with some noise on top it is well under
the envelope."""
STEPS, LEAST_KEPT, AMPLE_SIGMAS = 40, 0.7, 8.0
"""Lobes are left once the response has fallen to this share of its best, and is no longer ample."""


def generic_spike(rate_hz: int, width: float) -> Floats:
    """By age, as the high-pass leaves it: a quick rise, a slower fall, and a rebound."""
    ms = (LAG - np.arange(TAPS)) * 1000 / rate_hz / width
    peak = np.exp(-0.5 * (ms / np.where(ms < 0, 0.07, 0.10)) ** 2)
    rebound = 0.45 * np.exp(-0.5 * ((ms - 0.4) / 0.16) ** 2)
    return (peak - rebound) / (peak - rebound).max()


def matched_taps(
    covariance: Floats,
    spike: Floats,
    large: Sequence[Floats] = (),
    polarity: Polarity = Polarity.BOTH,
    faint: float = 1.0,
) -> Integers:
    """The response to `spike` is its peak, unless that would need a tap beyond the range.

    Each of `large` is a spike in codes, from the newest sample, TAIL frames after its crest.
    `faint` is the response, in σ, to the channel's fainter spikes.
    """
    unwanted = covariance + (LOADING * covariance[0, 0] + 1 / 12) * np.eye(TAPS)
    lags = np.subtract.outer(range(TAPS), range(TAPS))
    unwanted += RINGING * covariance[0, 0] * np.cos(2 * np.pi * lags / RING_FRAMES)
    tails = [sliding_window_view(each, TAPS)[::-1] for each in large]
    kept = min(LEAST_KEPT, AMPLE_SIGMAS / faint)
    best = taps = _solved(unwanted, spike, covariance)
    for _ in range(STEPS):
        lobes = [lobe for tail in tails for lobe in _unsafe(tail, taps, polarity)]
        unwanted = unwanted + sum(np.outer(lobe, lobe) for lobe in lobes)
        calmer = _solved(unwanted, spike, covariance)
        if not lobes or calmer @ spike < kept * (best @ spike):
            break
        taps = calmer
    taps *= (1 << TAP_FRACTION) * spike[LAG] / (taps @ spike)
    most = (1 << TAP_BITS - 1) - 1
    return np.rint(taps * min(1, most / abs(taps).max())).astype(np.int64)


def _solved(unwanted: Floats, spike: Floats, covariance: Floats) -> Floats:
    """Scaled so that the response is in σ."""
    taps = np.linalg.solve(unwanted, spike)
    return taps / np.sqrt(taps @ covariance @ taps + taps @ taps / 12)


def _unsafe(tail: Floats, taps: Floats, polarity: Polarity) -> list[Floats]:
    """The window of the worst lobe, if any is unsafe, scaled to weigh a fraction of the noise."""
    response = tail @ taps
    crest = abs(response[:DEAD_FRAMES]).argmax()
    after = np.arange(len(tail)) - crest
    envelope = abs(response[crest]) * (1 - 2.0**-DECAY_SHIFT) ** after
    safe = np.maximum(SAFE_SIGMAS, np.minimum(SAFE_SHARE * envelope, envelope - NOISE_SIGMAS))
    sizes = abs(response) * wanted(response, polarity)
    crests = (
        (sizes >= np.roll(sizes, 1)) & (sizes >= np.roll(sizes, -1)) & (after > DEAD_FRAMES // 2)
    )
    worst = (sizes * crests / safe).argmax()
    return (
        [0.5 * tail[worst] / sizes[worst]] if crests[worst] and sizes[worst] > safe[worst] else []
    )
