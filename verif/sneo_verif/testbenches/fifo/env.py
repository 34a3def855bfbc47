"""A writer and a reader on either FIFO, and a scoreboard that holds it to its exact depth."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import cocotb
from cocotb_bus.bus import Bus
from pyuvm import ConfigDB, uvm_analysis_port, uvm_env, uvm_monitor, uvm_scoreboard

from sneo_verif.agents.base import Agent, Configured, Driver, export, place
from sneo_verif.agents.pins import Pin, start_clock
from sneo_verif.agents.usb_fifo import FifoAgent, FifoConfig
from sneo_verif.agents.wires import WiresAgent, WiresConfig
from sneo_verif.scoreboards.in_order import InOrder


@dataclass(frozen=True)
class WriterConfig:
    pins: Any
    clock: Any


class WriteDriver(Driver[WriterConfig]):
    """Offers each word for one clock, whether or not there is room."""

    async def run_phase(self) -> None:
        Pin(self.config.pins.in_valid).set(0)
        await super().run_phase()

    async def drive(self, transaction: Iterable[int]) -> None:
        valid, data = Pin(self.config.pins.in_valid), Pin(self.config.pins.in_data)
        await self.config.clock.rising_edge
        valid.set(1)
        for word in transaction:
            data.set(word)
            await self.config.clock.rising_edge
        valid.set(0)


class WriteMonitor(Configured[WriterConfig], uvm_monitor):
    """Publishes on `words` each one that is taken."""

    def build_phase(self) -> None:
        super().build_phase()
        self.words = uvm_analysis_port("words", self)

    async def run_phase(self) -> None:
        pins = self.config.pins
        valid, ready, data = map(Pin, (pins.in_valid, pins.in_ready, pins.in_data))
        await pins.in_valid.rising_edge
        while True:
            await valid.next_high(self.config.clock)
            if ready.get():
                self.words.write(data.get())


class WriteAgent(Agent[WriterConfig]):
    MONITOR, DRIVER = WriteMonitor, WriteDriver


class FifoScoreboard(uvm_scoreboard):
    def build_phase(self) -> None:
        self.words = InOrder("FIFO words")
        self.in_export = export(self, self.words.expect)
        self.out_export = export(self, self.words.observe)

    def check_phase(self) -> None:
        self.words.finish()


class FifoEnv(uvm_env):
    def build_phase(self) -> None:
        dut: Any = cocotb.top
        self.run = ConfigDB().get(self, "", "run")
        crossing = hasattr(dut, "out_clk")
        self.clocks = (dut.in_clk, dut.out_clk) if crossing else (dut.clk,)
        self.emptying = "out_flush" if crossing else "rst"
        names = {"read": "ready", "data": "data", "words": "valid"}
        output = Bus(dut, "out", names, case_insensitive=False)
        reader = FifoConfig(output, self.clocks[-1], decode=lambda words: words[0], latency=0)
        wires = WiresConfig(dut, self.clocks[-1], {self.emptying: 1})
        self.writer = place(WriteAgent, "writer", self, WriterConfig(dut, self.clocks[0]))
        self.reader = place(FifoAgent, "reader", self, reader)
        self.wires = place(WiresAgent, "wires", self, wires)
        self.scoreboard = FifoScoreboard.create("scoreboard", self)

    def connect_phase(self) -> None:
        self.writer.monitor.words.connect(self.scoreboard.in_export)
        self.reader.monitor.records.connect(self.scoreboard.out_export)

    async def run_phase(self) -> None:
        for clock in self.clocks:
            start_clock(clock, int(self.run.rng.integers(10_000, 21_000)))
