"""`make sim` fails, with the stage's name, if any coefficient in the RTL is out by one."""

import pytest

from sneo_models.detect.sneo.highpass import COEFFICIENTS
from sneo_models.detect.sneo.model import SMOOTHING_TAPS, WINDOW_TAPS
from sneo_verif import testbenches
from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

HIGHPASS = [value for b, a in COEFFICIENTS.values() for value in (*b[:2], *a[1:])]
WEIGHTS = {f"WEIGHT_{3 - i}": tap // 12483 for i, tap in enumerate(SMOOTHING_TAPS[:4])}
CASES = [
    *(("highpass", "highpass3", " ", value) for value in HIGHPASS),
    *(("smoothing", "savitzky_golay", f"{name} = ", value) for name, value in WEIGHTS.items()),
    ("smoothing", "savitzky_golay", "= ", 12483),
    ("window", "triangular_window", "= ", WINDOW_TAPS[0]),
]


@pytest.mark.parametrize(("stage", "module", "before", "value"), CASES)
def test_a_coefficient_out_by_one_is_traced_to_its_stage(tmp_path, stage, module, before, value):
    wrong = value + (1 if value % 2 else -1)
    overlay = plant(tmp_path, module, f"{before}{value}", f"{before}{wrong}")
    result = run_test("stream_sneo.rates", tmp_path, overlay=overlay)
    assert not result.passed
    assert result.message.startswith(f"stage {stage}, channel ")


def test_that_test_is_part_of_make_sim_on_both_simulators():
    _, test = testbenches.find("stream_sneo.rates")
    assert test.default and test.verilator and test.icarus
