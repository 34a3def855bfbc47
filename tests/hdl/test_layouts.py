"""What the Verilog, the Python and the manual each hold must be the same."""

import re

import numpy as np
import pytest

from sneo_models import settings
from sneo_models.board import commands, packets, records, uart
from sneo_models.board.packets import Format, Packet
from sneo_models.detect.table import BOARD_IDS, DETECTORS
from sneo_tools.hdl import modules
from sneo_tools.paths import CHECKOUT
from sneo_verif.runner import run_test

_NUMBER = r"(?:\d+'([hd]))?([0-9A-F_]+)"


def number(base, digits):
    return int(digits, 16 if base == "h" else 10)


def constant(module, name):
    return number(*re.search(rf"\b{name}\s+= {_NUMBER}", modules()[module].read_text()).groups())


@pytest.mark.parametrize(
    ("module", "name", "value"),
    [
        ("uart_command", "STIMULATE", int.from_bytes(commands.STIMULATE)),
        ("uart_packetiser", "GAP", uart.GAP_CHARACTERS),
        ("uart_event_fifo", "FRAMED", Format.FRAMED),
        ("multiplier_in_force", "RATE_KHZ", settings.RATE_KHZ),
        ("rhythm_stim_addon", "UART_DIVISOR", uart.divisor(uart.DEFAULT_BAUD)),
        ("rhythm_stim_addon", "UART_FORMAT", Format.PAPER),
    ],
)
def test_constants(module, name, value):
    assert constant(module, name) == value


@pytest.mark.parametrize("name", BOARD_IDS)
def test_the_selector_has_each_detector_and_its_multiplier(name):
    row, text = DETECTORS[name], modules()["detector_select"].read_text()
    step = f"{name} has a board_id, so hdl/board/detector_select.v needs"
    branch = re.search(rf"== {name.upper()}\) begin : chosen\s+{row.top} ", text)
    assert branch, f"{step} {name.upper()} = {row.board_id} and a branch for {row.top}"
    assert constant("detector_select", name.upper()) == row.board_id

    listed = re.search(rf"== {name.upper()} +\? \{{(.*)\}}", text)
    found = listed and [number(*each) for each in re.findall(_NUMBER, listed.group(1))]
    level = row.level
    in_halves = level.encode is settings.half_steps
    wanted = [level.address, level.table, 2 * level.default] if in_halves else None
    assert found == wanted, f"{step} MULTIPLIER to match its row"


def test_the_rtl_sends_what_the_codecs_read(tmp_path):
    result = run_test("spike_path.formats", tmp_path, config="one_port")
    assert result.passed, result.message
    assert result.compared["USB records"]
    assert all(result.bins[f"uart_packets.format.{each.name.lower()}"] for each in Format)


def test_the_manual_s_examples():
    page = (CHECKOUT / "docs/reference/registers.md").read_text()
    examples = [
        records.encode(np.array([(65_608, 5, -100, 11)], records.DETECTION)),
        *(packets.encode(Packet(5, 65_608, -100), format) for format in Format),
        commands.STIMULATE,
    ]
    for example in examples:
        assert f"`{example.hex(' ').upper()}`" in page
