"""The loop: simulate, merge, steer, until closure, a failure, a standstill or the time budget."""

import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from sneo_verif.runner import Bench, Case, Result, Target, simulate
from sneo_verif.runner.bench import SIMULATORS
from sneo_verif.runner.folders import in_parallel
from sneo_verif.signoff.plan import Plan, bin_names
from sneo_verif.signoff.regress import code_coverage, steering
from sneo_verif.signoff.regress.score import Figure, Score
from sneo_verif.signoff.regress.steering import Proposal, Slot

_BATCH = 16  # tests in one simulator start, which costs about a second


class Round(NamedTuple):
    number: int
    simulations: int
    figures: dict[str, Figure]


def all_slots(benches: Sequence[Bench], *, short: bool = False) -> list[Slot]:
    return [
        Slot(bench, test, config, simulator)
        for simulator in SIMULATORS
        for bench in benches
        for test in bench.tests
        if test.short or not short
        for config in test.configs(simulator)[: 1 if short else None]
    ]


def opening(slots: Sequence[Slot], *, short: bool = False) -> list[Proposal]:
    """The first round: everything once, and the random tests for as many seeds as they ask."""
    return [
        Proposal(slot)
        for slot in slots
        for _ in range(slot.test.seeds if slot.simulator == "verilator" and not short else 1)
    ]


def blank_score(benches: Sequence[Bench], plan: Plan, files: Sequence[Path] = ()) -> Score:
    return Score(Counter(dict.fromkeys(bin_names(benches), 0)), files, plan.waivers)


@dataclass
class Regression:
    slots: Sequence[Slot]
    plan: Plan
    score: Score
    folder: Path
    jobs: int = 1
    seed: int = 1
    steer: bool = True
    width: int = 8
    """Simulations a bench in each round after the first."""
    patience: int = 8
    """Rounds in a row that may cover nothing new."""
    overlay: Path | None = None
    on_results: Callable[[list[Result]], None] = lambda results: None
    results: list[Result] = field(default_factory=list)
    rounds: list[Round] = field(default_factory=list)
    stopped_by: str = ""

    def __post_init__(self) -> None:
        self._dice = random.Random(self.seed)

    @property
    def failures(self) -> list[Result]:
        return [result for result in self.results if not result.passed]

    def run(self, first: list[Proposal], most_rounds: int, seconds: float) -> Iterator[Round]:
        deadline, proposals, idle, best = time.monotonic() + seconds, first, 0, 0
        while not self.stopped_by:
            self._simulate(proposals)
            figures = self.score.figures()
            self.rounds.append(Round(len(self.rounds) + 1, len(proposals), figures))
            yield self.rounds[-1]
            hit = sum(figure.hit for figure in figures.values())
            idle, best = 0 if hit > best else idle + 1, hit
            proposals = self.propose()
            reasons = {
                "a failure": self.failures,
                "closure": not self.score.shortfalls(),
                "the limit on rounds": len(self.rounds) >= most_rounds,
                "the time budget": time.monotonic() > deadline,
                "a standstill": not proposals or idle >= self.patience,
            }
            self.stopped_by = next((reason for reason, holds in reasons.items() if holds), "")

    def objections(self, seconds: float, budget: float) -> list[str]:
        """Why a run that took so long is no sign-off, failed tests aside. Late closure is none."""
        found = self.score.shortfalls()
        if found:
            found.append(f"stopped by {self.stopped_by}")
        if seconds >= budget:
            late = f"it took {seconds / 60:.1f} minutes, and the budget is {budget / 60:g}"
            found.append(f"{late}; on a slow or busy machine, give ARGS='--minutes N'")
        return found

    def propose(self) -> list[Proposal]:
        holes, dice = self.score.empty_bins(), self._dice
        if not self.steer:
            return steering.unsteered(self.slots, self.width, dice)
        if proposals := steering.steered(holes, self.slots, self.plan, self.width, dice):
            return proposals
        # Lines have no knobs: more seeds go to the benches that measure them.
        code = self.score.code_holes()
        files = {p.file for p in code if p.kind != "toggle"} or {p.file for p in code}
        targets = {slot: self._target(slot) for slot in self.slots}
        useful = {t for t in set(targets.values()) if t.coverage and files & set(t.measured)}
        return steering.unsteered([s for s in self.slots if targets[s] in useful], 2, dice)

    def _target(self, slot: Slot) -> Target:
        measure = bool(self.score.files) and slot.simulator == "verilator"
        return Target(slot.bench, slot.config, slot.simulator, measure, overlay=self.overlay)

    def _simulate(self, proposals: list[Proposal]) -> None:
        cases: defaultdict[Target, list[Case]] = defaultdict(list)
        for each in proposals:
            case = Case(each.slot.test, self._dice.randrange(1_000_000), each.knobs)
            cases[self._target(each.slot)].append(case)
        # Each target's first batch goes early, so that no core waits for another's compiler.
        batches = sorted(
            ((start, target) for target in cases for start in range(0, len(cases[target]), _BATCH)),
            key=lambda batch: batch[0],
        )

        def run(batch: tuple[int, Target]) -> list[Result]:
            start, target = batch
            name = f"{target.bench.name}-{target.config}-{target.simulator}-{start}"
            folder = self.folder / "runs" / str(len(self.rounds) + 1) / name
            results = simulate(target, cases[target][start : start + _BATCH], folder)
            self.on_results(results)
            return results

        for results in in_parallel(self.jobs, run, batches):
            self._merge(results)

    def _merge(self, results: list[Result]) -> None:
        """Only what passed counts."""
        self.results += results
        for result in results:
            if result.passed:
                self.score.bins.update(
                    {b: n for b, n in result.bins.items() if b in self.score.bins}
                )
        target = results[0].target
        if target.coverage and all(result.passed for result in results):
            self.score.code.update(code_coverage.take(results[0].log.parent, set(target.measured)))
