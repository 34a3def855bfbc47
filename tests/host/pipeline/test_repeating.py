"""A summary given as --settings gives the same events, and a stretch keeps its samples."""

import json
from pathlib import Path

import numpy as np
import pytest

import sneo

pytestmark = pytest.mark.filterwarnings("ignore::sneo.errors.SneoWarning")

MODEL = ("--engine", "model")


@pytest.fixture
def stimulated(write_rhs, signal, tmp_path):
    rows = np.arange(len(signal.codes))
    stim = np.zeros(signal.codes.shape, np.uint16)
    stim[20_000:30_000] = 1
    (tmp_path / "times.csv").write_text("time_s,laser,long\n0.2,500,200\n")
    return write_rhs(stim=stim, digital=(rows // 5000 == 8).astype(np.uint16))


@pytest.mark.parametrize(
    ("flags", "released"),
    [
        ("--reference median", True),
        ("--channels 2,A-005", True),
        ("--gain 0.39", True),
        ("--no-file-stimuli", True),
        ("--stim-line DIGITAL-IN-01", True),
        ("--stimuli times.csv", True),
        ("--stimuli times.csv --headings time_ms=laser,duration_ms=long", False),
        ("--start 0.3 --seconds 1", False),
    ],
)
def test_a_summary_repeats_its_run(command, stimulated, flags, released):
    def events(*more):
        said = command("detect", stimulated, *MODEL, *more, "-o", "again.csv")
        assert said.status == 0 and "summary" not in said.err, said
        return Path("again.csv").read_text()

    wanted = events(*flags.split())
    stored = json.loads(Path("again.json").read_text())
    assert events() != wanted
    for left_out in ("", "options")[: 1 + released]:
        Path("first.json").write_text(json.dumps({k: stored[k] for k in stored if k != left_out}))
        assert events("--settings", "first.json") == wanted


def test_what_describes_another_recording_is_named_and_not_applied(command, stimulated, write_rhs):
    flags = ("--reference", "median", "--stimuli", "times.csv", "--channels", "1-4")
    command("detect", stimulated, *MODEL, *flags)
    settings = sneo.Settings.load("events.json")
    found = sneo.detect(write_rhs("next.rhs"), settings=settings, engine="model")
    assert found.summary["options"] == {"reference": "median"}
    (warning,) = found.warnings
    assert "--channels 1-4 --stimuli" in warning
    Path("times.csv").unlink()
    assert command("info", stimulated, "--settings", "events.json").refused("are gone")


def test_a_summary_keeps_the_grid_and_what_a_bare_file_does_not_say(command):
    np.save("array.npy", np.random.default_rng(0).normal(0, 20, (2500, 12)).astype(np.int16))
    flags = "--detector mea --grid 4x3 --rate 4600 --gain 1 --engine model"
    assert command("detect", "array.npy", *flags.split()).status == 0
    assert "4 rows of 3" in command("info", "array.npy", "--settings", "events.json").out


def test_a_stretch_has_the_events_of_the_whole_run(command, gapped):
    how = {"detector": "threshold", "engine": "model", "stimuli": [4.1, 5.0]}
    whole = sneo.detect(gapped, **how).events
    part = sneo.detect(gapped, start=4.8, seconds=1, output="part.csv", **how)
    assert [each[:3] for each in part.segments] == [(20_000, 20_000, 4.8), (40_000, 5000, 5.64)]
    assert part.summary["version"] == 3 and "stimuli" not in "".join(part.warnings)
    ours, theirs = (
        np.sort(each[abs(each["sample"] - 32_500) < 12_000], order=["channel", "sample"])
        for each in (part.events, whole)
    )
    assert len(ours) > 100  # the filter rounds otherwise, which may move a flat peak by a sample
    assert ours["sample"] == pytest.approx(theirs["sample"], abs=1)
    assert ours["time_s"] == pytest.approx(theirs["time_s"], abs=5e-5)
    assert part.events["sample"].min() >= 20_000 and part.events["sample"].max() < 45_000

    truth = np.c_[whole["sample"], whole["channel"]]
    np.savetxt("truth.csv", truth, "%d", ",", header="sample,channel", comments="")
    said = command("score", "part.csv", "truth.csv", "--json")
    assert json.loads(said.out)["accuracy"] > 0.98 and "are left out" in said.err
