"""`sneo report`, on sessions that are written here by their format, so that the truth is known.

tests/host/live/test_session_report.py has those that the simulated board saves.
"""

import json

import numpy as np
import pytest

import sneo
from sneo.analysis.experiment import EDGES_MS, Experiment
from sneo.cli import main
from sneo.formats.saved_session import SavedRun
from sneo_models.board import records

RATE, END = 25_000, 25_000 * 400
PULSE, WINDOW = 10 + 25, 250
PROTOCOL = {
    "budget": {"pulses": 50, "window_s": 2},
    "program": {"count": 1, "period_ms": 10, "gap_us": 0, "settle_ms": 1, "recovery_ms": 0},
    "rule": {"sources": ["<b>CH5"], "delay_ms": 2},
}


def entry(kind, frame=0, text="", run=1, **more):
    at = "2027-01-04T09:00:00.000+01:00"
    return {"kind": kind, "at": at, "run": run, "frame": frame, "text": text, **more}


def settings(muted=()):
    channels = [{"channel": position, "muted": True} for position in muted]
    return {"detector": "robust", "values": {"blind_ms": 10.0}, "channels": channels}


def pulse(frame, sham=False, run=1):
    fixed = {"channel": 2, "trigger": "detection", "amplitude_ua": 20, "phase_us": 200.0}
    return {"kind": "stimulus", "run": run, "frame": int(frame), "sham": bool(sham), **fixed}


def save(folder, entries, spikes=((), (), ()), first=0, end=END, protocol=PROTOCOL, stem="s"):
    rig = {"source": "rig", "simulated": False, "rate_hz": RATE, "asleep_frames": 1024}
    rig |= {"names": ["<b>CH5", "CH6", "CH7"], "positions": [4, 5, 6], "uv_per_code": [3.0] * 3}
    rig["counter_words"] = {"gated": ["gated", "The gate was low."], "vetoes": ["vetoed", ""]}
    lines = [
        {"kind": "header", "format": "sneo-live-log", "version": 1},
        entry("session", run=0, loss_labels={"events": "events"}, **rig),
        entry("start", first, "run 1 started", settings=settings(), protocol=protocol),
        *entries,
        entry("stop", end - 1, "run 1 ended"),
        entry("end", end - 1, stimuli=sum(each["kind"] == "stimulus" for each in entries), sham=0),
    ]
    for line in lines[1:]:
        line["frame"] %= 1 << 32
    (path := folder / f"{stem}_log.jsonl").write_text("".join(json.dumps(e) + "\n" for e in lines))
    events = np.zeros(sum(map(len, spikes)), records.DETECTION)
    events["time"] = np.concatenate(spikes).astype(np.int64) % (1 << 32)
    events["channel"] = np.repeat(range(3), [len(each) for each in spikes])
    events["amplitude"] = -100
    (folder / f"{stem}_run1_HW_detections.rhs").write_bytes(records.encode(events))
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """CH5 triggers. CH6 fires at 200 Hz whatever happens. CH7 answers real pulses, 30 ms on."""
    rng, begin = np.random.default_rng(0), 100 * RATE
    frames = begin + 100 + np.cumsum(rng.integers(2000, 4000, 2400))
    sham = rng.random(len(frames)) < 0.5
    steady = np.sort(rng.integers(1024, END, 200 * 400))
    since = steady - np.r_[-END, frames][frames.searchsorted(steady, "right")]
    steady = steady[(since >= PULSE + WINDOW) & ((steady < 20 * RATE) | (steady >= 70 * RATE))]
    entries = [
        entry("arm", 0, "armed", protocol=PROTOCOL),
        entry("block", 0, end_frame=begin, name="<i>baseline", mode="rest"),
        entry("settings", 20 * RATE, "muted CH6", settings=settings([5])),
        entry("settings", 70 * RATE, "unmuted CH6", settings=settings()),
        entry("block", begin, end_frame=2 * END, name="paired", mode="closed_loop"),
        entry("alarm", 200 * RATE, "<script>events are being lost"),
        entry("counters", 200 * RATE, losses={"events": 7}, gated=4321),
        *map(pulse, frames, sham),
    ]
    folder = tmp_path_factory.mktemp("session")
    save(folder, entries, (frames - 63, steady, frames[~sham] + 750))
    return folder


@pytest.fixture(scope="module")
def experiment(folder):
    return Experiment(SavedRun(sneo.read_log(folder / "s_log.jsonl"), 1))


def test_blanked_and_muted_time_is_left_out_of_the_rates(experiment):
    observed_s = [50 - 1024 / RATE, 300 - 2400 * (PULSE + WINDOW) / RATE]
    assert experiment.observed_s[1] == pytest.approx(observed_s)
    assert experiment.counts[1] / experiment.observed_s[1] == pytest.approx(200, rel=0.025)


def test_neither_real_nor_sham_stimuli_seem_to_suppress_a_steady_neuron(experiment):
    assert [each.sham for each in experiment.histograms] == [False, True]
    for each in experiment.histograms:
        assert EDGES_MS[:-1][each.blanked].tolist() == [0, 5]
        assert each.between(0, 50)[1] == pytest.approx(200, rel=0.03)
        assert np.nanmin(each.rate_hz[1]) > 170


