"""Tests of the UART's stimulation command."""

import itertools
from typing import ClassVar

from sneo_models.board.commands import STIMULATE, TIMEOUT_BITS
from sneo_models.board.uart import Parity
from sneo_verif.agents.uart_line import CLOCK_NS, Line
from sneo_verif.runner import BenchTest, Knobs
from sneo_verif.testbenches.uart_command.env import CommandEnv


class CommandTest(BenchTest):
    KNOBS: ClassVar[Knobs] = {"parity": ("none", "odd", "even")}

    def build_phase(self) -> None:
        self.env = CommandEnv("env", self)
        self.line = Line(int(self.rng.integers(8, 12)), Parity[self.knobs["parity"].upper()])


class Damage(CommandTest):
    """No single wrong bit, bad parity, break, glitch or stall fires; a sound command then does."""

    async def run(self) -> None:
        env, send, bit_ns = self.env, self.env.sender.send, self.line.bit_ns
        await env.start(self.line)
        for bit in range(8 * len(STIMULATE)):
            await send((int.from_bytes(STIMULATE) ^ 1 << bit).to_bytes(len(STIMULATE)) + b"\0")
        for cut in range(len(STIMULATE)):
            if self.line.parity is not Parity.NONE:
                await send(STIMULATE + b"\0", bad_parity_at=cut)
            for widths in ((CLOCK_NS,), (30 * bit_ns,), (bit_ns, bit_ns, 9 * bit_ns)):
                await send(STIMULATE[:cut])
                await env.sender.wiggle(widths)
                await env.wait(2)
                await send(STIMULATE[cut:] + b"\0" if cut else b"")
        await self.stall(TIMEOUT_BITS + 3)
        await env.judge()
        assert not env.fired, "UART commands: a damaged one fired"

        await self.stall(TIMEOUT_BITS - 3)
        await send(STIMULATE[:2] + STIMULATE + STIMULATE + STIMULATE[1:])
        await env.judge()
        assert env.fired == 3, f"UART commands: {env.fired} of 3 fired"

    async def stall(self, bits: int) -> None:
        await self.env.sender.send(STIMULATE[:3])
        await self.env.wait(bits - self.line.parity.character_bits)
        await self.env.sender.send(STIMULATE[3:])


class Splices(CommandTest):
    """A command with any run of its characters left out or repeated does not fire."""

    KNOBS: ClassVar[Knobs] = {"parity": ("odd", "even")}

    async def run(self) -> None:
        env, cuts = self.env, range(len(STIMULATE) + 1)
        await env.start(self.line)
        for divisor in (8, 9):  # characters an even and an odd number of clocks apart
            await env.reset(self.line._replace(divisor=divisor))
            for head, tail in itertools.product(cuts, cuts):
                if STIMULATE not in (spliced := STIMULATE[:head] + STIMULATE[tail:]):
                    await env.sender.send(spliced + b"\0")
            await env.judge()
        assert not env.fired, "UART commands: a spliced one fired"


class Noise(CommandTest):
    """Random noise and random characters never fire, and every error is counted."""

    async def run(self) -> None:
        env, rng = self.env, self.rng
        await env.start(self.line)
        for _ in range(12):
            clocks = rng.geometric(1 / rng.choice((2, self.line.divisor, 40)), 60)
            await env.sender.wiggle((clocks * CLOCK_NS).tolist())
            await env.wait(12)
            await env.sender.send(rng.bytes(8))
        await env.judge()
        assert not env.fired, "UART commands: noise fired"


class Rates(CommandTest):
    """A sender 3% off is understood, as are the usual and the slowest rates. A reset forgets."""

    async def run(self) -> None:
        env, send = self.env, self.env.sender.send
        line = self.line._replace(divisor=50)
        await env.start(line)
        for speed in (0.97, 1.03):
            await send(STIMULATE, speed=speed)
        await env.judge(2)
        await send(STIMULATE[:4])
        await env.reset(line)
        await send(STIMULATE[4:] + b"\0")
        await env.judge(2)

        await env.reset(line._replace(divisor=Line().divisor))
        await send(STIMULATE)
        await env.judge(2)
        await env.reset(line._replace(divisor=0xFFFF))
        await env.sender.wiggle([CLOCK_NS])
        await env.judge(0.51)
        await env.reset(line)
        assert env.fired == 3, f"UART commands: {env.fired} of 3 fired"
