"""The benches catch a fault in each part of the impedance test."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

IN_THE_SWEEP = {
    "sine": ("restarts", "7'd115", "7'd116"),
    "period": ("restarts", "5'd30 :", "5'd29 :"),
    "capacitor": ("whole_sweep", "LARGE = 2'b11", "LARGE = 2'b10"),
}
IN_THE_CONTROLLER = {
    "arms": ("stimulator", "wanted && !testing", "wanted", "armed"),
    "loads": ("stimulator", "waiting && !testing", "waiting", "impedance"),
    "lasts": ("rhs_settings", "was_frozen && !frozen", "1'b0", "impedance"),
    "slot": ("stim_words", "at_18 && testing", "at_17 && testing", "impedance"),
}


@pytest.mark.parametrize("fault", IN_THE_SWEEP)
def test_a_wrong_word_is_caught(fault, tmp_path):
    test, *edit = IN_THE_SWEEP[fault]
    overlay = plant(tmp_path, "impedance_sweep", *edit)
    result = run_test(f"impedance.{test}", tmp_path, overlay=overlay)
    assert not result.passed and "words of the sweep" in result.message


@pytest.mark.slow
@pytest.mark.parametrize("fault", IN_THE_CONTROLLER)
def test_a_test_run_that_does_more_is_caught(fault, tmp_path):
    *edit, said = IN_THE_CONTROLLER[fault]
    result = run_test("headstage.impedance_test", tmp_path, overlay=plant(tmp_path, *edit))
    assert not result.passed and said in result.message
