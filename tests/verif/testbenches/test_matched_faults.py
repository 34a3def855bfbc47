"""The stream bench catches a fault in each part of the matched detector, and says where it is."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

TABLES = "random_tables"
FAULTS = [  # the test, what its message names, and the fault
    (TABLES, "response", "filter_bank", "first[1] ? sample :", "1'b1 ? sample :"),
    (TABLES, "feature_2", "filter_bank", "row[9*LANES*f +:", "row[9*LANES*(f%3) +:"),
    ("distances", "unit", "nearest_unit", "distance < {", "distance <= {"),
    (TABLES, "threshold", "trimmed_scale", "* early_trim", "* 8'd187"),
    ("clean_spikes", "decision", "crest_decision", "&& !leads", ""),
    ("clean_spikes", "amplitude", "window_peaks", "largest ^ flip", "largest ^ flip | 16'd1"),
    ("loading", "setting_fault", "learnt_settings", "{8{data[15]}}", "data[15:8]"),
    ("loading", "response", "learnt_settings", "own_rate == rate", "own_rate != NO_RATE"),
    (TABLES, "in_ready", "matched_detector", "resting <= 4'd1", "resting <= 4'd0"),
    ("distances", "stage event", "matched_detector", ".CLOCKS(6 + 2)", ".CLOCKS(6)"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("test", "named", "module", "old", "new"), FAULTS)
def test_a_planted_fault_is_caught(test, named, module, old, new, tmp_path):
    overlay = plant(tmp_path, module, old, new)
    result = run_test(f"stream_matched.{test}", tmp_path, config="three", overlay=overlay)
    assert not result.passed
    assert named in result.message
