"""Judges a fault in the source by what `make test` and `make regress` run for its file.

After lint, the checks go in the order of their cost for each chance of a kill. Costs come from the
last `make regress` and `make formal`, where there was one.
"""

import functools
import itertools
import math
import re
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree import ElementTree

from sneo_tools import hdl
from sneo_tools.programs import ToolError
from sneo_verif import testbenches
from sneo_verif.runner import BenchError, Case, Target, simulate
from sneo_verif.runner.build import build
from sneo_verif.runner.folders import BUILD
from sneo_verif.signoff import crossings, formal, lint, yosys
from sneo_verif.signoff.mutate.edits import Edit
from sneo_verif.signoff.mutate.results import Outcome
from sneo_verif.signoff.mutate.trial import first_failure
from sneo_verif.signoff.regress.rounds import all_slots

_BATCH_SECONDS = 5
"""Of tests in a build's first simulator start. Each later start gets twice as much."""


@dataclass(frozen=True)
class Check:
    rank: float
    name: str
    """It begins with lint, crossings, proof or test."""
    run: Callable[[Path], str]
    """Given the overlay, says what is wrong with it, if anything."""


def judge(edit: Edit, folder: Path, seconds: float) -> tuple[Outcome, str]:
    """yosys is slow, so it is not asked about a mutant that a test has told from the original."""
    outcome, evidence = _try_checks(edit, folder, seconds)
    in_doubt = outcome == "survived" or evidence.startswith(("lint", "crossings"))
    if in_doubt and not edit.forwards and _identical(edit, folder / "netlist"):
        return "equivalent", "yosys makes the same netlist"
    return outcome, evidence


def _try_checks(edit: Edit, folder: Path, seconds: float) -> tuple[Outcome, str]:
    """Stops at the first kill, or after `seconds`. Checks that it has passed are not run again."""
    overlay, record = folder / "overlay", folder / "passed.txt"
    overlay.mkdir(parents=True, exist_ok=True)
    deadline, module = time.monotonic() + seconds, edit.file.stem
    (overlay / edit.file.name).write_text(edit.apply())
    warnings = _lint((module, {}), overlay)
    if "%Error" in warnings:
        return "invalid", warnings
    if warnings:
        return "killed", f"lint {module}: {warnings}"
    passed = record.read_text().splitlines() if record.exists() else []
    left = sorted((c for c in _checks(edit) if c.name not in passed), key=lambda check: check.rank)
    for place, check in enumerate(left):
        if time.monotonic() > deadline:
            return "survived", f"out of time with {len(left) - place} checks left; use --resume"
        try:
            if fault := check.run(overlay):
                return "killed", f"{check.name.partition(' of ')[0]}: {fault}"
        except _Invalid as error:
            return "invalid", str(error)
        passed.append(check.name)
        record.write_text("\n".join(passed))
    return "survived", f"all {len(passed)} checks pass"


class _Invalid(Exception):
    """The mutant does not compile, which says nothing of the checks."""


def _holds(top: str, edit: Edit) -> bool:
    return edit.file in _sources(top)


@functools.cache
def _sources(top: str) -> list[Path]:
    return hdl.sources(top, yosys.VENDOR_MODELS)


def _lint(each: lint.Build, overlay: Path) -> str:
    said = re.findall(r"^%(?!Error: Exiting).*", lint.complaints(each, overlay), re.M)
    if said and lint.complaints(each):
        raise BenchError(f"{each[0]} fails lint unmutated; fix that first")
    return min(said, default="").replace(f"{overlay}/", "")  # an error sorts before a warning


def _identical(edit: Edit, folder: Path) -> bool:
    """With the module's own parameters, and those of each build that lint has for its holders."""
    (overlay := folder / "overlay").mkdir(parents=True, exist_ok=True)

    def netlist(text: str, top: str, parameters: dict[str, int]) -> str:
        (overlay / edit.file.name).write_text(text)  # cells are named after their file
        script = [*yosys.elaborate(top, parameters, overlay), "proc", "flatten -noscopeinfo"]
        yosys.run([*script, "opt_expr", "opt_clean -purge", "write_verilog -noattr flat.v"], folder)
        return (folder / "flat.v").read_text()

    holders = [(top, dict(given)) for top, given in lint.builds() if given and _holds(top, edit)]
    try:
        return all(
            netlist(edit.file.read_text(), *each) == netlist(edit.apply(), *each)
            for each in [(edit.file.stem, {}), *holders]
        )
    except ToolError:
        return False


