"""Holds this commit to what was recorded from the release: its surface, events and files."""

import gzip
import json
from pathlib import Path

import h5py
import numpy as np
import pytest

import sneo
from release import record, results, surface
from sneo.formats.protocol import Protocol
from sneo_data import CodeStream, open_recording
from sneo_models.board import packets, records
from sneo_verif.signoff import plan
from sneo_verif.signoff.mutate.results import Results
from sneo_verif.signoff.mutate.units import UNITS
from sneo_verif.signoff.regress import outputs
from sneo_verif.signoff.regress.rounds import Regression, all_slots, blank_score
from sneo_verif.testbenches import __main__ as sim
from support.toy_bench import TOY

RELEASE = Path(__file__).with_name("2094559")
VOLATILE = {"sneo_version", "files", "outputs", "at", "text", "warnings", "loss_labels"}
"""Keys that hold a version, a path, a size, a time of day or wording."""


@pytest.fixture
def released(tmp_path, monkeypatch):
    """The release's files, unpacked. The test works beside them, with the seeded signals."""
    folder = tmp_path / "released"
    folder.mkdir()
    for path in RELEASE.iterdir():
        unpack = gzip.decompress if path.suffix == ".gz" else bytes
        (folder / path.name.removesuffix(".gz")).write_bytes(unpack(path.read_bytes()))
    monkeypatch.chdir(tmp_path)
    results.write_signals()
    return folder


def changes(then, now, where=""):
    """Where a JSON value has lost or changed something. New keys are no change."""
    if isinstance(then, dict) and isinstance(now, dict):
        return [
            change
            for key in then
            for change in (
                [f"{where}.{key} is gone"]
                if key not in now
                else []
                if key in VOLATILE
                else changes(then[key], now[key], f"{where}.{key}")
            )
        ]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        pairs = enumerate(zip(then, now, strict=True))
        return [change for i, pair in pairs for change in changes(*pair, f"{where}[{i}]")]
    same = now == (pytest.approx(then) if isinstance(then, float) else then)
    return [] if same else [f"{where} was {then!r}, and is {now!r}"]


def content(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())
    if path.suffix == ".jsonl":  # counters, and the frame of the last poll, follow the wall clock
        entries = list(map(json.loads, path.read_text().splitlines()))
        entries[1]["values"] = [(name, own) for name, _help, own in entries[1]["values"]]
        return [
            entry if entry["kind"] == "stimulus" else entry | {"frame": 0}
            for entry in entries
            if entry["kind"] != "counters"
        ]
    if path.suffix == ".nwb":
        with h5py.File(path) as file:
            return {
                name: data[()].ravel().astype(str).tolist()
                for name, data in file["units"].items()
                if not name.startswith("waveform")
            }
    return path.read_bytes()


def assert_as_released(released, *names):
    for name in names:
        assert changes(content(released / name), content(Path(name)), name) == []


@pytest.mark.parametrize(
    ("now", "found"),
    [
        ({"a": [1, {"b": 2}], "at": 1, "new": 0}, []),
        ({"a": [1, {"b": 3}], "at": 0}, [".a[1].b was 2, and is 3"]),
        ({"a": [1, {"b": 2}]}, [".at is gone"]),
        ({"a": [1], "at": 0}, [".a was [1, {'b': 2}], and is [1]"]),
    ],
)
def test_a_planted_change_is_named(now, found):
    assert changes({"a": [1, {"b": 2}], "at": 0}, now) == found


@pytest.mark.parametrize("lines", surface.SURFACES)
def test_nothing_is_lost_from_the(lines):
    then = (RELEASE / f"{lines.__name__}.txt").read_text().splitlines()
    assert then
    assert sorted(set(then) - set(lines())) == []


