import json

import numpy as np
import pytest
from scipy.signal import butter, sosfilt, welch

import sneo
from sneo.analysis.gather.blocks import Blocker, Setup
from sneo.analysis.score.matching import score
from sneo.analysis.tune import background
from sneo.analysis.tune.choice import tune
from sneo.cli import main
from sneo.pipeline.run import Observer
from sneo.settings import Settings
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import Background, Unit
from sneo_models.detect.table import DETECTORS
from support.results import RATE, run_of

PLAIN = ["--rate", str(RATE), "--gain", "0.195"]


def measured(signal, level, awake_s):
    """Events and false events per second, by channel, from a run of its own and the truth."""
    options = {"rate": RATE, "gain": 0.195, "engine": "model", "detector": "sneo"}
    events = sneo.detect(signal.codes, multiplier=level, **options).events
    scores = [
        score(events["sample"][events["channel"] == c], signal.peaks(c), 0.5e-3 * RATE)
        for c in range(signal.codes.shape[1])
    ]
    return np.array([(each.detections, each.false) for each in scores]).T / awake_s


def test_rates_are_exact_and_the_false_ones_are_near_the_truth():
    units = [Unit(firing_hz=0), Unit(60, 5), Unit(50, 25), Unit(400, 25)]
    signal = synthetic.recording(20, 4, unit=units, seed=11)
    run = run_of(signal.codes, parameters=None)
    tuning = tune(run, levels=[3, 3.5, 4, 4.5, 5.5, 6.5, 8])
    for i, level in enumerate(tuning.levels[:4]):
        rate, false = measured(signal, level, 20 - 2**15 / RATE)
        np.testing.assert_allclose(tuning.rate[i], rate)
        np.testing.assert_allclose(tuning.false[i, :2], false[:2], rtol=0.35)
        assert (np.abs(np.log2(tuning.false[i, 2:] / false[2:])) < 1).all()
    _, false = measured(signal, 5.5, 20 - 2**15 / RATE)
    assert false[3] > 2, "the sneo detector reports large spikes twice"
    assert tuning.repeats[4, 3] == pytest.approx(false[3], rel=0.5)
    assert tuning.repeats[4, 0] < 0.1
    assert "3: repeats exceed --false-rate" in run.warnings[0]


def test_the_imitation_has_the_colour_of_the_noise_and_none_of_the_spikes():
    noise = np.random.default_rng(12).normal(0, 10, (10 * RATE, 2))
    noise[:, 1] += 4 * sosfilt(butter(2, [800, 2000], "band", fs=RATE, output="sos"), noise[:, 1])
    spiking = noise.copy()
    for column in spiking.T:
        Unit(400).add(column, np.arange(0.1, 9.9, 0.031), RATE)
    run = run_of(synthetic.to_codes(spiking))
    learnt = background.Background(setup := Setup.of(run))
    observer = Observer()
    observer.wants_trace, observer.observe = True, Blocker(setup, [learnt]).add
    run.execute([observer])

    made = 0.195 * np.concatenate([chunk.codes for chunk in learnt.imitation(10 * RATE, 999)])
    hz, wanted = welch(noise, RATE, nperseg=64, axis=0)
    band = (hz > 500) & (hz < 10_000)
    np.testing.assert_allclose(welch(made, RATE, nperseg=64, axis=0)[1][band], wanted[band], 0.2)


