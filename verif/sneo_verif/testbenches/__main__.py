"""`make sim`: runs the default tests, or those named by TEST, and sums up.

Read from the environment, where empty means unset: SIM, TEST, CONFIG, SEED, KNOBS, AFTER,
RECORDING, START, SECONDS, WAVES and WINDOW. WAVES=1 keeps the 100 microseconds before a failure,
or the first 100 of a pass; WINDOW=200 keeps 200, and WINDOW=5000:5200 keeps those. Each option
that reads a recording is a variable too, such as GAIN=0.195 or NO_FILE_STIMULI=1.
"""

import argparse
import math
import os
import re
import sys
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields
from pathlib import Path

from filelock import FileLock

from sneo.cli.options import add_reading, reading
from sneo.pipeline.reading import Reading
from sneo_data import InputError
from sneo_tools.programs import ToolError
from sneo_verif import testbenches
from sneo_verif.runner import (
    Bench,
    BenchError,
    Case,
    Options,
    Result,
    Target,
    Test,
    Window,
    simulate,
)
from sneo_verif.runner.bench import SIMULATORS
from sneo_verif.runner.folders import BUILD, cores, shown
from sneo_verif.runner.recording import excerpt

OWN_STRETCH = ("start", "seconds")
"""Options of `sneo detect` that START and SECONDS stand in for here."""


def select(name: str | None) -> list[tuple[Bench, Test]]:
    """The tests that TEST means: one bench.test, a bench's main tests, or a bare test name."""
    if name is None:
        return [
            (bench, test) for bench in testbenches.load() for test in bench.tests if test.default
        ]
    try:
        return [testbenches.find(name)] if "." in name else _main_tests(name)
    except BenchError:
        everything = testbenches.load()
    if named := [(b, test) for b in everything for test in b.tests if test.name == name]:
        return named
    raise BenchError(f"no test is called {name}; give a bench or bench.test:\n{listing()}")


def listing() -> str:
    return "\n".join(f"  {b.name}: {' '.join(t.name for t in b.tests)}" for b in testbenches.load())


def _main_tests(name: str) -> list[tuple[Bench, Test]]:
    return [
        (bench, test)
        for bench in testbenches.load(name)
        for test in [test for test in bench.tests if test.default]
        or [test for test in bench.tests if test.short]
        or bench.tests
    ]


def plan_runs(settings: Mapping[str, str]) -> dict[Target, list[Case]]:
    simulator = settings.get("SIM", "verilator")
    if simulator not in SIMULATORS:
        raise BenchError(f"SIM={simulator} is unknown; use {' or '.join(SIMULATORS)}")
    if (waves := settings.get("WAVES", "0")) not in ("0", "1"):
        raise BenchError(f"WAVES={waves} is unknown; use 0 or 1")
    tests = select(settings.get("TEST"))
    native = [(bench, test) for bench, test in tests if test.configs(simulator)]
    runs: dict[Target, list[Case]] = {}
    for bench, test in native or tests:
        case = _case(test, settings.get("SEED", "1"), settings.get("KNOBS", ""))
        earlier = [each.split(":", 2) for each in settings.get("AFTER", "").split()]
        after = [_case(testbenches.find(f"{bench.name}.{n}")[1], *rest) for n, *rest in earlier]
        configs = test.configs(simulator) or test.verilator or test.icarus
        if "CONFIG" in settings:
            configs = (settings["CONFIG"],)
        for config in configs if test.default else configs[:1]:
            target = Target(bench, config, simulator, waves=waves == "1")
            runs.setdefault(target, after.copy()).append(case)
    if not runs:
        raise BenchError("no test is marked default; name one with TEST")
    return runs


def _case(test: Test, seed: str = "1", knob_list: str = "") -> Case:
    if not seed.isdecimal():
        raise BenchError(f"SEED={seed} is not a seed; give a whole number from 0 up")
    pairs = (pair.partition("=") for pair in knob_list.split(",") if pair)
    knobs = {name: value for name, _, value in pairs}
    test.draw(0, knobs)  # refuses a wrong knob before anything is compiled
    return Case(test, int(seed), knobs)


def reading_flags(settings: Mapping[str, str]) -> list[str]:
    """The variables that are options of `sneo detect`, as its flags."""
    flags = []
    for each in fields(Reading):
        if each.name in OWN_STRETCH:
            continue
        switch = each.default is True
        name = f"no_{each.name}" if switch else each.name
        if (value := settings.get(name.upper())) and not (switch and value == "0"):
            flag = "--" + name.replace("_", "-")
            flags.append(flag if switch and value == "1" else f"{flag}={value}")
    return flags


