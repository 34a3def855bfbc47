"""Learning: from a stretch of codes, with no labels, to each channel's taps, polarity and units.

The spike that the filter matches starts as a generic one, and rounds of detecting and averaging
refine it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sneo_models.detect.learnt import FEWEST_SPIKES, TAPS, Channel, Fit, Learnt
from sneo_models.detect.matched import units
from sneo_models.detect.matched.decision import AGE, CONFIRM
from sneo_models.detect.matched.design import LAG, TAIL, generic_spike, matched_taps
from sneo_models.detect.matched.stretch import Floats, Integers, Spikes, Stretch
from sneo_models.detect.matched.tables import UNIT_TRIM
from sneo_models.detect.stages.highpass import GAIN_SHIFT, HighPass
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Polarity, check_rate

MULTIPLIER = DETECTORS["matched"].level.default
"""The default, at which the trim gives the threshold that was learnt."""
WIDTHS = (1.0, 1.8)
"""Of the generic spikes that are tried. The one that stands out most is the start."""
ROUNDS, ROUND_SIGMAS = 2, 4.3
"""More rounds gain nothing on Gaussian noise, and on real traces they drift towards the hash."""
CLEAR_SIGMAS = 6.0
PRIOR_SPIKES = 3
"""The generic spike counts as so many of the channel's."""
SLACK = 3
"""Frames by which the mean's peak may move in a round."""
SPIKE_S = 0.002
"""From a peak until the spike is taken to be over."""
CROSSINGS_HZ = 10_000
"""The rate of the noise's crests, as fitted to the best thresholds in Gaussian noise."""
LOWEST, HIGHEST, HIGHEST_VALLEY = 3.8, 4.8, 6.0
"""Thresholds, in σ. A higher one would lose spikes that shrink, so it needs hash to justify it."""
_SIGNS = (Polarity.NEGATIVE, Polarity.POSITIVE)


class _Start(NamedTuple):
    generic: Floats
    taps: Integers
    found: Spikes
    """Of either sign."""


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
    """For each unit of each channel, how its spikes in `codes` compare with its template.

    They are picked as they were for learning. At the detector's own threshold, a faint unit would
    seem to have shrunk or grown on the very signal that it was learnt from.
    """
    learnt.check_suits(learnt.rate_hz, np.shape(codes)[1])
    fits = []
    for stretch, channel in zip(
        _stretches(codes, learnt.rate_hz, excluded), learnt.channels, strict=True
    ):
        taps = np.array(channel.taps)
        found = stretch.spikes(taps, ROUND_SIGMAS, channel.polarity)
        if stretch.leave_out_mains(found.without_lobes().frames):
            found = stretch.spikes(taps, ROUND_SIGMAS, channel.polarity)
        share = stretch.seconds * learnt.rate_hz / learnt.frames
        fits.append(units.fits(stretch.windows(found.frames), channel, share))
    return fits


def _stretches(codes: ArrayLike, rate_hz: int, excluded: ArrayLike | None) -> Iterator[Stretch]:
    given = np.asarray(codes)
    if given.ndim != 2 or not len(given) or given.dtype.kind not in "iu":
        raise ValueError(f"expected frames × channels of codes, not {given.dtype} {given.shape}")
    flags = np.zeros(len(given), bool) if excluded is None else np.asarray(excluded, bool)
    for first in range(0, given.shape[1], 32):  # a column at a time would miss the cache
        for column in np.ascontiguousarray(given[:, first : first + 32].T):
            yield Stretch(column, rate_hz, flags)


def _channel(stretch: Stretch, polarity: Polarity | None) -> Channel:
    starts = _starts(stretch)
    if stretch.leave_out_mains(starts[0].found.without_lobes().frames):
        starts = _starts(stretch)
    polarity = polarity or _polarity(stretch, starts)
    starts = [each._replace(found=each.found.without_lobes(polarity)) for each in starts]
    generic, taps, either = max(starts, key=lambda each: each.found.of(polarity).sizes.sum())
    narrow = starts[0].found
    large = [spike for sign in _SIGNS for spike in _large_spikes(stretch, narrow.of(sign))]
    found = either.of(polarity)
    for _ in range(ROUNDS):
        if len(found.frames) < FEWEST_SPIKES / 2:
            break
        spike = _mean_spike(stretch, found.without_lobes(), generic)
        taps = matched_taps(stretch.covariance, spike, large, polarity, _faint(found))
        found = stretch.spikes(taps, ROUND_SIGMAS, polarity)

    count = len(found.frames)
    if count < FEWEST_SPIKES:
        return Channel(
            polarity, tuple(starts[0].taps.tolist()), UNIT_TRIM, (), (), count, stretch.noise
        )
    trim = round(UNIT_TRIM * _best_sigmas(found, stretch.seconds) / MULTIPLIER)
    features, own = units.learn(stretch, found)
    return Channel(polarity, tuple(taps.tolist()), trim, features, own, count, stretch.noise)


