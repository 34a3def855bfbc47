"""A channel's units, and the three filters whose outputs tell them apart.

The filters are linear discriminants. They count a difference for little where a unit's own spikes
differ, as they do in size and in where they fall between samples.
"""

import itertools

import numpy as np

from sneo_models.detect.learnt import FEATURES, TAP_BITS, TAPS, UNITS, Channel, Fit, Unit
from sneo_models.detect.matched import clusters
from sneo_models.detect.matched.decision import AGE, nearest_unit
from sneo_models.detect.matched.model import TAP_FRACTION
from sneo_models.detect.matched.stretch import Floats, Integers, Spikes, Stretch
from sneo_models.settings import WORD_MAX

MOST_SPIKES = 1000
LOADING = 0.02
JITTER = 0.1
"""Of a unit's size from spike to spike."""
ALIKE, ALIKE_WHITENED = 0.15, 0.2
"""Means that differ by less than this share of their size are one unit's."""
CHANCE_HZ, CHANCE_SIGMAS = 1.0, 5.0
"""A group that is no larger than this must fire faster than this, or it may be the noise."""
RADIUS = 4.0
"""Over the median distance of a unit's spikes from its centre."""
LARGEST_CENTRE = 1 << 13
MOST_DRIFT, SIZES = 1.0, (0.8, 1.25)


