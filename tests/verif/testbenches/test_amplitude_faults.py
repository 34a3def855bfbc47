"""The stream bench catches a fault in each stage of these two detectors, and names the stage."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

FAULTS = [
    ("threshold.refractory", "highpass", "biquad", "- {2'b0, e2}", "- {2'b0, e1}"),
    ("threshold.refractory", "highpass", "biquad", "has_x2 ? x2 : x1", "x2"),
    ("threshold.refractory", "peak", "extremum", "in_sample[15] || !polarity[1]", "1'b0"),
    ("threshold.refractory", "refractory", "refractory_period", "? frames :", "? frames + 1 :"),
    ("adabandflt.extremes", "noise", "quartile_noise", "RANK(WINDOWS / 4)", "RANK(WINDOWS / 2)"),
    ("adabandflt.extremes", "validation", "peak_validation", "<= reach;", "<= reach - 1;"),
]


@pytest.mark.parametrize(("test", "stage", "module", "old", "new"), FAULTS)
def test_a_planted_fault_is_caught(tmp_path, test, stage, module, old, new):
    overlay = plant(tmp_path, module, old, new)
    result = run_test("stream_" + test, tmp_path, config="three", overlay=overlay)
    assert not result.passed
    assert stage in result.message
