"""One channel's waveforms to units: alignment, principal components, clusters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo.analysis.sort import MOST_UNITS
from sneo.analysis.sort.clusters import Labels, cluster
from sneo_data import InputError
from sneo_models.settings import SettingError

COMPONENTS = 2
SHARPNESS = 4
"""The power of a sample's size that weighs it in the centre of a lobe."""
REACH = 0.2
"""The σ of a taper on those weights, as a share of the window. It keeps other spikes out."""
_BATCH = 1 << 14

Shapes = NDArray[np.float32]


@dataclass(frozen=True)
class Sorting:
    units: Labels
    """For each waveform: from 1, the largest in size first, or 0 if it is in no unit."""
    components: Shapes
    """Waveforms × 2: where each lies along the principal components."""
    explained: Shapes
    """Each component's share of the variance."""
    means: Shapes
    """Of each unit's aligned waveforms: row 0 is unit 1."""
    deviations: Shapes


def sort_waveforms(waveforms: ArrayLike, max_units: int = MOST_UNITS) -> Sorting:
    """Sort spikes × samples from one channel, each with its peak near the middle."""
    check_max_units(max_units)
    given = np.asarray(waveforms)
    if given.ndim != 2 or given.shape[1] < COMPONENTS or not np.isfinite(given).all():
        raise InputError("waveforms must be finite numbers in an array of spikes × samples")
    shapes, sign = np.empty(given.shape, np.float32), _steadier_sign(given)
    for first in range(0, len(given), _BATCH):
        shapes[first : first + _BATCH] = _aligned(given[first : first + _BATCH], sign)
    components, explained = _principal(shapes)
    labels = cluster(components, max_units)

    count = labels.max(initial=0)
    means, deviations = np.empty((2, count, given.shape[-1]), np.float32)
    for row in range(count):
        own = shapes[labels == row + 1]
        means[row], deviations[row] = own.mean(axis=0, dtype=float), own.std(axis=0, dtype=float)
    order = np.argsort(-np.ptp(means, axis=1), kind="stable")
    units = np.r_[0, 1 + np.argsort(order)][labels]
    return Sorting(units, components, explained, means[order], deviations[order])


def check_max_units(max_units: int) -> None:
    if max_units < 1:
        raise SettingError(f"--max-units {max_units} leaves no unit; give 1 or more")


def _steadier_sign(waveforms: NDArray) -> int:
    """Whether troughs (-1) or crests (1) bring a channel's waveforms closer together."""
    some = waveforms[:: len(waveforms) // _BATCH + 1]
    return min((-1, 1), key=lambda sign: _aligned(some, sign).var(axis=0).sum() if len(some) else 0)


def _aligned(waveforms: NDArray, sign: int) -> NDArray[np.float64]:
    """Each row shifted, by fractions of a sample, to put its lobe of that sign in the middle.

    The tallest peak would not do: noise picks between two like lobes, and one unit becomes two.
    """
    shapes, width = waveforms.astype(float), waveforms.shape[1]
    places, lobes = np.arange(width), (sign * shapes).clip(0) ** SHARPNESS
    offsets, shifts = places - width // 2, np.zeros((len(shapes), 1))
    for _ in range(2):  # the second taper sits on the lobe, and so pulls it to neither side
        weights = lobes * np.exp(-0.5 * ((offsets - shifts) / (REACH * width)) ** 2)
        total = weights.sum(axis=1)
        shifts = (weights @ offsets / np.where(total > 0, total, 1))[:, None]
    whole, part = np.divmod(shifts, 1)
    padded = np.pad(shapes, ((0, 0), (1, 1)))
    before, after = (
        np.take_along_axis(padded, (whole.astype(int) + places + step).clip(0, width + 1), axis=1)
        for step in (1, 2)
    )
    return before + part * (after - before)


def _principal(shapes: Shapes) -> tuple[Shapes, Shapes]:
    centred = shapes - (shapes.sum(axis=0, dtype=float) / max(len(shapes), 1)).astype(np.float32)
    variances, axes = np.linalg.eigh((centred.T @ centred).astype(float))
    axes = axes[:, ::-1][:, :COMPONENTS]
    axes *= np.sign(axes[np.abs(axes).argmax(axis=0), range(COMPONENTS)])  # the same on any LAPACK
    shares = variances[::-1][:COMPONENTS].clip(0) / (variances.sum() or 1)
    return centred @ axes.astype(np.float32), shares.astype(np.float32)
