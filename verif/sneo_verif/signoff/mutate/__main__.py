"""Runs the named units, or all, and then judges the latest results of every unit.

Each unit is a netlist with faults in its gates, but `source` is a draw of slips in the text of
any module. Named alone, it is judged alone.
"""

import argparse
import math
import shutil
import sys
import threading
import tomllib
from dataclasses import dataclass, replace

from sneo_tools.programs import ToolError
from sneo_verif.runner import BenchError
from sneo_verif.runner.folders import BUILD, cores, in_parallel
from sneo_verif.signoff.mutate import edits, mutants, source, verdict
from sneo_verif.signoff.mutate.draw import draw
from sneo_verif.signoff.mutate.equivalence import Prover
from sneo_verif.signoff.mutate.mutants import Mutant
from sneo_verif.signoff.mutate.results import Fate, Results, SourceResults
from sneo_verif.signoff.mutate.trial import Trial
from sneo_verif.signoff.mutate.units import UNITS, Unit

FOLDER = BUILD / "mutate"
SOURCE = Unit("source", 40, "", "")


def judge(mutant: Mutant, trial: Trial, prover: Prover) -> Fate:
    """Tests and proofs by turns, the cheapest first."""
    turns = (
        (trial.first, (prover.same_alone, prover.unobservable)),
        (trial.rest, (prover.same_in_use,)),
    )
    for cases, proofs in turns:
        if killer := trial.killer(mutant.number, cases):
            said = f"{killer.name}, seed {killer.case.seed}: {killer.message}"
            return Fate(mutant.number, mutant.name, "killed", said)
        for proof in proofs:
            if proof(mutant):
                return Fate(mutant.number, mutant.name, "equivalent", proof.__name__)
    return Fate(mutant.number, mutant.name, "survived")


@dataclass(frozen=True)
class Job:
    results: Results
    chosen: list[Mutant]
    trial: Trial
    prover: Prover


def set_up(unit: Unit, seed: int, only: list[int], resume: bool) -> Job | None:
    """Draws, compiles and runs the control, unless no mutant is left to judge."""
    folder = FOLDER / unit.module
    results = Results.load(unit, seed, folder)
    results.start(mutants.prepare(unit, folder), afresh=not (only or resume))
    drawn = draw(unit, seed, folder)
    results.fates = {n: each for n, each in results.fates.items() if each.name == drawn[n - 1].name}
    results.save(folder)  # so that a control that fails leaves no earlier pass standing
    chosen = [each for each in drawn if _wanted(each.number, results, only)]
    if not chosen:
        return None
    trial = Trial(unit, mutants.combine(unit, drawn, folder), folder)
    print(f"{unit.module}: the control passes", flush=True)
    return Job(results, chosen, trial, Prover(folder))


def run(units: list[Unit], seed: int, only: list[int], resume: bool, jobs: int) -> None:
    """Every control first, so that a broken bench shows early and no core waits for a compiler."""
    saving = threading.Lock()

    def settle(mutant: Mutant, job: Job) -> None:
        fate = judge(mutant, job.trial, job.prover)
        with saving:
            print(f"{fate.outcome:<11}{fate.number:>3} {fate.name}", flush=True)
            job.results.fates[fate.number] = fate
            job.results.save(FOLDER / mutant.unit.module)

    ready = filter(None, in_parallel(jobs, lambda unit: set_up(unit, seed, only, resume), units))
    in_parallel(jobs, lambda each: settle(*each), [(m, job) for job in ready for m in job.chosen])


def run_source(unit: Unit, arguments: argparse.Namespace) -> None:
    folder, saving = FOLDER / unit.module, threading.Lock()
    results = SourceResults.load(unit, arguments.seed, folder)
    results.start_from_source(afresh=not (arguments.only or arguments.resume))
    if not results.fates:
        shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    results.save(folder)

    def settle(number: int, edit: edits.Edit) -> None:
        if arguments.only:
            shutil.rmtree(folder / f"{number:03}", ignore_errors=True)
        outcome, evidence = source.judge(edit, folder / f"{number:03}", arguments.seconds)
        with saving:
            print(
                f"{outcome:<11}{number:>3} {edit.name}\n{'':15}{evidence.splitlines()[0][:160]}",
                flush=True,
            )
            results.fates[number] = Fate(number, edit.name, outcome, evidence)
            results.save(folder)

    drawn = enumerate(edits.draw(unit.count, arguments.seed), 1)
    chosen = [each for each in drawn if _wanted(each[0], results, arguments.only)]
    in_parallel(arguments.jobs, lambda each: settle(*each), chosen)


def _wanted(number: int, results: Results, only: list[int]) -> bool:
    fate = results.fates.get(number)
    return number in only if only else not fate or fate.outcome == "survived"


def main() -> int:
    known = {unit.module: unit for unit in (*UNITS, SOURCE)}
    parser = argparse.ArgumentParser(prog="make mutate", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="unit", help=", ".join(known))
    parser.add_argument("--only", type=int, nargs="+", default=[], metavar="N", help="of one unit")
    parser.add_argument("--resume", action="store_true", help="skip the killed and the proven")
    parser.add_argument("--report", action="store_true", help="run nothing")
    parser.add_argument("--seed", type=int, default=1, help="for the draw (default 1)")
    parser.add_argument(
        "--count",
        type=int,
        default=SOURCE.count,
        help="of faults in the source (default %(default)s)",
    )
    parser.add_argument(
        "--seconds",
        type=float,
        default=math.inf,
        help="after which a fault in the source begins no more checks, and counts as a survivor",
    )
    parser.add_argument("-j", "--jobs", type=int, default=cores())
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"there is no unit {min(unknown)!r}; choose from {', '.join(known)}")
    known[SOURCE.module] = drawn = replace(SOURCE, count=arguments.count)
    units = [known[name] for name in arguments.names or known]
    if arguments.only and len(units) > 1:
        parser.error("--only needs one unit, named before it")
    if not all(1 <= number <= units[0].count for number in arguments.only):
        parser.error(f"the mutants of {units[0].module} are numbered 1 to {units[0].count}")
    if min(arguments.jobs, arguments.count) < 1 or not arguments.seconds > 0:
        parser.error("-j, --count and --seconds must each be more than 0")

    netlists = [unit for unit in units if unit != drawn]
    if not arguments.report:
        run(netlists, arguments.seed, arguments.only, arguments.resume, arguments.jobs)
        if drawn in units:
            run_source(drawn, arguments)
    results = [Results.load(u, arguments.seed, FOLDER / u.module) for u in UNITS if netlists]
    results.append(SourceResults.load(drawn, arguments.seed, FOLDER / drawn.module))
    reasons = tomllib.loads(verdict.REASONS.read_text())
    objections = verdict.objections(results, reasons, verdict.LEAST_MUTANTS if netlists else 1)
    print(verdict.source_table(results[-1]))
    if netlists:
        print(verdict.table(results))
    print(*objections, "FAILED" if objections else "PASSED", sep="\n")
    return 1 if objections else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (ToolError, BenchError) as error:
        sys.exit(f"mutate: {error}")
    except tomllib.TOMLDecodeError as error:
        sys.exit(f"mutate: {verdict.REASONS.name} is not valid TOML ({error}); mend it")
