"""A protocol's blocks and scheduled stimuli as the board's cues, in frames from their origin."""

import itertools
import math
import random
from collections.abc import Iterable, Iterator
from pathlib import Path

from sneo.formats import yoked
from sneo.formats.conditions import Block, Condition
from sneo.formats.protocol import Protocol
from sneo.formats.yoked import Stimulus
from sneo_data.errors import counted
from sneo_models.board.experiment import Action, Cue, Dose
from sneo_models.board.settings import input_mask
from sneo_models.intan.train import Limits, Train
from sneo_models.settings import SettingError

Logs = dict[tuple[Path, int, str | None], yoked.Earlier]
"""By path, run and block."""

_FORESEEN, _FORESEEN_IN_A_HURRY = 20_000, 300
"""Pulses that are tried against the budget, for a warning."""


class Timeline:
    """Making one checks that the board can give every scheduled train.

    `logs` keeps what has been read. A real board's buffers last some 25 ms, so during its run this
    is `hurried`, and opens no file.
    """

    def __init__(
        self,
        protocol: Protocol,
        train: Train,
        rate_hz: int,
        limits: Limits,
        logs: Logs,
        *,
        hurried: bool,
    ) -> None:
        self._protocol, self._train, self._rate_hz = protocol, train, rate_hz
        rest = max(len(train.pulse()), math.ceil(rate_hz / limits.rate_hz))
        self._spacing = (train.count - 1) * train.period + rest
        """The fewest frames from one train's start to the next's."""
        ends = itertools.accumulate(block.seconds for block in protocol.blocks)
        self.edges = [0, *(round(seconds * rate_hz) for seconds in ends)]
        """Each block's first frame, and then the end of the last."""
        self.warnings: list[str] = []
        self._replayed = {
            each: self._read(each, logs, hurried=hurried)
            for each in (protocol.schedule, *protocol.blocks)
            if each and each.mode == "yoked" and each.log
        }
        for each in (protocol.schedule, *protocol.blocks):
            if each and each.rate_hz and each.rate_hz * self._spacing > rate_hz:
                raise SettingError(
                    f"{each.rate_hz:g} Hz is too fast for this program and the build's rate limit; "
                    f"give at most {math.floor(100 * rate_hz / self._spacing) / 100:g} Hz"
                )
        self._given: list[Stimulus] = []
        self._seen_until = -1
        self._foresee(_FORESEEN_IN_A_HURRY if hurried else _FORESEEN)

    @property
    def at_rest(self) -> Action:
        """What holds before the origin, and after the last block."""
        return Action.CLOSED if self._protocol.blocks else _gate(self._protocol.gate)

    def see(self, pulses: Iterable[Stimulus], until: int) -> None:
        """What the board has given, for a block that is yoked to one of this run's."""
        if any(block.mode == "yoked" and not block.log for block in self._protocol.blocks):
            self._given += pulses
        self._seen_until = until

    def cues(self) -> Iterator[Cue | None]:
        """In order, from the top. None says that the next is not known yet."""
        protocol, self._given, self._seen_until = self._protocol, [], -1
        if protocol.schedule:
            yield from map(_pulse, self._stimuli(protocol.schedule))
        for at, block in enumerate(protocol.blocks):
            start, end = self.edges[at : at + 2]
            action = _gate(block.gate or protocol.gate) | Action.SHAM * block.sham
            yield Cue(start, Action(action | Action.CLOSED * (block.mode != "closed_loop")))
            own = block.mode == "yoked" and not block.log
            for each in self._earlier(protocol.yoked_to(at)) if own else self._stimuli(block):
                if each and start + each.frame >= end:
                    break
                yield each and _pulse(each._replace(frame=start + each.frame))
        if protocol.blocks:
            yield Cue(self.edges[-1], self.at_rest)

    def _stimuli(self, condition: Condition) -> Iterator[Stimulus]:
        if condition.mode == "yoked":
            yield from self._replayed[condition]
        elif condition.rate_hz:
            mean = self._rate_hz / condition.rate_hz
            frames = (
                (round(n * mean) for n in itertools.count())
                if condition.mode == "periodic"
                else _poisson(mean, self._spacing, condition.seed)
            )
            yield from (Stimulus(frame, sham=False) for frame in frames)

    def _earlier(self, at: int) -> Iterator[Stimulus | None]:
        """The trains of this run's block `at`, as they become known."""
        start, end = self.edges[at : at + 2]
        trains, told = yoked.Trains(self._train.count, self._train.period), 0
        while told < len(self._given) or self._seen_until < end:
            if told == len(self._given):
                yield None
                continue
            pulse, told = self._given[told], told + 1
            if pulse.frame >= end:
                return
            if trains.begins_one(pulse.frame) and pulse.frame >= start:
                yield pulse._replace(frame=pulse.frame - start)

    def _read(self, condition: Condition, logs: Logs, *, hurried: bool) -> list[Stimulus]:
        assert condition.log
        source = (condition.log, condition.run, condition.block)
        if not hurried:
            logs[source] = yoked.read(*source, self._rate_hz)
        elif source not in logs:
            raise SettingError("reading a log would lose some of the signal; end the run first")
        found, counts, warnings = logs[source]
        self.warnings += warnings
        if others := counts - {self._train.count}:
            self.warnings.append(
                f"{condition.log} has trains of {counted(max(others), 'pulse')} and this program "
                f"of {self._train.count:,}, so the doses will not match"
            )
        closest = min((b.frame - a.frame for a, b in itertools.pairwise(found)), default=math.inf)
        if closest < self._spacing:
            raise SettingError(
                f"{condition.log} has stimuli {1000 * closest / self._rate_hz:g} ms apart, and "
                f"this program needs {1000 * self._spacing / self._rate_hz:g} ms; shorten its train"
            )
        if all(each.sham for each in found):
            self.warnings.append(f"every stimulus in {condition.log} was a sham, and stays one")
        if isinstance(condition, Block):
            length = round(condition.seconds * self._rate_hz)
            if cut := sum(each.frame >= length for each in found):
                self.warnings.append(
                    f"the block {condition.name!r} ends before {cut:,} of the {len(found):,} "
                    "stimuli that it is yoked to"
                )
        return found

    def _foresee(self, most: int) -> None:
        """Whether the scheduled pulses alone will reach the budget."""
        protocol, train = self._protocol, self._train
        if not protocol.budget or protocol.program.sham:
            return
        dose, sham = Dose(protocol.budget.allowance()), False
        for cue in itertools.islice(itertools.takewhile(bool, self.cues()), most):
            assert cue
            if Action.PULSE not in cue.action:
                sham = Action.SHAM in cue.action
            elif not sham and Action.SHAM not in cue.action:
                for pulse in range(min(train.count, most)):
                    now_ms = (cue.frame + pulse * train.period) * 1000 // self._rate_hz
                    dose.give(now_ms)
                    if dose.reached(now_ms):
                        self.warnings.append(
                            f"the schedule will reach the dose budget after {now_ms / 1000:,.1f} "
                            "s, which disarms"
                        )
                        return
                if dose.in_run >= most:
                    return


def _poisson(mean: float, spacing: int, seed: int) -> Iterator[int]:
    """Frames whose intervals are `spacing` plus an exponential time, and `mean` on average."""
    draw, time = random.Random(str(seed)).random, -float(spacing)  # random() is stable in Python
    while True:
        time += spacing - (mean - spacing) * math.log(1 - draw())
        yield math.floor(time)


def _pulse(stimulus: Stimulus) -> Cue:
    return Cue(stimulus.frame, Action(Action.PULSE | Action.SHAM * stimulus.sham))


def _gate(line: int | None) -> Action:
    return Action(Action.GATE_1 * input_mask([line] if line else []))
