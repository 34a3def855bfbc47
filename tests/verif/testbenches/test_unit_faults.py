"""The checks of the unit's way out of the spike path fail on a planted fault."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

FAULTS = {
    "a unit lost on USB": (("spike_path", "= event_unit;", "= 2'd0;"), "USB records: rtl"),
    "the unit of a later event on the UART": (
        ("uart_event_fifo", ".in_unit(next_unit)", ".in_unit(in_unit)"),
        "UART packets: rtl",
    ),
    "a record that is never the paper's": (
        (
            "spike_path",
            "usb_units ? with_unit[`SNEO_EVENT_HALF",
            "1'b1 ? with_unit[`SNEO_EVENT_HALF",
        ),
        "USB records: rtl",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name, tmp_path):
    fault, complaint = FAULTS[name]
    result = run_test("spike_path.units", tmp_path, overlay=plant(tmp_path, *fault))
    assert not result.passed
    assert complaint in result.message
