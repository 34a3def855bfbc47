"""`sneo detect --detector mea` on synthetic arrays."""

import json

import numpy as np
import pytest

import sneo
from sneo import cli
from sneo.detectors.mea.report import ArrayReport
from sneo.errors import SneoWarning
from sneo.pipeline.job import Job
from sneo.pipeline.reading import Reading
from sneo_data import InputError
from sneo_data.signals.arrays import add_spike, paper_pattern
from sneo_models.settings import SettingError
from support.vendor_files import write_mcs

GRID, RATE = (8, 16), 4600
PAPER_THRESHOLD = 8 * 16 / 3072
"""The false events per second at which this grid has the threshold of the paper's."""

pytestmark = pytest.mark.filterwarnings("ignore::sneo.errors.SneoWarning")


def detect(pictures, **options):
    given = {"grid": GRID, "engine": "model", "false_events": PAPER_THRESHOLD, **options}
    return sneo.detect(pictures, rate=RATE, gain=1, detector="mea", **given)


def quiet(frames=4600):
    return paper_pattern(frames, GRID, peak_uv=0)[0]


def with_three_spikes(frames=2400):
    pictures, centres = quiet(frames), [(100, 0, 15), (930, 4, 2), (940, 4, 9)]
    for centre in centres:
        add_spike(pictures, *centre, np.array([-400, -1500, -400]), 0.6)
    return pictures, [(frame, row * GRID[1] + column) for frame, row, column in centres]


def places(found):
    return found.events[["sample", "channel"]].tolist()


def test_the_papers_spike_is_found_though_it_fills_a_tenth_of_the_recording():
    pictures, centres = paper_pattern(3 * RATE, GRID)
    found = detect(pictures)
    rows, columns = np.divmod(found.events["channel"], GRID[1])
    apart = np.abs(np.c_[found.events["sample"], rows, columns][:, None] - centres.tolist())
    near = (apart <= (2, 1, 1)).all(axis=2)
    assert near.any(axis=0).mean() >= 0.95
    assert len(found) - near.any(axis=0).sum() <= 2
    noise = np.reshape(found.summary["pixels"]["noise_uv"], GRID)
    assert noise[3:6, 3:6].mean() == pytest.approx(120, rel=0.01)


def test_false_events_come_at_about_the_rate_asked_for():
    whole_windows = 6 * 14 / (8 * 16)
    count = len(detect(quiet(4 * RATE), false_events=40))
    assert 0.65 < count / (4 * 40 * whole_windows) < 1.1


def test_bad_pixels_offsets_and_drift_give_no_events():
    pictures, spikes = with_three_spikes(4600)
    pictures += np.random.default_rng(0).uniform(-900, 900, GRID).astype(np.float32)
    pictures[:, 1, 1], pictures[:, 1, 5] = 0, 8191
    pictures[2000:2030, 6, 6] = 8191
    pictures[:, 6, 12] = pictures[:, 6, 12].clip(max=pictures[:, 6, 12].mean() + 60)
    pictures[2300:, 2, 12] = pictures[:, 2, 12].mean()
    pictures[:, :, 8] += 300 * np.sin(np.arange(4600) / RATE * 2 * np.pi * 1.5)[:, None]
    with pytest.warns(SneoWarning) as caught:
        found = detect(pictures)
    assert places(found) == spikes
    warned = {str(warning.message).partition(", so left out")[0] for warning in caught}
    assert {"channels 17, 21: dead or railed", "channels 102, 108: saturated"} <= warned
    tracked = np.reshape(found.summary["pixels"]["tracked"], GRID)
    assert tracked[:, 8].all() and tracked.sum() <= GRID[0] + 2


@pytest.mark.parametrize(("start", "frames"), [(500, 3), (500, 10), (2047, 3), (2048, 3)])
def test_a_brief_visit_to_the_rail_gives_no_event(start, frames):
    pictures, spikes = with_three_spikes()
    pictures[start : start + frames, 6, 13] = -4095
    found = detect(pictures)
    assert places(found) == spikes
    assert any("channel 109: saturated" in line for line in found.warnings)


def test_a_clipped_spike_or_a_brief_artefact_costs_no_pixel():
    pictures = quiet(2400)
    add_spike(pictures, 700, 3, 3, -4000 * np.array([0.5, 0.87, 1, 0.87, 0.5]))
    pictures[1500:1504] = 3000
    found = detect(pictures.clip(-3000))
    assert abs(found.events["sample"][0] - 700) <= 1
    assert None not in found.summary["pixels"]["noise_uv"]


def test_a_pixel_that_an_artefact_rescales_is_not_dead():
    pictures, spikes = with_three_spikes()
    pictures[5, 3:6, 3:6] = 32_000
    found = detect(pictures, stimuli=[5 / RATE])
    assert places(found) == spikes
    assert None not in found.summary["pixels"]["noise_uv"]


