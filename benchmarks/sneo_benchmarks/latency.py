"""Latency from a spike's trough at the SPI pins, in simulated time, for each detector of the board.

xem6010_top is simulated from its pins with 32 channels at 25 kHz, the paper's UART packet at
230,400 baud, and a synthetic 150 µV spike on one channel or on all at once. Only the time that a
detector takes to learn its threshold is shortened. The figures do not depend on the machine.
"""

import argparse
import sys

from sneo_models.detect.table import BOARD_IDS
from sneo_tools.paths import HDL
from sneo_verif import testbenches
from sneo_verif.runner import Case, Target, simulate

LOGIC_TARGET_US = 1.0
SEEDS = range(1, 6)
"""A threshold learnt so quickly lets some noise through, and such a run times nothing."""
COLUMNS = {
    "event_us": "event",
    "uart_us": "last UART bit",
    "current_us": "first current",
    "logic_us": "logic's share",
    "pause_us": "longest pause",
}


def main(argv: list[str]) -> int:
    fitting = list(BOARD_IDS)
    parser = argparse.ArgumentParser(prog="make bench ARGS=latency", description=__doc__)
    parser.add_argument("--detector", choices=fitting, action="append")
    names = parser.parse_args(argv).detector or fitting
    bench, test = testbenches.find("board.latency")
    firings = test.cls.KNOBS["firing"]

    print(f"{'µs':<11}{'firing':<7}" + "".join(f"{title:>20}" for title in COLUMNS.values()))
    slowest_us = 0.0
    for name in names:
        folder = HDL.parent / "build" / "bench" / "latency" / name
        for seed in SEEDS:
            cases = [Case(test, seed, {"firing": firing}) for firing in firings]
            results = simulate(Target(bench, name, "verilator"), cases, folder)
            if not any("triggered first" in result.message for result in results):
                break
            print(f"{name:<11}noise came before the spike with seed {seed}", flush=True)
        for firing, result in zip(firings, results, strict=True):
            if not result.passed:
                print(f"latency: {name}: {result.message}; see {result.log}", file=sys.stderr)
                return 1
            cells = (_span(*result.notes[figure]) for figure in COLUMNS)
            print(f"{name:<11}{firing:<7}" + "".join(f"{cell:>20}" for cell in cells), flush=True)
            slowest_us = max(slowest_us, result.notes["logic_us"][1])
    verdict = "met" if slowest_us < LOGIC_TARGET_US else "MISSED"
    print(f"The logic's share is {slowest_us} µs at most; under {LOGIC_TARGET_US:g}: {verdict}")
    return 0


def _span(least: float, most: float) -> str:
    low, high = (f"{us:.2f}" if us < 20 else f"{us:.0f}" for us in (least, most))
    return low if low == high else f"{low} to {high}"
