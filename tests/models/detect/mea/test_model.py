"""The integer model against the paper's equation, and the promises of the merging."""

import numpy as np
import pytest
from scipy import stats

from sneo_data.signals.arrays import PAPER_SHAPE, add_spike
from sneo_models import settings
from sneo_models.detect.mea import registers
from sneo_models.detect.mea.model import Mea
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Polarity, Scale, SettingError

ROW = DETECTORS["mea"]
ROWS, COLUMNS, SIGMA = 8, 12, 50


def loaded(sigmas=SIGMA, tracked=False):
    model = Mea(ROWS * COLUMNS, COLUMNS)
    for pixel, sigma in enumerate(np.broadcast_to(sigmas, (ROWS, COLUMNS)).ravel()):
        model.write(registers.NOISE + pixel, registers.noise_word(sigma, tracked))
    return model


def noise(frames, seed=0):
    return np.random.default_rng(seed).normal(0, SIGMA, (frames, ROWS, COLUMNS))


def codes(pictures):
    return np.rint(pictures).astype(np.int16).reshape(len(pictures), -1)


def events(model, pictures):
    found = model.process(codes(pictures)).events
    return [(frame, *divmod(pixel, COLUMNS)) for frame, pixel, *_ in found.tolist()]


def test_one_false_event_a_second_gives_the_papers_threshold():
    assert registers.threshold(1, ROW.reset_scale) / 256 == pytest.approx(84.6, rel=0.002)
    level = registers.threshold(40, Scale(20_000, channels=64)) / 256
    assert stats.chi2.sf(level, 27) * 20_000 * 64 == pytest.approx(40, rel=0.002)


@pytest.mark.parametrize(
    "values", [{"false_events": 0}, {"false_events": 1e6}, {"merge_ms": 0}, {"merge_ms": 7}]
)
def test_a_value_that_the_registers_cannot_hold_is_refused(values):
    with pytest.raises(SettingError, match="out of range; give"):
        ROW.writes(ROW.reset_scale, values)


@pytest.mark.parametrize(("rate_hz", "frames"), [(4600, 5), (30_000, 30), (50_000, 31)])
def test_the_defaults_fit_any_rate(rate_hz, frames):
    assert dict(ROW.writes(Scale(rate_hz, channels=64)))[registers.MERGE.address] == frames


def test_a_noise_word_is_good_to_a_thousandth():
    for sigma in np.geomspace(1.001, 65_000, 400):
        word = registers.noise_word(sigma)
        assert word % 2**13 / 2 ** (13 + 4 * (word >> 13)) * sigma == pytest.approx(1, abs=1e-3)


def test_the_sum_and_the_bit_are_the_papers_equation():
    sigmas = np.random.default_rng(1).uniform(30, 70, (ROWS, COLUMNS))
    pictures = np.rint(noise(20) * 1.5)
    output = loaded(sigmas).process(codes(pictures))
    windows = np.lib.stride_tricks.sliding_window_view((pictures / sigmas) ** 2, (3, 3, 3))
    exact = windows.sum(axis=(3, 4, 5))
    got = output.statistic.reshape(pictures.shape)[2:, 2:, 2:] / 256
    np.testing.assert_allclose(got, exact, rtol=2e-3)
    bits = output.stages["detected"].reshape(pictures.shape)
    clear = abs(exact - 84.74) > 0.3
    assert bits.sum() > 100 and (bits[2:, 2:, 2:] == (exact >= 84.74))[clear].all()
    assert not bits[:, :2].any() and not bits[:, :, :2].any()


def test_the_answer_is_the_same_however_the_input_is_cut():
    pictures = noise(120)
    for frame in range(5, 120, 11):
        add_spike(pictures, frame, frame % ROWS, frame % COLUMNS, 300 * PAPER_SHAPE)
    signal, stimulating = codes(pictures), np.arange(120) == 105
    whole, model = loaded(tracked=True).process(signal, stimulating), loaded(tracked=True)
    cuts = [1, 2, 9, 10, 11, 12, 13, 64, 106]
    parts = list(map(model.process, np.split(signal, cuts), np.split(stimulating, cuts)))
    assert len(whole.events) >= 8
    assert np.concatenate([part.events for part in parts]).tolist() == whole.events.tolist()
    for name, values in whole.stages.items():
        assert (np.concatenate([part.stages[name] for part in parts]) == values).all(), name


@pytest.mark.parametrize("tracked", [False, True])
@pytest.mark.parametrize("neighbours", [0, 0.5, 1])
@pytest.mark.parametrize("shape", [[0, -1, 0], [0, 0, -0.4, -1, 0, 0.5, 0.3]])
def test_a_spike_of_any_width_and_size_gives_one_event_at_its_centre(shape, neighbours, tracked):
    pictures, centres = noise(400), [(10 + 40 * n, 1 + n % 6, 1 + n) for n in range(10)]
    for centre, sigmas in zip(centres, np.geomspace(15, 200, 10), strict=True):
        add_spike(pictures, *centre, sigmas * SIGMA * np.array(shape), neighbours)
    assert events(loaded(tracked=tracked), pictures) == centres


def test_an_after_wave_a_millisecond_late_is_part_of_its_spike():
    pictures, shape = noise(40), np.array([0, 0, 0, 0, -0.3, -1, -0.2, 0, 0, 0, 0.3])
    add_spike(pictures, 10, 3, 3, 30 * SIGMA * shape, 0.5)
    assert events(loaded(), pictures) == [(10, 3, 3)]


def test_two_neurons_five_pixels_apart_are_two_events_whatever_their_sizes():
    pictures = noise(20)
    add_spike(pictures, 8, 3, 3, np.array([100 * SIGMA]))
    add_spike(pictures, 8, 3, 8, np.array([8 * SIGMA]))
    assert events(loaded(), pictures) == [(8, 3, 3), (8, 3, 8)]


def test_a_spike_over_a_dead_pixel_is_reported_once_beside_it():
    sigmas, pictures = np.full((ROWS, COLUMNS), float(SIGMA)), noise(20)
    sigmas[4, 4] = np.nan
    add_spike(pictures, 8, 4, 4, np.array([20 * SIGMA]))
    ((frame, row, column),) = events(loaded(sigmas), pictures)
    assert frame == 8 and max(abs(row - 4), abs(column - 4)) == 1


def test_the_end_of_a_row_is_no_neighbour_of_the_next_ones_start():
    pictures = np.zeros((12, ROWS, COLUMNS))
    pictures[4, 3, -1] = pictures[4, 4, 0] = pictures[4, -1, 5] = pictures[5, 0, 5] = 8 * SIGMA
    assert events(loaded(), pictures) == []


def test_a_pixel_that_goes_to_a_rail_and_back_gives_no_event():
    pictures = noise(320)
    pictures[50:250, 3, 3] = 32767  # for over 32 gaps
    assert events(loaded(), pictures) == []


@pytest.mark.parametrize(("polarity", "frame"), [(Polarity.NEGATIVE, 8), (Polarity.POSITIVE, 28)])
def test_polarity_picks_by_the_sign_of_the_peak(polarity, frame):
    pictures, model = noise(40), loaded()
    add_spike(pictures, 8, 3, 3, np.array([-500]))
    add_spike(pictures, 28, 3, 3, np.array([500]))
    model.write(settings.POLARITY, polarity)
    assert events(model, pictures) == [(frame, 3, 3)]
