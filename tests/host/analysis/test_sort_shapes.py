"""Waveforms to units."""

import numpy as np
import pytest

from sneo.analysis.sort import clusters
from sneo.analysis.sort.clusters import cluster
from sneo.analysis.sort.shapes import sort_waveforms
from sneo_data import InputError
from sneo_data.signals import biffi

AROUND = np.arange(-25, 25)


def blobs(sizes, apart=20.0, seed=0):
    truth = np.repeat(range(len(sizes)), sizes)
    centres = apart * np.c_[truth % 3, truth // 3]
    return centres + np.random.default_rng(seed).normal(size=centres.shape), truth


def pairs(truth, labels):
    return set(zip(truth.tolist(), labels.tolist(), strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_one_cloud_stays_one_cluster(seed):
    assert set(cluster(blobs([500], seed=seed)[0], 7)) - {0} == {1}


def test_a_cluster_of_ten_is_kept_and_one_of_nine_is_not():
    points, truth = blobs([200, 10, 9])
    assert pairs(truth, cluster(points, 7)) == {(0, 1), (1, 2), (2, 0)}


def test_stray_points_do_not_use_up_the_clusters():
    points, truth = blobs([100, 90, 80])
    strays = 1000.0 * np.c_[np.arange(1, 13), np.arange(1, 13)]
    labels = cluster(np.r_[points, strays], 7)
    assert pairs(truth, labels[:-12]) == {(0, 1), (1, 2), (2, 3)}
    assert not labels[-12:].any()


@pytest.mark.parametrize(("most", "found"), [(1, 1), (7, 7), (9, 9), (20, 9)])
def test_there_are_no_more_clusters_than_allowed(most, found):
    points, _ = blobs([100] * 9)
    assert cluster(points, most).max() == found


def test_points_beyond_the_tree_join_their_neighbours(monkeypatch):
    monkeypatch.setattr(clusters, "TREE_POINTS", 300)
    points, truth = blobs([3000, 2000, 1000])
    labels = cluster(points, 7)
    assert pairs(truth[labels > 0], labels[labels > 0]) == {(0, 1), (1, 2), (2, 3)}
    assert np.mean(labels == 0) < 0.02  # the far tails


@pytest.mark.parametrize("sign", [1, -1])
def test_a_unit_reported_at_either_of_two_like_lobes_stays_one(sign):
    rng = np.random.default_rng(1)
    lobes = [biffi.waveform(0, AROUND + at) - biffi.waveform(0, AROUND + at - 10) for at in (0, 10)]
    shapes = np.array([*lobes, 0.4 * biffi.waveform(0, AROUND)])[np.repeat(range(3), 50)]
    units = sort_waveforms(sign * shapes + rng.normal(0, 3, shapes.shape)).units
    assert units.max() == 2
    assert np.mean(units == np.repeat([1, 1, 2], 50)) >= 0.98


@pytest.mark.parametrize("sign", [1, -1])
def test_means_are_sharp_whatever_the_jitter_and_sign(sign):
    rng = np.random.default_rng(2)
    jittered = np.array([biffi.waveform(0, AROUND + at) for at in rng.uniform(-4, 4, 200)])
    sorting = sort_waveforms(sign * jittered + rng.normal(0, 2, jittered.shape))
    (mean,) = sorting.means
    assert np.abs(mean - sign * biffi.waveform(0, AROUND)).max() < 5


@pytest.mark.parametrize(("count", "unit"), [(0, 0), (1, 0), (9, 0), (10, 1), (50, 1)])
def test_few_or_flat_waveforms(count, unit):
    sorting = sort_waveforms(np.zeros((count, 40), np.int16))
    assert sorting.units.tolist() == [unit] * count
    assert np.isfinite(sorting.components).all()


@pytest.mark.parametrize("given", [np.zeros(50), np.full((20, 50), np.nan)])
def test_what_is_no_waveforms_is_refused(given):
    with pytest.raises(InputError, match="spikes × samples"):
        sort_waveforms(given)
