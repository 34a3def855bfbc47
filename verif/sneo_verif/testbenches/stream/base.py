"""The steps that stream tests are written in."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from sneo_models import settings
from sneo_models.settings import Polarity, Write
from sneo_verif.agents.detector import Interrupt, Samples
from sneo_verif.agents.pins import start_clock
from sneo_verif.runner import BenchTest, context
from sneo_verif.testbenches.stream import signals
from sneo_verif.testbenches.stream.env import StreamEnv
from sneo_verif.testbenches.stream.profile import profiles
from sneo_verif.testbenches.stream.sequences import Framer, Transactions

CLOCK_PS = 10_000
_CHUNK_FRAMES = 4096


class StreamTest(BenchTest):
    """Resets the detector, runs `stimulate`, and waits for the last answer."""

    def build_phase(self) -> None:
        self.profile = profiles()[context().top]
        self.env = StreamEnv("env", self, self.profile)
        self.channels: int = self.parameters["CHANNELS"]
        self.warm_up = self.profile.warm_up(self.parameters)
        self.framer = Framer(self.rng, np.arange(self.channels))

    async def stimulate(self) -> None:
        raise NotImplementedError

    async def run(self) -> None:
        start_clock(self.dut.clk, CLOCK_PS)
        await self.send(Interrupt("rst", after=1))
        await self.stimulate()
        await self.env.scoreboard.drain()

    async def send(self, *transactions: Samples | Interrupt) -> None:
        await Transactions(transactions).start(self.env.samples.sequencer)

    async def play(
        self, codes: NDArray[np.integer], stimulating: NDArray[np.bool_] | None = None
    ) -> None:
        for start in range(0, len(codes), _CHUNK_FRAMES):
            part = slice(start, start + _CHUNK_FRAMES)
            flags = None if stimulating is None else stimulating[part]
            await self.send(self.framer(codes[part], flags))

    async def write(self, writes: Iterable[Write]) -> None:
        await Transactions([list(writes)]).start(self.env.settings.sequencer)

    async def restart(self) -> None:
        """Once the pipeline is empty, so that nothing goes uncompared."""
        await self.settle()
        await self.send(Interrupt("restart"))

    async def settle(self) -> None:
        await self.dut.clk.rising_edge
        while not self.dut.idle.value:
            await self.dut.idle.value_change
            await self.dut.clk.rising_edge

    def choose_order(self) -> None:
        """For a test with the knob `order`."""
        if self.knobs["order"] == "paired":
            self.framer.order = signals.paired(self.channels)
        elif self.knobs["order"] == "shuffled":
            self.framer.order = self.rng.permutation(self.channels)

    def knob_writes(self) -> list[Write]:
        """For a test with the knobs `rate` and `polarity`."""
        polarity = Polarity[self.knobs["polarity"].upper()]
        return [Write(settings.RATE_KHZ, self.knobs["rate"]), Write(settings.POLARITY, polarity)]

    def level(self, name: str) -> Write:
        return Write(
            self.profile.row.level.address, int(self.profile.draw_level(self.rng, name)[0])
        )

    def lively(self, frames: int, *, fresh: bool = True) -> signals.Codes:
        """Noise that gives many hits. If `fresh`, it is preceded by the frames of a warm-up."""
        quiet = self.warm_up if fresh else 0
        return signals.noise(self.rng, (quiet + frames, self.channels), 2000, quiet)
