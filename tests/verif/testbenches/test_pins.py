"""What `make sim` plays, and its checks against planted faults."""

import itertools

import numpy as np
import pytest

from sneo_models.detect.sneo import highpass
from sneo_models.detect.sneo.model import SMOOTHING_TAPS, WINDOW_TAPS, Sneo
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import RATES_HZ, Scale
from sneo_verif.runner import Options, plant
from sneo_verif.testbenches import run_test
from sneo_verif.testbenches.pins.tests import CHANNELS, Recording, choose_piece, loud_ending

BRIEF = {"config": "sneo_brief", "options": Options(seconds=0.0005)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "fault", "words"),
    [
        ("one_rate", ("rhs_samples", "64*port + 48", "64*port + 32"), "samples at the pins"),
        ("one_rate", ("highpass3", "30772", "30773"), "stage highpass"),
        ("long_recording", ("rhs_samples", "64*port + 48", "64*port + 32"), "trace records"),
    ],
)
def test_a_fault_is_caught(tmp_path, test, fault, words):
    result = run_test(f"pins.{test}", tmp_path, overlay=plant(tmp_path, *fault), **BRIEF)
    assert not result.passed
    assert words in result.message


@pytest.mark.parametrize(("rate_hz", "warm_up"), list(itertools.product(RATES_HZ, (32, 64))))
def test_the_piece_is_long_enough_to_show_any_coefficient_off_by_one(monkeypatch, rate_hz, warm_up):
    _, piece = choose_piece(Options(), warm_up, rate_hz, Recording.WARM_UPS)
    codes = np.vstack([piece.codes, loud_ending(np.random.default_rng(1))])

    def stages():
        model = Sneo(CHANNELS, timeframe_log2=5)
        model.configure(DETECTORS["sneo"].writes(Scale(rate_hz)))
        return np.stack(list(model.process(codes).stages.values()))

    def off_by_one(values):
        for index, by in itertools.product(range(len(values)), (-1, 1)):
            yield (*values[:index], values[index] + by, *values[index + 1 :])

    right = stages()
    b, a = highpass.COEFFICIENTS[rate_hz]
    filters = [(each, a) for each in off_by_one(b)] + [(b, (a[0], *e)) for e in off_by_one(a[1:])]
    for wrong in filters:
        with monkeypatch.context() as patch:
            patch.setitem(highpass.COEFFICIENTS, rate_hz, wrong)
            assert (stages() != right).any(), wrong
    # The RTL holds each kernel as one unit times small whole weights, and the unit matters least.
    weights = {
        "SMOOTHING_TAPS": (SMOOTHING_TAPS, np.array([-2, 3, 6, 7, 6, 3, -2])),
        "WINDOW_TAPS": (WINDOW_TAPS, np.r_[1:10, 8:0:-1]),
    }
    for name, (taps, each) in weights.items():
        for by in (-1, 1):
            wrong = tuple((taps + by * each).tolist())
            with monkeypatch.context() as patch:
                patch.setattr(f"sneo_models.detect.sneo.model.{name}", wrong)
                assert (stages() != right).any(), wrong
