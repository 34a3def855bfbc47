"""`sneo sort`, from a recording to each of its files."""

import json

import numpy as np
import pytest
from pynwb import NWBHDF5IO, validate

import sneo
from sneo.analysis.sort.run import SortingRun
from sneo.cli import main
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Observer
from sneo_benchmarks.detectors.adabandflt.sorting import judge, three_units, trial
from sneo_data.signals import biffi

SIGNAL = biffi.simulated_signal(12, seed=200)
OPTIONS = ["--rate", "25000", "--gain", "0.195", "--engine", "model", "--detector", "adabandflt"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Of three channels, 1 has the five shapes and 2 is silent."""
    folder = tmp_path_factory.mktemp("sorted")
    np.save(folder / "in.npy", SIGNAL.codes * np.array([0, 1, 0], np.int16))
    source = [str(folder / "in.npy"), *OPTIONS, "--channels", "1,2"]
    outputs = ["-o", str(folder / "units.csv"), "-o", str(folder / "units.nwb"), "--report"]
    assert main(["sort", *source, *outputs]) == 0
    assert main(["detect", *source, "-o", str(folder / "events.csv")]) == 0
    return folder


def test_the_five_shapes_get_a_unit_each(folder):
    events = sneo.read_events(folder / "units.csv").events
    outcome = judge(events["sample"], events["unit"], SIGNAL.peaks(0), SIGNAL.shapes)
    assert outcome.detected > 100
    assert outcome.correct >= 0.95 * outcome.detected


def test_units_of_one_sign_are_told_apart_in_wideband_noise():
    (outcome,), _ = trial(sneo.Settings("robust"), [three_units(200)])
    assert outcome.units == 3
    assert outcome.correct >= 0.9 * outcome.spikes


def test_the_judge_marks_down_merged_split_and_unsorted_shapes():
    peaks, shapes = 100 * np.arange(4), np.array([0, 0, 1, 1])
    labellings = ([2, 2, 1, 1], [1, 1, 1, 1], [1, 2, 3, 3], [0, 0, 1, 1])
    correct = [judge(peaks, np.array(units), peaks, shapes).correct for units in labellings]
    assert correct == [4, 2, 3, 2]


def test_the_csv_is_that_of_detect_with_one_more_column(folder):
    plain, units = ((folder / f"{n}.csv").read_text().splitlines() for n in ("events", "units"))
    assert units[0] == "sample,time_s,channel,channel_name,amplitude_uv,unit"
    assert [line.rpartition(",")[0] for line in units] == plain
    plain, units = (json.loads((folder / f"{n}.json").read_text()) for n in ("events", "units"))
    assert (plain["version"], units["version"]) == (1, 2)
    counts = np.bincount(sneo.read_events(folder / "units.csv").events["unit"]).tolist()
    assert [unit["n_events"] for unit in units["sorting"]["units"]] == counts[1:]
    assert units["sorting"]["unsorted_per_channel"] == [counts[0], 0]


def test_nwb_has_a_row_for_each_unit_with_its_waveform(folder):
    events = sneo.read_events(folder / "units.csv").events
    assert not validate(path=folder / "units.nwb")
    with NWBHDF5IO(folder / "units.nwb") as io:
        units = io.read().units
        assert units.waveform_rate == 25_000
        rows = list(units.to_dataframe().itertuples())
    assert [(row.channel, row.unit) for row in rows] == [
        *((1, unit) for unit in np.unique(events["unit"])),
        (2, 0),
    ]
    for row in rows[:-1]:
        assert row.spike_samples.tolist() == events["sample"][events["unit"] == row.unit].tolist()
    largest = next(row for row in rows if row.unit == 1)
    peak_uv = np.abs(largest.spike_amplitudes_uv).mean()
    assert np.abs(largest.waveform_mean).max() == pytest.approx(1e-6 * peak_uv, rel=0.1)


def test_the_report_shows_the_units(folder):
    page = (folder / "units.html").read_text()
    assert page.count('aria-label="Principal components"') == 1
    assert 'class="unit4 bold"' in page
    assert "No unit on 1 channel" in page


def test_an_event_too_near_an_end_is_kept_unsorted_however_the_run_is_cut():
    codes = np.zeros((3000, 1), np.int16)
    peaks = [10, *range(200, 2900, 200), 2990]
    codes[peaks] = -1000

    class Kept(Observer):
        def write(self, events):
            self.events = events

    for frames in (None, 37):
        stream, kept = Reading(rate=25_000, gain=0.195).open(codes), Kept()
        run = SortingRun(stream, sneo.Settings("threshold"), engine="model")
        summary = run.execute([kept], frames=frames)
        assert kept.events["sample"].tolist() == peaks
        assert kept.events["unit"].tolist() == [0, *[1] * 14, 0]
        assert any("left 2 events unsorted" in line for line in summary["warnings"])


def test_a_recording_with_no_events_gives_every_file(tmp_path):
    np.save(tmp_path / "in.npy", np.zeros((2000, 2), np.int16))
    outputs = ["-o", str(tmp_path / "u.csv"), "-o", str(tmp_path / "u.nwb"), "--report"]
    assert main(["sort", str(tmp_path / "in.npy"), *OPTIONS, *outputs]) == 0
    assert len(sneo.read_events(tmp_path / "u.csv")) == 0
    assert "No unit on 2 channels" in (tmp_path / "u.html").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--max-units", "0"], "give 1 or more"),
        (["-o", "x_HW_detections.rhs"], "cannot hold units"),
        (["--detector", "mea"], "channel by channel"),
    ],
)
def test_a_bad_request_gets_one_line_and_no_file(
    options, cause, folder, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert main(["sort", str(folder / "in.npy"), *OPTIONS, *options]) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())