def test_a_response_shows_after_real_stimuli_alone(experiment):
    real, sham = (each.counts[2] / each.trials for each in experiment.histograms)
    assert real[EDGES_MS.searchsorted(30)] == 1 and sham[EDGES_MS.searchsorted(30)] == 0


def test_the_latency_runs_from_the_sources_peak(experiment):
    assert experiment.latency_ms == pytest.approx(2.52) and experiment.sources == {0}


def test_the_page_tells_what_happened_and_keeps_text_as_text(folder, capsys):
    assert main(["report", str(folder)]) == 0
    page, said = (folder / "report.html").read_text(), capsys.readouterr()
    assert not any(tag in page for tag in ("<script>", "<b>CH5", "<i>"))
    for words in ("1. &lt;i&gt;baseline", "muted CH6", "Lost: 7 events", "the budget was 50"):
        assert words in page
    assert "4,321" in page and "The gate was low." in page and "vetoed" not in page
    assert "Lost: 7 events" in said.err and "400.0 s" in said.out


def test_nwb_has_each_pulse_and_the_same_figures(folder, experiment, tmp_path):
    from pynwb import NWBHDF5IO, validate

    path = tmp_path / "s.nwb"
    assert main(["report", str(folder), "-o", str(path)]) == 0
    assert not validate(path=path)
    with NWBHDF5IO(path) as file:
        nwb, logged = file.read(), experiment.run.stimuli
        pulses = nwb.intervals["stimuli"].to_dataframe()
        assert pulses["start_time"].tolist() == pytest.approx(logged["time_s"])
        assert pulses["sham"].tolist() == logged["sham"].tolist()
        assert {*zip(pulses["electrode_name"], pulses["amplitude_ua"], strict=True)} == {
            ("CH7", 20)
        }
        assert nwb.epochs["stop_time"][:].tolist() == [100, 400]
        assert len(nwb.invalid_times) == 2400
        assert nwb.units["obs_intervals"][1].tolist() == [[1024 / RATE, 20], [70, 400]]
        assert {*nwb.units["spike_amplitudes_uv"][2]} == {-300}
        rates = nwb.processing["ecephys"]["rates"].to_dataframe()
        assert rates["events"].tolist() == experiment.counts.ravel().tolist()


def test_a_train_is_one_stimulus_even_as_the_clock_wraps(tmp_path):
    first, trains = (1 << 32) - 5000, PROTOCOL | {"program": PROTOCOL["program"] | {"count": 2}}
    pulses = [pulse(first + each) for each in (4900, 5150, 5400, 9000)]
    log = sneo.read_log(save(tmp_path, pulses, first=first, end=first + 20_000, protocol=trains))
    assert (log.stimuli["frame"] - first).tolist() == [4900, 5150, 5400, 9000]
    assert log.stimuli["first"].tolist() == [True, False, True, True]
    assert np.diff(SavedRun(log, 1).blanked).ravel().tolist() == [785, 285]


def test_a_log_that_a_crash_cut_short_is_reported_with_a_warning(tmp_path, capsys):
    path = save(tmp_path, [pulse(2000), pulse(3000)], ([1500], [], []))
    text = path.read_text()
    path.write_text(text[: text.index('"frame": 3000')])
    assert main(["report", str(tmp_path)]) == 0
    said = capsys.readouterr()
    assert "cut short" in said.err and "1 real pulse" in said.out


def test_a_pulse_that_is_gone_from_the_log_is_missed(tmp_path):
    path = save(tmp_path, [pulse(2000), pulse(3000)])
    assert not sneo.read_log(path).warnings
    path.write_text(path.read_text().replace('"stimulus"', '"Stimulus"', 1))
    assert "lists 1 pulse, but its session counted 2" in sneo.read_log(path).warnings[0]


def test_a_log_that_windows_saved_again_is_the_same(tmp_path):
    path = save(tmp_path, [pulse(2000)])
    entries = sneo.read_log(path).entries
    path.write_text(path.read_text() + "\n", "utf-16", newline="\r\n")
    assert sneo.read_log(path).entries == entries


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2', "upgrade sneo"),
        ('{"kind": "header"', "time_s", "is not a log"),
        ('"sham": false', '"sham": "no"', "line 4 is damaged"),
        ('"sham": false', '"sham', "line 4 is damaged"),
        ('"channel": 2', '"channel": 3', "is damaged"),
        ('"blind_ms"', '"blind"', "is damaged"),
        ('"kind": "session"', '"kind": "note"', "before its session began"),
    ],
)
def test_a_damaged_log_gets_one_line_and_no_page(tmp_path, capsys, old, new, words):
    path = save(tmp_path, [pulse(2000)])
    path.write_text(path.read_text().replace(old, new))
    assert main(["report", str(tmp_path)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line and not [*tmp_path.glob("*.html")]


def test_several_sessions_share_a_page_but_not_an_nwb_file(tmp_path, capsys):
    for stem in "ab":
        save(tmp_path, [], stem=stem)
    assert main(["report", str(tmp_path)]) == 0
    assert "b run 1" in (tmp_path / "report.html").read_text()
    assert main(["report", str(tmp_path), "-o", str(tmp_path / "both.nwb")]) == 1
    assert "give its log" in capsys.readouterr().err
