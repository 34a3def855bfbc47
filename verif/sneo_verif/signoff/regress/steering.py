"""Chooses the next round: which tests to run again, and with which knob values.

The plan says which tests serve a bin, and the bin says which knob values make it likely. Bins
whose wishes do not clash share a simulation. Every other knob is left to the seed.
"""

import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sneo_verif.runner import Bench, Test
from sneo_verif.runner.coverage import Steer
from sneo_verif.runner.test import Value
from sneo_verif.signoff.plan import Plan


@dataclass(frozen=True)
class Slot:
    """A test on one config under one simulator."""

    bench: Bench
    test: Test
    config: str
    simulator: str

    def grants(self, wish: Steer) -> dict[str, Value]:
        """The part of a wish that this slot can meet."""
        fixed = {**self.test.knobs, "config": self.config, "test": self.test.name}
        return {
            knob: value
            for knob, value in wish.items()
            if fixed.get(knob) == value or value in self.test.free_knobs.get(knob, ())
        }


@dataclass
class Proposal:
    slot: Slot
    knobs: dict[str, Value] = field(default_factory=dict)

    def take(self, wish: Steer) -> bool:
        free = {k: v for k, v in self.slot.grants(wish).items() if k in self.slot.test.free_knobs}
        fits = all(self.knobs.get(knob, value) == value for knob, value in free.items())
        if fits:
            self.knobs |= free
        return fits


def steered(
    holes: Iterable[str], slots: Sequence[Slot], plan: Plan, width: int, dice: random.Random
) -> list[Proposal]:
    """At most `width` simulations a bench, aimed at the empty bins."""
    proposals: list[Proposal] = []
    holes = list(holes)
    dice.shuffle(holes)
    for hole in holes:
        wish, fitting = _best_slots(hole, slots, plan)
        if not fitting or any(p.slot in fitting and p.take(wish) for p in proposals):
            continue
        proposal = Proposal(dice.choice(fitting))
        if sum(p.slot.bench is proposal.slot.bench for p in proposals) < width:
            proposal.take(wish)
            proposals.append(proposal)
    return proposals


def unsteered(slots: Sequence[Slot], width: int, dice: random.Random) -> list[Proposal]:
    """`width` simulations a bench, each a random test with every knob left to the seed."""
    eligible = [slot for slot in slots if slot.test.free_knobs]
    return [
        Proposal(dice.choice([slot for slot in eligible if slot.bench is bench]))
        for bench in dict.fromkeys(slot.bench for slot in eligible)
        for _ in range(width)
    ]


def _best_slots(hole: str, slots: Sequence[Slot], plan: Plan) -> tuple[Steer, list[Slot]]:
    """A bin's wish, and the slots that meet most of it. Verilator is quicker, so it wins ties."""
    points = [point for point in plan.points if point.covers(hole)]
    wish: Steer = {}
    merits = {}
    for slot in slots:
        group = next((group for group in slot.bench.coverage if hole in group.bins), None)
        name = f"{slot.bench.name}.{slot.test.name}"
        if group and slot.test.free_knobs and any(point.runs(name) for point in points):
            wish = group.bins[hole]
            merits[slot] = len(slot.grants(wish)), slot.simulator == "verilator"
    return wish, [slot for slot, merit in merits.items() if merit == max(merits.values())]
