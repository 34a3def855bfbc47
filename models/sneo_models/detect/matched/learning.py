"""Learning: from a stretch of codes, with no labels, to each channel's taps, polarity and units.

The matched filter is (C + loading)⁻¹ m, where C is the covariance of the noise and m the mean
spike. m starts as a generic spike, and rounds of detecting and averaging refine it.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from sneo_models.detect.learnt import FEWEST_SPIKES, TAP_BITS, TAPS, Channel, Fit, Learnt
from sneo_models.detect.matched import units
from sneo_models.detect.matched.decision import AGE, CONFIRM
from sneo_models.detect.matched.model import TAP_FRACTION
from sneo_models.detect.matched.stretch import Floats, Integers, Spikes, Stretch
from sneo_models.detect.matched.tables import UNIT_TRIM
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Polarity, check_rate

MULTIPLIER = DETECTORS["matched"].level.default
"""The default, at which the trim gives the threshold that was learnt."""
ROUNDS, ROUND_SIGMAS, CLEAR_SIGMAS = 3, 4.3, 6.0
LOADING = 0.05
"""White noise that is assumed besides the channel's own, as a share of its power."""
PRIOR_SPIKES = 3
"""The generic spike counts as so many of the channel's."""
LOWEST, HIGHEST, CROSSINGS_HZ = 3.7, 4.8, 8000
RING_FRAMES, RING_WEIGHT = range(30, 90), 0.3
QUANTILE, VALLEY_SIGMAS, HASH_SIGMAS, HILL = 0.3, 5.65, 3.0, 2
SLACK = 3
"""Frames by which the mean's peak may move in a round."""
LAG = AGE - CONFIRM
"""From a spike's peak to the crest of its response."""


def learn(
    codes: ArrayLike,
    rate_hz: int,
    *,
    polarity: Polarity | None = None,
    excluded: ArrayLike | None = None,
) -> Learnt:
    """`codes` is frames × channels, and `excluded` flags frames that hold a stimulus.

    With no `polarity`, each channel's is found. A channel's result depends on no other channel.
    """
    check_rate(rate_hz)
    channels = [_channel(each, polarity) for each in _stretches(codes, int(rate_hz), excluded)]
    return Learnt(int(rate_hz), len(np.asarray(codes)), tuple(channels))


def fit(codes: ArrayLike, learnt: Learnt, *, excluded: ArrayLike | None = None) -> list[list[Fit]]:
    """For each unit of each channel, how its spikes in `codes` compare with its template."""
    learnt.check_suits(learnt.rate_hz, np.shape(codes)[1])
    fits = []
    for stretch, channel in zip(
        _stretches(codes, learnt.rate_hz, excluded), learnt.channels, strict=True
    ):
        sigmas = MULTIPLIER * channel.trim / UNIT_TRIM
        found = stretch.spikes(np.array(channel.taps), sigmas, channel.polarity)
        share = stretch.seconds * learnt.rate_hz / learnt.frames
        fits.append(units.fits(stretch.windows(found.frames), channel, share))
    return fits


def generic_spike(rate_hz: int) -> Floats:
    """By age, as the high-pass leaves it: a quick rise, a slower fall, and a rebound."""
    ms = (LAG - np.arange(TAPS)) * 1000 / rate_hz
    peak = np.exp(-0.5 * (ms / np.where(ms < 0, 0.07, 0.10)) ** 2)
    rebound = 0.45 * np.exp(-0.5 * ((ms - 0.4) / 0.16) ** 2)
    return (peak - rebound) / (peak - rebound).max()


def matched_taps(covariance: Floats, spike: Floats) -> Integers:
    """The response to `spike` is its peak, unless that would need a tap beyond the range."""
    loading = LOADING * covariance[0, 0] + 1 / 12
    taps = np.linalg.solve(covariance + loading * np.eye(TAPS), spike)
    taps *= (1 << TAP_FRACTION) * spike[LAG] / (taps @ spike)
    most = (1 << TAP_BITS - 1) - 1
    return np.rint(taps * min(1, most / abs(taps).max())).astype(np.int64)


def _stretches(codes: ArrayLike, rate_hz: int, excluded: ArrayLike | None) -> Iterator[Stretch]:
    given = np.asarray(codes)
    if given.ndim != 2 or not len(given) or given.dtype.kind not in "iu":
        raise ValueError(f"expected frames × channels of codes, not {given.dtype} {given.shape}")
    flags = np.zeros(len(given), bool) if excluded is None else np.asarray(excluded, bool)
    for first in range(0, given.shape[1], 32):  # a column at a time would miss the cache
        for column in np.ascontiguousarray(given[:, first : first + 32].T):
            yield Stretch(column, rate_hz, flags)


