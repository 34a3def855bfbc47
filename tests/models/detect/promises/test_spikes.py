"""What `robust` and `matched` make of spikes, with their default settings."""

from dataclasses import replace

import numpy as np
import pytest

from sneo.analysis.score.matching import match, pooled
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import BACKGROUND, GRID, Background, Unit
from sneo_models.settings import Polarity
from support.adaptive import add_to_all, matched, robust, scores, scores_of

SEED = 600
WIDTHS_MS = (0.12, 0.2)
SHAPES = (
    Unit(sigma_ms=0.12),
    Unit(sigma_ms=0.2),
    Unit(sigma_ms=0.09, rebound=0.45, rebound_delay=3.5, rebound_width=2),
    Unit(sigma_ms=0.16, rebound=0.2, rebound_delay=6, rebound_width=4),
    Unit(sigma_ms=0.15, rebound=0),
)
EVERY_20_MS = np.arange(0.2, 1.98, 0.020013)  # so the peaks fall everywhere between samples


def background(rate, channels=4):
    return BACKGROUND.draw(2 * rate, channels, rate, SEED)


def test_the_accuracy_grid(run, rate):
    least = 0.75 if run is matched else 0.92  # its generic spike is narrow, as real ones are
    signal, accuracy = synthetic.grid(rate, seed=SEED), []
    for cells in np.split(np.arange(len(GRID)), 5):  # a few at a time, to spare memory
        output = run(signal.microvolts[:, cells], rate)
        accuracy += [each.accuracy for each in scores(output, map(signal.peaks, cells), rate)]
    assert np.mean(accuracy) >= least
    assert min(a for a, cell in zip(accuracy, GRID, strict=True) if cell.amplitude_uv >= 80) >= 0.92


@pytest.mark.parametrize(
    ("noise", "amplitude_uv"),
    [
        (Background(pink_below_hz=5000), 80),
        (Background(noise_below_hz=1e5, hum_uv=200, hum_hz=60), 80),
        (Background(1, lfp_uv=15, hum_uv=3), 8),
        (Background(200), 1600),
    ],
    ids=["pink", "white_with_hum", "quiet", "noisy"],
)
def test_other_shapes_on_other_noise(run, rate, noise, amplitude_uv):
    units = [replace(shape, amplitude_uv=amplitude_uv) for shape in SHAPES]
    signal = synthetic.recording(4, len(units), rate, unit=units, background=noise, seed=SEED)
    assert min(each.accuracy for each in scores_of(run, signal)) >= 0.92


@pytest.mark.parametrize("polarity", [Polarity.NEGATIVE, Polarity.BOTH])
@pytest.mark.parametrize("amplitude_uv", [150, 400, 1000])
def test_one_event_for_each_spike(run, rate, amplitude_uv, polarity):
    signal = background(rate, len(SHAPES))
    truth = [
        replace(shape, amplitude_uv=amplitude_uv).add(trace, EVERY_20_MS, rate)
        for shape, trace in zip(SHAPES, signal.T, strict=True)
    ]
    total = pooled(scores(run(signal, rate, polarity=polarity), truth, rate))
    assert total.missed == 0
    assert total.false <= 3  # noise alone gives about one in these ten seconds


@pytest.mark.parametrize("sigma_ms", WIDTHS_MS)
@pytest.mark.parametrize(
    "sizes_uv",
    [(1000, 500, 250, 125), (400, 200, 100), (400, 340, 280, 240, 200), (160, 130, 100, 80)],
)
def test_a_burst_that_fades(run, rate, sigma_ms, sizes_uv):
    signal, starts = background(rate), EVERY_20_MS[::5]
    times = (starts[:, None] + 0.0028 * np.arange(len(sizes_uv))).ravel()
    truth = add_to_all(
        signal, Unit(1, sigma_ms=sigma_ms), times, rate, np.tile(sizes_uv, len(starts))
    )
    total = pooled(scores(run(signal, rate), truth, rate))
    assert total.missed == 0
    assert total.false <= 3


@pytest.mark.parametrize("sigma_ms", WIDTHS_MS)
def test_a_small_spike_5_ms_after_a_large_one(run, rate, sigma_ms):
    signal, starts = background(rate), EVERY_20_MS[::2]
    truth = add_to_all(
        signal,
        Unit(1, sigma_ms=sigma_ms),
        np.r_[starts, starts + 0.005],
        rate,
        np.repeat((400, 80), len(starts)),
    )
    total = pooled(scores(run(signal, rate), truth, rate))
    assert total.missed == 0
    assert total.false <= 3


@pytest.mark.parametrize("polarity", list(Polarity))
def test_polarity_chooses_between_spikes_of_each_sign(run, rate, polarity):
    signal, signs = background(rate), np.resize((1, -1), len(EVERY_20_MS))
    peaks = add_to_all(signal, Unit(200), EVERY_20_MS, rate, signs)[0]
    wanted = {Polarity.NEGATIVE: signs > 0, Polarity.POSITIVE: signs < 0}.get(polarity, signs != 0)
    output = run(signal, rate, polarity=polarity)
    total = pooled(scores(output, [peaks[wanted]] * 4, rate))
    assert total.missed == 0
    assert total.false <= 3
    found, true = match(output.events["frame"], np.repeat(peaks, 4), 2)
    assert np.array_equal(np.sign(output.events["amplitude"][found]), -np.repeat(signs, 4)[true])


@pytest.mark.parametrize("polarity", [Polarity.NEGATIVE, Polarity.BOTH])
def test_a_leading_lobe_is_not_taken_for_the_peak(run, rate, polarity):
    signal = background(rate)
    truth = add_to_all(signal, Unit(500), EVERY_20_MS, rate)
    add_to_all(signal, Unit(-125, rebound=0), EVERY_20_MS - 0.0003, rate)
    total = pooled(scores(run(signal, rate, polarity=polarity), truth, rate))
    assert total.accuracy >= 0.99
    assert np.mean(abs(total.errors) <= 2) >= 0.99


@pytest.mark.parametrize("sigma_ms", WIDTHS_MS)
@pytest.mark.parametrize(("amplitude_uv", "share"), [(80, 0.9), (400, 1)])
def test_time_amplitude_and_delay(run, rate, sigma_ms, amplitude_uv, share):
    signal = background(rate, 1)
    (peaks,) = add_to_all(signal, Unit(amplitude_uv, sigma_ms=sigma_ms), EVERY_20_MS, rate)
    output = run(signal, rate)
    found, true = match(output.events["frame"], peaks, 0.0005 * rate)
    events = output.events[found]
    assert len(events) == len(peaks)
    broad = run is not robust and sigma_ms * rate >= 6000  # for the 32 taps of `matched`
    reach, short = (3, 0.15) if broad else (2, 0)
    assert np.mean(abs(events["frame"] - peaks[true]) <= reach) >= share
    filtered_peaks = output.filtered[peaks[:, None] + np.arange(-10, 11), 0].min(axis=1)
    assert np.mean(abs(events["amplitude"] / filtered_peaks - 1) <= short) >= share
    assert np.median(events["decided"] - peaks[true]) <= 14


def test_spikes_without_any_noise_are_found(run, rate):
    signal = np.zeros((2 * rate, 1))
    truth = add_to_all(signal, Unit(100), EVERY_20_MS[::2], rate)
    assert scores(run(signal, rate), truth, rate)[0].accuracy == 1
