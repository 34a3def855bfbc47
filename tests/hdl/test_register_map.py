"""The defaults of parameters, and the manual's tables, agree with the Python."""

import re

import pytest

from sneo_models.board import registers, uart
from sneo_models.board.packets import Format
from sneo_models.board.registers import Control, Link, PipeIn, PipeOut, WireIn, WireOut
from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR
from sneo_tools import bitstream, hdl
from sneo_tools.paths import CHECKOUT

REFERENCE = CHECKOUT / "docs" / "reference"


def defaults(module):
    found = re.findall(r"parameter integer (\w+) += (\d+)\b", hdl.code(hdl.modules()[module]))
    return {name: int(value) for name, value in found}


def test_the_published_endpoints_are_where_their_host_code_looks():
    assert (WireIn.DETECTOR, WireIn.MUTE_LOW, WireIn.MUTE_HIGH) == (0x15, 0x0B, 0x0E)
    assert (WireOut.MUTE_LOW, WireOut.MUTE_HIGH, WireOut.EVENT_WORDS) == (0x3B, 0x3C, 0x3D)
    assert (WireIn.CONTROL, Control.DETECT, PipeOut.EVENTS, PipeOut.RAW) == (0, 32, 0xA1, 0xA0)


def test_the_default_build_is_the_default_detector_on_port_d():
    top = defaults("xem6010_top")
    assert (top["DETECTOR"], top["PORTS"]) == (BOARD_IDS[DEFAULT_DETECTOR], 1)
    assert {name: top[name] for name in bitstream.LIMITS} == bitstream.LIMITS
    assert 1 << defaults("settings_fifo")["DEPTH_LOG2"] == registers.FIFO_WRITES


def test_the_add_on_sends_the_paper_s_packets_at_the_default_rate():
    addon = defaults("rhythm_stim_addon")
    assert addon["UART_DIVISOR"] == uart.divisor(uart.DEFAULT_BAUD)
    assert addon["UART_FORMAT"] == Format.PAPER


def test_the_simulated_board_has_the_buffers_and_limits_of_the_real_one():
    top, core = defaults("xem6010_top"), defaults("board_core")
    del top["DETECTOR"]
    assert {name: core[name] for name in top} == top


@pytest.mark.parametrize("kind", [WireIn, WireOut, PipeIn, PipeOut, Link])
def test_the_manual_lists_every_address(kind):
    manual = (REFERENCE / "registers.md").read_text()
    for each in kind:
        assert re.search(rf"\| 0x{each:02X}\b[^|]*\| `{each.name}`", manual), each


@pytest.mark.parametrize("kind", [registers.State, registers.Fault, registers.Command])
def test_the_manual_lists_every_bit(kind):
    manual = (REFERENCE / "registers.md").read_text()
    for each in kind:
        bit = each if kind is registers.Command else each.bit_length() - 1
        assert f"| {bit:d} | `{each.name}`" in manual, each