def read_options(settings: Mapping[str, str], how: Reading) -> Options:
    path = settings.get("RECORDING")
    changed = {k: v for k, v in vars(how).items() if v != getattr(Reading(), k)}
    options = Options(
        _absolute(Path(path)) if path else None,
        _seconds(settings, "START"),
        _seconds(settings, "SECONDS"),
        tuple((k, _absolute(v) if isinstance(v, Path) else v) for k, v in changed.items()),
    )
    if options.seconds == 0:
        raise BenchError("SECONDS=0 would play nothing; give more")
    return options


def read_window(settings: Mapping[str, str]) -> Window:
    if "WINDOW" not in settings:
        return Window()
    found = re.fullmatch(r"(?:(\d+\.?\d*):)?(\d+\.?\d*)", settings["WINDOW"])
    if not found or settings.get("WAVES") != "1" or float(found[2]) <= float(found[1] or 0):
        raise BenchError("WINDOW needs WAVES=1, and microseconds such as 200 or 5000:5200")
    return Window(float(found[2]) - float(found[1] or 0), float(found[1]) if found[1] else None)


def _absolute(path: Path) -> Path:
    return path.expanduser().resolve()


def _seconds(settings: Mapping[str, str], name: str) -> float | None:
    if name not in settings:
        return None
    try:
        if 0 <= (value := float(settings[name])) < math.inf:
            return value
    except ValueError:
        pass
    raise BenchError(f"{name}={settings[name]} is not a time; give seconds, such as 0.5")


def check_recording(options: Options, runs: Mapping[Target, list[Case]]) -> None:
    """A bad recording gets one line here, not a failure in each test."""
    if not (given := options.variables()):
        return
    if not any(case.test.cls.PLAYS_RECORDING for cases in runs.values() for case in cases):
        raise BenchError(
            f"that test plays no recording; drop {', '.join(given)}, or use TEST=recording"
        )
    for warning in excerpt(options, 1, 1).warnings:
        print(f"warning: {warning}", file=sys.stderr)


def run(
    runs: Mapping[Target, list[Case]], options: Options, window: Window, verbose: bool
) -> list[Result]:
    def one(target: Target) -> list[Result]:
        folder = BUILD / "sim" / f"{target.bench.name}-{target.config}-{target.simulator}"
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):  # another `make sim` may want the same folder
            results = simulate(
                target, runs[target], folder, options, window=window, verbose=verbose
            )
        print("\n".join(map(_line, results)), flush=True)
        return results

    count, simulator = sum(map(len, runs.values())), next(iter(runs)).simulator
    print(f"Building and running {count} test{'s' * (count > 1)} on {simulator}", flush=True)
    with ThreadPoolExecutor(1 if verbose else cores()) as pool:
        return [result for results in pool.map(one, runs) for result in results]


def _counts(compared: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {what}" for what, count in compared.items()) or "nothing"


def _line(result: Result) -> str:
    name = f"{result.name} ({result.target.config})"
    outcome = _counts(result.compared) if result.passed else ""
    return (
        f"{'pass' if result.passed else 'FAIL'}  {name:<46}{result.cpu_seconds:5.1f} s  {outcome}"
    )


def summary(results: list[Result], options: Options) -> str:
    lines = [""]
    failures = [result for result in results if not result.passed]
    for result in failures:
        lines += [f"FAIL {result.name}: {result.message}", f"  log: {shown(result.log)}"]
        lines += [f"  repeat: {result.command(options)}", ""]
    total: Counter[str] = Counter()
    for result in results:
        total.update(result.compared)
    verdict = "FAILED" if failures else "PASSED"
    lines.append(f"{verdict}: {len(results) - len(failures)} of {len(results)} tests passed")
    lines.append(f"compared: {_counts(total)}")
    notes = [(name, value) for result in results for name, value in result.notes.items()]
    notes += [("waves", result.waves) for result in results if result.waves]
    lines += dict.fromkeys(f"{name}: {shown(value)}" for name, value in notes)
    return "\n".join(lines)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="make sim", description=__doc__, exit_on_error=False)
    parser.add_argument("-v", "--verbose", action="store_true", help="show the simulator's log")
    parser.add_argument("--list", action="store_true", help="name every bench and test")
    add_reading(parser, but=OWN_STRETCH)
    settings = {name: value for name, value in os.environ.items() if value}
    flags = [*reading_flags(settings), *(sys.argv[1:] if argv is None else argv)]
    try:
        arguments = parser.parse_args(flags)
        if arguments.list:
            print(listing())
            return 0
        options = read_options(settings, reading(arguments))
        runs = plan_runs(settings)
        check_recording(options, runs)
        results = run(runs, options, read_window(settings), arguments.verbose)
    except (argparse.ArgumentError, BenchError, InputError, ToolError) as error:
        print(f"make sim: {error}", file=sys.stderr)
        return 2
    print(summary(results, options))
    return int(not all(result.passed for result in results))


if __name__ == "__main__":
    sys.exit(main())
