"""Detections against ground truth, matched one to one.

Times may be in any unit, as long as the tolerance is in the same one. The default is for seconds.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo_data import InputError

TOLERANCE_S = 0.5e-3
MOST_CANDIDATES = 2_000_000
"""Pairs that compete with others on one channel. Each takes some 150 bytes."""

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Score:
    """A ratio with nothing to divide by is NaN."""

    spikes: int
    detections: int
    errors: NDArray[np.float64]
    """Detected minus true time, one for each match."""

    @property
    def hits(self) -> int:
        return len(self.errors)

    @property
    def missed(self) -> int:
        return self.spikes - self.hits

    @property
    def false(self) -> int:
        return self.detections - self.hits

    @property
    def accuracy(self) -> float:
        """Hits over true spikes plus false detections (Tambaro et al. 2021)."""
        return _ratio(self.hits, self.spikes + self.false)

    @property
    def sensitivity(self) -> float:
        return _ratio(self.hits, self.spikes)

    @property
    def precision(self) -> float:
        return _ratio(self.hits, self.detections)

    @property
    def bias(self) -> float:
        """The mean timing error: positive if detections are late."""
        return _ratio(self.errors.sum(), self.hits)

    @property
    def timing_error(self) -> float:
        """The root mean square of the timing errors."""
        return math.sqrt(_ratio(np.square(self.errors).sum(), self.hits))


def score(detected: ArrayLike, truth: ArrayLike, tolerance: float = TOLERANCE_S) -> Score:
    """Score one channel's detection times against its true spike times.

    >>> score([0.1001, 0.1003, 0.7], [0.1, 0.4]).accuracy
    0.25
    """
    found, true = _times(detected), _times(truth)
    found_rows, true_rows = match(found, true, tolerance)
    return Score(len(true), len(found), found[found_rows] - true[true_rows])


def pooled(scores: Iterable[Score]) -> Score:
    """Several channels' scores as one."""
    parts = list(scores)
    return Score(
        sum(part.spikes for part in parts),
        sum(part.detections for part in parts),
        np.concatenate([np.empty(0), *(part.errors for part in parts)]),
    )


def match(
    detected: ArrayLike, truth: ArrayLike, tolerance: float = TOLERANCE_S
) -> tuple[Indices, Indices]:
    """Pair times that are at most `tolerance` apart, and give the pairs' rows in each list.

    There are as many pairs as there can be, and of all such pairings this one has the least total
    timing error. Neither list need be sorted.
    """
    found, true = _times(detected), _times(truth)
    if not 0 <= tolerance < math.inf:
        raise ValueError(f"the tolerance must be zero or more, not {tolerance}")
    found_order, true_order = np.argsort(found, kind="stable"), np.argsort(true, kind="stable")
    found, true = found[found_order], true[true_order]

    # Times exactly one tolerance apart match, however the two were rounded.
    reach = tolerance + 4 * np.spacing(np.abs(true).max(initial=0) + tolerance)
    first = np.searchsorted(found, true - reach, "left")
    stop = np.searchsorted(found, true + reach, "right")

    # Most spikes have one candidate that no neighbour wants. Only the others need a search.
    overlaps = np.zeros(len(true) + 1, bool)
    overlaps[1:-1] = stop[:-1] > first[1:]
    plain = (stop - first == 1) & ~overlaps[:-1] & ~overlaps[1:]
    partner = np.where(plain, first, -1)
    contested = np.flatnonzero((stop > first) & ~plain)
    if (stop - first)[contested].sum() > MOST_CANDIDATES:
        raise InputError(
            f"a channel has over {MOST_CANDIDATES:,} pairs of times that could match; "
            "lower the tolerance, or remove repeated times"
        )
    partner[contested] = _settle(found, true[contested], first[contested], stop[contested])

    paired = partner >= 0
    return found_order[partner[paired]], true_order[paired]


def _settle(
    found: NDArray[np.float64], true: NDArray[np.float64], first: Indices, stop: Indices
) -> Indices:
    """For each spike its partner among found[first:stop], or -1.

    Some best pairing keeps both lists in order, so this is a sequence alignment within a band.
    `best[j]` is (pairs, minus their error, the latest link) using only detections before `start+j`.
    """
    links: list[tuple[int, int, int]] = []  # spike, detection, the link before
    start, best = 0, [(0, 0.0, -1)]
    for spike, (time, low, high) in enumerate(zip(true.tolist(), first, stop, strict=True)):
        before = [best[min(j - start, len(best) - 1)] for j in range(low, high + 1)]
        start, best = low, before[:1]
        for j, candidate in enumerate(found[low:high].tolist()):
            pairs, closeness, link = before[j]
            taken = (pairs + 1, closeness - abs(candidate - time), len(links))
            links.append((spike, low + j, link))
            best.append(max(best[-1], before[j + 1], taken))

    partner = np.full(len(true), -1, np.intp)
    link = best[-1][2]
    while link >= 0:
        spike, detection, link = links[link]
        partner[spike] = detection
    return partner


def _times(values: ArrayLike) -> NDArray[np.float64]:
    times = np.asarray(values, np.float64)
    if times.ndim != 1 or not np.isfinite(times).all():
        raise ValueError("times must be a flat list of finite numbers")
    return times


def _ratio(part: float, whole: int) -> float:
    return float(part / whole) if whole else math.nan
