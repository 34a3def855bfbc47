"""Runs a unit's bench with one mutant switched on, until a test fails."""

from dataclasses import replace
from pathlib import Path

from sneo_verif.runner import BenchError, Case, Result, Target, simulate
from sneo_verif.signoff.mutate.mutants import SELECTOR
from sneo_verif.signoff.mutate.units import Unit

FIRST_CASES = 5
"""Most mutants fail one of these. For the others a proof is tried before the rest are run."""


def first_failure(results: list[Result]) -> Result | None:
    failure = next((each for each in results if not each.passed), None)
    if failure and failure.message.startswith("the simulator stopped"):
        raise BenchError(f"{failure.message}; that is no kill, so see {failure.log}")
    return failure


class Trial:
    """Making one runs the control: the same netlist, tests and order, with no mutant on."""

    def __init__(self, unit: Unit, overlay: Path, folder: Path) -> None:
        bench = unit.bench
        renamed = (*(f"mutated*_{each}" for each in bench.peek), "mutated*.out_*")
        poke = (*bench.poke, *(f"mutated*_{each}" for each in bench.poke))
        bench = replace(bench, peek=(*bench.peek, *renamed), poke=poke)
        self._target = Target(bench, unit.config, "verilator", overlay=overlay)
        self._folder = folder
        cases = [
            Case(test, seed)
            for test in bench.tests
            if unit.config in (*test.verilator, *test.icarus)
            for seed in range(1, test.seeds + 1)
        ]
        cases.sort(key=lambda case: (case.test.name in unit.slow, case.seed))
        self.first = self._control(cases[:FIRST_CASES])
        self.rest = self._control(cases[FIRST_CASES:])

    def killer(self, number: int, cases: list[Case]) -> Result | None:
        """The first test to fail, if any does."""
        return first_failure(self._run(number, cases))

    def _control(self, cases: list[Case]) -> list[Case]:
        """The cases, each with a limit that makes a mutant's hang cheap."""
        results = self._run(0, cases)
        for each in results:
            if not each.passed:
                raise BenchError(f"{each.name} fails unmutated ({each.message}); fix that first")
        return [replace(each.case, cpu_seconds=4 * each.cpu_seconds + 3) for each in results]

    def _run(self, number: int, cases: list[Case]) -> list[Result]:
        folder = self._folder / f"{number:03}"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / SELECTOR).write_text(f"{number:x}\n")
        return simulate(self._target, cases, folder, stop_at_failure=True) if cases else []