def _starts(stretch: Stretch) -> list[_Start]:
    starts = []
    for width in WIDTHS:
        generic = generic_spike(stretch.rate_hz, width)
        taps = matched_taps(stretch.covariance, generic)
        found = stretch.spikes(taps, ROUND_SIGMAS, *_SIGNS)
        starts.append(_Start(generic, taps, found))
    return starts


def _polarity(stretch: Stretch, starts: list[_Start]) -> Polarity:
    """A sign is wanted if it has clear spikes of its own, or most of the faint ones.

    Some events of the other sign are always lobes, so a few beside many count for nothing.
    """
    # The narrowest filter has the smallest lobes, so it is the surest of a spike's sign.
    tried = [each.found.without_lobes() for each in starts]
    found = next((each for each in tried if len(each.frames) >= FEWEST_SPIKES), tried[0])
    true_signs = found.signs.copy()
    for sign in (-1, 1):  # the high-pass can make a broad spike's rebound the easier to find
        peaks = found.frames[found.signs == sign] - AGE
        if len(peaks) >= FEWEST_SPIKES:
            mean = sign * stretch.unfiltered(peaks, np.arange(-TAPS - 8, SLACK)).mean(axis=0)
            true_signs[found.signs == sign] *= -1 if -mean.min() > mean.max() else 1
    signs = np.array([true_signs < 0, true_signs > 0])
    every, clear = signs.sum(axis=1), (signs & (found.sizes > CLEAR_SIGMAS)).sum(axis=1)
    negative, positive = (clear >= np.maximum(FEWEST_SPIKES, clear[::-1] / 5)) | (
        every >= np.maximum(FEWEST_SPIKES, 2 * every[::-1])
    )
    if not positive:
        return Polarity.NEGATIVE
    return Polarity.BOTH if negative else Polarity.POSITIVE


def _mean_spike(stretch: Stretch, found: Spikes, generic: Floats) -> Floats:
    """Pointing up. Faint spikes count most: they need the match, and no artefact can dominate."""
    windows = stretch.windows(found.frames - CONFIRM + SLACK, TAPS + 2 * SLACK)
    weights = found.signs / found.sizes**2
    mean = weights @ windows
    # The high-pass brings a broad peak forward. Half of that is undone, so that an event is near
    # both the true peak, for its time, and the filtered one, for its amplitude.
    unfiltered = mean + np.cumsum(mean[::-1])[::-1] / (2 << GAIN_SHIFT)
    first = unfiltered[LAG : LAG + 2 * SLACK + 1].argmax()
    spike = mean[first : first + TAPS]
    if spike[LAG] <= 0:
        return generic
    return len(windows) * spike / spike[LAG] + PRIOR_SPIKES * generic


def _large_spikes(stretch: Stretch, found: Spikes) -> Iterator[Floats]:
    """The medians of the fifth with most response and of the fifth with most energy, with tails.

    A tail is that of the high-pass, since in a burst the recorded one holds the next spike.
    """
    if len(found.frames) < FEWEST_SPIKES:
        return
    most = max(len(found.sizes) // 5, FEWEST_SPIKES)
    offsets = np.arange(LAG - TAPS - SLACK + 1, round(SPIKE_S * stretch.rate_hz))
    for sizes in (found.sizes, stretch.windows(found.frames).var(axis=1)):
        peaks = found.frames[np.argsort(-sizes, kind="stable")[:most]] - AGE
        spike = np.zeros((TAIL + TAPS + SLACK, 1), np.int64)
        faded = np.linspace(4, 0, len(offsets)).clip(max=1)
        spike[: len(offsets), 0] = np.median(stretch.unfiltered(peaks, offsets), axis=0) * faded
        yield HighPass(1)(spike)[::-1, 0].astype(float)


def _faint(found: Spikes) -> float:
    return float(np.quantile(found.sizes, 0.3))


def _best_sigmas(found: Spikes, seconds: float) -> float:
    """Where an event is as likely to be noise as to be one of the channel's fainter spikes."""
    size = _faint(found)
    odds = CROSSINGS_HZ * seconds / len(found.frames)
    return max(float(np.clip(size / 2 + np.log(odds) / size, LOWEST, HIGHEST)), _valley(found))


def _valley(found: Spikes) -> float:
    """The size that parts the units from the hash of distant neurons, or 0 if none does.

    Hash is commoner the fainter it is, where a unit has a size of its own.
    """
    starts = np.arange(ROUND_SIGMAS, HIGHEST_VALLEY - 0.35, 0.1)
    ordered = np.sort(found.sizes)
    below = np.searchsorted(ordered, starts + 1)
    counts = below - np.searchsorted(ordered, starts)
    lowest = counts.argmin()
    falls = counts[0] - counts[lowest] > 3 * np.sqrt(counts[0] + counts[lowest] + 1)
    rises = len(ordered) - below[lowest] > max(2 * counts[lowest], FEWEST_SPIKES)
    return float(starts[lowest] + 0.4) if falls and rises else 0.0
