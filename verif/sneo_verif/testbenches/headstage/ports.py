"""The controller's own side: a monitor of its ports, and a host that drives them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import cocotb
from cocotb.triggers import Timer
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.intan.bus import Address, Trigger
from sneo_models.intan.chip import CLOCKS_PER_SLOT, SLOTS
from sneo_models.settings import RATES_HZ, Write
from sneo_verif.agents.pins import Pin
from sneo_verif.runner import context
from sneo_verif.testbenches.headstage.coverage import RESET


class Pins:
    """Any signal of the bench's top, as a Pin."""

    def __init__(self, dut: Any) -> None:
        self._dut = dut

    def __getattr__(self, name: str) -> Pin:
        pin = vars(self)[name] = Pin(getattr(self._dut, name))
        return pin


class Inputs(NamedTuple):
    """What a clock edge took."""

    rst: int
    run: int
    rate_hz: int
    write: Write | None
    arm: int
    disarm: int
    host_alive: int
    trigger: int
    cancelled: int


class Reply(NamedTuple):
    number: int
    data: int
    time: int


class Pair(NamedTuple):
    time: int
    port: int
    slot: int
    a: int
    b: int


class Logged(NamedTuple):
    time: int
    source: int
    channel: int
    amplitude: int
    width: int
    sham: bool
    settle_all: bool


class PortMonitor(uvm_monitor):
    """An edge's inputs are published after its outputs, which they came too late to change."""

    def build_phase(self) -> None:
        self.replies = uvm_analysis_port("replies", self)
        self.pairs = uvm_analysis_port("pairs", self)
        self.log = uvm_analysis_port("log", self)
        self.inputs = uvm_analysis_port("inputs", self)
        self.refused = 0
        self.pins = Pins(cocotb.top)

    async def run_phase(self) -> None:
        pins = self.pins
        await pins.clk.handle.rising_edge  # in reset: what the last test left is gone
        await pins.clk.handle.falling_edge
        self.inputs.write(self._read_inputs())
        taken = None
        while True:
            await pins.eventful.next_high(pins.clk)
            if pins.reply_valid.get():
                reply = Reply(pins.reply_index.get(), pins.reply_data.get(), pins.frame_time.get())
                self.replies.write(reply)
            if pins.sample_valid.get():
                place = pins.frame_time.get(), pins.sample_port.get(), pins.sample_index.get()
                self.pairs.write(Pair(*place, pins.sample_a.signed(), pins.sample_b.signed()))
            if pins.stim_log.get():
                fields = (getattr(pins, f"stim_{name}").get() for name in Logged._fields[1:])
                self.log.write(Logged(pins.frame_time.get(), *fields))
            self.refused += pins.trigger_refused.get()
            if taken:
                self.inputs.write(taken)
            taken = self._read_inputs() if pins.driven.get() else None

    def _read_inputs(self) -> Inputs:
        pins = self.pins
        if pins.rst.get() and not pins.levels.get() >> 3:
            state = "stopped" if pins.stopped.get() else "frame" if pins.running.get() else "script"
            RESET.sample(state=state, word="between" if pins.cs_n.get() else "within")
        write = Write(pins.cfg_address.get(), pins.cfg_data.get()) if pins.cfg_valid.get() else None
        levels = pins.rst.get(), pins.run.get(), RATES_HZ[pins.rate.get()]
        pulses = pins.arm.get(), pins.disarm.get(), pins.host_alive.get(), pins.trigger.get()
        return Inputs(*levels, write, *pulses, pins.cancelled.get())


class Host:
    """Drives the controller as the board's registers would."""

    def __init__(self, dut: Any) -> None:
        self.pins = Pins(dut)
        self.rate_hz = RATES_HZ[1]
        self._edge = dut.clk.rising_edge
        self._words = dut.headstage.logged.value_change

    async def power_up(self) -> None:
        for name in ("run", "cfg_valid", "arm", "disarm", "host_alive", "trigger", "cancelled"):
            getattr(self.pins, name).set(0)
        self.pins.rst.set(1)
        await self._words
        await self.reset()
        await self.until("stopped")

    async def reset(self, clocks: int = 1) -> None:
        await self.pulse("rst", clocks=clocks)

    async def start(self, rate_hz: int, writes: Iterable[Write] = (), *, wait: bool = True) -> None:
        await self.set_rate(rate_hz)
        await self.write(writes)
        await self._edge
        self.pins.run.set(1)
        if wait:
            await self.until("running")

    async def stop(self) -> None:
        await self.request_stop()
        await self.until("stopped")

    async def request_stop(self) -> None:
        await self._mid_word()
        self.pins.run.set(0)
        await self.clocks(3)

    async def set_rate(self, rate_hz: int) -> None:
        await self._mid_word()
        self.pins.rate.set(RATES_HZ.index(rate_hz))
        self.rate_hz = rate_hz
        await self.clocks(3)

    async def write(self, writes: Iterable[Write]) -> None:
        for address, data in writes:
            await self._edge
            self.pins.cfg_valid.set(1)
            self.pins.cfg_address.set(address)
            self.pins.cfg_data.set(data)
        await self._edge
        self.pins.cfg_valid.set(0)

    async def clear(self, refusals: int = 0xFFFF) -> None:
        await self._mid_word()
        await self.write(
            [Write(Address.CLEAR_REFUSALS, refusals), Write(Address.CLEAR_COMPLIANCE, 0)]
        )

    async def pulse(self, name: str, value: int = 1, *, clocks: int = 1) -> None:
        await self._edge
        getattr(self.pins, name).set(value)
        await self.clocks(clocks)
        getattr(self.pins, name).set(0)

    async def trigger(self, source: Trigger = Trigger.HOST) -> None:
        await self.pulse("trigger", 1 << source)

    async def until(self, name: str, value: int = 1) -> None:
        pin = getattr(self.pins, name)
        while pin.bits() != f"{value:0{pin.width}b}":
            await pin.handle.value_change
        await self.clocks(2)

    async def slot(self, number: int) -> None:
        """Wait for the next start of this slot; it returns as CS falls."""
        while self.pins.reply_index.get() == number:
            await self.pins.reply_index.handle.value_change
        await self.until("reply_index", number)

    async def clocks(self, count: int) -> None:
        if count > 10:
            await Timer(round((count - 0.5) * 1e12 / self.rate_hz / SLOTS / CLOCKS_PER_SLOT), "ps")
            count = 1
        for _ in range(count):
            await self._edge

    async def frames(self, count: float) -> None:
        await self.clocks(round(count * SLOTS * CLOCKS_PER_SLOT))

    async def dawdle(self, frames: float = 1) -> None:
        """Wait for any clock within this many frames."""
        await self.frames(context().rng.uniform(0, frames))

    async def _mid_word(self) -> None:
        """The scoreboard does not know the clock or two that a stop or a flag takes to land."""
        if not self.pins.stopped.get():
            await self._words
        await self.clocks(40)
