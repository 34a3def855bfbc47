"""A real recording of stimulation, through the sneo detector's RTL and every board model."""

import pytest

from sneo_models.detect.table import BOARD_IDS, DETECTORS
from sneo_models.settings import BLANKING_FRAMES, Scale
from sneo_verif.runner import Bench, Case, Options, Target, Test, simulate
from sneo_verif.runner.recording import excerpt
from support.artefact_bench import Artefacts

FRAMES = 84_736


@pytest.mark.slow
def test_the_blanking_window_hides_every_real_artefact(shared, tmp_path):
    test = Test(Artefacts, verilator=("real",))
    bench = Bench("artefacts", "sneo_detector", {"real": {"CHANNELS": 1}}, (test,))
    options = Options(shared / "intan" / "qwerty_210205_153318.rhs")
    (result,) = simulate(Target(bench, "real", "verilator"), [Case(test)], tmp_path, options)

    assert result.passed, result.message
    assert result.compared["samples"] == FRAMES + Artefacts.UNFLAGGED_FRAMES
    notes = result.notes
    assert (notes["pulses"], notes["blanking frames"]) == (142, 300)
    assert notes["lowest code"] < -32_700
    assert notes["events"] == 0, "the recording has no neurons"
    assert notes["events by the end"] >= notes["unflagged pulses"] - 1 > 0, "the control is silent"


def events_after_a_window(shared, name, blind_ms):
    piece = excerpt(Options(shared / "intan" / "qwerty_210205_153318.rhs"), 1, FRAMES)
    model = DETECTORS[name].model_class()(1)
    model.configure(DETECTORS[name].writes(Scale(piece.rate_hz, channels=1)))
    model.write(BLANKING_FRAMES, blind_ms * piece.rate_hz // 1000)
    decided = model.process(piece.codes, piece.stimulating).events["decided"]
    return (decided >= piece.stimulating.argmax()).sum()  # from the first pulse on


@pytest.mark.parametrize("name", BOARD_IDS)
def test_no_detector_hears_a_real_artefact_after_8_ms(shared, name):
    assert events_after_a_window(shared, name, 8) == 0


def test_a_window_of_3_ms_is_too_short(shared):
    assert events_after_a_window(shared, "robust", 3) > 0
