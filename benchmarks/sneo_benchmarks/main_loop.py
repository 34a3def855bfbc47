"""CPU seconds of a Verilator test with our main loop, and with cocotb's own."""

import argparse
import statistics
from dataclasses import replace

from cocotb_tools.config import share_dir

from sneo_verif import testbenches
from sneo_verif.runner import Case, Target, simulate
from sneo_verif.runner.folders import BUILD

COCOTB_MAIN = share_dir / "lib" / "verilator" / "verilator.cpp"


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="main_loop", description=__doc__)
    parser.add_argument("--test", default="pins.recording", help="default: %(default)s")
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 100), metavar="N")
    arguments = parser.parse_args(argv)
    bench, test = testbenches.find(arguments.test)
    ours = Target(bench, (test.verilator or test.icarus)[0], "verilator")
    targets = {"ours": ours, "cocotb's": replace(ours, main=COCOTB_MAIN)}
    seconds: dict[str, list[float]] = {name: [] for name in targets}
    outcomes = set()
    for name in [*targets] * arguments.repeats:  # by turns, so that both meet the same load
        (result,) = simulate(targets[name], [Case(test)], BUILD / "bench" / "main_loop")
        if not result.passed:
            raise SystemExit(f"with {name} main loop: {result.message}")
        seconds[name].append(result.cpu_seconds)
        outcomes.add((result.simulated_us, *sorted(result.compared.items())))
    if len(outcomes) > 1:
        raise SystemExit(f"the two main loops did not give the same simulation: {outcomes}")
    print(f"{result.name} ({ours.config}): {result.simulated_us / 1000:.1f} ms simulated")
    for name, each in seconds.items():
        print(f"  {name:<10}{statistics.median(each):6.2f} s  ({min(each):.2f} to {max(each):.2f})")
    own, stock = map(statistics.median, seconds.values())
    print(f"  ours is {stock / own:.2f} times as fast")
    return 0
