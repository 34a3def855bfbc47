"""Simulations that functional coverage takes to close, with steering and without.

Both use the same random test of the sneo detector's stream bench under Verilator, and the
same goal: every bin that one of that test's knobs can aim at.
"""

import argparse
import random
import statistics
from collections import Counter

from sneo_benchmarks._output import verdict
from sneo_verif import testbenches
from sneo_verif.runner.folders import BUILD
from sneo_verif.signoff import plan
from sneo_verif.signoff.regress.rounds import Regression
from sneo_verif.signoff.regress.score import Score
from sneo_verif.signoff.regress.steering import Slot, unsteered

TEST, CONFIG = "stream_sneo.random", "quick"
WIDTH = 4
MOST = 400


def goal(slot: Slot) -> list[str]:
    return [
        name
        for group in slot.bench.coverage
        for name, wish in group.bins.items()
        if wish and set(wish) <= set(slot.test.free_knobs)
    ]


def simulations_to_close(slot: Slot, seed: int, steer: bool) -> int | None:
    """None if MOST were not enough. Both kinds of run begin with the same random round."""
    bins, folder = goal(slot), BUILD / "bench" / "closure"
    score = Score(Counter(dict.fromkeys(bins, 0)))
    width = WIDTH if steer else 4 * WIDTH  # with nothing to learn between rounds, start less often
    regression = Regression([slot], plan.load(), score, folder, 1, seed, steer, width, MOST)
    first = unsteered([slot], WIDTH, random.Random(seed))
    for _ in regression.run(first, MOST // width, seconds=3600):
        for failure in regression.failures:
            raise SystemExit(f"{failure.message}\nrepeat: {failure.command()}")
    empty = set(bins)
    for count, result in enumerate(regression.results, 1):
        empty -= set(result.bins)
        if not empty:
            return count
    return None


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=closure", description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, choices=range(1, 100), metavar="N")
    seeds = range(1, parser.parse_args(argv).seeds + 1)
    slot = Slot(*testbenches.find(TEST), CONFIG, "verilator")
    print(f"Simulations of {TEST} until {len(goal(slot))} bins are hit, for {len(seeds)} seeds")
    medians = {}
    for name in ("steered", "unsteered"):
        counts = [simulations_to_close(slot, seed, name == "steered") for seed in seeds]
        medians[name] = statistics.median(count or MOST for count in counts)
        each = ", ".join(str(count or f"over {MOST}") for count in counts)
        print(f"  {name:<10} median {medians[name]:g}  ({each})", flush=True)
    verdict("fewer simulations with steering", medians["steered"] < medians["unsteered"])
    return 0
