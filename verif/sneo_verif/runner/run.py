"""Runs tests in a simulator and finds out what really happened.

A test passes only if it reached its own end and cocotb agrees. A simulator's exit status says
nothing: it is 0 after a failure, and after no test at all.
"""

import json
import re
import signal
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from sneo_verif.runner.build import build, cocotb_runner
from sneo_verif.runner.result import Case, Result
from sneo_verif.runner.target import Target
from sneo_verif.runner.test import NO_OPTIONS, Options


@dataclass(frozen=True)
class Window:
    """What goes into the waves, in microseconds of simulated time."""

    length: float = 100
    start: float | None = None
    """By default they end at a failure, and those of a pass begin at 0."""


_DEFAULT_WINDOW = Window()


def simulate(
    target: Target,
    cases: Sequence[Case],
    folder: Path,
    options: Options = NO_OPTIONS,
    *,
    window: Window = _DEFAULT_WINDOW,
    verbose: bool = False,
    stop_at_failure: bool = False,
) -> list[Result]:
    """Run `cases` in one simulator start, and those after a failure in a fresh one.

    A test finds the design as the one before it left it, so a failure is tried again alone. If it
    passes then, it is a failure all the same, which repeats only after the others.
    """
    results = _start(target, cases, folder, options, window, verbose)
    if (last := results[-1]).passed:
        return results
    if last.after and not stop_at_failure:
        (alone,) = _start(target, [last.case], folder / "alone", options, window, verbose)
        results[-1] = last = last if alone.passed else alone
    if target.waves and window.start is None and last.end_us > window.length:
        ending = Window(2 * window.length, last.end_us - window.length)
        again = _start(target, [*last.after, last.case], folder / "again", options, ending, False)
        if waves := again[-1].waves:
            waves.replace(last.log.with_name(waves.name))
    if (rest := cases[len(results) :]) and not stop_at_failure:
        results += simulate(target, rest, folder / "rest", options, window=window, verbose=verbose)
    return results


def _start(
    target: Target,
    cases: Sequence[Case],
    folder: Path,
    options: Options,
    window: Window,
    verbose: bool,
) -> list[Result]:
    """One start of the simulator, up to the first failure."""
    folder = folder.resolve()
    job = json.dumps([_describe(target, case, options) for case in cases], indent=1, default=str)
    product = build(target)
    folder.mkdir(parents=True, exist_ok=True)
    for pattern in ("[0-9]*.json", "*.dat", "waves.fst"):
        for stale in folder.glob(pattern):
            stale.unlink()
    (folder / "job.json").write_text(job)
    log, seed, status = folder / "sim.log", cases[0].seed % (2**31 - 1), 0
    log.write_text("The log went to the terminal.\n")
    start_ps, length_ps = round((window.start or 0) * 1e6), round(window.length * 1e6)
    try:
        cocotb_runner(target.simulator).test(
            test_module="sneo_verif.runner.entry",
            hdl_toplevel=target.bench.top,
            hdl_toplevel_lang="verilog",
            seed=0,  # each run seeds itself
            test_args=["-n"] if target.simulator == "icarus" else [],  # $stop opens no prompt
            plusargs=[
                f"+sneo_seed={seed}",
                # To Verilator a seed of 0 means a different one each time.
                *("+verilator+rand+reset+2", f"+verilator+seed+{seed + 1}"),
                *(f"+waves_from={start_ps}", f"+waves_to={start_ps + length_ps}"),
            ],
            extra_env={
                "PYTHONHASHSEED": "0",
                "OPENBLAS_NUM_THREADS": "1",
                "COCOTB_MAX_FAILURES": "1",
                "COCOTB_REWRITE_ASSERTION_FILES": "",
            },
            waves=target.waves,
            build_dir=product,
            test_dir=folder,
            results_xml=str(folder / "results.xml"),
            log_file=None if verbose else log,
        )
    except RuntimeError as error:  # its message ends in the exit status
        status = int(re.findall(r"-?\d+", f"1 {error}")[-1])
    except SystemExit as error:  # which is how it reports any failure under pytest
        status = int(error.code or 0)

    verdicts = _verdicts(folder / "results.xml")
    results: list[Result] = []
    for index, case in enumerate(cases):
        record = folder / f"{index}.json"
        fields = json.loads(record.read_text()) if record.exists() else {"finished": False}
        finished, failure = fields.pop("finished"), verdicts.get(f"run_{index}")
        result = Result(target, case, log, tuple(cases[:index]), **fields)
        if failure or not finished:
            early = "the test was ended early" if record.exists() else ""
            return [*results, replace(result, message=failure or early or _why_ended(status, log))]
        results.append(replace(result, passed=True))
    if status:
        results[-1].passed, results[-1].message = False, _why_ended(status, log)
    return results


def _describe(target: Target, case: Case, options: Options) -> dict[str, object]:
    """One run as plain data, from which entry.py makes its Context."""
    cls, patience = case.test.cls, 10 if target.waves or target.netlist else 1
    return {
        "cls": f"{cls.__module__}:{cls.__qualname__}",
        "top": target.bench.top,
        "simulator": target.simulator,
        "parameters": dict(target.parameters),
        "knobs": case.test.draw(case.seed, case.knobs),
        "seed": case.seed,
        "options": asdict(options),
        "netlist": bool(target.netlist),
        "cpu_seconds": 0 if options.seconds else patience * (case.cpu_seconds or cls.CPU_SECONDS),
    }


def _verdicts(path: Path) -> dict[str, str]:
    """Why each test that cocotb did not pass failed."""
    if not path.exists():
        return {}
    reasons = {}
    for case in ElementTree.parse(path).iter("testcase"):
        for fault in case:
            if fault.tag in ("failure", "error", "skipped"):
                kind, text = fault.get("type", fault.tag), fault.get("message", "")
                if kind == "SimTimeoutError":
                    kind, text = "hang", "the test's simulated time ran out"
                named = kind not in ("AssertionError", "UnknownBits") or not text
                reasons[case.attrib["name"]] = f"{kind}: {text}" if named else text
    return reasons


def _why_ended(status: int, log: Path) -> str:
    if status == -signal.SIGPROF:
        return "hang: the test's CPU time ran out"
    if status == -signal.SIGALRM:
        return "hang: the test's time on the clock ran out"
    last = log.read_text(errors="replace").strip().splitlines()[-3:]
    return f"the simulator stopped with status {status}: " + " | ".join(map(str.strip, last))
