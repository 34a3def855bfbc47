"""The stream bench catches a fault in each stage of the robust detector, and names the stage."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

FAULTS = {
    "highpass": ("highpass2", "{17'b0, high[FRACTION-1]}", "18'b0"),
    "peak": ("recent_peak", ".STRIDE(4)", ".STRIDE(3)"),
    "noise": ("running_median", "spike && slowing == 4'd0", "1'b0"),
    "threshold": ("squared_scale", "whole | {35{too_large != 12'd0}}", "whole"),
    "decision": ("spike_decision", "winner_age >= MIN_AGE", "winner_age > MIN_AGE"),
}


@pytest.mark.parametrize("stage", FAULTS)
def test_a_planted_fault_is_caught(stage, tmp_path):
    test = "stream_robust." + ("full_scale" if stage == "threshold" else "clean_spikes")
    result = run_test(test, tmp_path, config="three", overlay=plant(tmp_path, *FAULTS[stage]))
    assert not result.passed
    assert stage in result.message
