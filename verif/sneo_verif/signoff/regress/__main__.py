"""Runs the regression until coverage closes, and writes its report under build/."""

import argparse
import os
import shutil
import sys
import time
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from sneo_tools import hdl
from sneo_tools.programs import ToolError
from sneo_verif import testbenches
from sneo_verif.runner import BenchError, Result, Target
from sneo_verif.runner.bench import SIMULATORS
from sneo_verif.runner.folders import BUILD, cores, shown
from sneo_verif.signoff import plan as testplan
from sneo_verif.signoff.regress import outputs
from sneo_verif.signoff.regress.rounds import Regression, all_slots, blank_score, opening
from sneo_verif.signoff.regress.score import GOALS, describe
from sneo_verif.signoff.regress.steering import Slot


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError("give a whole number from 1 up")
    return int(text)


def _arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="make regress ARGS=...", description=__doc__)
    add = parser.add_argument
    add("--short", action="store_true", help="one round of the short tests; no coverage goal")
    add("--bench", help="this bench alone, held to the goals for its own bins and files")
    add("--test", help="only these tests (bench.test; * is a wildcard); no coverage goal")
    add("--sim", choices=SIMULATORS, help="this simulator alone; no coverage goal")
    add("--seed", type=int, default=os.environ.get("SEED") or 1, help="default SEED, or 1")
    add("--rounds", type=_positive, default=sys.maxsize, help="the most rounds")
    add("--minutes", type=_positive, default=30, help="the time to close in (default 30)")
    add("--unsteered", action="store_true", help="leave every knob to the seed")
    add("-j", "--jobs", type=_positive, default=cores(), help="default: all cores")
    return parser.parse_args(argv)


def _measured(slots: Sequence[Slot]) -> list[Path]:
    targets = {Target(s.bench, s.config, s.simulator) for s in slots if s.simulator == "verilator"}
    return sorted({file for target in targets for file in target.measured})


def _progress(results: list[Result]) -> None:
    target, passed = results[0].target, sum(result.passed for result in results)
    name = f"{target.bench.name} ({target.config}) on {target.simulator}"
    seconds = sum(result.cpu_seconds for result in results)
    print(f"  {name:<48}{passed:>3} of {len(results):<3} passed{seconds:7.1f} s", flush=True)


def _print_holes(regression: Regression, *, toggles: bool, some_tests: bool) -> None:
    """For `some_tests`, only the bins of the points that they serve."""
    score, ran = regression.score, {result.name for result in regression.results}
    points = [point for point in regression.plan.points if any(map(point.runs, ran))]
    for name in score.empty_bins():
        if not some_tests or any(point.covers(name) for point in points):
            print(f"empty bin  {name}")
    if some_tests:
        return
    for point, words in describe(score.code_holes()):
        if toggles or point.kind != "toggle":
            print(f"{point.kind:<11}{shown(point.file)}:{point.line}  {words}")


def _print_verdict(
    regression: Regression, faults: list[str], *, figures: bool, gated: bool
) -> None:
    for result in regression.failures:
        print(f"\nFAIL {result.name}: {result.message}\n  log: {shown(result.log)}")
        print(f"  repeat: {result.command()}")
    print()
    for kind, figure in regression.score.figures().items() if figures else ():
        counts = f"{figure.hit} of {figure.total}, {figure.waived} waived"
        raw = f"{figure.raw_percent:g}% without waivers"
        goal = f"goal {GOALS[kind]}%" if gated else "no goal"
        print(f"{kind:<11}{figure.percent:7.2f}%  ({goal}; {counts}; {raw})")
    for fault in faults:
        print(fault)
    failed, total = len(regression.failures), len(regression.results)
    verdict, cpu = "FAILED" if failed or faults else "PASSED", sum(os.times()[:4])
    print(f"{verdict}: {total - failed} of {total} simulations passed, in {cpu:.0f} CPU seconds")
    print(f"report: {shown(regression.folder / 'report.html')}")


def regress(args: argparse.Namespace) -> int:
    started = time.monotonic()
    gated = not (args.short or args.test or args.sim)
    whole = gated and not args.bench
    if whole:  # only it writes there, and whatever stops it must leave no earlier sign-off
        shutil.rmtree(BUILD / "regress", ignore_errors=True)
    plan = testplan.load()
    benches = testbenches.load(args.bench)
    slots = [
        slot
        for slot in all_slots(benches, short=args.short)
        if args.sim in (None, slot.simulator)
        and any(
            fnmatchcase(f"{name}.{slot.test.name}", args.test or "*")
            for name in testbenches.names(slot.bench)
        )
    ]
    if not slots:
        raise BenchError("no test fits those options; `make sim ARGS=--list` lists the tests")
    files = [] if args.short else list(hdl.modules().values()) if whole else _measured(slots)

    part = "" if whole else args.bench or ("short" if args.short else "part")
    folder = BUILD / f"regress-{part}".rstrip("-")
    shutil.rmtree(folder, ignore_errors=True)
    score = blank_score(benches, plan, files)
    regression = Regression(slots, plan, score, folder, args.jobs, args.seed, not args.unsteered)
    regression.on_results = _progress
    first = opening(slots, short=args.short)
    print(f"Building the benches and running {len(first)} simulations", flush=True)
    for done in regression.run(first, 1 if args.short else args.rounds, args.minutes * 60):
        figures = ", ".join(f"{kind} {f.percent:g}%" for kind, f in done.figures.items())
        print(f"Round {done.number}: {done.simulations} simulations; {figures}", flush=True)

    seconds = time.monotonic() - started
    faults = regression.objections(seconds, args.minutes * 60) if gated else []
    faults += testplan.problems(plan, benches) if whole else testplan.orphans(plan, benches)
    title = "sneo regression" + (f" ({part})" if part else "")
    outputs.write_all(regression, title, faults, seconds)
    if not (args.short or regression.failures):
        _print_holes(regression, toggles=not whole, some_tests=bool(args.test))
        for waiver in plan.waivers if whole and not faults else ():
            if waiver not in score.waived():
                print(f'the waiver "{waiver}" excused nothing in this run')
    _print_verdict(regression, faults, figures=not args.short, gated=gated)
    return int(bool(regression.failures or faults))


def main(argv: list[str] | None = None) -> int:
    try:
        return regress(_arguments(argv))
    except (BenchError, ToolError) as error:
        print(f"make regress: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
