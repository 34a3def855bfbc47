"""The test that each shipped FIFO is given."""

import random

import cocotb
from cocotb.triggers import Timer

from sneo_verif.agents.base import Send
from sneo_verif.agents.usb_fifo import Drain, Read
from sneo_verif.agents.wires import Hold
from sneo_verif.runner import BenchTest
from sneo_verif.testbenches.fifo.env import FifoEnv


class FillAndWrap(BenchTest):
    """It takes exactly its depth, refuses more, and gives all back, until its pointers wrap."""

    def build_phase(self) -> None:
        self.env = FifoEnv.create("env", self)

    async def run(self) -> None:
        env, depth = self.env, 1 << self.parameters["DEPTH_LOG2"]
        await Hold(env.emptying, 1, 4).start(env.wires.sequencer)
        await Timer(500, "ns")
        for _ in range(2):
            reading = cocotb.start_soon(Read(40).start(env.reader.sequencer))
            await self.write(19)  # also moves the place at which it will be full
            await reading
            await Drain().start(env.reader.sequencer)
            await Timer(200, "ns")
            await self.write(depth + 3)
            held = len(env.scoreboard.words.expected)
            assert held == depth, f"FIFO depth: it took {held} words, not {depth}"
            await Read(depth + 3).start(env.reader.sequencer)
            await Timer(200, "ns")

    async def write(self, count: int) -> None:
        words = [random.getrandbits(self.parameters["WIDTH"]) for _ in range(count)]
        await Send(words).start(self.env.writer.sequencer)
        await Timer(200, "ns")
