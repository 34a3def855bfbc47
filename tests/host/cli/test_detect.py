"""`sneo detect`, `info` and `demo`, as they are typed."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sneo.formats.csv_file import as_text
from sneo.settings import ChannelSettings, Settings
from sneo_data.rhs_writer import STIM_SETTLE
from sneo_data.signals import examples


def rows(path="events.csv"):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def samples(path="events.csv"):
    return np.array([int(row["sample"]) for row in rows(path)])


def summary(path="events.json"):
    return json.loads(Path(path).read_text())


def test_the_events_are_the_spikes_in_the_sources_terms(detect, gapped, signal):
    said = detect(gapped, "--channels", "A-004,9")
    assert said.status == 0
    assert (
        Path("events.csv")
        .read_text()
        .startswith("sample,time_s,channel,channel_name,amplitude_uv\n")
    )
    events = rows()
    assert {(row["channel"], row["channel_name"]) for row in events} == {
        ("4", "A-004"),
        ("9", "A-009"),
    }
    for row in events:
        sample = int(row["sample"])
        assert float(row["time_s"]) == pytest.approx(4 + sample / 25e3 + 0.04 * (sample >= 40_000))
    at_spikes = [
        float(row["amplitude_uv"])
        for row in events
        if np.abs(signal.peaks(int(row["channel"])) - int(row["sample"])).min() <= 2
    ]
    assert len(at_spikes) > 0.9 * len(events) > 40 and -120 < np.median(at_spikes) < -60
    assert f"{len(events)} events on 2 channels" in said.out


def test_the_summary_holds_the_source_segments_settings_and_warnings(detect, gapped):
    said = detect(gapped, "--multiplier", 6, "--reference", "median")
    stored = summary()
    assert (stored["format"], stored["version"]) == ("sneo-events", 1)
    assert stored["source"]["files"][0]["path"] == str(gapped)
    assert [(each["first"], each["start_s"]) for each in stored["segments"]] == [
        (0, 4),
        (40_000, 5.64),
    ]
    assert stored["settings"]["values"] == {"multiplier": 6, "blind_ms": 10}
    assert stored["settings"]["polarity"] == "negative"
    assert stored["conversion"]["not_done_by_the_board"] == ["common median reference"]
    assert stored["n_events"] == len(rows()) == sum(stored["events_per_channel"])
    assert "gap" in stored["warnings"][0]
    assert said.err.splitlines() == [f"warning: {line}" for line in stored["warnings"]]


def test_both_engines_write_the_same_file_for_a_real_recording(detect, shared):
    source = shared / "openephys_barrel_cortex"
    assert "RTL and model agree" in detect(source, "--check", "-o", "rtl.csv").out
    assert detect(source, "--engine", "model", "-o", "model.csv").status == 0
    assert len(rows("rtl.csv")) > 300
    assert Path("rtl.csv").read_bytes() == Path("model.csv").read_bytes()


def test_a_split_session_gives_the_same_file(detect, rhs, write_rhs, signal):
    cut, clock = 320 * 128, np.arange(len(signal.codes))
    first = write_rhs("a.rhs", signal.codes[:cut])
    second = write_rhs("b.rhs", signal.codes[cut:], timestamps=clock[cut:])
    detect(rhs, "-o", "whole.csv")
    detect(first, second, "-o", "split.csv")
    assert rows("split.csv") == rows("whole.csv") != []


def test_each_source_of_stimuli_opens_the_blanking_window(detect, rhs, write_rhs, signal):
    flags = np.zeros(signal.codes.shape, np.uint16)
    flags[40_000, 0] = STIM_SETTLE
    Path("stimuli.csv").write_text("time_s\n1.6\n")
    flagged = write_rhs("flags.rhs", stim=flags)
    line = write_rhs("line.rhs", digital=(flags[:, 0] != 0).astype(np.uint16))

    def blanked(*arguments):
        assert detect(*arguments, "--blind-ms", 100).status == 0
        return not ((samples() > 40_000) & (samples() < 42_450)).any()

    assert not blanked(rhs)
    assert blanked(rhs, "--stimuli", "stimuli.csv") and summary()["n_stimuli"] == 1
    assert blanked(flagged) and not blanked(flagged, "--no-file-stimuli")
    assert blanked(line, "--stim-line", "DIGITAL-IN-01") and not blanked(line)


def test_polarity_turns_the_peaks_over(detect, write_rhs, signal):
    detect(write_rhs(codes=-signal.codes), "--polarity", "positive")
    assert np.median([float(row["amplitude_uv"]) for row in rows()]) > 60


def test_a_settings_file_is_used_and_a_summary_repeats_its_run(command, rhs):
    Settings("sneo", values={"multiplier": 3}, channels={2: ChannelSettings(muted=True)}).save(
        "s.json"
    )
    assert command("detect", rhs, "--settings", "s.json", "--blind-ms", 1).status == 0
    assert summary()["settings"]["values"] == {"multiplier": 3, "blind_ms": 1}
    assert "2" not in {row["channel"] for row in rows()}
    command("detect", rhs, "--settings", "events.json", "-o", "again.csv")
    assert rows("again.csv") == rows() != []


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("A-000", "A-000"),
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("\t-2+3", "' -2+3"),
        ('tip, "deep"', 'tip, "deep"'),
        ("a;=1+1", "a;'=1+1"),
        ("two\nlines", "two lines"),
    ],
)
def test_a_channels_name_stays_one_cell_of_text(name, cell):
    assert list(csv.reader([f"0,{as_text(name)},0"])) == [["0", cell, "0"]]


def test_info_shows_the_reading_and_writes_nothing(command, gapped, tmp_path):
    said = command("info", gapped, "--channels", "0-2", "--detector", "sneo")
    for words in ("3 of 11", "25000 Hz", "unchanged", "--multiplier 5.5"):
        assert words in said.out
    assert "gap" in said.err and list(tmp_path.iterdir()) == [gapped]


@pytest.mark.parametrize("synthetic", [False, True])
def test_the_demo_credits_its_recording_or_says_that_it_is_synthetic(
    command, write_rhs, signal, monkeypatch, synthetic
):
    example = examples.Example(write_rhs(codes=signal.codes[:, :2]), "Its credit", synthetic)
    monkeypatch.setattr(examples, "barrel_cortex", lambda cache: example)
    monkeypatch.setitem(sys.modules, "sneo.report", None)  # as without the extra
    said = command("demo", "--detector", "sneo")
    assert said.status == 0 and len(rows("sneo-demo/events.csv")) > 40
    assert "Its credit" in (said.err if synthetic else said.out) and "No report" in said.out


def test_help_imports_nothing_heavy():
    code = "import sys, sneo.cli; sneo.cli.build_parser().format_help(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "sneo.cli.commands.detect" in loaded
    assert not {"numpy", "numba", "neo", "scipy", "aiohttp", "matplotlib", "pydantic"} & set(loaded)


def test_a_summary_describes_the_files_beside_it_or_says_that_it_does_not(detect, rhs):
    detect(rhs, "-o", "events.nwb", "--channels", 0)
    assert detect(rhs, "--channels", 0).err == ""
    assert list(summary()["outputs"]) == ["events.nwb", "events.csv"]
    said = detect(rhs, "-o", "events.nwb", "--channels", 1)
    assert said.status == 0 and "no longer described by events.json: events.csv" in said.err
    assert list(summary()["outputs"]) == ["events.nwb"]
