"""`make synth ARGS=--timing` gives a line for each seed, and fails if a clock falls short."""

import sys

import pytest

from sneo_tools.programs import ToolError
from sneo_verif.signoff.synth import __main__ as synth
from sneo_verif.signoff.synth import ecp5

MET = {"clk": 100.0, "data_clk": 84.9, "ti_clk": 48.0}


@pytest.mark.parametrize("slow", [{}, {"clk": 99.9}, {"data_clk": 83.9}, {"ti_clk": 47.9}])
def test_one_short_seed_fails_the_command(monkeypatch, capsys, slow):
    monkeypatch.setattr(sys, "argv", ["synth", "board", "--timing"])
    monkeypatch.setattr(synth, "report_area", lambda *_: True)
    monkeypatch.setattr(ecp5, "synthesise", lambda *_: "45k")
    monkeypatch.setattr(ecp5, "top_frequencies", lambda *run: MET | (slow if run[2] == 2 else {}))
    assert synth.main() == bool(slow)
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == (
        "board: on an ECP5, aiming at 100 MHz: clk 100 MHz, data_clk 84 MHz, ti_clk 48 MHz "
        "(45k, seed 1)"
    )
    assert ["SHORT" in line for line in lines] == [False, bool(slow), False]
    assert all(f"{name} {int(mhz)} MHz" in lines[1] for name, mhz in slow.items())


@pytest.mark.parametrize("clocks", [{}, {"clk": 200, "$glbnet$data_clk": 1}])
def test_a_clock_that_is_missing_or_unknown_is_no_pass(clocks):
    with pytest.raises(ToolError, match="not the design's"):
        ecp5.shortfalls(clocks)
