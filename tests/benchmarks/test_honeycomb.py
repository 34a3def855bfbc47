"""The models of the seven-pixel study."""

import numpy as np
import pytest

from sneo.analysis.score.matching import score
from sneo_benchmarks.honeycomb import algorithms, study
from sneo_data.signals.arrays import HONEYCOMB_HZ, honeycomb


@pytest.mark.parametrize(
    ("bits", "totals"),
    [(5, (2020, 755, 2080, 11_310, 13_615)), (8, (3952, 1352, 3616, 20_112, 25_240))],
)
def test_the_gate_counts_are_those_of_table_1(bits, totals):
    counts = (
        *(algorithms.filter_gates, algorithms.deviation_gates),
        *(algorithms.sum_gates, algorithms.correlation_gates, algorithms.energy_gates),
    )
    assert tuple(count(bits) for count in counts) == totals


def test_table_2_counts_the_energy_operator_at_k_4():
    assert algorithms.energy_gates(8, k=4) == 41_016


def test_the_signal_has_299_spikes_at_the_stated_ratio():
    pixels, troughs = honeycomb(6)
    assert pixels.shape == (30_000, 7) and len(troughs) == 299
    ratio = -pixels[troughs].mean() / pixels[troughs + 50].std()
    assert 20 * np.log10(ratio) == pytest.approx(6, abs=0.5)


def test_the_ratio_can_be_that_of_the_spikes_rms():
    pixels, troughs = honeycomb(20, measure="RMS")
    spikes = pixels.mean(axis=1)[troughs[:, None] + np.arange(-5, 15)]
    ratio = np.sqrt(np.mean(spikes**2)) / pixels[troughs + 60].std()
    assert 20 * np.log10(ratio) == pytest.approx(20, abs=0.5)


def test_the_correlations_threshold_gives_one_false_event_a_second_on_another_signal():
    def correlated(seed):
        pixels, troughs = honeycomb(6, 60, seed=seed)
        return algorithms.correlation(algorithms.band_pass(pixels, HONEYCOMB_HZ)), troughs

    threshold = study.one_false_a_second(*correlated(1))
    values, troughs = correlated(2)
    found = score(algorithms.events(values, threshold, HONEYCOMB_HZ), troughs, study.TOLERANCE)
    assert found.false / 60 == pytest.approx(1, abs=0.4)


def test_the_energy_of_a_sine_is_constant():
    sine = np.sin(0.3 * np.arange(5000))[:, None] * np.ones(7)
    assert algorithms.smoothed_energy(sine)[10:-10] == pytest.approx(1, abs=2e-3)


def test_the_correlation_of_noise_averages_its_count_of_squares():
    noise = np.random.default_rng(0).normal(0, np.arange(1, 8), (5000, 7))
    assert algorithms.correlation(noise).mean() == pytest.approx(21, rel=0.01)


@pytest.mark.parametrize(
    ("statistic", "multiplier"),
    [(algorithms.negative_sum, 3), (algorithms.correlation, 80), (algorithms.smoothed_energy, 2)],
)
def test_each_algorithm_finds_clear_spikes_once_and_on_time(statistic, multiplier):
    pixels, troughs = honeycomb(20, 1)
    values = statistic(algorithms.band_pass(pixels, HONEYCOMB_HZ))
    assert score(algorithms.events(values, multiplier, HONEYCOMB_HZ), troughs, 3).accuracy == 1
