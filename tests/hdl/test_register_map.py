"""The numbers that the RTL, the Python and the manual each hold are the same."""

import re

import pytest

from sneo_models import settings
from sneo_models.board import frames, registers
from sneo_models.board.registers import Control, Link, PipeIn, PipeOut, WireIn, WireOut
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS
from sneo_tools import bitstream, hdl
from sneo_tools.paths import HDL


def source(module):
    return re.sub(r"//.*", "", hdl.modules()[module].read_text())


def constants(module):
    """Each NAME = literal."""
    found = re.findall(
        r"\b([A-Z][A-Z_\d]+)\s*=\s*(?:\d*'([hd]))?([\dA-F]+)\s*[,;)]", source(module)
    )
    return {name: int(digits, 16 if base == "h" else 10) for name, base, digits in found}


def test_wire_outs():
    core = constants("board_core")
    assert {wire.name: 0x20 + core[wire.name] for wire in WireOut} == dict(WireOut.__members__)
    assert constants("xem6010_endpoints")["FIRST_WIRE_OUT"] == registers.WIRE_OUTS.start


def test_wire_ins():
    found = re.findall(r"8'h(\w+)\),\s+\.ep_dataout\(wire_in_(\w+)", source("xem6010_endpoints"))
    assert {name.upper(): int(at, 16) for at, name in found} == dict(WireIn.__members__)
    core = constants("board_core")
    assert {bit.name: 1 << core[bit.name] for bit in Control} == dict(Control.__members__)


def test_pipes():
    endpoints = constants("xem6010_endpoints")
    for pipes, way in ((PipeIn, "IN"), (PipeOut, "OUT")):
        first = endpoints[f"FIRST_PIPE_{way}"]
        assert list(pipes) == list(range(first, first + endpoints[f"PIPES_{way}"]))
    assert 1 << constants("settings_fifo")["DEPTH_LOG2"] == registers.FIFO_WRITES


def test_link_addresses_and_identity():
    link, core = constants("link_settings"), constants("board_core")
    assert {address.name: link[address.name] for address in Link} == dict(Link.__members__)
    assert core["DESIGN_ID"] == registers.DESIGN_ID
    assert core["DESIGN_VERSION"] == registers.DESIGN_VERSION
    assert constants("raw_frame_reader")["MAGIC"] == frames.MAGIC == 0x8D542C8A49712F0B


def test_the_published_endpoints_are_where_their_host_code_looks():
    assert (WireIn.DETECTOR, WireIn.MUTE_LOW, WireIn.MUTE_HIGH) == (0x15, 0x0B, 0x0E)
    assert (WireOut.MUTE_LOW, WireOut.MUTE_HIGH, WireOut.EVENT_WORDS) == (0x3B, 0x3C, 0x3D)
    assert (WireIn.CONTROL, Control.DETECT, PipeOut.EVENTS, PipeOut.RAW) == (0, 32, 0xA1, 0xA0)
    published = constants("published_endpoints")
    assert published["SNEO_MULTIPLIER"] == DETECTORS["sneo"].level.address
    for name in ("RATE_KHZ", "BLANKING_FRAMES", "MUTE"):
        assert published[name] == getattr(settings, name)


def test_the_default_build_is_the_default_detector_on_port_d():
    top = constants("xem6010_top")
    assert (top["DETECTOR"], top["PORTS"]) == (DETECTORS[DEFAULT_DETECTOR].board_id, 1)
    assert {name: top[name] for name in bitstream.LIMITS} == bitstream.LIMITS


def test_the_simulated_board_has_the_buffers_and_limits_of_the_real_one():
    top, core = constants("xem6010_top"), constants("board_core")
    del top["DETECTOR"]
    assert {name: core[name] for name in top} == top


@pytest.mark.parametrize("kind", [WireIn, WireOut, PipeIn, PipeOut, Link])
def test_the_manual_lists_every_address(kind):
    manual = (HDL.parent / "docs/reference/registers.md").read_text()
    for each in kind:
        assert re.search(rf"\| 0x{each:02X}\b[^|]*\| `{each.name}`", manual), each


@pytest.mark.parametrize("kind", [registers.State, registers.Fault, registers.Command])
def test_the_manual_lists_every_bit(kind):
    manual = (HDL.parent / "docs/reference/registers.md").read_text()
    for each in kind:
        bit = each if kind is registers.Command else each.bit_length() - 1
        assert f"| {bit:d} | `{each.name}`" in manual, each
