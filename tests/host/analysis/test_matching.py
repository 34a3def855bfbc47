import math

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from sneo.analysis.score.matching import match, pooled, score


def test_the_figures_of_a_worked_example():
    result = score([0.1002, 0.1004, 0.2999, 0.7, 0.9], [0.1, 0.3, 0.5])
    assert (result.hits, result.missed, result.false) == (2, 1, 3)
    assert result.accuracy == 2 / 6
    assert result.sensitivity == 2 / 3
    assert result.precision == 2 / 5
    assert result.bias == pytest.approx(0.05e-3)
    assert result.timing_error == pytest.approx(math.sqrt(0.025) * 1e-3)


def test_a_spike_reported_twice_is_one_hit_and_one_false_detection():
    result = score([1.0, 1.0], [1.0])
    assert (result.hits, result.false) == (1, 1)


def test_the_nearest_detection_is_given_up_if_that_makes_another_pair():
    assert score([10, 14], [6, 11], tolerance=4).errors.tolist() == [4, 3]


@pytest.mark.parametrize("start", [0, 123_457, 72_000_001])
def test_the_tolerance_is_inclusive_at_any_time_of_day(start):
    samples = start + 100 * np.arange(500)
    for lag, hits in [(10, 500), (-10, 500), (11, 0), (-11, 0)]:
        assert score((samples + lag) / 20_000, samples / 20_000).hits == hits


def test_matching_equals_an_optimal_assignment_on_crowded_unsorted_lists():
    rng = np.random.default_rng(1)
    for _ in range(300):
        found, true = (rng.integers(0, 80, rng.integers(0, 25)) for _ in range(2))
        distance = np.abs(found[:, None] - true)
        best = distance[linear_sum_assignment(np.where(distance <= 3, distance, 10_000))]
        best = best[best <= 3]
        rows, columns = match(found, true, 3)
        assert len(set(rows)) == len(set(columns)) == len(rows) == len(best)
        assert distance[rows, columns].sum() == best.sum()


def test_nothing_to_divide_by_is_nan_and_not_a_perfect_score():
    assert math.isnan(score([], []).accuracy)
    assert math.isnan(score([], [1.0]).precision)
    assert math.isnan(score([2.0], [1.0]).timing_error)
    assert score([], [1.0]).accuracy == 0


def test_pooling_adds_counts():
    both = pooled([score([1.0], [1.0, 2.0]), score([1.0, 5.0], [1.0])])
    assert (both.spikes, both.hits, both.false) == (3, 2, 1)


@pytest.mark.parametrize("bad", [[math.nan], [[1.0]], [math.inf]])
def test_times_that_are_not_a_list_of_numbers_are_refused(bad):
    with pytest.raises(ValueError, match="finite numbers"):
        score(bad, [1.0])
