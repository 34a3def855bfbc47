"""Learning on the host, and the unit's way into every result."""

import io
import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import sneo
from sneo.cli import learnt_table
from sneo.engines.model import FusedLane
from sneo.pipeline import learning
from sneo_data.rhs_writer import RhsWriter
from support.units import accuracy, with_units

pytestmark = pytest.mark.filterwarnings("ignore::sneo.SneoWarning")

MODEL = ("--engine", "model")
ARRAY = {"rate": 25_000, "gain": 0.195, "engine": "model"}


@pytest.fixture(scope="module")
def made():
    return with_units(4)


@pytest.fixture(scope="module")
def found(made):
    return sneo.detect(made[0], detector="matched", **ARRAY)


@pytest.fixture
def tuned(command, write_rhs, made):
    """Leaves s.json."""
    return command("tune", write_rhs(codes=made[0]), "--detector", "matched", "-o", "s.json")


def samples(found, channel, unit):
    events = found.events
    return events["sample"][(events["channel"] == channel) & (events["unit"] == unit)]


def learnt(settings):
    return [each["learnt"] for each in settings["channels"]]


def test_it_needs_nothing_but_the_recording(found, made):
    for channel, units in enumerate(made[1]):
        for unit, truth in enumerate(units, 1):
            assert accuracy(samples(found, channel, unit), truth) >= 0.95
    summary = found.summary
    assert summary["version"] == 2
    assert summary["learning"] == {
        "from": "the recording's start",
        "seconds": 4,
        "channels": [0, 1, 2],
    }
    own = learnt(summary["settings"])
    assert [len(each["units"]) for each in own] == [2, 1, 0]
    assert [each["polarity"] for each in own[:2]] == ["negative", "positive"]
    assert [line[:26] for line in found.warnings] == ["channel 2: under 15 spikes"]


def test_the_summary_repeats_the_run_without_learning(found, made):
    again = sneo.detect(made[0], settings=sneo.Settings.from_json(found.summary), **ARRAY)
    assert np.array_equal(again.events, found.events)
    assert "learning" not in again.summary and not again.warnings


def test_a_wide_recording_is_learnt_in_groups_to_the_same_taps(found, made, monkeypatch):
    monkeypatch.setattr(learning, "_MOST_SAMPLES", 2 * len(made[0]))
    again = sneo.detect(made[0], detector="matched", **ARRAY)
    assert again.summary["settings"] == found.summary["settings"]


def test_a_given_polarity_holds_and_the_other_sign_is_named(made):
    found = sneo.detect(made[0], detector="matched", polarity="negative", **ARRAY)
    assert {each["polarity"] for each in learnt(found.summary["settings"])} == {"negative"}
    assert any(line.startswith("channel 1: the clear spikes are pos") for line in found.warnings)


def test_stimuli_are_left_out_of_learning(made):
    """Every spike of channel 1 is marked as a stimulus, so it has none to learn."""
    before_s = made[1][1][0] / 25_000 - 0.001
    found = sneo.detect(made[0], detector="matched", stimuli=before_s, **ARRAY)
    assert [len(each["units"]) for each in learnt(found.summary["settings"])] == [2, 0, 0]


def test_tune_shows_the_units_and_its_file_serves_another_recording(tuned, command, write_rhs):
    rows = tuned.out.splitlines()
    assert tuned.status == 0 and "A-002: under 15 spikes" in tuned.err
    assert rows[1].split()[:2] == ["A-000", "negative"] and "▁" in rows[1] and "█" in rows[3]
    assert rows[2].split()[0] == "2" and "too few" in rows[4]
    assert 15 < float(rows[1].split()[-2]) < 25, "spikes per second"

    codes, peaks = with_units(3, seed=1)
    said = command("detect", write_rhs("next.rhs", codes), "--settings", "s.json", *MODEL)
    assert (said.status, said.err) == (0, "") and "Learnt" not in said.out
    assert Path("events.csv").read_text().partition("\n")[0].endswith(",amplitude_uv,unit")
    events = sneo.read_events("events.csv")
    assert accuracy(samples(events, 0, 2), peaks[0][1]) >= 0.95
    names = [train.name for train in events.spike_trains(by_unit=True)]
    assert {"A-000 unit 1", "A-000 unit 2", "A-001 unit 1"} <= set(names)


def test_a_false_rate_chooses_levels_on_what_was_learnt(command, write_rhs, made):
    path = write_rhs(codes=made[0][:, :1])
    said = command("tune", path, "--detector", "matched", "--false-rate", 0.5, "--levels", "2,6")
    (channel,) = json.loads(Path("settings.json").read_text())["channels"]
    assert said.status == 0 and channel["multiplier"] == 6 and channel["learnt"]["units"]


def test_a_moment_is_too_little_to_learn_from(command, rhs):
    assert command("tune", rhs, "--detector", "matched", "--seconds", 0.01).refused("too little")
    assert not Path("settings.json").exists()


def test_the_table_suits_a_terminal_without_block_characters(found, monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "latin-1"))
    own = sneo.Settings.from_json(found.summary).learnt(range(3))
    assert b"__" in "".join(learnt_table.table(own, "abc")).encode("latin-1")


def test_the_settings_file_keeps_every_number(tuned):
    settings = sneo.Settings.load("s.json")
    settings.save("again.json")
    assert Path("again.json").read_text() == Path("s.json").read_text()
    assert settings == sneo.Settings.from_json(settings.to_json()) != settings.forgotten()


