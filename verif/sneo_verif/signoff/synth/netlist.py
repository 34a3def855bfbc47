"""Runs a detector's synthesised netlist through the stream bench, against the model."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from sneo_models.detect.table import Detector
from sneo_tools.programs import find
from sneo_verif import testbenches
from sneo_verif.runner import Case, Result, Target, simulate
from sneo_verif.signoff.synth import spartan6

TESTS = ("rates", "extremes", "chorus", "random")
ARRAY_TESTS = ("extremes", "ties", "every_pixel", "random")


def check(detector: Detector, sizes: Mapping[str, int], folder: Path) -> list[Result]:
    """Two things differ from the netlist that is counted: the timeframe is the bench's short one,
    and memories are all LUT RAM, since yosys has no model of a block RAM. For that reason an array
    has the bench's small grid too.
    """
    (bench,) = testbenches.load(
        detector.name if detector.whole_array else f"stream_{detector.name}"
    )
    parameters = {**bench.configs["quick"], **({} if detector.whole_array else sizes)}
    bench = replace(bench, configs={**bench.configs, "netlist": parameters})
    spartan6.synthesise(detector.top, parameters, folder, "-nobram")
    cells = find("yosys").resolve().parents[1] / "share" / "yosys" / "xilinx" / "cells_sim.v"
    target = Target(bench, "netlist", "verilator", netlist=(folder / "netlist.v", cells))
    tests = ARRAY_TESTS if detector.whole_array else TESTS
    cases = [Case(testbenches.find(f"{bench.name}.{name}")[1]) for name in tests]
    return simulate(target, cases, folder / "sim", stop_at_failure=True)