def _checks(edit: Edit) -> Iterator[Check]:
    """Lint of the module's holders and the crossing check go last, unless the fault suits them."""
    for top, given in lint.builds():
        if _holds(top, edit):
            rank = 1.0 if edit.forwards and given else 300
            yield Check(rank, f"lint {top} of {given}", functools.partial(_lint, (top, given)))
    of_clocks = re.search(r"cl(oc)?k|cdc|sync\b", edit.name)
    for top, given in crossings.public_tops():
        if _holds(top, edit):
            run = functools.partial(_crossings, top, given)
            yield Check(2 if of_clocks and not given else 300, f"crossings {top} of {given}", run)
    for file in sorted(formal.PROOFS.glob("*.sby")):
        for task in _tasks(file) if f"/{edit.file.name}\n" in file.read_text() else ():
            rank = formal.last_seconds(task) * (20 if task.mode == "cover" else 1)
            yield Check(rank, f"proof {task}", functools.partial(_proof, task))
    for target, cases in _cases().items():
        if edit.file not in (sources := target.sources):
            continue
        # A bench is likelier to kill in a file that it answers for, or if it has few others.
        odds = 1 if edit.file in target.measured else 1 + len(sources) / 15
        spent = 2 + len(sources) / 3 * (target.simulator == "verilator")
        batches: defaultdict[int, list[tuple[float, Case]]] = defaultdict(list)
        for total, (_, case) in zip(itertools.accumulate(c for c, _ in cases), cases, strict=True):
            batches[int(total / _BATCH_SECONDS).bit_length()].append((total, case))
        rank, count = 0.0, 0
        for batch in batches.values():
            totals, tests = zip(*batch, strict=True)
            count += len(tests)  # more tests are more chances, but not in proportion
            rank = max(rank, odds * (spent + totals[-1]) / math.sqrt(count))
            names = " ".join(f"{case.test.name}:{case.seed}" for case in tests)
            name = f"test {target.bench.name} ({target.config}, {target.simulator}) of {names}"
            yield Check(rank, name, functools.partial(_tests, target, tests))


_tasks = functools.cache(formal.tasks)


@functools.cache
def _cases() -> dict[Target, list[tuple[float, Case]]]:
    """The regression's first round, with the CPU seconds of each test. The quick ones are first."""
    known: defaultdict[tuple[str, str], float] = defaultdict(float)
    for report in BUILD.glob("regress*/junit.xml"):
        for each in ElementTree.parse(report).iterfind(".//testcase"):
            key = each.attrib["classname"], each.attrib["name"].rpartition("-")[0]
            known[key] = max(
                known[key], float(each.attrib["time"]) * (each.find("failure") is None)
            )
    cases = defaultdict(list)
    for slot in all_slots(testbenches.load()):
        test, verilator = slot.test, slot.simulator == "verilator"
        seconds = known[slot.bench.name, f"{test.name}[{slot.config}-{slot.simulator}"]
        limit = 5 * seconds + 10 if seconds else None  # so that a hang is cheap
        for seed in range(1, 1 + (test.seeds if verilator else 1)):
            entry = (
                seconds or (1 if test.short else 3) * (1 if verilator else 4),
                Case(test, seed, cpu_seconds=limit),
            )
            cases[Target(slot.bench, slot.config, slot.simulator)].append(entry)
    return {t: sorted(each, key=lambda c: (c[1].seed, c[0])) for t, each in cases.items()}


def _crossings(top: str, parameters: Mapping[str, int], overlay: Path) -> str:
    found = crossings.faults(top, parameters, overlay.with_name("crossings"), overlay)
    if found and crossings.faults(top, parameters, overlay.with_name("control")):
        raise BenchError(f"{top} fails the crossing check unmutated; fix that first")
    return "".join(found[:1])


def _proof(task: formal.Task, overlay: Path) -> str:
    verdict = formal.run(task, overlay.with_name("formal"), overlay)
    if verdict.fault and not verdict.refuted:
        return ""  # an error or a slow solver is no kill
    if verdict.fault and not _proven(task):
        raise BenchError(f"the proof {task} fails unmutated; fix that first")
    return verdict.fault


@functools.cache
def _proven(task: formal.Task) -> bool:
    with tempfile.TemporaryDirectory(dir=BUILD) as scratch:
        return formal.run(task, Path(scratch)).passed


def _tests(target: Target, cases: tuple[Case, ...], overlay: Path) -> str:
    """A failure counts once the same tests have passed without the fault."""
    mutated, folder = replace(target, overlay=overlay), overlay.with_name("sim")
    original = _elaborated(target)
    try:
        if _elaborated(mutated) == original:
            return ""  # these parameters leave the fault out
        build(mutated)
    except BenchError as error:
        raise _Invalid(str(error)) from None
    if not (failure := first_failure(simulate(mutated, cases, folder, stop_at_failure=True))):
        return ""
    played = (*failure.after, failure.case)
    if (key := (target, repr(played))) not in _controls:
        results = simulate(target, played, overlay.with_name("control"), stop_at_failure=True)
        if broken := first_failure(results):
            raise BenchError(f"{broken.name} fails unmutated ({broken.message}); fix that first")
        _controls.add(key)
    return f"{failure.case.test.name}, seed {failure.case.seed}: {failure.message}"


_controls: set[tuple[Target, str]] = set()


@functools.cache
def _elaborated(target: Target) -> int:
    """A digest of what Icarus compiles, which takes a moment, without its addresses and paths."""
    text = (build(replace(target, simulator="icarus")) / "sim.vvp").read_text()
    order: defaultdict[str, int] = defaultdict(itertools.count().__next__)
    code = text.partition(":file_names")[0]
    return hash(re.sub(r"0x[0-9a-f]{6,}", lambda address: str(order[address[0]]), code))
