"""Each checker of the spike path's benches fails on a planted fault, and says what went wrong."""

import pytest

from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

FAULTS = {
    "half a frame kept": (
        ("spike_path.overflow", "sample_fifo", "- 16 * PORTS - 1;", "- 4;"),
        "part of a frame",
    ),
    "a frame dropped with room to spare": (
        ("spike_path.overflow", "sample_fifo", "- 16 * PORTS - 1;", "- 32 * PORTS;"),
        "dropped with room",
    ),
    "a dropped frame's stimulus forgotten": (
        ("spike_path.overflow", "sample_fifo", "{in_stim || missed_stim,", "{in_stim,"),
        "in_stim",
    ),
    "losses not counted": (
        ("spike_path.overflow", "usb_record_fifo", ".lost(in_valid && !ready)", ".lost(1'b0)"),
        "lost usb",
    ),
    "a count that overstates": (
        ("spike_path.random", "usb_record_fifo", "1'b0}}, word};", "1'b0}}, {WORD_W{1'b0}}};"),
        "USB records: the count",
    ),
    "half a record left by a stop": (
        ("spike_path.stops", "usb_record_fifo", "word     <= {WORD_W{1'b0}};", ""),
        "USB records: a stop",
    ),
    "the register's multiplier, not the threshold's": (
        ("spike_path.random", "multiplier_in_force", "= taken_up[trace_channel];", "= set;"),
        "USB records: rtl",
    ),
    "events from an absent chip": (
        ("spike_path.random", "spike_path", " && chips[event_channel[CHANNEL_W-1:4]]", ""),
        "event_valid is wrong",
    ),
    "a short detection pulse": (
        ("spike_path.random", "pulse_stretcher", "CLOCKS - 1;", "CLOCKS - 2;"),
        "detection pulse",
    ),
    "a short gap": (
        ("spike_path.formats", "records.vh", "4'd2", "4'd1"),
        "UART packets: the gap",
    ),
    "a wasted character": (
        ("spike_path.formats", "records.vh", "4'd2", "4'd3"),
        "late",
    ),
    "the wrong parity": (
        ("spike_path.formats", "uart_tx", "parity[0]}", "parity[1]}"),
        "UART packets: bad parity",
    ),
    "an aliased channel": (
        ("spike_path.formats", "uart_event_fifo", "< 7'd32", "< 7'd64"),
        "UART packets",
    ),
    "bad parity fires": (
        ("uart_command.smoke", "uart_rx", "^{out_data, line, parity[0]}", "1'b0"),
        "UART commands",
    ),
    "the checksum is not read": (
        ("uart_command.smoke", "uart_command", "character == STIMULATE[15:8]", "1'b1"),
        "UART commands",
    ),
    "a short dead time": (
        ("trigger_rule.edges", "trigger_rule", "{15'd0, frame_ends};", "16'd1;"),
        "trigger decisions",
    ),
    "a spike from before arming fires": (
        ("trigger_rule.arming", "trigger_rule", "armed && (was_armed || !waiting)", "armed"),
        "trigger decisions",
    ),
    "a veto that needs one more": (
        ("trigger_rule.veto", "trigger_rule", "coincident >= veto", "coincident > veto"),
        "trigger decisions",
    ),
    "the first stock reply is fixed": (
        ("rhythm_stim.uart_trigger", "rhythm_stim_addon", "- FIRST_REPLY[4:0]", "- 5'd3"),
        "stock samples",
    ),
    "a UART FIFO half as deep as its parent says": (
        ("rhythm_stim.capacity", "uart_event_fifo", "_LOG2(DEPTH_LOG2)", "_LOG2(DEPTH_LOG2 - 1)"),
        "UART packets: dropped with",
    ),
    "a loss count without its top bit": (
        ("rhythm_stim.capacity", "cdc_counter", ".in_data(count)", ".in_data(count[WIDTH-2:0])"),
        "lost frames",
    ),
    "the add-on keeps its USB depth to itself": (
        ("rhythm_stim.capacity", "rhythm_stim_addon", ".USB_DEPTH_LOG2(USB_DEPTH_LOG2),", ""),
        "USB records: over 32",
    ),
    "a receiver's count of 15 bits": (
        ("uart_command.rates", "uart_rx", "reg [15:0] clocks_left", "reg [14:0] clocks_left"),
        "UART commands",
    ),
    "a word that does not stand": (
        ("spike_path.random", "usb_record_fifo", "else if (read) begin", "else begin"),
        "the word changed",
    ),
    "a pause inside a packet": (
        ("spike_path.random", "uart_tx", "4'd11 : 4'd10", "4'd12 : 4'd11"),
        "between bytes",
    ),
    "wires from before a reset outlive it": (
        ("rhythm_stim.short_resets", "rhythm_stim_addon", ".CLOCKS(16)", ".CLOCKS(6)"),
        "wire-ins",
    ),
    "the mutes reversed": (
        ("rhythm_stim.smoke", "published_endpoints", "~place", "place"),
        "wire-ins",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name, tmp_path):
    (test, *fault), complaint = FAULTS[name]
    ports = "three_ports" if name == "an aliased channel" else "one_port"
    config = ports if test.startswith("spike_path.") else None
    result = run_test(test, tmp_path, config=config, overlay=plant(tmp_path, *fault))
    assert not result.passed
    assert complaint in result.message
