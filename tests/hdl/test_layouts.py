"""The RTL sends, and the manual shows, the bytes that the codecs read."""

import numpy as np

from sneo_models.board import commands, packets, records
from sneo_models.board.packets import Format, UnitPacket
from sneo_tools.paths import CHECKOUT
from sneo_verif.testbenches import run_test


def test_the_rtl_sends_what_the_codecs_read(tmp_path):
    result = run_test("spike_path.formats", tmp_path, config="one_port")
    assert result.passed, result.message
    assert result.compared["USB records"]
    assert all(result.bins[f"uart_packets.format.{each.name.lower()}"] for each in Format)


def test_the_manual_s_examples():
    page = (CHECKOUT / "docs/reference/registers.md").read_text()
    examples = [
        records.encode(np.array([(65_608, 5, -100, 11)], records.DETECTION)),
        records.encode_units(np.array([(65_608, 5, -100, 11, 2)], records.UNIT_DETECTION)),
        *(packets.encode(UnitPacket(5, 65_608, -100, 2), format) for format in Format),
        commands.STIMULATE,
    ]
    for example in examples:
        assert f"`{example.hex(' ').upper()}`" in page
