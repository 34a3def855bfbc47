"""The paper's three algorithms, their thresholds, and their accuracy over the noise levels."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.score.matching import score
from sneo_benchmarks.honeycomb import algorithms
from sneo_benchmarks.honeycomb.algorithms import Floats
from sneo_data.signals.arrays import HONEYCOMB_HZ, honeycomb

SNRS_DB = tuple(range(-10, 11))
AT_DB, DRAWS, BITS = 3, 10, 8
TOLERANCE = round(1e-3 * HONEYCOMB_HZ)
"""In frames. The paper counts a detection anywhere in a spike."""
TUNING_DRAW = DRAWS
"""Thresholds are chosen on a draw that is never scored."""

Statistic = Callable[[Floats], Floats]


class Published(NamedTuple):
    accuracy: float
    gates: Callable[[int], int]
    table_2: int


class Algorithm(NamedTuple):
    name: str
    statistic: Statistic
    multiplier: float
    paper: Published | None = None


def merit(accuracy: float, gates: float) -> float:
    return 10_000 * accuracy / gates


def draw(snr_db: int, number: int, seconds: float = 3) -> tuple[Floats, NDArray[np.int64]]:
    return honeycomb(snr_db, seconds, seed=np.random.default_rng([number, snr_db - SNRS_DB[0]]))


def contenders() -> list[Algorithm]:
    """The paper gives the first threshold, a rule for the second, and nothing for the third."""
    three, one = algorithms.correlation, partial(algorithms.correlation, frames=1)
    energy = algorithms.smoothed_energy
    return [
        Algorithm(
            "threshold on the sum",
            algorithms.negative_sum,
            2,
            Published(0.70, algorithms.sum_gates, 3616),
        ),
        Algorithm(
            "correlation, 3 frames",
            three,
            _one_a_second(three),
            Published(0.93, algorithms.correlation_gates, 20_320),
        ),
        Algorithm(
            "SNEO, k = 2",
            energy,
            _most_accurate(energy),
            Published(0.95, algorithms.energy_gates, 41_016),
        ),
        Algorithm("correlation, 1 frame", one, _one_a_second(one)),
    ]


def accuracies(chosen: list[Algorithm]) -> Floats:
    """Algorithms × SNRS_DB × DRAWS."""
    found = np.empty((len(chosen), len(SNRS_DB), DRAWS))
    for level, number in np.ndindex(*found.shape[1:]):
        pixels, truth = draw(SNRS_DB[level], number)
        filtered = algorithms.band_pass(pixels, HONEYCOMB_HZ)
        found[:, level, number] = [
            _accuracy(each.statistic(filtered), each.multiplier, truth) for each in chosen
        ]
    return found


def _accuracy(statistic: Floats, multiplier: float, truth: NDArray[np.int64]) -> float:
    return score(algorithms.events(statistic, multiplier, HONEYCOMB_HZ), truth, TOLERANCE).accuracy


def _one_a_second(statistic: Statistic, seconds: int = 100) -> float:
    """The threshold that noise alone passes once a second."""
    noise = np.random.default_rng(TUNING_DRAW).normal(size=(seconds * HONEYCOMB_HZ, 7))
    values = statistic(algorithms.band_pass(noise, HONEYCOMB_HZ))
    return float(np.sort(values[algorithms.events(values, 0, HONEYCOMB_HZ)])[-seconds])


def _most_accurate(statistic: Statistic) -> float:
    """The multiplier with the best mean accuracy over all the noise levels."""
    ladder = np.arange(1, 6.1, 0.5)
    totals = np.zeros(len(ladder))
    for snr_db in SNRS_DB:
        pixels, truth = draw(snr_db, TUNING_DRAW)
        values = statistic(algorithms.band_pass(pixels, HONEYCOMB_HZ))
        totals += [_accuracy(values, each, truth) for each in ladder]
    return float(ladder[np.argmax(totals)])
