import numpy as np
import pytest
from scipy import signal

from sneo.analysis.score.matching import score
from sneo_benchmarks.detectors.adabandflt import estimators
from sneo_data.signals import biffi
from sneo_models.detect.adabandflt.model import BAND_HZ
from sneo_models.detect.adabandflt.noise import (
    CEILING,
    NOISE_MAX,
    Batch,
    QuartileNoise,
    threshold_of,
)
from sneo_models.detect.adabandflt.validation import PeakValidation
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Polarity
from support.classic import column, configured

PAPER = Batch.of(15)
WARM_UP = DETECTORS["adabandflt"].warm_up_frames


@pytest.fixture(scope="module")
def spikes():
    return biffi.simulated_signal(6, seed=3)


def test_the_real_batch_is_the_papers():
    assert (PAPER.window, PAPER.windows, PAPER.rank) == (256, 100, 25)
    assert PAPER.frames - 1 + PAPER.delay == WARM_UP


def test_the_threshold_is_that_of_the_floating_point_estimator():
    codes = np.random.default_rng(0).normal(0, np.repeat([200, 200, 900, 900, 100, 100], 25_600))
    codes = codes.astype(np.int64)
    band = signal.butter(2, BAND_HZ, "bandpass", fs=25_000, output="sos")
    wanted = estimators.adabandflt(signal.sosfilt(band, codes), PAPER.window).positive
    got = configured("adabandflt").process(column(codes)).threshold[:, 0]
    assert (got[:WARM_UP] == CEILING).all()
    assert got[WARM_UP:] == pytest.approx(wanted[PAPER.frames : 1 - PAPER.delay], abs=1.5)


def test_the_level_is_the_25th_window_and_moves_a_fifth():
    sizes = np.random.default_rng(0).permutation(np.arange(1, 101))
    batches = np.repeat(np.r_[sizes, 3 * sizes, 0], PAPER.window)
    noise = QuartileNoise(1, PAPER)(column(batches))[:, 0]
    levels, first = np.unique(noise, return_index=True)
    assert (levels / 16).tolist() == [0, 25, 0.8 * 25 + 0.2 * 75]
    assert first.tolist() == [0, WARM_UP, WARM_UP + PAPER.frames]


@pytest.mark.parametrize(("code", "level"), [(0, 16), (-(2**15), NOISE_MAX)])
def test_the_level_has_a_floor_and_a_ceiling(code, level):
    assert QuartileNoise(1, PAPER)(np.full((WARM_UP + 1, 1), code))[-1, 0] == level


def test_nothing_in_the_rtl_overflows():
    assert PAPER.window * (2**15) ** 2 < 2**39
    assert 2**15 < threshold_of(np.array(NOISE_MAX), np.array(255)) < CEILING < 2**20
    gap = np.arange(-NOISE_MAX, NOISE_MAX + 1)
    assert abs(gap * 52429).max() < 2**34
    assert np.array_equal(gap * 52429 + 2**17 >> 18, np.rint(gap / 5))


@pytest.mark.parametrize("offset", [0, 1, -7000, 32767])
def test_a_flat_channel_gives_no_events(offset):
    assert not len(configured("adabandflt").process(np.full((3 * WARM_UP, 1), offset)).events)


@pytest.mark.parametrize(
    ("peaks", "valid"),
    [
        ({30: -100}, [30]),
        ({30: -100, 55: -49}, [30]),
        ({30: -100, 55: -50}, []),
        ({30: -50, 55: -100}, []),
        ({30: -49, 55: -100}, [55]),
        ({30: -100, 56: -100}, [30, 56]),
        ({30: -100, 40: 99}, [30]),
        ({30: -100, 40: 100}, [30]),
        ({30: -100, 40: 101}, [40]),
        ({10: 200, 30: -100, 50: -50}, [10]),  # a refuted peak still refutes
    ],
)
def test_validation(peaks, valid):
    given = np.zeros((100, 1), np.int64)
    given[list(peaks), 0] = list(peaks.values())
    for sign in (1, -1):
        assert (np.flatnonzero(PeakValidation(1, 25)(sign * given)) - 25).tolist() == valid


def test_each_of_the_papers_spikes_is_reported_once(spikes):
    events = configured("adabandflt").process(spikes.codes).events
    truth = spikes.peaks(0)
    large = events[abs(events["amplitude"]) * 0.195 > 15]
    found = score(large["frame"], truth[truth > WARM_UP], 25)
    assert (found.missed, found.false) == (0, 0)
    assert found.hits > 40


def test_the_polarity_only_selects(spikes):
    both = configured("adabandflt").process(spikes.codes).events
    for polarity, sign in ((Polarity.NEGATIVE, -1), (Polarity.POSITIVE, 1)):
        one = configured("adabandflt", polarity=polarity).process(spikes.codes).events
        assert len(one)
        assert np.array_equal(one, both[np.sign(both["amplitude"]) == sign])
