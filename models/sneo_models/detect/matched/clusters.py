"""Groups among a channel's spikes, with their number found from the data.

A group is cut in two wherever its density along some direction has a valley too deep for chance.
Unlike a test for being Gaussian, this leaves whole a unit whose spikes shrink in a burst.
"""

import numpy as np

from sneo_models.detect.matched.stretch import Floats, Integers

FEWEST = 8
COMPONENTS = 4
NEIGHBOUR, STRAY = 4, 2.2
"""A point is a stray, as overlapping spikes are, if its 4th neighbour is far beyond the usual."""
WIDTHS = (0.5, 0.9, 1.6)
"""Of the kernels that smooth the density, in the noise's σ."""
SIGNIFICANCE, DEPTH = 3.0, 0.7
TWIN_GAIN, TWIN_APART, TWIN_WIDTH, TWIN_SHARE = 13.0, 2.7, 1.3, 0.25
"""Twice the log of the likelihood ratio; the gap and the width, in σ; and the lesser's share."""


def groups(points: Floats) -> list[Integers]:
    """Rows of `points`, in which the noise has a σ of 1. Strays belong to no group."""
    kept = _without_strays(points, np.arange(len(points)))
    return _split(points, kept) if len(kept) >= FEWEST else []


def _components(points: Floats) -> Floats:
    centred = points - points.mean(axis=0)
    return centred @ np.linalg.eigh(centred.T @ centred)[1][:, -COMPONENTS:]


def _without_strays(points: Floats, rows: Integers) -> Integers:
    if len(rows) < FEWEST:
        return rows
    near = _components(points[rows])
    squares = (near**2).sum(axis=1)
    apart = squares + squares[:, None] - 2 * near @ near.T
    reach = np.partition(apart, NEIGHBOUR, axis=1)[:, NEIGHBOUR]
    return rows[reach <= max(STRAY**2 * np.median(reach), 3.0**2)]


def _split(points: Floats, rows: Integers) -> list[Integers]:
    if len(rows) < 2 * FEWEST:
        return [rows]
    near = _components(points[rows])
    lines = [near @ _between_halves(near, axis) for axis in (-1, -2)] + [near[:, -1], near[:, -2]]
    valleys = [_valley(line) for line in lines]
    best = int(np.argmax([significance for significance, _ in valleys]))
    significance, place = valleys[best]
    if significance < SIGNIFICANCE:
        best, place = 0, _between_twins(lines[0])
    if np.isnan(place):
        return [rows]
    above = lines[best] > place
    return _split(points, rows[above]) + _split(points, rows[~above])


def _between_halves(near: Floats, axis: int) -> Floats:
    """The direction between the two means that k-means reaches from a cut across one axis."""
    above, direction = near[:, axis] > 0, np.eye(near.shape[1])[axis]
    for _ in range(8):
        if above.all() or not above.any():
            break
        high, low = near[above].mean(axis=0), near[~above].mean(axis=0)
        direction = (high - low) / np.linalg.norm(high - low)
        above = (near - (high + low) / 2) @ direction > 0
    return direction


def _valley(line: Floats) -> tuple[float, float]:
    """The σ by which the deepest valley lies under the lower of the hills beside it, and where."""
    ordered = np.sort(line)
    places = np.linspace(ordered[0], ordered[-1], 80)
    below = np.searchsorted(ordered, places, "right")
    allowed = (below >= FEWEST) & (len(line) - below >= FEWEST)
    squares, best = np.subtract.outer(places, line) ** 2, (0.0, 0.0)
    for width in WIDTHS:
        density = np.exp(squares * (-0.5 / width**2)).sum(axis=1)
        hills = np.minimum(
            np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1]
        )
        # The variance of a sum of Gaussian weights is the sum over √2.
        sigmas = (hills - density) / np.sqrt((hills + density + 1e-9) / 2**0.5)
        sigmas *= allowed & (density < DEPTH * hills)
        best = max(best, (float(sigmas.max()), float(places[sigmas.argmax()])))
    return best


def _between_twins(line: Floats) -> float:
    """The place between two close units of like rates, whose valley is too shallow to be sure of.

    It is NaN unless two Gaussians, each about as wide as the noise, fit far better than one.
    """
    share = (line > line.mean()).astype(float)
    for _ in range(25):
        weight = share.mean()
        if not TWIN_SHARE / 2 < weight < 1 - TWIN_SHARE / 2:
            return np.nan
        high, low = np.average(line, weights=share), np.average(line, weights=1 - share)
        variance = line.var() - weight * (1 - weight) * (high - low) ** 2 + 1e-9
        upper = np.log(weight) - (line - high) ** 2 / (2 * variance)
        either = np.logaddexp(upper, np.log(1 - weight) - (line - low) ** 2 / (2 * variance))
        share = np.exp(upper - either)
    gain = 2 * either.sum() + len(line) * (1 + np.log(line.var() / variance))
    apart = high - low > TWIN_APART * variance**0.5 and variance < TWIN_WIDTH**2
    alike = TWIN_SHARE < weight < 1 - TWIN_SHARE
    return float(high + low) / 2 if gain > TWIN_GAIN and apart and alike else np.nan
