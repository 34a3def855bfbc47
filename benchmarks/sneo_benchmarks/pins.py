"""The speed of the pin-level bench on Verilator, in frames of 32 channels per CPU second.

Each figure is a whole test of `make sim`, with its start-up, reset and checks, but not its build.
"""

import argparse
import sys

from sneo_tools.paths import HDL
from sneo_verif import testbenches
from sneo_verif.runner import Case, Target, simulate
from sneo_verif.testbenches.pins.tests import CHANNELS


def main(argv: list[str]) -> int:
    argparse.ArgumentParser(prog="make bench ARGS=pins", description=__doc__).parse_args(argv)
    (bench,) = testbenches.load("pins")
    tests = [test for test in bench.tests if test.default]
    print(f"{'detector':<10}{'test':<16}{'frames':>8}{'CPU s':>8}{'frames per CPU s':>18}")
    for config in tests[0].verilator:
        folder = HDL.parent / "build" / "bench" / "pins" / config
        for result in simulate(Target(bench, config, "verilator"), [*map(Case, tests)], folder):
            if not result.passed:
                print(f"pins: {config}: {result.message}; see {result.log}", file=sys.stderr)
                return 1
            frames, cpu = result.compared["samples from the pins"] // CHANNELS, result.cpu_seconds
            name = result.case.test.name
            print(f"{config:<10}{name:<16}{frames:>8}{cpu:>8.1f}{frames / cpu:>18.1f}")
    return 0
