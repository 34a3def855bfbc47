"""Each of the board bench's checkers fails on a planted fault."""

import re

import pytest

from sneo_models.board.register_map import Parameters
from sneo_tools import hdl
from sneo_verif.runner import plant
from sneo_verif.signoff.regress import rounds
from sneo_verif.testbenches import run_test
from sneo_verif.testbenches.board import BOARD, CONFIGS

# The checker's name, the test, and the fault: a module, its text, and what replaces that.
FAULTS = [
    ("samples at the pins", "full_load", "board_detection", ".in_b(sample_b)", ".in_b(sample_a)"),
    ("raw frames", "blinding_inputs", "raw_frame_reader", "{14'd0, inputs}", "16'd0"),
    ("LOST_RAW_FRAMES", "misuse", "raw_frame_fifo", ".lost(first && !fits)", ".lost(first)"),
    ("trace records", "misuse", "trace_recorder", "times[frame[1:0]]", "32'd9"),
    ("WireOuts: TIME", "wrong_echo", "board_core", "= now;", "= now << 1;"),
    ("pins: spi_spare", "misuse", "xem6010_top", "= 16'd0;", "= 16'd4;"),
    ("pins: dac_sync_n", "misuse", "xem6010_top", "{2'b10, 8'h00}", "{2'b00, 8'h00}"),
    ("straps: a word", "other_product", "board_acquisition", "d(may_send)", "d(1'b1)"),
    ("DETECTOR.MUTE", "published_endpoints", "published_endpoints", "~place", "place"),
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
    ("sample rate", "wrong_echo", "xem6010_clocks", "MULT(42)", "MULT(41)"),
    ("sources is", "registers", "link_settings", "rule_sources <= {CHANNELS{1'b0}};", ""),
]

# Dropped parameters, narrowed registers and FIFOs of the wrong depth take too many frames for
# Icarus. Those that no one test can confuse share a build.
BUILDS = {
    "dropped": [
        ("refusals: ", "limits", "board_core", ".MAX_CURRENT_UA(MAX_CURRENT_UA),", ""),
        ("watchdog: ", "watchdog", "board_core", ".WATCHDOG_MS(WATCHDOG_MS),", ""),
        ("stimuli pipe", "stimulus_log", "board_core", ".LOG_DEPTH_LOG2(LOG_DEPTH_LOG2),", ""),
        ("UART FIFO", "overrun", "board_detection", "(UART_DEPTH_LOG2),", "(5),"),
        ("window guard", "window_guard", "board_detection", "#(.SHORTEST_MS(LOOP_BLIND_MS))", ""),
    ],
    "resized": [
        ("refusals: ", "limits", "board_core", ".MAX_CHARGE_NC(MAX_CHARGE_NC),", ""),
        ("4096 frames", "window_guard", "blanking_window_guard", "<= data;", "<= data[11:0];"),
        ("WIRE_OUT.VETOES", "registers", "board_core", "= vetoes;", "= vetoes[7:0];"),
        ("raw pipe", "overrun", "raw_frame_fifo", "used <= MOST_USED", "used + 21 <= MOST_USED"),
    ],
}


def assert_caught(folder, faults, simulator):
    for _, _, *change in faults:
        overlay = plant(folder, *change)
    for checker, test, *_ in faults:
        how = {"config": "one_port", "simulator": simulator, "overlay": overlay}
        result = run_test(f"board.{test}", folder / test, **how)
        assert not result.passed and checker in result.message, (test, result.message)


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault[0])
def test_a_planted_fault_is_caught(tmp_path, fault):
    assert_caught(tmp_path, [fault], "icarus")


@pytest.mark.slow
@pytest.mark.parametrize("build", BUILDS)
def test_a_wrong_size_or_limit_is_caught(tmp_path, build):
    assert_caught(tmp_path, BUILDS[build], "verilator")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("checker", "module", "old", "new"),
    [
        ("uart_tx is driven", "xem7310_top", "uart_tx = 1'bz", "uart_tx = sent"),
        ("uart_rx was read", "xem7310_top", "uart_rx || UART_OFF", "uart_rx"),
    ],
)
def test_a_fault_in_the_xem7310_s_top_is_caught(tmp_path, checker, module, old, new):
    result = run_test("xem7310.uart_off", tmp_path, overlay=plant(tmp_path, module, old, new))
    assert not result.passed and checker in result.message, result.message


def test_the_shipped_config_sets_nothing_and_the_others_move_every_parameter():
    shipped = Parameters().verilog
    assert set(shipped) == set(
        re.findall(r"parameter integer (\w+)", hdl.modules()["xem6010_top"].read_text())
    )
    moved = {
        name for config in CONFIGS.values() for name in config if config[name] != shipped[name]
    }
    assert moved == set(shipped) and not CONFIGS["shipped"]


def test_a_register_that_only_one_detector_has_is_checked(tmp_path):
    overlay = plant(tmp_path, "threshold_detector", "<= cfg_data;", "<= cfg_data[14:0];")
    result = run_test("board.detector_registers", tmp_path, config="threshold", overlay=overlay)
    assert not result.passed and "DETECTOR.REFRACTORY_MS" in result.message, result.message


def test_the_regression_powers_each_build_up_into_the_register_test():
    slots = [proposal.slot for proposal in rounds.opening(rounds.all_slots([BOARD]))]
    first = {slot.config: slot.test.name for slot in slots[::-1] if slot.simulator == "verilator"}
    assert first == dict.fromkeys(("one_port", "four_ports", "shipped", "matched"), "registers")
