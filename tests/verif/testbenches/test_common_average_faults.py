"""The bench of the common average catches a fault in each of its steps."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

FAULTS = {
    "rounding": ("extremes", "addend, 1'b1}", "addend, 1'b0}"),
    "fewest": ("every_count", "FEWEST = 4", "FEWEST = 3"),
    "choice": ("every_count", "&& averaged[in_channel]", "&& averaged[in_place]"),
    "stall": ("random", "advance = !valid[2] || out_ready", "advance = 1'b1"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(fault, tmp_path):
    test, *edit = FAULTS[fault]
    overlay = plant(tmp_path, "common_average", *edit)
    result = run_test(f"common_average.{test}", tmp_path, overlay=overlay)
    assert not result.passed
    assert "referenced samples" in result.message
