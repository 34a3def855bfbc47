"""Tests of the dose budget, the schedule and the draw of shams."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

from sneo_models.board.experiment import (
    CERTAIN,
    CUE_FRAME_BITS,
    CUES,
    MOST_PULSES,
    NO_TOTAL,
    Action,
    Allowance,
    Cue,
    Draw,
    Experiment,
)
from sneo_models.intan.bus import Trigger
from sneo_models.settings import RATES_HZ, Write
from sneo_verif.agents.base import Send
from sneo_verif.runner import BenchTest
from sneo_verif.testbenches.experiment.agent import (
    DECIDING_SLOT,
    LAST_SLOT,
    MIDDLE_SLOT,
    Frame,
    Preset,
    Reset,
    Run,
)
from sneo_verif.testbenches.experiment.env import ExperimentEnv

Stimulus = Iterator[Any]
"""Frames, Runs, Resets and Presets."""

_SLOTS = (MIDDLE_SLOT, DECIDING_SLOT, LAST_SLOT)
_WRAP = 1 << CUE_FRAME_BITS
_FORGET = Write(Experiment.CLEAR_REACHED, 1)


def _cues(cues: Iterable[tuple[int, Action]]) -> list[Write]:
    return [write for cue in cues for write in Cue(*cue).writes()]


def _insist(frames: int, source: Trigger = Trigger.DETECTION) -> list[Frame]:
    """A host that arms, and a source that triggers, in every frame."""
    return [Frame({MIDDLE_SLOT: source}, arm=True)] * frames


class ExperimentTest(BenchTest):
    def build_phase(self) -> None:
        self.env = ExperimentEnv.create("env", self)

    def stimulus(self) -> Stimulus:
        raise NotImplementedError

    async def run(self) -> None:
        await Send(Reset(), *self.stimulus(), Frame()).start(self.env.agent.sequencer)


class Random(ExperimentTest):
    """Random budgets, cues, gates, triggers and arming, through new runs and resets."""

    def stimulus(self) -> Stimulus:
        rng = self.rng
        for run in range(6):
            first = _WRAP - 30 if run % 2 else int(rng.integers(_WRAP))
            yield Run(int(rng.choice(RATES_HZ)), first)
            yield Frame(writes=[*self.budget(), *Draw.of(rng.random(), run).writes()])
            latest = first
            for now in range(first + 1, first + 90):
                writes = []
                if latest < now + 4:
                    latest = max(latest, now + 1) + int(rng.integers(1, 6))
                    actions = rng.integers(sum(Action) + 1, size=rng.integers(1, 3)).tolist()
                    writes += _cues((latest, Action(action)) for action in actions)
                if rng.random() < 0.1:
                    clear = Write(Experiment.CLEAR_SCHEDULE, int(rng.integers(1 << 13)))
                    writes = [self.budget(), [_FORGET], [clear]][rng.integers(3)]
                slots = (slot for slot in _SLOTS if rng.random() < 0.25)
                triggers = {slot: Trigger(int(rng.integers(4))) for slot in slots}
                yield Frame(triggers, writes, rng.random() < 0.5, int(rng.choice((0, 1, 2, 3, 3))))
            if run == 3:
                yield Reset()

    def budget(self) -> list[Write]:
        return Allowance(*self.rng.integers((1, 0, 4), (12, 3, 30)).tolist()).writes()


class Window(ExperimentTest):
    """At each rate, a spent window frees a pulse in just the right frame, as its clock wraps."""

    def stimulus(self) -> Stimulus:
        for rate_hz, pulses in zip(RATES_HZ, (1, 2, 5), strict=True):
            yield from (Reset(), Run(rate_hz), Frame(writes=Allowance(pulses, 2).writes()))
            yield Preset(2**32 - 4, 0)
            yield from _insist(7 * rate_hz // 1000)


class NoRefill(ExperimentTest):
    """Every source spends the budget, no sham does, and nothing but time or a new run frees it."""

    def stimulus(self) -> Stimulus:
        budget = Allowance(5, 2, 5)
        yield from (Run(), Frame(writes=[*budget.writes(), *_cues([(3, Action.SHAM)])]))
        yield Frame(
            writes=_cues([(9, Action.PULSE), (10, Action(0)), (17, Action.PULSE)]), arm=True
        )
        for _ in range(2):  # as shams, and then for real
            yield from (Frame({MIDDLE_SLOT: source}) for source in Trigger)
            yield from [Frame()] * 4
        for writes in (
            [_FORGET],
            budget.writes(),
            _cues([(32, Action(0))]),
            *(
                each.writes()
                for each in (Allowance(6, 2, 5), Allowance(5, 1, 5), Allowance(5, 2, 6))
            ),
            Allowance(4, 3, 4).writes(),
        ):
            yield from (Frame(writes=writes), *_insist(4))
        yield from (Run(), Frame(writes=[_FORGET]), *_insist(110))
        yield from (Run(), Frame(writes=[_FORGET, *Allowance(9, 1, 2).writes()]), *_insist(6))


class LargestBudget(ExperimentTest):
    """The window holds 1,024 pulses, and slides on as their memory is written a second time."""

    def stimulus(self) -> Stimulus:
        yield from (Run(20_000), Frame(writes=Allowance(MOST_PULSES, 53).writes()))
        yield from _insist(MOST_PULSES + 150)


class Blocks(ExperimentTest):
    """Each kind of block meets a trigger in every slot around its edges, and its gate's inputs."""

    def stimulus(self) -> Stimulus:
        kinds = (Action.CLOSED, Action.SHAM, Action.GATE_1, Action.GATE_2)
        for kind, slot in itertools.product(kinds, _SLOTS):
            cues = [(4, kind), (4, Action.PULSE), (7, Action.PULSE | Action.SHAM), (9, Action(0))]
            yield from (Run(), Frame(writes=_cues(cues), arm=True))
            yield from (Frame({slot: Trigger(frame % 4)}, inputs=frame % 4) for frame in range(10))
        for late in (Action.PULSE, Action.CLOSED):
            clear = Write(Experiment.CLEAR_SCHEDULE, 0)
            yield from (Run(), Frame(writes=[clear, *_cues([(2, late), (9, late)])]), *_insist(4))
            yield from (Frame(writes=[clear]), *_insist(6))


