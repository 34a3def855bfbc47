"""The array bench catches a fault in each stage and on each output, and names the place."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

FAULTS = {
    "stage square": ("pixel_normaliser", "product[28:4] >>", "product[28:4] + 25'd2 >>"),
    "stage pool": ("scan_neighbours", "} < PERIOD", "} <= PERIOD"),
    "stage highest": ("scan_maximum", "ahead > behind ?", "ahead < behind ?"),
    "stage event": ("late_peak", "{2'b00, wrapped}", "3'd0"),
    "bit_detected": ("mea_detector", "detected && !order_fault", "1'b0"),
    "bit_frame_start": ("pixel_pool", "pixel == {AT_W{1'b0}}", "pixel == 1"),
}


@pytest.mark.parametrize("place", FAULTS)
def test_a_planted_fault_is_caught(place, tmp_path):
    overlay = plant(tmp_path, *FAULTS[place])
    result = run_test("mea.every_pixel", tmp_path, config="smallest", overlay=overlay)
    assert not result.passed
    assert place in result.message
