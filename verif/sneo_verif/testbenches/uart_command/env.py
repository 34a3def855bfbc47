"""Sends anything at all to the command decoder, and judges it by what was on the line."""

from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, Timer
from pyuvm import uvm_component, uvm_env

from sneo_verif.agents.pins import Pin, start_clock
from sneo_verif.agents.uart_line import CLOCK_NS, Line, UartSender
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.uart_command.coverage import COMMANDS
from sneo_verif.testbenches.uart_command.line import verdicts

LATENCY_CLOCKS = 4


class CommandEnv(uvm_env):
    def __init__(self, name: str, parent: uvm_component) -> None:
        super().__init__(name, parent)
        dut: Any = cocotb.top
        self.dut = dut
        self.sender = UartSender(dut.rx, Line())
        self.fired = 0
        self._edges: list[float] = []
        self._pulses: list[tuple[str, float]] = []

    async def start(self, line: Line) -> None:
        start_clock(self.dut.clk, round(1000 * CLOCK_NS))
        await self.reset(line)
        cocotb.start_soon(self._watch_line())
        for name in ("fire", "error"):
            cocotb.start_soon(self._watch(name))

    async def reset(self, line: Line) -> None:
        """Whatever was under way is forgotten, by the design and by the check."""
        self.sender.line = line
        Pin(self.dut.divisor).set(line.divisor)
        Pin(self.dut.parity).set(line.parity)
        Pin(self.dut.rst).set(1)
        await ClockCycles(self.dut.clk, 4)
        Pin(self.dut.rst).set(0)
        await self.dut.clk.falling_edge
        self._edges.clear()

    async def wait(self, bits: float) -> None:
        await Timer(round(bits * self.sender.line.divisor) * CLOCK_NS, "ns")

    async def judge(self, after_bits: float = 270) -> None:
        """Compare every pulse since the last call, and its time, with what the line calls for."""
        await self.wait(after_bits)
        line, pulses, before = self.sender.line, InOrder("UART commands and errors"), None
        expected = list(verdicts(self._edges, line, get_sim_time("ns")))
        for kind, _ in self._pulses:
            pulses.observe(kind)
        for _, reason in expected:
            pulses.expect("fire" if reason == "command" else "error")
        pulses.finish()
        for (due_ns, reason), (_, at_ns) in zip(expected, self._pulses, strict=True):
            slack_ns = line.bit_ns * 4 if reason == "stopped_short" else CLOCK_NS
            off_ns = at_ns - due_ns - LATENCY_CLOCKS * CLOCK_NS
            assert abs(off_ns) <= slack_ns, f"UART commands: {reason} is {off_ns:.0f} ns off"
            COMMANDS.sample(verdict=reason, parity=line.parity.name.lower())
            COMMANDS.sample(command_follows=before if reason == "command" else None)
            before = "command" if reason == "command" else "error"
        self._edges.clear()
        self._pulses.clear()

    async def _watch_line(self) -> None:
        """An edge counts from the rising clock edge that catches it."""
        rx, clock = self.dut.rx, self.dut.clk
        while True:
            await rx.value_change
            await clock.rising_edge
            if Pin(rx).get() == len(self._edges) % 2:
                self._edges.append(get_sim_time("ns") - CLOCK_NS / 2)

    async def _watch(self, name: str) -> None:
        pin = Pin(getattr(self.dut, name))
        while True:
            await pin.next_high(self.dut.clk)
            self._pulses.append((name, get_sim_time("ns")))
            self.fired += name == "fire"