class FullQueue(ExperimentTest):
    """The queue gives all 512 of its cues in their frames, and flags one more."""

    def stimulus(self) -> Stimulus:
        first = _WRAP - 200
        cues = [(first + 4 + at, Action(at % 4)) for at in range(CUES + 1)]
        yield from (Run(first_frame=first), Frame(writes=_cues(cues[:-1]), arm=True))
        yield from (Frame(writes=_cues(cues[-1:])), *[Frame()] * (CUES + 6))


class Shams(ExperimentTest):
    """The rule's trains follow the seed at each chance, and no other source uses a draw."""

    def stimulus(self) -> Stimulus:
        yield Run()
        for probability in (0.5, 0, 1, 0.9):
            yield Frame(writes=Draw.of(probability, int(self.rng.integers(1 << 32))).writes())
            for source in Trigger:
                yield from _insist(20 if source is Trigger.DETECTION else 2, source)
                yield Frame()
        for chance in (999, 1000, 1001):
            yield from (Frame(writes=Draw(chance, 1000 << 17).writes()), *_insist(1), Frame())


class EveryBit(ExperimentTest):
    """Each bit of every address, limit, count and frame has its effect; bad values are refused."""

    def stimulus(self) -> Stimulus:
        yield Run()
        strays = {address ^ 1 << bit for address in Experiment for bit in range(16)}
        yield Frame(writes=[Write(address, 1) for address in sorted(strays - set(Experiment))])
        for address, most in (
            (Experiment.BUDGET_PULSES, MOST_PULSES),
            (Experiment.SHAM_CHANCE, CERTAIN),
            *((each, 0x1FFF) for each in (Experiment.CUE, Experiment.CLEAR_SCHEDULE)),
        ):
            values = {0, most, most + 1, *(1 << bit for bit in range(16))}
            yield from (Frame(writes=[Write(address, value)]) for value in sorted(values))
        for bit in range(32):
            count, frame = 1 << bit, 1 << bit % CUE_FRAME_BITS
            yield from (Reset(), Run(), Frame(writes=Allowance(1 << bit % 11, count).writes()))
            yield Frame(writes=Allowance(total=count + 2).writes())
            yield from (Preset(0, count), Frame(), *_insist(4))
            yield from (Reset(), Run(), Frame(writes=Allowance(1, count, NO_TOTAL).writes()))
            yield from (Preset(NO_TOTAL - count, 0), *_insist(3))
            yield from (Run(first_frame=frame), Frame(writes=_cues([(frame + 4, Action.PULSE)])))
            yield from (Frame(writes=_cues([(5, Action.PULSE)])), *[Frame()] * 4)
