"""An agent that plays frames into the reference, and stalls its output as a detector would."""

import random
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cocotb
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_verif.agents.base import Agent, Configured, Driver
from sneo_verif.agents.pins import Pin, clocks

_FIELDS = ("channel", "sample", "time", "stim")


@dataclass(frozen=True)
class AverageConfig:
    pins: Any
    channels: int

    def pin(self, name: str) -> Pin:
        return Pin(getattr(self.pins, name))

    def stream(self, side: str) -> list[Pin]:
        return [self.pin(f"{side}_{name}") for name in ("valid", "ready", *_FIELDS)]


class Sample(NamedTuple):
    channel: int
    code: int
    time: int
    stim: int


class Frame(NamedTuple):
    samples: Sequence[Sample]
    stalls: float = 0
    """The chance of an idle clock, on either side."""


class Choice(NamedTuple):
    """It waits until the last frame has left."""

    averaged: Collection[int]


class Stop(NamedTuple):
    after_clocks: int = 0


class Seen(NamedTuple):
    side: str
    sample: Sample
    clock: int
    averaged: int
    too_few: bool
    stalled: bool


class AverageDriver(Driver[AverageConfig]):
    async def run_phase(self) -> None:
        self._stalls = 0.0
        for name in ("running", "in_valid", "averaged"):
            self.config.pin(name).set(0)
        cocotb.start_soon(self._take())
        await super().run_phase()

    async def drive(self, transaction: Frame | Choice | Stop) -> None:
        config, clk = self.config, self.config.pins.clk
        if isinstance(transaction, Frame):
            await self._send(transaction)
        elif isinstance(transaction, Stop):
            await clocks(clk, transaction.after_clocks)
            config.pin("running").set(0)
            await clocks(clk, 3)
            config.pin("running").set(1)
        else:
            await config.pin("empty").next_high(clk)
            await clk.rising_edge
            config.pin("averaged").set(sum(1 << channel for channel in transaction.averaged))
            await clocks(clk, 3)

    async def _send(self, frame: Frame) -> None:
        (valid, ready, *fields), clk = self.config.stream("in"), self.config.pins.clk
        self._stalls = frame.stalls
        for sample in frame.samples:
            while random.random() < frame.stalls:
                valid.set(0)
                await clk.rising_edge
            valid.set(1)
            for pin, value in zip(fields, sample, strict=True):
                pin.set(value)
            await ready.next_high(clk)
            await clk.rising_edge
        valid.set(0)

    async def _take(self) -> None:
        ready = self.config.pin("out_ready")
        while True:
            ready.set(random.random() >= self._stalls)
            await self.config.pins.clk.rising_edge


class AverageMonitor(Configured[AverageConfig], uvm_monitor):
    """Publishes on `reports` each sample that is Seen to go in or out, and each Stop."""

    def build_phase(self) -> None:
        super().build_phase()
        self.reports = uvm_analysis_port("reports", self)

    async def run_phase(self) -> None:
        config = self.config
        running, averaged, too_few = map(config.pin, ("running", "averaged", "too_few"))
        sides = {side: config.stream(side) for side in ("in", "out")}
        await running.handle.rising_edge
        clock, stalled = 0, False
        while True:
            await config.pins.clk.falling_edge
            clock += 1
            if not running.get():
                self.reports.write(Stop())
                continue
            for side, (valid, ready, channel, code, time, stim) in sides.items():
                if valid.get() and ready.get():
                    sample = Sample(channel.get(), code.signed(), time.get(), stim.get())
                    flags = bool(too_few.get()), stalled
                    self.reports.write(Seen(side, sample, clock, averaged.get(), *flags))
            valid, ready = sides["out"][:2]
            stalled = bool(valid.get() and not ready.get())


class AverageAgent(Agent[AverageConfig]):
    MONITOR, DRIVER = AverageMonitor, AverageDriver
