"""Drives a spike_path from all three of its clocks."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, Lock, Timer
from pyuvm import uvm_component, uvm_env, uvm_sequencer

from sneo_verif.agents.pins import Pin, start_clock
from sneo_verif.agents.sample_fifo import DataClock, Frame, SamplePairDriver
from sneo_verif.agents.uart_line import CLOCK_NS, Line
from sneo_verif.agents.usb_fifo import UsbPins, UsbReader
from sneo_verif.runner import context
from sneo_verif.testbenches.spike_path.checker import SpikePathChecker
from sneo_verif.testbenches.spike_path.sequences import Frames

FRAME_CLOCKS = 2800
TI_PERIOD_PS = 20_833


class PathEnv(uvm_env):
    """What is the same for the spike path alone and inside the stock firmware's wrapper."""

    def __init__(self, name: str, parent: uvm_component, path: Any, usb: UsbPins) -> None:
        super().__init__(name, parent)
        self.dut: Any = cocotb.top
        self.path = path
        self.checker = SpikePathChecker("checker", self, path, context().parameters, usb)
        self.sequencer = uvm_sequencer("sequencer", self)
        self.reader = UsbReader(usb)
        self.polling = False
        self._pipe = Lock()

    async def start_clocks(self, rate_khz: int, data_clock: DataClock) -> None:
        """Each begins at a phase of its own."""
        data_clock.period_ps = round(1e9 / (rate_khz * FRAME_CLOCKS))
        for clock, period_ps in (
            (self.dut.clk, round(1000 * CLOCK_NS)),
            (self.dut.data_clk, data_clock.period_ps),
            (self.dut.ti_clk, TI_PERIOD_PS),
        ):
            await Timer(int(context().rng.integers(1, period_ps)), "ps")
            start_clock(clock, period_ps)

    def poll(self, period_ns: int) -> None:
        """Read the USB FIFO this often, for as long as `polling` is left true."""

        async def host() -> None:
            while True:
                await Timer(period_ns, "ns")
                async with self._pipe:
                    if self.polling:
                        await self.reader.read(await self.reader.waiting())

        self.polling = True
        cocotb.start_soon(host())

    async def set_run(self, level: int) -> None:
        await self.dut.ti_clk.rising_edge
        Pin(self.dut.run).set(level)

    async def until_room(self) -> None:
        await Pin(self.path.in_room).next_high(self.dut.data_clk)

    async def play(self, frames: Iterable[Frame]) -> None:
        await self.dut.data_clk.rising_edge
        await Frames(frames).start(self.sequencer)

    async def settle(self) -> None:
        """Let every FIFO run dry, and check the counts."""
        uart = self.checker.uart
        await self.checker.detector.drain()
        async with self._pipe:
            await self.reader.drain()
        while uart.queued or uart.monitor.busy or get_sim_time("ns") < uart.free_ns + 10 * CLOCK_NS:
            await Timer(uart.monitor.line.character_ns, "ns", round_mode="ceil")
        self.checker.check_counts()


class LinkEnv(PathEnv):
    def __init__(self, name: str, parent: uvm_component) -> None:
        super().__init__(name, parent, cocotb.top, UsbPins.of(cocotb.top))
        self.driver = SamplePairDriver("driver", self, self.dut)
        self.driver.seq_item_port.connect(self.sequencer.seq_item_export)
        self.channels = 32 * self.checker.ports
        self.times: Iterator[int] = itertools.count()

    async def start(self, rate_khz: int, line: Line) -> None:
        for pin, value in (("rst", 1), ("run", 0), ("present", -1)):
            Pin(getattr(self.dut, pin)).set(value)
        await self.start_clocks(rate_khz, self.driver.clock)
        await ClockCycles(self.dut.clk, 40)
        Pin(self.dut.rst).set(0)
        self.set_line(line)

    def set_line(self, line: Line) -> None:
        self.drive_line(line)
        self.checker.uart.monitor.listen(line)

    def drive_line(self, line: Line) -> None:
        for field, value in line._asdict().items():
            Pin(getattr(self.dut, f"uart_{field}")).set(value)

    async def begin_run(self) -> None:
        await self.set_run(1)
        await self.until_room()
