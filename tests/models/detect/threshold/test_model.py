import re

import numpy as np
import pytest
from scipy import signal

import sneo
from sneo import Settings
from sneo.cli import main
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import Unit
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import RATES_HZ, Polarity, Scale, SettingError
from support.classic import column, configured

ROW = DETECTORS["threshold"]


def offline(microvolts, rate, threshold_uv=-70):
    """The paper's algorithm in floating point."""
    x = signal.lfilter(*signal.butter(2, 300, "highpass", fs=rate), microvolts - microvolts[0])
    peaks = [-rate]
    for n in signal.argrelmin(x)[0]:
        if x[n] < threshold_uv and n - peaks[-1] > round(1.5 * rate / 1000):
            peaks.append(n)
    return np.array(peaks[1:]), x


@pytest.mark.parametrize("rate", RATES_HZ)
def test_it_finds_what_the_floating_point_algorithm_finds(rate):
    codes = synthetic.recording(4, 1, rate, unit=Unit(100, 100), seed=rate).codes
    peaks, filtered = offline(codes[:, 0] * 0.195, rate)
    events = configured("threshold", rate_hz=rate).process(codes).events
    assert len(peaks) > 200
    assert len(np.setxor1d(events["frame"], peaks)) <= 0.02 * len(peaks)  # those within a code
    assert abs(events["amplitude"] * 0.195 - filtered[events["frame"]]).max() < 0.5
    assert (events["decided"] == events["frame"] + 1).all()


@pytest.mark.parametrize(("rate", "ignored"), [(20_000, 30), (25_000, 38), (30_000, 45)])
def test_the_refractory_period_follows_the_rate(rate, ignored):
    codes = np.zeros((100, 2), np.int64)
    codes[10] = codes[10 + ignored, 0] = codes[11 + ignored, 1] = -1000
    events = configured("threshold", 2, rate).process(codes).events
    assert events[["frame", "channel"]].tolist() == [(10, 0), (10, 1), (11 + ignored, 1)]


@pytest.mark.parametrize("offset", [-30_000, -1000, 1000, 30_000])
def test_an_offset_is_no_spike_and_hides_none(offset):
    codes = np.full((200, 1), offset)
    codes[5] -= 1000
    assert configured("threshold").process(codes).events["frame"].tolist() == [5]


def test_an_ignored_peak_does_not_prolong_the_period():
    codes = column(np.resize([0, -1000, 0, 0, 0], 40))
    events = configured("threshold", refractory_ms=0.24).process(codes).events
    assert events["frame"].tolist() == [1, 11, 21, 31]


@pytest.mark.parametrize(
    ("polarity", "value", "frames"),
    [
        (Polarity.NEGATIVE, -70, [10]),
        (Polarity.POSITIVE, 70, [100]),
        (Polarity.POSITIVE, -70, [100]),
        (Polarity.BOTH, -70, [10, 100]),
    ],
)
def test_the_polarity_picks_the_side(polarity, value, frames):
    codes = np.zeros((120, 1), np.int64)
    codes[[10, 100], 0] = -1000, 1000
    model = configured("threshold", polarity=polarity, threshold_uv=value)
    assert model.process(codes).events["frame"].tolist() == frames


@pytest.mark.parametrize(
    ("microvolts", "uv_per_code", "codes"),
    [(-70, 0.195, 358), (-70.2, 0.195, 360), (-70, 0.5, 140), (-0.195, 0.195, 1)],
)
def test_a_threshold_becomes_the_most_codes_not_beyond_it(microvolts, uv_per_code, codes):
    assert ROW.level.encode(microvolts, Scale(uv_per_code=uv_per_code)) == codes


@pytest.mark.filterwarnings("ignore:.*the noise sits in a few ADC steps")
@pytest.mark.parametrize("gain", [1.0, 0.195, 0.05])
def test_each_channels_threshold_is_in_true_microvolts(gain):
    microvolts = np.zeros((2000, 2))
    microvolts[[500, 1000, 1500]] = np.array([[-70], [-80], [-110]])  # the filter leaves 95%
    stored = np.rint(microvolts / gain).astype(np.int16)
    settings = sneo.Settings("threshold", values={"threshold_uv": [-70, -100]})
    events = sneo.detect(stored, rate=25_000, gain=gain, settings=settings, engine="model").events
    assert events[["sample", "channel"]].tolist() == [(1000, 0), (1500, 0), (1500, 1)]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"threshold_uv": 70}, "the polarity is negative; give -70, or --polarity positive"),
        ({"threshold_uv": [-70, 50]}, "--threshold-uv 50 is above zero"),
        ({"threshold_uv": 0}, "give a size of 0.195 to 6389 µV"),
        ({"threshold_uv": -7e-5}, "give a size of 0.195 to 6389 µV"),
        ({"threshold_uv": -6390}, "give a size of 0.195 to 6389 µV"),
        ({"threshold_uv": -1e308}, "--threshold-uv is out of range; give a far smaller number"),
        ({"refractory_ms": -1}, "--refractory-ms -1 is out of range"),
        ({"multiplier": 4}, "has no --multiplier; it takes --threshold-uv, --refractory-ms"),
    ],
)
def test_a_bad_value_names_the_cure(values, message):
    with pytest.raises(SettingError, match=re.escape(message)):
        Settings(ROW.name, values=values).writes(25_000, range(2))


@pytest.mark.parametrize(
    ("given", "channels"), [("-70", [0, 1]), ("-7e1", [0, 1]), ("-200,-70", [1]), ("-70,70", None)]
)
def test_the_command_takes_negative_values(tmp_path, capsys, given, channels):
    source, output = tmp_path / "in.npy", tmp_path / "events.csv"
    microvolts = np.random.default_rng(0).normal(0, 5, (2000, 2))
    microvolts[1000] = -120
    np.save(source, microvolts)
    options = f"--rate 25000 --gain 1 --engine model --detector threshold --threshold-uv {given}"
    status = main(["detect", str(source), "-o", str(output), *options.split()])
    if channels is None:
        assert status
        assert "--threshold-uv 70 is above zero" in capsys.readouterr().err
        assert not output.exists()
    else:
        assert sneo.read_events(output).events["channel"].tolist() == channels
