"""Tests of the UART's stimulation command."""

import itertools
from dataclasses import replace
from typing import ClassVar

from cocotb.triggers import Timer

from sneo_models.board.commands import STIMULATE, TIMEOUT_BITS
from sneo_models.board.uart import Parity
from sneo_verif.agents.base import Send
from sneo_verif.agents.uart_line import Bytes, Wiggle
from sneo_verif.agents.wires import Levels
from sneo_verif.runner import BenchTest, Knobs
from sneo_verif.testbenches.spike_path.config import CLOCK_NS, Line
from sneo_verif.testbenches.uart_command.env import CommandEnv


class CommandTest(BenchTest):
    KNOBS: ClassVar[Knobs] = {"parity": ("none", "odd", "even")}

    def build_phase(self) -> None:
        self.env = CommandEnv.create("env", self)

    async def reset(self, divisor: int | None = None) -> None:
        parity = Parity[self.knobs["parity"].upper()]
        self.line = Line(divisor or int(self.rng.integers(8, 12)), parity)
        held = Levels({"rst": 1, "divisor": self.line.divisor, "parity": parity}, 4)
        await Send(held, Levels({"rst": 0})).start(self.env.wires.sequencer)
        await self.dut.clk.falling_edge

    async def send(self, data: bytes, bad_parity_at: int | None = None, speed: float = 1) -> None:
        framing = replace(self.line.framing, baud=speed * self.line.framing.baud)
        await Send(Bytes(data, framing, bad_parity_at)).start(self.env.uart.sequencer)

    async def wiggle(self, *widths_ns: float) -> None:
        await Send(Wiggle(widths_ns)).start(self.env.uart.sequencer)

    async def wait(self, bits: float) -> None:
        await Timer(round(bits * self.line.divisor) * CLOCK_NS, "ns")

    async def expect_fired(self, count: int, after_bits: float = TIMEOUT_BITS + 14) -> None:
        await self.wait(after_bits)
        fired = self.env.scoreboard.fired
        assert fired == count, f"UART commands: {fired} fired, not {count}"


class Damage(CommandTest):
    """No single wrong bit, bad parity, break, glitch or stall fires; a sound command then does."""

    async def run(self) -> None:
        await self.reset()
        send, bit_ns = self.send, self.line.framing.bit_ns
        for bit in range(8 * len(STIMULATE)):
            await send((int.from_bytes(STIMULATE) ^ 1 << bit).to_bytes(len(STIMULATE)) + b"\0")
        for cut in range(len(STIMULATE)):
            if self.line.parity is not Parity.NONE:
                await send(STIMULATE + b"\0", bad_parity_at=cut)
            for widths in ((CLOCK_NS,), (30 * bit_ns,), (bit_ns, bit_ns, 9 * bit_ns)):
                await send(STIMULATE[:cut])
                await self.wiggle(*widths)
                await self.wait(2)
                await send(STIMULATE[cut:] + b"\0" if cut else b"")
        await self.stall(TIMEOUT_BITS + 3)
        await self.expect_fired(0)

        await self.stall(TIMEOUT_BITS - 3)
        await send(STIMULATE[:2] + STIMULATE + STIMULATE + STIMULATE[1:])
        await self.expect_fired(3)

    async def stall(self, bits: int) -> None:
        await self.send(STIMULATE[:3])
        await self.wait(bits - self.line.parity.character_bits)
        await self.send(STIMULATE[3:])


class Splices(CommandTest):
    """A command with any run of its characters left out or repeated does not fire."""

    KNOBS: ClassVar[Knobs] = {"parity": ("odd", "even")}

    async def run(self) -> None:
        cuts = range(len(STIMULATE) + 1)
        for divisor in (8, 9):  # characters an even and an odd number of clocks apart
            await self.reset(divisor)
            for head, tail in itertools.product(cuts, cuts):
                if STIMULATE not in (spliced := STIMULATE[:head] + STIMULATE[tail:]):
                    await self.send(spliced + b"\0")
            await self.expect_fired(0)


class Noise(CommandTest):
    """Random noise and random characters never fire, and every error is counted."""

    async def run(self) -> None:
        await self.reset()
        for _ in range(12):
            clocks = self.rng.geometric(1 / self.rng.choice((2, self.line.divisor, 40)), 60)
            await self.wiggle(*(clocks * CLOCK_NS).tolist())
            await self.wait(12)
            await self.send(self.rng.bytes(8))
        await self.expect_fired(0)


class Rates(CommandTest):
    """A sender 3% off is understood, as are the usual and the slowest rates. A reset forgets."""

    async def run(self) -> None:
        await self.reset(50)
        for speed in (0.97, 1.03):
            await self.send(STIMULATE, speed=speed)
        await self.send(STIMULATE[:4])
        await self.reset(50)
        await self.send(STIMULATE[4:] + b"\0")

        await self.reset(Line().divisor)
        await self.send(STIMULATE)
        await self.reset(0xFFFF)
        await self.send(b"\0")  # its error is timed to the clock, so each bit of the divisor counts
        await self.reset()
        await self.expect_fired(3, after_bits=2)
