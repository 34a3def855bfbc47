import argparse
import shlex

import numpy as np
import pytest
from scipy.io import wavfile

from sneo_data.rhs_writer import RhsWriter
from sneo_verif.runner import Options, Result
from sneo_verif.runner.recording import excerpt
from sneo_verif.testbenches import __main__ as sim

NAMES = ("SIM", "TEST", "CONFIG", "SEED", "KNOBS", "WAVES", "RECORDING", "START", "SECONDS")


@pytest.fixture
def make_sim(monkeypatch, capsys, tmp_path):
    def run(*flags, **settings):
        monkeypatch.setattr(sim, "BUILD", tmp_path)
        for name in {*NAMES, *settings}:
            monkeypatch.setenv(name, str(settings.get(name, "")))
        return sim.main(list(flags)), *capsys.readouterr()

    return run


@pytest.fixture
def ramps(tmp_path):
    """Two channels at 20 kHz for 64 ms, with a stimulus in frame 500."""
    codes = (np.arange(1280)[:, None] * [1, -2]).astype(np.int16)
    stim = np.zeros(codes.shape, np.uint16)
    stim[500] = 5
    path = tmp_path / "my rat's.rhs"
    with RhsWriter(path, 20_000, 2) as writer:
        writer.append(codes, stim=stim)
    return path, codes


def test_a_users_recording_is_played_and_summed_up(make_sim, ramps, tmp_path):
    status, out, _ = make_sim(
        SIM="icarus", TEST="stream_sneo.recording", RECORDING=ramps[0], SECONDS=0.005, WAVES=1
    )
    assert status == 0
    assert "PASSED: 1 of 1 tests passed\ncompared: 800 samples, 0 events" in out
    assert f"recording: {ramps[0]}" in out
    assert f"waves: {next(tmp_path.rglob('waves.fst'))}" in out


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"SIM": "vcs"}, "use verilator or icarus"),
        ({"SEED": "-1"}, "give a whole number"),
        ({"WAVES": "yes"}, "use 0 or 1"),
        ({"SECONDS": "nan"}, "give seconds"),
        ({"SECONDS": "0"}, "would play nothing"),
        ({"TEST": "rates", "START": "1e9"}, "past the end"),
        ({"CONFIG": "huge"}, "has no config huge"),
        ({"KNOBS": "pace=warp"}, "use full, gaps, bursts"),
        ({"TEST": "rates", "RECORDING": "absent.rhs"}, "absent.rhs"),
        ({"START": "1"}, "plays no recording"),
        ({"GAIN": "1"}, "drop GAIN"),
        ({"GAIN": "loud"}, "--gain: invalid float"),
        ({"WINDOW": "5"}, "needs WAVES=1"),
        ({"WINDOW": "5:4", "WAVES": "1"}, "such as 200"),
        ({"AFTER": "nonesuch:1"}, "no test is called"),
    ],
)
def test_a_bad_setting_gets_one_line(make_sim, settings, words):
    status, _, error = make_sim(**{"TEST": "stream_sneo.random"} | settings)
    assert status == 2 and words in error and error.count("\n") == 1


def test_a_recording_that_asks_for_a_gain_takes_it_as_a_flag_or_a_variable(make_sim, tmp_path):
    wavfile.write(tmp_path / "x.wav", 25_000, np.arange(1000, dtype=np.int16))
    given = {"SIM": "icarus", "TEST": "stream_sneo.recording", "SECONDS": 0.001}
    given["RECORDING"] = tmp_path / "x.wav"
    status, _, error = make_sim(**given)
    assert status == 2 and "--gain" in error
    assert make_sim("--gain", "0.195", **given)[0] == 0
    assert make_sim(GAIN=0.195, **given)[0] == 0


def test_the_command_for_a_failure_asks_for_the_same_run(tmp_path):
    def read(settings):
        parser = argparse.ArgumentParser()
        sim.add_reading(parser)
        how = sim.reading(parser.parse_args(sim.reading_flags(settings)))
        return sim.plan_runs(settings), sim.read_options(settings, how)

    asked = {"TEST": "stream_sneo.random", "AFTER": "extremes:3 random:4:pace=gaps", "WAVES": "1"}
    asked |= {"RECORDING": "a b.raw", "STREAM": "1", "CHANNELS": "0-3", "REFERENCE": "median"}
    asked |= {"RATE": "3e4", "GAIN": "0.195", "N_CHANNELS": "4", "DTYPE": "int16"}
    asked |= {"STIMULI": "it's.csv", "STIM_LINE": "D 1", "NO_FILE_STIMULI": "1"}
    asked |= {"HEADINGS": "time_ms=Laser on", "START": "1", "SECONDS": "2"}
    runs, options = read(asked)
    ((target, (*after, case)),) = runs.items()
    assert [each.seed for each in after] == [3, 4]
    assert {name for name, _ in options.reading} == set(vars(sim.Reading())) - {*sim.OWN_STRETCH}
    words = shlex.split(Result(target, case, tmp_path, tuple(after)).command(options))
    assert read(dict(word.split("=", 1) for word in words[2:])) == (runs, options)


def test_an_unknown_test_lists_the_names(make_sim):
    status, _, error = make_sim(TEST="nonesuch")
    assert status == 2 and "stream_sneo: recording rates random" in error
    assert sim.main(["--list"]) == 0


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_the_default_run_has_the_published_detector_at_every_rate(simulator):
    runs = sim.plan_runs({"SIM": simulator})
    names = {f"{t.bench.name}.{case.test.name}" for t, cases in runs.items() for case in cases}
    assert "stream_sneo.rates" in names
    assert ("stream_sneo.recording" in names) == (simulator == "verilator")


def test_an_excerpt_at_the_recordings_own_rate_is_its_codes(ramps):
    path, codes = ramps
    piece = excerpt(Options(path, start=0.02), channels=3, frames=10_000)
    assert piece.rate_hz == 20_000
    assert np.array_equal(piece.codes, codes[400:, [0, 1, 0]])
    assert np.flatnonzero(piece.stimulating).tolist() == [100]


@pytest.mark.parametrize("rate_hz", [25_000, 30_000])
def test_an_excerpt_at_another_rate_keeps_its_times(ramps, rate_hz):
    piece = excerpt(Options(ramps[0], 0.02, 0.01), channels=1, frames=1, rate_hz=rate_hz)
    frames = np.arange(rate_hz // 100)
    assert piece.codes[:, 0] == pytest.approx(400 + frames * 20_000 / rate_hz, abs=0.6)
    assert np.flatnonzero(piece.stimulating)[0] == rate_hz // 200
