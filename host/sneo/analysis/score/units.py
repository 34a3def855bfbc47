"""Unit against unit: each true unit of a channel is paired with at most one that was found."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from sneo.analysis.score.matching import Score, score
from sneo_data import InputError

MOST_UNITS = 256
"""On one channel."""

Labelled = tuple[NDArray[np.float64], NDArray[np.str_]]


class Pair(NamedTuple):
    """A unit with no partner has None for it."""

    true_unit: str | None
    unit: str | None
    score: Score


def paired(found: Labelled, true: Labelled, tolerance: float) -> list[Pair]:
    """For the greatest sum of accuracies. Found unit 0 is no unit, and nor is a blank label."""
    ours, theirs = _trains(found, ("", "0")), _trains(true, ("",))
    scores = [[score(a, b, tolerance) for a in ours.values()] for b in theirs.values()]
    accuracy = np.reshape(
        [each.accuracy for row in scores for each in row], (len(theirs), len(ours))
    )
    best = zip(*linear_sum_assignment(accuracy, maximize=True), strict=True)
    partners = {row: column for row, column in best if accuracy[row, column]}
    names = list(ours)
    return [
        Pair(label, names[partners[row]], scores[row][partners[row]])
        if row in partners
        else Pair(label, None, score([], times))
        for row, (label, times) in enumerate(theirs.items())
    ] + [
        Pair(None, label, score(ours[label], []))
        for column, label in enumerate(names)
        if column not in partners.values()
    ]


def _trains(spikes: Labelled, unlabelled: tuple[str, ...]) -> dict[str, NDArray[np.float64]]:
    times, labels = spikes
    names = sorted(set(labels.tolist()) - set(unlabelled), key=lambda name: (len(name), name))
    if len(names) > MOST_UNITS:
        raise InputError(
            f"a channel has {len(names):,} units, over {MOST_UNITS}; check that column"
        )
    return {name: times[labels == name] for name in names}
