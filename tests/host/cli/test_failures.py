"""One line, a non-zero exit, no partial result, and the source untouched."""

import json
import os
import resource
import signal as signals
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from sneo.formats.staging import Staging

SNEO = (sys.executable, "-m", "sneo", "detect", "--detector", "sneo")
SCALE = ("--rate", "25000", "--gain", "0.195")
SETTINGS = {"format": "sneo-settings", "version": 1, "detector": "sneo"}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.rhs", "does not exist"),
        ("empty.rhs", "is empty"),
        ("plain.npy", "--rate HZ --gain"),
        ("nan.npy --rate 25000 --gain 1", "NaN"),
        ("rec.rhs --channels 11", "no channel '11'"),
        ("rec.rhs --multiplier 5.3", "steps of 0.5"),
        ("rec.rhs --multiplier nan", "finite"),
        ("rec.rhs --multiplier high", "not a number"),
        ("rec.rhs --multiplier 4,5", "2 values for 11 channels"),
        ("rec.rhs --blind-ms -1", "--blind-ms -1 is out of range"),
        ("rec.rhs --multiplier 1e308", "out of range"),
        ("rec.rhs --settings huge.json", "out of range"),
        ("rec.rhs --settings keys.json", "at most 1,000"),
        ("rec.rhs --start 3", "from 0 to 2.04796 s"),
        ("rec.rhs --start nan", "outside"),
        ("rec.rhs --seconds 0", "holds no sample"),
        ("rec.rhs --headings onset", "add --stimuli"),
        ("rec.rhs --compare robust", "add --report"),
        ("rec.rhs --compare robst --report", "no detector 'robst'"),
        ("rec.rhs --age 90", "P90D"),
        ("rec.rhs --species mouse", "Mus musculus"),
        ("rec.rhs --engine fast", "invalid choice"),
        ("rec.rhs --settings absent.json", "absent.json"),
        ("rec.rhs --stimuli absent.csv", "absent.csv"),
        ("rec.rhs --scheduler tcp://127.0.0.1:1", "is for a batch"),
        ("rec.rhs --report events.txt", ".html"),
        ("rec.rhs -o events.xlsx", "does not say its format"),
        ("rec.rhs -o a.csv -o a.csv", "two results"),
        ("rec.rhs -o rec.rhs/events.csv", "cannot write in"),
        ("rec.rhs -o folder.csv", "not a plain file"),
        ("rec.rhs -o rec.rhs", "does not say its format"),
        ("rec.rhs -o link.csv", "is an input"),
        ("rec.rhs -o hard.csv", "is an input"),
        ("rec.rhs --stimuli times.csv -o times.csv", "is an input"),
        ("rec.rhs -o notes.csv", "notes.json, which is something else"),
        ("rec.rhs -o other.nwb", "may be a recording"),
    ],
)
def test_a_refusal_is_one_line_and_changes_no_file(detect, rhs, tmp_path, arguments, words):
    for name, text in {
        "events.csv": "an earlier result",
        "empty.rhs": "",
        "times.csv": "time_s\n1\n",
        "notes.json": "{}",
        "huge.json": json.dumps(SETTINGS | {"values": {"multiplier": 10**400}}),
        "keys.json": json.dumps(SETTINGS | dict.fromkeys(map(str, range(1001)))),
        "other.nwb": "a recording",
    }.items():
        Path(name).write_text(text)
    Path("link.csv").symlink_to(rhs)
    Path("hard.csv").hardlink_to(rhs)
    Path("folder.csv").mkdir()
    np.save("plain.npy", np.zeros((100, 2), np.int16))
    np.save("nan.npy", np.where(np.arange(2000) == 1999, np.nan, 1))
    before = contents(tmp_path)
    said = detect(*arguments.split())
    assert said.refused(words), said
    assert contents(tmp_path) == before


def test_a_missing_extra_is_named(detect, rhs, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert detect(rhs, "-o", "out/", "--scheduler", "unused").refused("sneo[dask]")


@pytest.mark.parametrize(
    ("name", "room"),
    [
        ("earlier.csv", 1024),
        ("new_HW_detections.rhs", 1024),
        ("new.nwb", 1024),
        ("new.nwb", -5000),
    ],
)
def test_a_full_disk_leaves_nothing(detect, signal, tmp_path, name, room):
    np.save("rec.npy", signal.codes)
    detect("rec.npy", *SCALE, "-o", "earlier.csv")  # compiles, too
    if room < 0:  # it fills only as the events are dealt into their rows
        detect("rec.npy", *SCALE, "-o", "whole.nwb")
        room += Path("whole.nwb").stat().st_size
    before = contents(tmp_path)
    done = subprocess.run(
        [*SNEO, "rec.npy", *SCALE, "-o", name],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1
    assert "free some space" in done.stderr and contents(tmp_path) == before


@pytest.mark.parametrize("stop", [signals.SIGINT, signals.SIGTERM, signals.SIGKILL])
def test_an_interrupted_run_leaves_no_result(detect, rhs, signal, tmp_path, stop):
    detect(rhs, "-o", "compiled.csv")
    with Path("hours.dat").open("wb") as file:
        file.write(np.tile(signal.codes, (3, 1)).tobytes())
        file.truncate(22 * 10**8)  # sparse
    with subprocess.Popen(
        [*SNEO, "hours.dat", *SCALE, "--n-channels", "11", "-o", "out/events.csv"],
        preexec_fn=lambda: signals.signal(signals.SIGINT, signals.SIG_DFL),
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            deadline = time.monotonic() + 120
            while not any(path.stat().st_size for path in tmp_path.glob("out/.partial*")):
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.02)
            process.send_signal(stop)
            said = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    left = [path.name for path in Path().glob("out/*")]
    if stop == signals.SIGKILL:
        assert all(name.startswith(".partial-") for name in left)
    else:
        advice, *rest = said.splitlines()
        assert "--engine model" in advice
        assert (process.returncode, rest, left) == (128 + stop, ["sneo: interrupted"], [])


def test_an_interrupt_while_renaming_waits_until_every_file_has_its_name(tmp_path, monkeypatch):
    rename = Path.replace

    def interrupted(path, target):
        signals.raise_signal(signals.SIGINT)
        rename(path, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    before = signals.signal(signals.SIGINT, signals.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), Staging() as staging:
            for name in ("a.csv", "a.json"):
                staging.stage(tmp_path / name).write_text(name)
    finally:
        signals.signal(signals.SIGINT, before)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.json"]
