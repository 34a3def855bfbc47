"""Tests of the trigger rule."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from sneo_models.board.trigger import LONGEST_BURST, UNITS, Rule
from sneo_verif.agents.base import Send
from sneo_verif.runner import BenchTest, Knobs
from sneo_verif.testbenches.trigger_rule.agent import Frame, Reset, Settings
from sneo_verif.testbenches.trigger_rule.env import TriggerEnv

Stimulus = Iterator[Any]
"""Frames, Settings and Resets."""


class TriggerTest(BenchTest):
    def build_phase(self) -> None:
        self.env = TriggerEnv.create("env", self)
        self.channels = self.parameters["CHANNELS"]

    def stimulus(self) -> Stimulus:
        raise NotImplementedError

    async def run(self) -> None:
        off = Settings(Rule(()))
        await Send(off, Reset(), *self.stimulus(), off).start(self.env.agent.sequencer)


class Random(TriggerTest):
    """Random rules and detections, with changes of rule, resets and spells disabled or disarmed."""

    KNOBS: ClassVar[Knobs] = {"detections": (1, 2, 4)}

    def stimulus(self) -> Stimulus:
        rng, busy = self.rng, self.knobs["detections"]
        for _ in range(1600 // self.channels):
            delay, dead, veto, window = rng.integers((5, 4, 5, 4)).tolist()
            rule = Rule(self.some(self.channels / 2), delay, dead, veto * busy, window)
            yield Settings(rule, enabled=rng.random() > 0.1, armed=rng.random() > 0.1)
            gaps = rng.choice((0, 0.2))
            yield from (Frame(self.some(busy), gaps) for _ in range(rng.integers(1, 10)))
            if rng.random() < 0.2:
                yield Reset()

    def some(self, on_average: float) -> set[int]:
        chosen = self.rng.random(self.channels) < on_average / self.channels
        return set(np.flatnonzero(chosen).tolist())


class RandomBursts(Random):
    """Random bursts and units, behind random delays, dead times and vetoes."""

    def stimulus(self) -> Stimulus:
        rng, busy = self.rng, self.knobs["detections"]
        for _ in range(max(200 // self.channels, 8)):
            delay, dead, veto, spikes, window = rng.integers((3, 3, 2, 4, 6)).tolist()
            units = {(channel, unit) for unit in UNITS for channel in self.some(self.channels / 2)}
            sources = self.some(self.channels / 4)
            rule = Rule(sources, delay, dead, 4 * veto * busy, 1, units, spikes + 1, window)
            yield from (Settings(rule), Reset())
            for frame in range(24):
                if frame in (12, 13):
                    yield Settings(rule, enabled=frame == 13)
                kinds = dict(enumerate(rng.integers(4, size=self.channels).tolist()))
                yield Frame(self.some(busy), rng.choice((0, 0.2)), kinds)


class Bursts(TriggerTest):
    """Each length of burst fires with its last spike just within the window, and not just after."""

    def stimulus(self) -> Stimulus:
        ends = itertools.cycle((0, self.channels - 1))
        for spikes, source in zip(range(2, LONGEST_BURST + 1), ends, strict=False):
            yield from (Settings(Rule({source}, burst_spikes=spikes, burst_frames=spikes)), Reset())
            for gap in (1, 2):
                yield from (Frame({source}), *[Frame()] * gap, *[Frame({source})] * (spikes - 1))
        last = self.channels - 1
        yield from (Settings(Rule({0, last}, burst_spikes=2)), Reset())
        yield from map(Frame, ((0,), (last,), (0,), (0, last), (last,), (last,)))


class LongBursts(TriggerTest):
    """Each bit of the burst's window has its effect, and spikes fill every bit of their stamps."""

    def stimulus(self) -> Stimulus:
        for window in (*(1 << bit for bit in range(16)), 0xFFF0):
            rule = Rule({0}, burst_spikes=LONGEST_BURST, burst_frames=window)
            yield from (Settings(rule), Reset(), *[Frame({0})] * (2 * LONGEST_BURST))
        yield from (Settings(Rule({0}, burst_spikes=2, burst_frames=300)), Reset())
        for gap in (299, 300):
            yield from (Frame({0}), *[Frame()] * gap, Frame({0}))