def _channel(stretch: Stretch, polarity: Polarity | None) -> Channel:
    generic = generic_spike(stretch.rate_hz)
    taps = matched_taps(stretch.covariance, generic)
    found = stretch.spikes(taps, ROUND_SIGMAS, Polarity.BOTH)
    if stretch.leave_out_mains(found.frames):
        taps = matched_taps(stretch.covariance, generic)
        found = stretch.spikes(taps, ROUND_SIGMAS, Polarity.BOTH)
    polarity = polarity or _polarity(found)
    plain, found = taps, stretch.spikes(taps, ROUND_SIGMAS, polarity)
    for _ in range(ROUNDS):
        if len(found.frames) < FEWEST_SPIKES / 2:
            break
        unwanted = stretch.covariance + _ringing(stretch, found)
        taps = matched_taps(unwanted, _mean_spike(stretch, found, generic))
        found = stretch.spikes(taps, ROUND_SIGMAS, polarity)

    count = len(found.frames)
    if count < FEWEST_SPIKES:
        return Channel(polarity, tuple(plain.tolist()), UNIT_TRIM, (), (), count, stretch.noise)
    trim = round(UNIT_TRIM * _best_sigmas(found, stretch.seconds) / MULTIPLIER)
    features, own = units.learn(stretch, found)
    return Channel(polarity, tuple(taps.tolist()), trim, features, own, count, stretch.noise)


def _polarity(found: Spikes) -> Polarity:
    """A sign is wanted if it has clear spikes of its own, or most of the faint ones.

    Some events of the other sign are always lobes, so a few beside many count for nothing.
    """
    signs: NDArray[np.bool_] = np.array([found.signs < 0, found.signs > 0])
    every, clear = signs.sum(axis=1), (signs & (found.sizes > CLEAR_SIGMAS)).sum(axis=1)
    negative, positive = (clear >= np.maximum(FEWEST_SPIKES, clear[::-1] / 5)) | (
        every >= np.maximum(FEWEST_SPIKES, 2 * every[::-1])
    )
    if not positive:
        return Polarity.NEGATIVE
    return Polarity.BOTH if negative else Polarity.POSITIVE


def _mean_spike(stretch: Stretch, found: Spikes, generic: Floats) -> Floats:
    """Pointing up. Each spike counts the same whatever its size, so no artefact can dominate."""
    windows = stretch.windows(found.frames - CONFIRM + SLACK, TAPS + 2 * SLACK)
    weights = found.signs / found.sizes
    mean = weights @ windows
    first = mean[LAG : LAG + 2 * SLACK + 1].argmax()
    spike = mean[first : first + TAPS]
    if spike[LAG] <= 0:
        return generic
    return len(windows) * spike / spike[LAG] + PRIOR_SPIKES * generic


def _ringing(stretch: Stretch, found: Spikes) -> Floats:
    """The covariance of the largest spikes' tails, which the filter must reject like noise."""
    largest = np.argsort(-found.sizes, kind="stable")[: max(len(found.sizes) // 5, FEWEST_SPIKES)]
    ends = found.frames[largest] + RING_FRAMES[-1]
    tail = np.median(
        found.signs[largest, None] * stretch.windows(ends, len(RING_FRAMES) + TAPS), axis=0
    )
    windows = sliding_window_view(tail, TAPS)
    return RING_WEIGHT * windows.T @ windows / len(windows)


def _best_sigmas(found: Spikes, seconds: float) -> float:
    """Where an event is as likely to be noise as to be one of the channel's fainter spikes."""
    size = np.quantile(found.sizes, QUANTILE)
    odds = CROSSINGS_HZ * seconds / len(found.frames)
    return max(float(np.clip(size / 2 + np.log(odds) / size, LOWEST, HIGHEST)), _valley(found))


def _valley(found: Spikes) -> float:
    """The size that parts the units from the hash of distant neurons, or 0 if none does.

    Hash is commoner the fainter it is, where a unit has a size of its own.
    """
    starts = np.arange(ROUND_SIGMAS, VALLEY_SIGMAS, 0.1)
    ordered = np.sort(found.sizes)
    below = np.searchsorted(ordered, starts + 1)
    counts = below - np.searchsorted(ordered, starts)
    lowest = counts.argmin()
    falls = counts[0] - counts[lowest] > HASH_SIGMAS * np.sqrt(counts[0] + counts[lowest] + 1)
    rises = len(ordered) - below[lowest] > max(HILL * counts[lowest], FEWEST_SPIKES)
    return float(starts[lowest] + 0.4) if falls and rises else 0.0
