"""Hierarchical clustering, stopped by equation 5 of Biffi et al. 2010."""

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import linkage
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

SMALLEST = 10
"""A cluster of fewer points is rejected."""
MARGIN = 3.25
"""Two clusters are one within this many times the geometric mean of their dispersions.

Equation 5 alone would leave the two halves of any round cloud apart.
"""
TREE_POINTS = 4000
"""The tree's time and memory grow with the square of this."""

Points = NDArray[np.floating]
Labels = NDArray[np.intp]


def cluster(points: Points, most: int) -> Labels:
    """For each row, one of at most `most` clusters from 1 up, or 0 if its own is too small."""
    if len(points) < SMALLEST:
        return np.zeros(len(points), np.intp)
    sample = points
    if len(points) > TREE_POINTS:  # at random, since a stride could keep step with a rhythm
        sample = np.random.default_rng(0).choice(points, TREE_POINTS, replace=False)
    labels = np.zeros(len(sample), np.intp)
    for label, members in enumerate(_merged_until_apart(sample, _branches(sample, most), most), 1):
        labels[members] = label
    return labels if sample is points else labels[KDTree(sample).query(points)[1]]


def _branches(points: Points, most: int) -> list[Labels]:
    """The clusters at the highest level of the tree that has the most big ones, up to `most`.

    Only big ones count, or a few stray points would use them all up.
    """
    count, tree = len(points), linkage(points, "centroid")
    pairs = tree[:, :2].astype(np.intp)
    big = np.r_[np.ones(count), tree[:, 3]] >= SMALLEST
    big_after = np.cumsum(big[count:].astype(int) - big[pairs].sum(axis=1))
    merges = 1 + np.flatnonzero(big_after == min(most, big_after.max()))[-1]
    roots = np.arange(count + merges)
    for merge in reversed(range(merges)):
        roots[pairs[merge]] = roots[count + merge]
    return [np.flatnonzero(roots[:count] == root) for root in np.unique(roots[:count])]


def _merged_until_apart(points: Points, groups: list[Labels], most: int) -> list[Labels]:
    """Merge the nearest pair that is not apart, until all are. Gives the big ones, biggest first.

    A cluster's dispersion is the RMS distance of its points from its centre. Two are apart when
    their centres are further than either's, which is equation 5, and than the MARGIN.
    """

    def measured(members: Labels) -> Points:
        own = points[members]
        return np.r_[len(own), np.sqrt(own.var(axis=0).sum()), own.mean(axis=0)]

    measures = np.array([measured(members) for members in groups])
    while True:
        sizes, own, centres = measures[:, 0], measures[:, 1], measures[:, 2:]
        # A few points say little of their dispersion, so they borrow the biggest cluster's.
        dispersions = np.where(sizes < SMALLEST, own.clip(own[sizes.argmax()]), own)
        margins = MARGIN * np.sqrt(np.outer(dispersions, dispersions))
        distances = cdist(centres, centres)
        distances[distances > np.maximum(np.maximum.outer(own, own), margins)] = np.inf
        np.fill_diagonal(distances, np.inf)
        kept, joined = sorted(divmod(int(distances.argmin()), len(groups)))
        if np.isinf(distances[kept, joined]):
            big = [members for members in groups if len(members) >= SMALLEST]
            return sorted(big, key=len, reverse=True)[:most]
        groups[kept] = np.r_[groups[kept], groups.pop(joined)]
        measures[kept] = measured(groups[kept])
        measures = np.delete(measures, joined, axis=0)
