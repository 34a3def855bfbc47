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
from sneo_verif.testbenches.pins.tests import CHANNELS, choose_piece, loud_ending

BRIEF = {"config": "sneo_brief", "options": Options(seconds=0.0005)}


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (("rhs_samples", "64*port + 48", "64*port + 32"), "samples from the pins"),
        (("highpass3", "30772", "30773"), "stage highpass"),
    ],
)
def test_a_fault_is_caught(tmp_path, fault, words):
    result = run_test("pins.one_rate", tmp_path, overlay=plant(tmp_path, *fault), **BRIEF)
    assert not result.passed
    assert words in result.message


@pytest.mark.parametrize(("rate_hz", "asleep"), list(itertools.product(RATES_HZ, (32, 64))))
def test_the_piece_is_long_enough_to_show_any_coefficient_off_by_one(monkeypatch, rate_hz, asleep):
    _, piece = choose_piece(Options(), asleep, rate_hz)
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