def learn(stretch: Stretch, found: Spikes) -> tuple[tuple[tuple[int, ...], ...], tuple[Unit, ...]]:
    """The features' taps, and the units from the largest down."""
    step = -(-len(found.frames) // MOST_SPIKES)
    windows, sizes = stretch.windows(found.frames[::step]), found.sizes[::step]
    noise = stretch.covariance + (LOADING * stretch.covariance[0, 0] + 1 / 12) * np.eye(TAPS)
    whiten = _inverse_root(noise)
    groups = [
        rows
        for rows in _merged(
            clusters.groups(_compressed(_aligned(windows, whiten))), windows, whiten
        )
        if np.median(sizes[rows]) > CHANCE_SIGMAS or len(rows) * step > CHANCE_HZ * stretch.seconds
    ]
    groups = sorted(groups, key=lambda rows: -abs(windows[rows].mean(axis=0)).max())[:UNITS]
    if not groups:
        return (), ()

    means = np.array([windows[rows].mean(axis=0) for rows in groups])
    taps = _discriminants([windows[rows] @ whiten for rows in groups], whiten, means) @ whiten
    scale = min(
        ((1 << TAP_BITS - 1) - 1) / abs(taps).max(),
        (LARGEST_CENTRE << TAP_FRACTION) / abs(taps @ means.T).max(),
    )
    taps = np.rint(scale * taps).astype(np.int64)
    features = _features(windows, taps)
    centres = np.array([np.median(features[:, rows], axis=1) for rows in groups]).astype(np.int64)
    pairs = zip(groups, centres, strict=True)
    spreads = np.array([np.median(_distances(features[:, rows], at)) for rows, at in pairs]).clip(1)
    radii = np.minimum(np.ceil(RADIUS * spreads), WORD_MAX).astype(np.int64)
    labels = nearest_unit(
        _features(stretch.windows(found.frames), taps), centres[..., None], radii[:, None]
    )
    units = (
        Unit(
            centre=tuple(centres[index].tolist()),
            radius=int(radii[index]),
            waveform=tuple(np.rint(mean[::-1]).astype(int).tolist()),
            spikes=max(int(np.count_nonzero(labels == index + 1)), 1),
            size=round(float(abs(mean).max() / stretch.noise), 2),
            spread=float(spreads[index]),
        )
        for index, mean in enumerate(means)
    )
    return tuple(map(tuple, taps.tolist())), tuple(units)


def fits(windows: Floats, channel: Channel, share: float) -> list[Fit]:
    """`share` is the length of the stretch that `windows` are from, over that of the learning.

    A unit no longer fits if the spikes nearest to it have moved or changed in size, or if it has
    all but stopped, as it seems to once its spikes are nearer to another.
    """
    if not channel.units:
        return []
    features = _features(windows, np.array(channel.features))
    centres = np.array([unit.centre for unit in channel.units])
    reach = np.array([2 * unit.radius for unit in channel.units])
    labels, results = nearest_unit(features, centres[..., None], reach[:, None]), []
    for index, unit in enumerate(channel.units):
        mine, expected = labels == index + 1, unit.spikes * share
        count, size, drift = int(mine.sum()), 1.0, 0.0
        if count >= clusters.FEWEST:
            waveform = np.array(unit.waveform[::-1], float)
            # The template is a mean, and the median of a faint unit's sizes lies well below it.
            usual = np.sort(windows[mine] @ waveform)[count // 20 : count - count // 20]
            size = float(usual.mean() / max(waveform @ waveform, 1))
            middle = np.median(features[:, mine], axis=1, keepdims=True)
            drift = float(_distances(middle, centres[index])[0] / unit.spread)
        stopped = expected >= 30 and count < expected / 10
        good = drift <= MOST_DRIFT and SIZES[0] <= size <= SIZES[1] and not stopped
        results.append(Fit(count, round(size, 2), round(drift, 2), good))
    return results


def _features(windows: Floats, taps: Integers) -> Integers:
    return taps @ windows.astype(np.int64).T >> TAP_FRACTION


def _distances(features: Floats | Integers, centre: Integers) -> Floats:
    return abs(features - centre[:, None]).sum(axis=0)


def _inverse_root(covariance: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariance)
    return axes / np.sqrt(variances) @ axes.T


def _delayed(frames: float) -> Floats:
    """The matrix that moves a window by a fraction of a frame: a sinc, held level past its ends."""
    reach = 6
    offsets = np.subtract.outer(np.arange(-reach, TAPS + reach), np.arange(TAPS) + frames)
    weights = np.sinc(offsets) * np.sinc(offsets / reach) * (abs(offsets) < reach)
    return np.eye(TAPS)[np.arange(-reach, TAPS + reach).clip(0, TAPS - 1)].T @ weights


_DELAYS = np.array([_delayed(frames) for frames in np.linspace(-1.5, 1.5, 31)])


def _aligned(windows: Floats, whiten: Floats) -> Floats:
    """Whitened, each moved to where it is most like the mean, so that timing makes no groups."""
    white = windows @ whiten
    signed = np.sign(windows[:, AGE]) / np.linalg.norm(white, axis=1).clip(1)
    moved = windows @ (_DELAYS @ whiten)
    best = abs(moved @ (signed @ white)).argmax(axis=0)
    return moved[best, np.arange(len(windows))]


def _merged(groups: list[Integers], windows: Floats, whiten: Floats) -> list[Integers]:
    """Joins groups whose means differ only in timing, as those of one large unit can."""
    for a, b in itertools.combinations(range(len(groups)), 2):
        first, second = (windows[groups[each]].mean(axis=0) for each in (a, b))
        differences = first @ _DELAYS - second @ _DELAYS[::-1]
        plain, white = (
            np.linalg.norm(differences @ view, axis=1).min() / np.linalg.norm(first @ view)
            for view in (np.eye(TAPS), whiten)
        )
        if plain < ALIKE or white < ALIKE_WHITENED:
            rest = [rows for index, rows in enumerate(groups) if index not in (a, b)]
            return _merged([np.r_[groups[a], groups[b]], *rest], windows, whiten)
    return groups


def _compressed(white: Floats) -> Floats:
    """Large spikes are drawn in, so that a unit's spread in size is about that of the noise."""
    sizes = JITTER * np.linalg.norm(white, axis=1, keepdims=True).clip(1e-9)
    return white * np.arcsinh(sizes) / sizes


def _discriminants(groups: list[Floats], whiten: Floats, means: Floats) -> Floats:
    """FEATURES rows, for whitened windows. A unit's spread is about 1 along each.

    The first lies between the two units that are hardest to tell apart. What the units leave over
    goes to their size and then their width, to show a spike that is like none of them.
    """
    residuals = np.concatenate([group - group.mean(axis=0) for group in groups])
    variances, axes = np.linalg.eigh(residuals.T @ residuals / len(residuals))
    chance = (1 + (TAPS / len(residuals)) ** 0.5) ** 2  # the most that a sample of noise gives
    sphere = axes / np.sqrt(np.where(variances > chance, variances, 1)) @ axes.T
    centres = means @ whiten @ sphere
    between = [centres[a] - centres[b] for a in range(len(centres)) for b in range(a)]
    ages = np.arange(TAPS) - AGE
    probes = np.array([ages * np.gradient(means[0]), np.sign(ages) * means[0]]) @ whiten @ sphere
    wanted = [*sorted(between, key=np.linalg.norm)[:2], centres[0], *probes][:FEATURES]
    directions, triangle = np.linalg.qr(np.array(wanted).T)
    return (directions * np.where(triangle.diagonal() < 0, -1, 1)).T @ sphere