def test_make_sim_takes_every_released_test_config_and_knob():
    for line in (RELEASE / "simulations.txt").read_text().splitlines():
        test, *others = line.split()
        name = test.removeprefix("TEST=")
        assert sim.plan_runs({"TEST": name})
        assert sim.plan_runs({"TEST": name.rpartition(".")[2]})
        for other in others:
            start, _, values = other.rpartition("=")
            for value in values.split("|"):
                variable, _, setting = f"{start}={value}".partition("=")
                for target in sim.plan_runs({"TEST": name, variable: setting}):
                    assert target.config in target.bench.configs


@pytest.mark.parametrize("detector", ["sneo", "robust", "threshold", "adabandflt", "mea"])
def test_a_detector_finds_the_same_events(released, detector):
    results.detect(detector)
    assert len(sneo.read_events(released / f"{detector}.csv")) >= 10
    assert_as_released(released, f"{detector}.csv", f"{detector}.json")


def test_events_are_written_and_scored_as_they_were(released):
    results.export()
    names = ("events.csv", "events.json", "events.nwb", "events_HW_detections.rhs", "score.json")
    assert_as_released(released, *names)


def test_units_are_written_as_they_were(released):
    results.sort()
    assert_as_released(released, "units.csv", "units.json", "units.nwb")


def test_a_session_is_saved_as_it_was(released):
    results.live(released / "protocol.json")
    assert_as_released(released, "live_log.jsonl", "live_run1_HW_detections.rhs")
    for folder in (released, Path()):
        saved = open_recording(folder / "live_run1.rhs")
        assert np.array_equal(CodeStream(saved).read(0, 3000), np.load("short.npy"))
        assert saved.stimulating().any()


def test_a_released_session_gives_a_report(released):
    results.sneo(f"report {released} -o session.html -o session.nwb")
    assert sneo.read_log(released / "live_log.jsonl").stimuli["frame"].tolist() == [2040, 2838]
    assert "<b>3</b>events" in Path("session.html").read_text()


@pytest.mark.parametrize("name", ["events.csv", "events_HW_detections.rhs", "units.csv"])
def test_stored_events_open_whole(released, name):
    found = sneo.read_events(released / name)
    rows = np.genfromtxt(released / "units.csv", delimiter=",", names=True)
    assert found.summary == content((released / name).with_suffix(".json"))
    assert ("unit" in found.events.dtype.names) == (name == "units.csv")
    for field in found.events.dtype.names:
        assert found.events[field] == pytest.approx(rows[field])


def test_stored_settings_open_whole(released):
    assert sneo.Settings.load(released / "robust.json").values["multiplier"] == 5
    sneo.Settings.load(released / "settings.json").save("settings.json")
    assert_as_released(released, "settings.json")


def test_a_stored_protocol_opens_whole(released):
    assert Protocol.load(released / "protocol.json") == record.PROTOCOL
    now = json.loads(json.dumps(record.PROTOCOL.to_json()))
    assert changes(content(released / "protocol.json"), now) == []


def test_records_and_packets_keep_their_bytes(released):
    usb, uart = (content(released / f"{name}.bin") for name in ("usb_records", "framed_packets"))
    assert (record.usb_records(), record.framed_packets()) == (usb, uart)
    assert records.decode(usb).tolist() == record.EVENTS
    assert packets.split_framed(uart) == (record.PACKETS, 0, b"")


def test_a_stored_test_plan_opens_whole(released):
    stored = released / "testplan.toml"
    assert len(plan.load(stored).points) == stored.read_text().count("\n[[testpoint]]")


def test_a_regression_summary_keeps_its_keys(released):
    empty = plan.Plan(())
    regression = Regression(all_slots([TOY]), empty, blank_score([TOY], empty), released)
    then, now = content(released / "regression.json"), outputs.summarise(regression, [], 1.0)
    assert then.keys() <= now.keys()
    assert then["version"] == now["version"]
    assert then["points"]["functional"].keys() <= now["points"]["functional"].keys()


def test_stored_mutation_results_open_whole(released):
    stored = content((released / "mutation.json").rename(released / "results.json"))
    (unit,) = (unit for unit in UNITS if unit.module == "trigger_rule")
    assert [vars(fate) for fate in Results.load(unit, 1, released).fates.values()] == stored[
        "fates"
    ]
