"""A monitor of the controller's own side."""

from typing import Any, NamedTuple

import cocotb
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.settings import RATES_HZ, Write
from sneo_verif.agents.base import Configured
from sneo_verif.agents.pins import Pin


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
    reset_cuts: tuple[str, str] | None = None
    """As a reset begins: the controller's state, and whether it is within a word."""


class Status(NamedTuple):
    refused_triggers: int
    """So far. The other fields are ports."""
    was_driven: int
    stopped: int
    chip_present: int
    cable_delay: int
    compliance: int
    armed: int
    program_ready: int
    refusals: int
    alarms: int
    stim_busy: int
    frame_stim: int
    frame_on: int
    frame_positive: int
    frame_settle: int
    frame_recovery: int

    def expect(self, frame: int, **wanted: int) -> None:
        for name, want in wanted.items():
            got = getattr(self, name)
            assert got == want, f"{name}: rtl {got:#x}, expected {want:#x} in frame {frame}"


class Reply(NamedTuple):
    number: int
    data: int
    time: int
    status: Status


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


class PortMonitor(Configured[Any], uvm_monitor):
    """An edge's inputs are published after its outputs, which they came too late to change.

    `statuses` has a Status after each SPI word, soon after any input while stopped, and at the end.
    `stops` has an item each time that the controller falls silent.
    """

    def build_phase(self) -> None:
        super().build_phase()
        self.replies = uvm_analysis_port("replies", self)
        self.pairs = uvm_analysis_port("pairs", self)
        self.log = uvm_analysis_port("log", self)
        self.inputs = uvm_analysis_port("inputs", self)
        self.statuses = uvm_analysis_port("statuses", self)
        self.stops = uvm_analysis_port("stops", self)
        self._refused = 0
        self._pins = Pins(self.config)
        self._levels = [getattr(self._pins, name) for name in Status._fields[1:]]

    async def run_phase(self) -> None:
        pins = self._pins
        await pins.clk.handle.rising_edge  # in reset: what the last test left is gone
        await pins.clk.handle.falling_edge
        self.inputs.write(self._read_inputs())
        cocotb.start_soon(self._watch_stops())
        taken = None
        while True:
            await pins.eventful.next_high(pins.clk)
            if pins.reply_valid.get():
                reply = pins.reply_index.get(), pins.reply_data.get(), pins.frame_time.get()
                self.replies.write(Reply(*reply, self._read_status()))
            if pins.sample_valid.get():
                place = pins.frame_time.get(), pins.sample_port.get(), pins.sample_index.get()
                self.pairs.write(Pair(*place, pins.sample_a.signed(), pins.sample_b.signed()))
            if pins.stim_log.get():
                fields = (getattr(pins, f"stim_{name}").get() for name in Logged._fields[1:])
                self.log.write(Logged(pins.frame_time.get(), *fields))
            self._refused += pins.trigger_refused.get()
            if taken:
                self.inputs.write(taken)
            taken = self._read_inputs() if pins.driven.get() else None
            if pins.at_rest.get():
                self.publish_status()

    async def _watch_stops(self) -> None:
        while True:
            await self._pins.stopped.handle.rising_edge
            self.stops.write(None)

    def extract_phase(self) -> None:
        self.publish_status()

    def publish_status(self, word: object = None) -> None:
        self.statuses.write(self._read_status())

    def _read_status(self) -> Status:
        return Status(self._refused, *[pin.get() for pin in self._levels])

    def _read_inputs(self) -> Inputs:
        pins, cuts = self._pins, None
        if pins.rst.get() and not pins.levels.get() >> 3:
            state = "stopped" if pins.stopped.get() else "frame" if pins.running.get() else "script"
            cuts = state, "between" if pins.cs_n.get() else "within"
        write = Write(pins.cfg_address.get(), pins.cfg_data.get()) if pins.cfg_valid.get() else None
        levels = pins.rst.get(), pins.run.get(), RATES_HZ[pins.rate.get()]
        pulses = pins.arm.get(), pins.disarm.get(), pins.host_alive.get(), pins.trigger.get()
        return Inputs(*levels, write, *pulses, pins.cancelled.get(), cuts)
