"""The FIFO and UART agents work on a foreign design, under cocotb's own runner."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from cocotb_tools.runner import get_runner

from sneo_tools import programs
from sneo_verif.agents.uart_line import Framing
from sneo_verif.agents.usb_fifo import FifoConfig

DESIGN = """
module theirs (input clk, pop, rx, output reg [7:0] head = 6, output none, tx);
    assign {none, tx} = {head == 0, rx};
    always @(posedge clk) if (pop) head <= head - 1;
endmodule
"""
PINS = SimpleNamespace(read=None, data=None, empty=None)


def test_they_take_pins_sizes_and_decoders_from_their_configuration(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(programs.find("iverilog").parent), prepend=os.pathsep)
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "support")
    (design := tmp_path / "theirs.v").write_text(DESIGN)
    runner = get_runner("icarus")
    runner.build(
        sources=[design], hdl_toplevel="theirs", timescale=("1ns", "1ns"), build_dir=tmp_path
    )
    results = runner.test("plain_fifo_uart_bench", "theirs").read_text()
    assert 'name="loopback"' in results and "<failure" not in results


@pytest.mark.parametrize(
    ("make", "cure"),
    [
        (lambda: FifoConfig(SimpleNamespace(read=None, data=None), None), "words or empty"),
        (lambda: FifoConfig(PINS, None, latency=2), "give 0 or 1"),
        (lambda: FifoConfig(PINS, None, record_words=0), "give 1 or more"),
        (lambda: Framing(0), "0 baud"),
        (lambda: Framing(9600, packet_bytes=0), "give 1 or more"),
    ],
)
def test_a_bad_configuration_names_its_cure(make, cure):
    with pytest.raises(ValueError, match=cure):
        make()
