"""The paper's three algorithms, their thresholds, and their accuracy over the noise levels."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.score.matching import score
from sneo_benchmarks.honeycomb import algorithms
from sneo_benchmarks.honeycomb.algorithms import Floats
from sneo_data.signals.arrays import HONEYCOMB_HZ, Measure, honeycomb

SNRS_DB = tuple(range(-10, 11))
AT_DB, DRAWS, BITS = 3, 10, 8
TOLERANCE = round(1e-3 * HONEYCOMB_HZ)
"""In frames. The paper counts a detection anywhere in a spike."""
TUNING_DRAW, TUNING_S = DRAWS, 20
"""Thresholds are chosen on a draw that is never scored."""

Statistic = Callable[[Floats], Floats]
Signal = tuple[Floats, NDArray[np.int64]]
"""Frames × pixels, and the frame of each trough."""


class Published(NamedTuple):
    accuracy: float
    gates: Callable[[int], int]
    table_2: int


class Algorithm(NamedTuple):
    name: str
    statistic: Statistic
    multipliers: Sequence[float]
    """One for each of SNRS_DB."""
    paper: Published | None = None


def merit(accuracy: float, gates: float) -> float:
    return 10_000 * accuracy / gates


def draw(snr_db: int, number: int, seconds: float = 3, measure: Measure = "trough") -> Signal:
    seed = np.random.default_rng([number, snr_db - SNRS_DB[0]])
    return honeycomb(snr_db, seconds, measure=measure, seed=seed)


def contenders(measure: Measure) -> list[Algorithm]:
    """The paper gives the first threshold, a rule for the second, and nothing for the third."""
    three, one = algorithms.correlation, partial(algorithms.correlation, frames=1)
    energy = algorithms.smoothed_energy
    tuning = [_filtered(draw(snr_db, TUNING_DRAW, TUNING_S, measure)) for snr_db in SNRS_DB]
    return [
        Algorithm(
            "threshold on the sum",
            algorithms.negative_sum,
            [2] * len(SNRS_DB),
            Published(0.70, algorithms.sum_gates, 3616),
        ),
        Algorithm(
            "correlation, 3 frames",
            three,
            [one_false_a_second(three(pixels), truth) for pixels, truth in tuning],
            Published(0.93, algorithms.correlation_gates, 20_320),
        ),
        Algorithm(
            "SNEO, k = 2",
            energy,
            [_most_accurate(energy, tuning)] * len(SNRS_DB),
            Published(0.95, algorithms.energy_gates, 41_016),
        ),
        Algorithm(
            "correlation, 1 frame",
            one,
            [one_false_a_second(one(pixels), truth) for pixels, truth in tuning],
        ),
    ]


def accuracies(chosen: list[Algorithm], measure: Measure) -> Floats:
    """Algorithms × SNRS_DB × DRAWS."""
    found = np.empty((len(chosen), len(SNRS_DB), DRAWS))
    for level, number in np.ndindex(*found.shape[1:]):
        pixels, truth = _filtered(draw(SNRS_DB[level], number, measure=measure))
        found[:, level, number] = [
            _accuracy(each.statistic(pixels), each.multipliers[level], truth) for each in chosen
        ]
    return found


def one_false_a_second(statistic: Floats, truth: NDArray[np.int64]) -> float:
    """The lowest threshold that gives no more. It is found with the spikes in the signal, since
    they raise the RMS by which each pixel is divided."""
    peaks = algorithms.events(statistic, 0, HONEYCOMB_HZ)
    peaks = peaks[np.argsort(-statistic[peaks])]
    last = bisect_right(
        range(len(peaks)),
        len(statistic) / HONEYCOMB_HZ,
        key=lambda rank: score(np.sort(peaks[: rank + 1]), truth, TOLERANCE).false,
    )
    return float(statistic[peaks[last - 1]])


def _filtered(signal: Signal) -> Signal:
    return algorithms.band_pass(signal[0], HONEYCOMB_HZ), signal[1]


def _accuracy(statistic: Floats, multiplier: float, truth: NDArray[np.int64]) -> float:
    return score(algorithms.events(statistic, multiplier, HONEYCOMB_HZ), truth, TOLERANCE).accuracy


def _most_accurate(statistic: Statistic, signals: list[Signal]) -> float:
    """The multiplier with the best mean accuracy over all the noise levels."""
    ladder = np.arange(1, 6.1, 0.5)
    totals = np.zeros(len(ladder))
    for pixels, truth in signals:
        values = statistic(pixels)
        totals += [_accuracy(values, each, truth) for each in ladder]
    return float(ladder[np.argmax(totals)])
