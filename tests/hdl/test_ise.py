"""`make lint` finds the legal Verilog that ISE 14.7 may refuse."""

import sys

import pytest

from sneo_tools import hdl
from sneo_tools.bitstream import UCF
from sneo_verif.signoff import crossings, ise, lint


def faults(tmp_path, text):
    (tmp_path / "a.v").write_text(text)
    return [fault.partition("a.v:")[2] for fault in ise.faults(tmp_path / "a.v", "")]


def test_the_rtl_has_none():
    assert ise.check()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("localparam integer N = 32,\n W = $clog2(N);", "$clog2"),
        ("parameter N = 4;\nwire [$clog2(N):0] at;", "$clog2"),
        ("module a #(parameter N = 4) (\ninput wire [$clog2(N):0] at);", "$clog2"),
        ("generate for (i = 0; i < 2; i = i + 1) begin : a\nlocalparam B = i; end", "localparam"),
        ("generate if (A) begin : a end else\nlocalparam B = 1; endgenerate", "localparam"),
        ("if (A) begin : a always @* begin end\nlocalparam B = 1; end", "localparam"),
    ],
)
def test_each_construct_is_found_on_its_line(tmp_path, text, said):
    (fault,) = faults(tmp_path, text)
    assert fault.startswith("2: ISE") and said in fault


def test_their_legal_neighbours_pass(tmp_path):
    text = """module a #(parameter N = 4, parameter W = $clog2(N)) (input wire [W:0] at);
        generate if (N) begin : b (* NOTE = "begin" *) wire c; end endgenerate  // begin
        localparam M = 2;
        parameter integer V = 1, X = $clog2(M);"""
    assert faults(tmp_path, text) == []


def test_clock_buffers_in_series_need_leave_from_the_constraints():
    clocks, constraints = hdl.modules()["xem6010_clocks"], UCF.read_text()
    (fault,) = ise.faults(clocks, constraints.replace('PIN "clocks/', '# PIN "clocks/'))
    assert "first_switch, which drives another clock buffer" in fault


@pytest.mark.parametrize("clean", [True, False])
def test_lint_fails_with_it(monkeypatch, clean):
    monkeypatch.setattr(sys, "argv", ["lint", "--rtl"])
    monkeypatch.setattr(lint, "lint_rtl", lambda: True)
    monkeypatch.setattr(crossings, "check", lambda: True)
    monkeypatch.setattr(ise, "check", lambda: clean)
    assert lint.main() == (not clean)