def test_artefacts_inside_the_blanking_window_leave_the_choice_alone():
    microvolts = Background().draw(6 * RATE, 2, RATE, 14)
    pulses = np.arange(RATE // 10, 6 * RATE - 100, RATE // 30)
    microvolts[pulses[:, None] + np.arange(50), 1] += 5000
    run = run_of(
        synthetic.to_codes(microvolts),
        stimuli=pulses / RATE,
        parameters=None,
        settings=Settings("robust"),
    )
    calm, stimulated = (own.values["multiplier"] for own in tune(run).settings.channels.values())
    assert calm == pytest.approx(stimulated, abs=0.5) and not run.warnings


def test_an_imitation_that_is_too_loud_is_warned_of(monkeypatch):
    taps = background.Background._taps
    monkeypatch.setattr(background.Background, "_taps", lambda self: 3 * taps(self))
    run = run_of(synthetic.to_codes(Background().draw(3 * RATE, 1, RATE, 15)))
    tune(run, levels=[5, 6])
    assert any("louder than the recording" in warning for warning in run.warnings)


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    microvolts = Background().draw(8 * RATE, 3, RATE, 13) * [1, 0, 3]
    path = tmp_path_factory.mktemp("tune") / "noise.npy"
    np.save(path, synthetic.to_codes(microvolts))
    return path


@pytest.mark.parametrize("detector", ["sneo", "robust"])
def test_detect_and_the_board_take_the_file_and_the_noise_keeps_to_it(
    tmp_path, capsys, recording, detector
):
    settings, events = tmp_path / "s.json", tmp_path / "e.csv"
    wishes = ["--detector", detector, "--false-rate", "3", "--blind-ms", "5", "-o", str(settings)]
    assert main(["tune", str(recording), *PLAIN, *wishes]) == 0
    printed = capsys.readouterr()
    assert printed.out.count("false/s") == 2
    assert "channel 1: flat, so muted" in printed.err

    loaded = Settings.load(settings)
    assert [own.muted for own in loaded.channels.values()] == [False, True, False]
    assert loaded.values["blind_ms"] == 5
    model = DETECTORS[detector].model_class()(32)
    model.configure(loaded.writes(RATE, range(32)))
    assert model.muted[:3].tolist() == [False, True, False]
    assert not model.setting_fault

    options = ["--settings", str(settings), "--engine", "model", "-o", str(events)]
    assert main(["detect", str(recording), *PLAIN, *options]) == 0
    counts = json.loads(events.with_suffix(".json").read_text())["events_per_channel"]
    assert counts[1] == 0
    assert 0 < counts[0] + counts[2] < 2 * 8 * 3 * 1.3


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--seconds", "0.5"], "too little to tune on"),
        (["--seconds", "nan"], "over 0"),
        (["--false-rate", "0"], "over 0"),
        (["--levels", "4,4.2"], "steps of 0.5"),
        (["--multiplier", "6"], "give --levels"),
    ],
)
def test_bad_wishes_get_one_line_and_no_file(tmp_path, capsys, recording, options, words):
    command = ["tune", str(recording), *PLAIN, "--detector", "sneo", "-o", str(tmp_path / "s.json")]
    assert main([*command, *options]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert not list(tmp_path.iterdir())


def test_tuning_one_channel_again_keeps_the_others(tmp_path, recording):
    others = {2: sneo.ChannelSettings({"multiplier": 9}, name="2")}
    Settings("robust", channels=others).save(path := tmp_path / "s.json")
    options = ["--settings", str(path), "--channels", "0", "--levels", "7", "-o", str(path)]
    assert main(["tune", str(recording), *PLAIN, *options]) == 0
    levels = {c: own.values["multiplier"] for c, own in Settings.load(path).channels.items()}
    assert levels == {0: 7, 2: 9}


def test_another_file_is_never_replaced(tmp_path, capsys, recording):
    (other := tmp_path / "events.json").write_text('{"format": "sneo-events"}')
    assert main(["tune", str(recording), *PLAIN, "-o", str(other)]) == 1
    assert "not a settings file" in capsys.readouterr().err
    assert "sneo-events" in other.read_text()


def test_levels_that_are_all_too_low_are_warned_of(recording):
    run = run_of(np.load(recording)[:, :1])
    assert tune(run, levels=[2, 2.5]).settings.channels[0].values == {"multiplier": 2.5}
    assert "at every level" in run.warnings[-1]