def test_a_stimulus_that_saturates_every_pixel_costs_none_of_them():
    pictures, spikes = with_three_spikes()
    pictures[500:540] = 6000
    found = detect(pictures, stimuli=[500 / RATE])
    assert places(found) == spikes
    assert None not in found.summary["pixels"]["noise_uv"]


def test_correlated_noise_is_warned_of():
    white = quiet(2400)
    for pictures, words in (
        (white, None),
        (white[1:] + white[:-1], "successive frames has a correlation of 0.4"),
        (white + 0.6 * np.random.default_rng(1).normal(0, 120, (2400, 1, 1)), "neighbouring"),
    ):
        warned = [line for line in detect(pictures).warnings if "correlation" in line]
        assert len(warned) == bool(words) and all(words in line for line in warned)


def test_a_muted_pixel_adds_nothing_to_its_neighbours():
    pictures = quiet(2400)
    pictures[700, 3, 3] = 4000
    assert places(detect(pictures)) == [(700, 51)]
    muted = sneo.Settings("mea", channels={51: sneo.ChannelSettings(muted=True)})
    assert places(detect(pictures, settings=muted)) == []


def test_a_file_that_neo_reads_runs_at_its_own_rate(tmp_path):
    pictures = quiet(4000)
    wide = np.interp(np.arange(-9, 10), (-10, -4, 0, 4, 10), (0, -1200, -2500, -1200, 0))
    add_spike(pictures, 1000, 3, 3, wide)
    path = write_mcs(tmp_path / "array.raw", np.rint(10 * pictures).reshape(4000, -1), 17_855)
    found = sneo.detect(path, detector="mea", grid="8x16", engine="model", false_events=0.01)
    assert found.summary["conversion"]["rate_hz"] == 17_855
    ((sample, time_s, channel, amplitude_uv),) = found.events.tolist()
    assert (sample, channel) == (1000, 51)
    assert time_s == pytest.approx(1000 / 17_855)
    assert amplitude_uv == pytest.approx(pictures[1000, 3, 3], abs=10)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("array.npy", with_three_spikes()[0].reshape(2400, -1))
    return ["detect", "array.npy", "--rate", "4600", "--gain", "1", "--detector", "mea"]


def test_the_rtl_agrees_with_the_model_and_the_report_has_three_pictures(command, tmp_path):
    options = ["--grid", "8x16", "--false-events", "0.01", "--check", "--report"]
    assert cli.main([*command, *options]) == 0
    assert places(sneo.read_events("events.csv")) == with_three_spikes()[1]
    assert json.loads((tmp_path / "events.json").read_text())["pixels"]["grid"] == [8, 16]
    page = (tmp_path / "events.html").read_text()
    for words in ("Noise map", "Spike map", "The busiest window: 2 events from 0.20 s"):
        assert words in page


def test_bursts_are_the_same_however_the_run_is_cut(tmp_path):
    job = Job(
        with_three_spikes()[0],
        Reading(rate=RATE, gain=1),
        sneo.Settings("mea", values={"false_events": 0.01}),
        engine="model",
        grid=GRID,
    )
    run = job.open()
    report = ArrayReport(tmp_path / "page.html", run)
    run.execute([report], frames=35)
    assert np.flatnonzero(report.bursts.counts).tolist() == [2, 20]
    assert report.bursts.pixels == {66: 1, 73: 1}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "a grid of 16x192 has 3,072 pixels, but array.npy gives 128 channels"),
        (["--grid", "8x15"], "120 pixels"),
        (["--grid", "2x64"], "no 3 × 3 window"),
        (["--grid", "128"], "give ROWSxCOLUMNS"),
        (["--grid", "64x65"], "takes 4,096"),
        (["--grid", "8x16", "--detector", "robust"], "has no --grid"),
        (["--grid", "8x16", "--multiplier", "5"], "it takes --false-events"),
    ],
)
def test_a_wrong_grid_is_refused_in_one_line(command, options, words, capsys, tmp_path):
    assert cli.main([*command, *options]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert [path.name for path in tmp_path.iterdir()] == ["array.npy"]


def test_a_grid_must_agree_with_the_arrays_own_shape(tmp_path):
    pictures, spikes = with_three_spikes()
    np.save(path := tmp_path / "pictures.npy", pictures)
    np.save(turned := tmp_path / "turned.npy", pictures.swapaxes(1, 2))
    with pytest.raises(InputError, match="differ in rows and columns"):
        detect([path, turned])
    for source in (pictures, path):
        for wrong in ({"grid": "16x8"}, {"grid": "4x32"}, {"grid": "8x8", "channels": "0-63"}):
            with pytest.raises(SettingError, match="has 8 rows of 16 pixels"):
                detect(source, **wrong)
    left = np.arange(128).reshape(GRID)[:, :6].ravel()
    assert places(detect(path, grid="8x6", channels=left)) == [spikes[1]]


@pytest.mark.parametrize("pictures", [quiet(40), quiet(100), np.zeros((500, *GRID))])
def test_too_little_noise_to_measure_is_refused(pictures):
    with pytest.raises(InputError, match="too few to measure"):
        detect(pictures)
