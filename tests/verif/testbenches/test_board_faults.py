"""Each of the board bench's checkers fails on a planted fault."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

# The checker's name, the test, and the fault: a module, its text, and what replaces that.
FAULTS = [
    ("samples at the pins", "full_load", "board_detection", ".in_b(sample_b)", ".in_b(sample_a)"),
    ("raw frames", "blanking_inputs", "raw_frame_reader", "{14'd0, inputs}", "16'd0"),
    ("raw pipe", "registers", "raw_frame_fifo", ".lost(first && !fits)", ".lost(first)"),
    ("trace records", "registers", "trace_recorder", "times[frame[1:0]]", "32'd9"),
    ("WireOuts: TIME", "registers", "board_core", "= now;", "= now + 1;"),
    ("pins: spi_spare", "registers", "xem6010_top", "= 16'd0;", "= 16'd4;"),
    ("published endpoints", "published_endpoints", "published_endpoints", "~place", "place"),
    ("blanking window", "interruptions", "board_acquisition", "<= frame_stim || |", "<= |"),
    ("stimulus log", "interruptions", "board_acquisition", "] = amplitude", "] = width"),
    (
        "pulse shape",
        "interruptions",
        "board_acquisition",
        "(cfg_data),",
        "(cfg_data ^ (cfg_address == 17)),",
    ),
    ("SPI timing", "interruptions", "rate_switch", "step == 4'd7 && stopped && differs", "differs"),
    ("closed loop", "short_window", "board_detection", ".enable(rule_on)", ".enable(rule_enable)"),
    ("nothing triggered", "late_arming", "board_detection", ".armed(armed_seen)", ".armed(1'b1)"),
    ("stimuli", "sources", "input_edges", "level && &lasted", "level && lasted[0]"),
]


@pytest.mark.parametrize("fault", FAULTS, ids=[fault[0] for fault in FAULTS])
def test_a_planted_fault_is_caught(tmp_path, fault):
    checker, test, *change = fault
    result = run_test(
        f"board.{test}", tmp_path, config="one_port", overlay=plant(tmp_path, *change)
    )
    assert not result.passed and checker in result.message, result.message
