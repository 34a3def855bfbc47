"""The five estimators, the paper's signal, and the screening's own arithmetic."""

import numpy as np
import pytest
from scipy.stats import norm

from sneo_benchmarks.detectors.adabandflt import screening
from sneo_benchmarks.detectors.adabandflt.estimators import ESTIMATORS, Thresholds
from sneo_data.signals import biffi

WINDOW = 100
QUARTILE_RMS = 4 * (1 + norm.ppf(0.25) / np.sqrt(2 * WINDOW))
EXTREME = 2 * norm.ppf(0.4 ** (1 / WINDOW))


@pytest.fixture(scope="module")
def noise():
    return np.random.default_rng(1).standard_normal(1500 * WINDOW)


@pytest.mark.parametrize(
    ("name", "sigmas"),
    [
        ("BandFlt", QUARTILE_RMS),
        ("AdaBandFlt", QUARTILE_RMS),
        ("Limada", 4 * norm.ppf(0.98)),
        ("AdaFlt", EXTREME),
        ("AdaFlt128", EXTREME),
    ],
)
def test_on_white_noise_each_settles_where_theory_says(noise, name, sigmas):
    negative, positive = ESTIMATORS[name](noise, WINDOW)
    assert (negative[-1], positive[-1]) == pytest.approx((-sigmas, sigmas), rel=0.04)


@pytest.mark.parametrize(
    ("name", "start", "updates"),
    [
        ("BandFlt", 300, {}),
        ("AdaBandFlt", 100, {200: 1.2, 300: 1.36}),
        ("Limada", 100, {101: 1.01, 102: 1.0199}),
        ("AdaFlt", 128, {128 + 1280: 1.1}),
        ("AdaFlt128", 128, {256: 1.1, 384: 1.19}),
    ],
)
def test_when_each_starts_and_how_it_follows_a_doubling(name, start, updates):
    windows = np.tile(np.linspace(-1, 1, WINDOW), (1500, 1))
    windows[start:] *= 2
    level = ESTIMATORS[name](windows.ravel(), WINDOW).positive[::WINDOW]
    assert np.isnan(level).tolist() == [True] * start + [False] * (1500 - start)
    changes = (start + 1 + np.flatnonzero(np.diff(level[start:])))[:2]
    assert dict(zip(changes, level[changes] / level[start], strict=True)) == pytest.approx(updates)


def test_limada_leaves_out_spikes_and_blanks():
    windows = np.tile(np.linspace(-1, 1, WINDOW), (130, 1))
    windows[:10, :5], windows[10:20] = -50, 0
    level = ESTIMATORS["Limada"](windows.ravel(), WINDOW).positive[::WINDOW]
    assert np.isnan(level).sum() == 120
    assert level[-1] == pytest.approx(4 * 0.97, abs=0.01)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_short_signal_gives_no_threshold(noise, name):
    assert np.isnan(ESTIMATORS[name](noise[: 50 * WINDOW + 7], WINDOW)).all()


def test_the_signal_is_as_the_paper_describes():
    signal = biffi.simulated_signal(10, seed=4)
    clean = biffi.simulated_signal(10, snr_db=300, seed=4).microvolts[:, 0]
    noise = signal.microvolts[:, 0] - clean
    assert 10 * np.log10(np.mean(clean**2) / np.mean(noise**2)) == pytest.approx(5)
    assert np.bincount(signal.shapes).tolist() == [20] * 5
    assert clean[signal.peaks(0)] == pytest.approx(
        np.array([-100, 70, -40, -80, 100])[signal.shapes]
    )
    assert np.diff(signal.peaks(0)).min() >= 100


def test_the_screening_counts_each_outcome():
    filtered = np.zeros(2000)
    filtered[[200, 240, 600]] = -9, 6, 2  # a spike, its ringing, and a spike that is too small
    filtered[[1000, 1200, 1400, 1600]] = 7, 1, -2, 3
    level = np.r_[np.full(500, np.nan), np.full(1500, 5.0)]
    counts = screening.screen(filtered, np.array([200.0, 600.0]), Thresholds(-level, level))
    assert counts == (1, 1, 1, 3, 0.02)
