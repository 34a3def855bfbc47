"""The steps that stream tests are written in. Each starts a sequence on one of the two agents."""

from collections.abc import Iterable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from pyuvm import ConfigDB

from sneo_models import settings
from sneo_models.settings import Polarity, Write
from sneo_verif.agents.base import Send, place
from sneo_verif.agents.detector import Interrupt, Samples
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.settings_bus import Burst
from sneo_verif.runner import BenchTest
from sneo_verif.testbenches.stream import signals
from sneo_verif.testbenches.stream.env import StreamEnv
from sneo_verif.testbenches.stream.profile import Profile, StreamConfig, profiles
from sneo_verif.testbenches.stream.sequences import Framer, Play


class StreamTest(BenchTest):
    """Resets the detector, runs `stimulate`, and waits for the last answer."""

    NEEDS_EVENTS: ClassVar[bool] = True
    """It fails if the detector reports nothing."""
    PROFILE: ClassVar[Profile | None] = None
    """By default, that of the bench's top."""

    def build_phase(self) -> None:
        run = ConfigDB().get(self, "", "run")
        self.profile = profile = self.PROFILE or profiles()[run.top]
        name, stages = profile.row.name, not run.netlist
        config = StreamConfig(self.dut, name, self.parameters, stages, active=True, profile=profile)
        self.env = place(StreamEnv, "env", self, config)
        self.channels, self.warm_up = config.channels, profile.warm_up(self.parameters)
        self.framer = Framer(self.rng, np.arange(self.channels))

    async def stimulate(self) -> None:
        raise NotImplementedError

    async def run(self) -> None:
        if self.NEEDS_EVENTS:
            self.env.detector.require_events()
        await self.send(Interrupt("rst", after=1))
        await self.stimulate()
        await self.env.detector.drain()

    async def send(self, *transactions: Samples | Interrupt) -> None:
        await Send(*transactions).start(self.env.detector.agent.sequencer)

    async def play(
        self, codes: NDArray[np.integer], stimulating: NDArray[np.bool_] | None = None
    ) -> None:
        await Play(self.framer, codes, stimulating).start(self.env.detector.agent.sequencer)

    async def write(self, writes: Iterable[Write], after: int = 0) -> None:
        await Send(Burst(writes, after)).start(self.env.settings.sequencer)

    async def refuse(self, writes: list[Write]) -> None:
        """Each alone, since the flag is sticky, and then all together, which leaves it raised."""
        for write in writes:
            await self.write([write])
            await self.send(Interrupt("restart", after=5))
        await self.write(writes)

    async def restart(self) -> None:
        """Once the pipeline is empty, so that nothing goes uncompared."""
        await self.settle()
        await self.send(Interrupt("restart"))

    async def settle(self) -> None:
        await Pin(self.dut.idle).next_high(self.dut.clk)
        await self.dut.clk.rising_edge

    def choose_order(self, order: str) -> None:
        if order == "paired":
            self.framer.order = signals.paired(self.channels)
        elif order == "shuffled":
            self.framer.order = self.rng.permutation(self.channels)

    def knob_writes(self) -> list[Write]:
        """For a test with the knobs `rate` and `polarity`."""
        polarity = Polarity[self.knobs["polarity"].upper()]
        return [Write(settings.RATE_KHZ, self.knobs["rate"]), Write(settings.POLARITY, polarity)]

    def level(self, name: str) -> Write:
        (level,) = self.profile.draw_level(self.rng, name).tolist()
        return Write(self.profile.row.level.address, level)

    async def make_sensitive(self) -> None:
        """So that `lively` gives many hits."""
        await self.write([self.level("least")])

    def lively(self, frames: int, *, fresh: bool = True) -> signals.Codes:
        """A signal with many hits. If `fresh`, it is preceded by the frames of a warm-up."""
        quiet = self.warm_up if fresh else 0
        return signals.noise(self.rng, (quiet + frames, self.channels), 2000, quiet)