def test_taps_for_another_signal_are_refused(tuned, command, made):
    with RhsWriter(Path("fast.rhs"), 30_000, 3) as writer:
        writer.append(made[0])
    np.save("unnamed.npy", made[0])
    for arguments, words in (
        (["fast.rhs"], "learnt at 25000 Hz, not at 30000"),
        (["unnamed.npy", "--rate", 25_000, "--gain", 0.195], "for other electrodes"),
        (["rec.rhs", "--polarity", "negative"], "A-001: its taps were learnt for positive"),
    ):
        assert command("detect", *arguments, "--settings", "s.json", *MODEL).refused(words)
    assert not Path("events.csv").exists()

    settings = sneo.Settings.load("s.json")
    rescaled = settings.taught({0: replace(settings.channels[0].learnt, uv_per_code=0.39)})
    with pytest.raises(sneo.SettingError, match=r"0\.39 µV per code"):
        sneo.detect("rec.rhs", settings=rescaled)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda s: learnt(s)[0]["taps"].pop(), "32 whole numbers"),
        (lambda s: learnt(s)[0]["units"][0].update(radius=0), "radius"),
        (lambda s: learnt(s)[0]["units"][0].update(colour=1), "unknown key"),
        (lambda s: learnt(s)[0].update(taps=[0.5] * 32), "whole number"),
        (lambda s: learnt(s)[2].update(taps=[0] * 32), "all 0"),
        (lambda s: learnt(s)[0].update(polarity="up"), "polarity"),
        (lambda s: learnt(s)[0].update(frames=0), "above 0"),
        (lambda s: s.update(version=1), "version"),
        (lambda s: s.update(detector="robust"), "does not learn"),
    ],
)
def test_a_damaged_file_is_refused(found, tmp_path, damage, words):
    stored = json.loads(json.dumps(found.summary["settings"]))
    damage(stored)
    (tmp_path / "s.json").write_text(json.dumps(stored))
    with pytest.raises(sneo.SettingError, match=words):
        sneo.Settings.load(tmp_path / "s.json")


def test_a_unit_that_has_shrunk_is_named(found):
    settings = sneo.Settings.from_json(found.summary["settings"])
    later = sneo.detect(with_units(4, seed=2, scale=0.7)[0], settings=settings, **ARRAY)
    (line,) = later.warnings
    assert "no longer fit" in line and "unit 1 of channel 1" in line


def test_nwb_and_the_report_have_each_unit(command, write_rhs, made, found):
    outputs = ("-o", "e.nwb", "-o", "e_HW_detections.rhs", "--report")
    said = command("detect", write_rhs(codes=made[0]), "--detector", "matched", *outputs, *MODEL)
    assert said.status == 0 and "no room for the units" in said.err
    assert "Learnt 3 units on 3 channels from the first 4" in said.out
    with h5py.File("e.nwb") as file:
        table = {name: data[()] for name, data in file["units"].items()}
    rows = list(zip(table["channel"].tolist(), table["unit"].tolist(), strict=True))
    trains = np.split(table["spike_samples"], table["spike_samples_index"][:-1].astype(int))
    written = sneo.detect("rec.rhs", detector="matched", engine="model")
    for row, train in zip(rows, trains, strict=True):
        assert np.array_equal(train, samples(written, *row))
    large, small = (1e6 * table["waveform_mean"][rows.index((0, k))].min() for k in (1, 2))
    assert -260 < large < -150 and -130 < small < -60
    assert Path("e.html").read_text().count('template"') == 3


def test_sorting_and_comparing_learn_too(command, write_rhs, made):
    path = write_rhs(codes=made[0])
    assert command("sort", path, "--detector", "matched", *MODEL).status == 0
    assert len(samples(sneo.read_events("units.csv"), 1, 1)) > 50
    assert command("detect", path, "--compare", "matched", "--report", *MODEL).status == 0
    assert learnt(json.loads(Path("events.json").read_text())["compared_with"])[0]["units"]


def test_the_rtl_gives_the_same_units_and_check_sees_a_wrong_one(found, made, monkeypatch):
    given = ARRAY | {"engine": "rtl", "settings": sneo.Settings.from_json(found.summary)}
    codes = made[0][:20_000]
    assert {1, 2} <= set(sneo.detect(codes, check=True, **given).events["unit"])

    def wrong(*arguments, process=FusedLane.process):
        hits = process(*arguments)
        hits["unit"][-1:] ^= 1
        return hits

    monkeypatch.setattr(FusedLane, "process", wrong)
    with pytest.raises(sneo.ReplayError, match="differ in the events"):
        sneo.detect(codes, check=True, **given)


def test_the_barrel_cortex_s_clear_troughs_are_found(shared):
    """The default detector misses these two."""
    path = shared / "openephys_barrel_cortex" / "Record Node 101"
    events = sneo.detect(path, detector="matched", channels=[1, 2], engine="model").events
    for channel, sample in ((1, 130_678), (2, 42_463)):
        assert abs(events["sample"][events["channel"] == channel] - sample).min() <= 20


def test_the_barrel_cortex_fits_what_was_learnt_from_it(shared):
    path = shared / "openephys_barrel_cortex" / "Record Node 101"
    given = {"channels": [0, 8, 9, 10], "engine": "model"}
    settings = sneo.Settings.from_json(sneo.detect(path, detector="matched", **given).summary)
    assert not sneo.detect(path, settings=settings, **given).warnings
