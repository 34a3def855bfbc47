"""What the simulated board saves, read back by `sneo report` and `--stimuli`."""

import json
import warnings

import numpy as np
import pytest

import sneo
from sneo.analysis.experiment import Experiment
from sneo.analysis.waveforms import mean_waveform
from sneo.cli import main
from sneo.formats.saved_session import SavedRun
from sneo.pipeline.logged_stimuli import stimuli
from sneo.pipeline.reading import Reading
from sneo_data import open_recording
from sneo_data.stream import Intervals

PROTOCOL = {
    "format": "sneo-protocol",
    "version": 2,
    "budget": {"pulses": 200, "window_s": 10},
    "program": {"channel": 5, "amplitude_ua": 20, "sham": False},
    "rule": {"sources": [1], "delay_ms": 1, "dead_ms": 20, "probability": 0.5, "seed": 1},
    "blocks": [
        {"name": "baseline", "seconds": 0.2, "mode": "rest"},
        {"name": "paired", "seconds": 0.6, "mode": "closed_loop"},
    ],
}
GAIN = 3.0
"""So coarse that the replay is rescaled."""


@pytest.fixture(scope="module")
def run(codes, tmp_path_factory):
    folder = tmp_path_factory.mktemp("experiment")
    np.save(folder / "signal.npy", np.tile(codes, (4, 1)))
    (folder / "protocol.json").write_text(json.dumps(PROTOCOL))
    flags = f"--rate 25000 --gain {GAIN} --headless --speed max --arm --save {folder}"
    replay = f"--replay {folder / 'signal.npy'} --protocol {folder / 'protocol.json'}"
    assert main(f"live {replay} {flags}".split()) == 0
    return SavedRun(sneo.read_log(next(folder.glob("*_log.jsonl"))), 1)


def test_the_log_gives_the_very_frames_that_the_board_marked(run):
    marked = run.signal.line("DIGITAL-IN-03", 0, run.end)
    ends = run.stimuli["frame"] + np.rint(run.stimuli["duration_s"] * 25_000).astype(int)
    assert np.array_equal(Intervals(run.stimuli["frame"], ends)(0, run.end), marked)
    assert {*run.stimuli["sham"]} == {False, True}


def test_blocks_latencies_and_microvolts_are_those_of_the_run(run):
    blocks = {block.name: block for block in run.blocks}
    assert np.diff(blocks["2. paired"].spans) == 15_000
    assert blocks["2. paired"].holds(run.stimuli["frame"]).all()
    assert Experiment(run).latency_ms == pytest.approx(1.5, abs=0.3)
    trough_uv = -120 / 0.195 * GAIN
    assert mean_waveform(run, run.trains[1]).min() == pytest.approx(trough_uv, rel=0.15)
    assert np.median(run.trains[1].amplitude_uv) == pytest.approx(trough_uv, rel=0.4)
    assert main(["report", str(run.log.path.parent)]) == 0


@pytest.mark.parametrize("saved_signal", [True, False])
def test_with_the_log_as_stimuli_a_new_detection_gives_the_boards_events(run, saved_signal):
    source = run.signal if saved_signal else run.log.path.with_name("signal.npy")
    options = {} if saved_signal else {"rate": 25_000, "gain": GAIN}
    source = source.files[0] if saved_signal else source
    with warnings.catch_warnings(action="ignore"):
        found = sneo.detect(source, stimuli=run.log.path, engine="model", **options)
    for train in run.trains:
        own = found.events["sample"][found.events["channel"] == train.channel]
        assert (
            own[own < run.end - 50].tolist() == train.frames[train.frames < run.end - 50].tolist()
        )
    assert any("sneo report" in each for each in found.warnings) == saved_signal


def test_an_average_leaves_out_the_electrodes_that_the_log_says_had_pulses(run):
    reading = Reading(rate=25_000, gain=GAIN, reference="average", stimuli=run.log.path)
    stream = reading.open(run.log.path.with_name("signal.npy"))
    assert stream.reference_step == "less the average of 7 channels (not 5)"


def test_a_log_of_another_recording_is_not_taken_in_silence(run, codes):
    times = stimuli(run.log, open_recording(np.tile(codes, (4, 1)), rate=25_000, gain=1))
    assert "does not name this recording" in times.warnings[0]