class EveryUnit(TriggerTest):
    """Each unit of each channel alone is a source: it triggers, and the channel's others do not."""

    def stimulus(self) -> Stimulus:
        for channel, unit in itertools.product(range(self.channels), UNITS):
            yield Settings(Rule((), units={(channel, unit)}))
            others = set(range(self.channels)) - {channel}
            yield Frame(
                range(self.channels), units=dict.fromkeys(others, unit) | {channel: unit - 1}
            )
            yield Frame({channel}, units={channel: unit})


class Edges(TriggerTest):
    """Each delay and dead time to the frame, from each end of a frame, veto on and off."""

    def stimulus(self) -> Stimulus:
        sources = (0, self.channels // 2, self.channels - 1)
        cases = itertools.product(sources, range(4), (0, 2))
        for (source, delay, veto), dead in zip(cases, itertools.cycle((0, 1, 2, 0, 1))):
            yield Settings(Rule({source}, delay, dead, veto, veto_frames=9))
            yield from [Frame({source})] * (2 * max(delay, 1) + dead)  # one channel never vetoes
            yield Reset()


class Veto(TriggerTest):
    """Coincident channels veto, from the last that is needed until one leaves the window."""

    def stimulus(self) -> Stimulus:
        for delay in range(4):
            yield Settings(Rule({0}, delay, veto_channels=3, veto_frames=3))
            yield from map(Frame, ((1, 2), (), (0,), (0,), (), (), (), (0,), (1, 2), ()))
            yield Reset()
        yield Settings(Rule({0}, veto_channels=self.channels))
        yield from (Frame({0, *range(first, self.channels)}) for first in (1, 2, 1))


class Arming(TriggerTest):
    """One frame disarmed, anywhere from the detection to its trigger, cancels the trigger."""

    def stimulus(self) -> Stimulus:
        for delay in (0, 3):
            for disarmed_in, frame in itertools.product(range(delay + 2), repeat=2):
                yield Settings(Rule({0}, delay), armed=frame != disarmed_in)
                yield Frame({0} if frame == 1 else ())


class EverySource(TriggerTest):
    """Each channel alone is a source: it triggers, and all the others together do not."""

    def stimulus(self) -> Stimulus:
        for source in range(self.channels):
            yield Settings(Rule({source}))
            yield from (Frame(set(range(self.channels)) - {source}), Frame({source}))


class EveryBit(TriggerTest):
    """Each bit of the delay, of the dead time and of the veto's count, alone, has its effect."""

    def stimulus(self) -> Stimulus:
        for bit in range(16):
            for rule in (Rule({0}, delay_frames=(1 << bit) + 1), Rule({0}, dead_frames=1 << bit)):
                yield from (Settings(rule), *[Frame({0})] * 3, Reset())
        for needed in (1 << bit for bit in range(8)):
            yield Settings(Rule({0}, veto_channels=needed))
            yield from (Frame(range(needed)), Frame(range(needed - 1)), Reset())


class Long(TriggerTest):
    """Long delays, dead times and windows run out on time; the longest do not run out early."""

    def stimulus(self) -> Stimulus:
        for rule, frames in (
            (Rule({0}, 260, 260), 785),
            (Rule({0}, veto_channels=2, veto_frames=255), 260),
            (Rule({0}, dead_frames=0xFFFF, veto_channels=255), 3),
            (Rule({0}, delay_frames=0xFFFF), 3),
        ):
            yield from (Reset(), Settings(rule), Frame({0, 1}), *[Frame({0})] * frames)
        yield from (Settings(replace(rule, delay_frames=0), enabled=False), Frame({0}))
        yield from (Settings(Rule({0}, delay_frames=2)), Frame({0}), Reset(), Frame())


class Longest(TriggerTest):
    """A delay that borrows from every bit of the frame count runs out on time."""

    def stimulus(self) -> Stimulus:
        yield from (Settings(Rule({0}, delay_frames=0x8002)), Frame({0}), *[Frame()] * 0x8002)
