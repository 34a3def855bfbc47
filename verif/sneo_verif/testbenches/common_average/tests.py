"""Tests of the common average reference."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from sneo_verif.agents.base import Send
from sneo_verif.runner import BenchTest
from sneo_verif.testbenches.common_average.agent import Choice, Frame, Sample, Stop
from sneo_verif.testbenches.common_average.env import AverageEnv

Stimulus = Iterator[Frame | Choice | Stop]
LOW, HIGH = -32768, 32767


class AverageTest(BenchTest):
    def build_phase(self) -> None:
        self.env = AverageEnv.create("env", self)
        self.channels = self.parameters["CHANNELS"]
        self.order = self.rng.permutation(self.channels).tolist()

    def stimulus(self) -> Stimulus:
        raise NotImplementedError

    def frame(self, codes: ArrayLike, stalls: float = 0) -> Frame:
        every = np.broadcast_to(codes, self.channels).tolist()
        stamp = self.rng.integers((2**32, 2)).tolist()
        return Frame([Sample(channel, every[channel], *stamp) for channel in self.order], stalls)

    def noise(self, stalls: float = 0) -> Frame:
        size = 1 << int(self.rng.integers(1, 16))
        return self.frame(self.rng.integers(-size, size, self.channels), stalls)

    def some(self, count: int) -> Choice:
        return Choice(self.rng.permutation(self.channels)[:count].tolist())

    async def run(self) -> None:
        await Send(Stop(), *self.stimulus(), Choice(())).start(self.env.agent.sequencer)


class Random(AverageTest):
    """Random choices of channels, with stalls on both sides, and stops at any moment."""

    def stimulus(self) -> Stimulus:
        rng = self.rng
        for turn in range(16):
            yield self.some(int(rng.integers(1, self.channels + 1)) if turn % 4 else 0)
            yield from (self.noise(rng.choice((0, 0.5))) for _ in range(3))
            if turn % 3 == 1:
                yield Stop(int(rng.integers(20 + self.channels)))
            elif turn % 3 == 2:
                yield Choice(range(self.channels))
                yield Frame(self.noise().samples[: rng.integers(1, self.channels)])
                yield Stop()


class Extremes(AverageTest):
    """The largest sums, differences that clamp either way, and ties on both sides of zero."""

    def stimulus(self) -> Stimulus:
        channels = np.arange(self.channels)
        for count in (4, self.channels):
            yield Choice(range(count))
            for most, first in ((LOW, LOW), (HIGH, HIGH), (LOW, HIGH), (HIGH, LOW)):
                yield self.frame(np.where(channels, most, first))
            yield from (self.frame(channels % 2 + below) for below in (-3, -1, 0, 2))


class EveryCount(AverageTest):
    """Every divisor, from too few channels to all of them."""

    def stimulus(self) -> Stimulus:
        for count in range(self.channels + 1):
            yield from (self.some(count), self.frame(self.rng.integers(LOW, HIGH, self.channels)))
