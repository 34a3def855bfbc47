"""Runs the named units, or all, and then judges the latest results of every unit."""

import argparse
import sys
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from sneo_tools.programs import ToolError
from sneo_verif.runner import BenchError
from sneo_verif.runner.folders import BUILD, cores
from sneo_verif.signoff.mutate import mutants, verdict
from sneo_verif.signoff.mutate.draw import draw
from sneo_verif.signoff.mutate.equivalence import Prover
from sneo_verif.signoff.mutate.mutants import Mutant
from sneo_verif.signoff.mutate.results import Fate, Results
from sneo_verif.signoff.mutate.trial import Trial
from sneo_verif.signoff.mutate.units import UNITS, Unit

FOLDER = BUILD / "mutate"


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
    settled = {n for n, fate in results.fates.items() if fate.outcome != "survived"}
    chosen = [
        each for each in drawn if (each.number in only if only else each.number not in settled)
    ]
    if not chosen:
        return None
    trial = Trial(unit, mutants.combine(unit, drawn, folder), folder)
    print(f"{unit.module}: the control passes", flush=True)
    return Job(results, chosen, trial, Prover(folder))


def run(units: list[Unit], seed: int, only: list[int], resume: bool, jobs: int) -> None:
    """Every control first, so that a broken bench shows early and no core waits for a compiler."""
    pool, saving = ThreadPoolExecutor(jobs), threading.Lock()

    def settle(mutant: Mutant, job: Job) -> None:
        fate = judge(mutant, job.trial, job.prover)
        with saving:
            print(f"{fate.outcome:<11}{fate.number:>3} {fate.name}", flush=True)
            job.results.fates[fate.number] = fate
            job.results.save(FOLDER / mutant.unit.module)

    try:
        ready = filter(None, pool.map(lambda unit: set_up(unit, seed, only, resume), units))
        for done in [pool.submit(settle, mutant, job) for job in ready for mutant in job.chosen]:
            done.result()
    finally:
        pool.shutdown(cancel_futures=True)


def main() -> int:
    known = {unit.module: unit for unit in UNITS}
    parser = argparse.ArgumentParser(prog="make mutate", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="unit", help=", ".join(known))
    parser.add_argument("--only", type=int, nargs="+", default=[], metavar="N", help="of one unit")
    parser.add_argument("--resume", action="store_true", help="skip the killed and the proven")
    parser.add_argument("--report", action="store_true", help="run nothing")
    parser.add_argument("--seed", type=int, default=1, help="for the draw (default 1)")
    parser.add_argument("-j", "--jobs", type=int, default=cores())
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"there is no unit {min(unknown)!r}; choose from {', '.join(known)}")
    units = [known[name] for name in arguments.names or known]
    if arguments.only and len(units) > 1:
        parser.error("--only needs one unit, named before it")
    if not all(1 <= number <= units[0].count for number in arguments.only):
        parser.error(f"the mutants of {units[0].module} are numbered 1 to {units[0].count}")
    if arguments.jobs < 1:
        parser.error("give -j 1 or more")

    if not arguments.report:
        run(units, arguments.seed, arguments.only, arguments.resume, arguments.jobs)
    results = [Results.load(unit, arguments.seed, FOLDER / unit.module) for unit in UNITS]
    objections = verdict.objections(results, tomllib.loads(verdict.REASONS.read_text()))
    print(verdict.table(results), *objections, "FAILED" if objections else "PASSED", sep="\n")
    return 1 if objections else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (ToolError, BenchError) as error:
        sys.exit(f"mutate: {error}")
    except tomllib.TOMLDecodeError as error:
        sys.exit(f"mutate: {verdict.REASONS.name} is not valid TOML ({error}); mend it")
