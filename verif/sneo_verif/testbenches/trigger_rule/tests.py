"""Tests of the trigger rule."""

import itertools
from dataclasses import replace
from typing import ClassVar

import numpy as np

from sneo_models.board.trigger import Rule
from sneo_verif.runner import BenchTest, Knobs
from sneo_verif.testbenches.trigger_rule.env import TriggerEnv


class TriggerTest(BenchTest):
    def build_phase(self) -> None:
        self.env = TriggerEnv("env", self)

    def some(self, on_average: float) -> set[int]:
        chosen = self.rng.random(self.env.channels) < on_average / self.env.channels
        return set(np.flatnonzero(chosen).tolist())


class Random(TriggerTest):
    """Random rules and detections, with changes of rule, resets and spells disabled or disarmed."""

    KNOBS: ClassVar[Knobs] = {"detections": (1, 2, 4)}

    async def run(self) -> None:
        env, rng = self.env, self.rng
        await env.start()
        for _ in range(1600 // env.channels):
            delay, dead, crowd, window = rng.integers((5, 4, 5, 4)).tolist()
            crowd *= self.knobs["detections"]
            rule = Rule(self.some(env.channels / 2), delay, dead, crowd, window)
            await env.configure(rule, enabled=rng.random() > 0.1, armed=rng.random() > 0.1)
            gaps = rng.choice((0, 0.2))
            for _ in range(rng.integers(1, 10)):
                await env.frame(self.some(self.knobs["detections"]), gaps=gaps)
            if rng.random() < 0.2:
                await env.reset()
        await env.rest()


class Edges(TriggerTest):
    """Each delay and dead time to the frame, from each end of a frame, veto on and off."""

    async def run(self) -> None:
        env = self.env
        await env.start()
        sources = (0, env.channels // 2, env.channels - 1)
        cases = itertools.product(sources, range(4), (0, 2))
        for (source, delay, crowd), dead in zip(cases, itertools.cycle((0, 1, 2, 0, 1))):
            await env.configure(Rule({source}, delay, dead, crowd, veto_frames=9))
            for _ in range(2 * max(delay, 1) + dead):  # one channel, however busy, is no crowd
                await env.frame({source})
            await env.reset()


class Veto(TriggerTest):
    """A crowd vetoes from the channel that completes it until it leaves the window."""

    async def run(self) -> None:
        env = self.env
        await env.start()
        for delay in range(4):
            await env.configure(Rule({0}, delay, veto_channels=3, veto_frames=3))
            for detections in ((1, 2), (), (0,), (0,), (), (), (), (0,), (1, 2), ()):
                await env.frame(detections)
            await env.reset()
        await env.configure(Rule({0}, veto_channels=env.channels))
        for first in (0, 1, 0):
            await env.frame({0, *range(1 + first, env.channels)})
        await env.rest()


class Arming(TriggerTest):
    """One frame disarmed, anywhere from the detection to its trigger, cancels the trigger."""

    async def run(self) -> None:
        env = self.env
        await env.start()
        for delay in (0, 3):
            for disarmed_in in range(delay + 2):
                for frame in range(delay + 2):
                    await env.configure(Rule({0}, delay), armed=frame != disarmed_in)
                    await env.frame({0} if frame == 1 else ())
        await env.rest()


class EverySource(TriggerTest):
    """Each channel alone is a source: it triggers, and all the others together do not."""

    async def run(self) -> None:
        env = self.env
        await env.start()
        for source in range(env.channels):
            await env.configure(Rule({source}))
            await env.frame(set(range(env.channels)) - {source})
            await env.frame({source})
        await env.rest()


class EveryBit(TriggerTest):
    """Each bit of the delay and of the dead time, alone, holds the trigger back."""

    async def run(self) -> None:
        env = self.env
        await env.start()
        for bit in range(16):
            for rule in (Rule({0}, delay_frames=(1 << bit) + 1), Rule({0}, dead_frames=1 << bit)):
                await env.configure(rule)
                for _ in range(3):
                    await env.frame({0})
                await env.reset()


class Long(TriggerTest):
    """Long delays, dead times and windows run out on time; the longest do not run out early."""

    async def run(self) -> None:
        env = self.env
        await env.start()
        for rule, frames in (
            (Rule({0}, 260, 260), 785),
            (Rule({0}, veto_channels=2, veto_frames=255), 260),
            (Rule({0}, dead_frames=0xFFFF, veto_channels=255), 3),
            (Rule({0}, delay_frames=0xFFFF), 3),
        ):
            await env.reset()
            await env.configure(rule)
            await env.frame({0, 1})
            for _ in range(frames):
                await env.frame({0})
        await env.configure(replace(rule, delay_frames=0), enabled=False)
        await env.frame({0})
        await env.configure(Rule({0}, delay_frames=2))
        await env.frame({0})
        await env.reset()
        await env.frame()
        await env.rest()
