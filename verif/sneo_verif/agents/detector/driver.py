"""Drives a detector's sample stream and its two resets."""

import random
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from cocotb_bus.drivers import BusDriver

from sneo_verif.agents.base import Driver
from sneo_verif.agents.detector.config import DetectorConfig
from sneo_verif.agents.pins import Pin, clocks


class Samples(NamedTuple):
    """One entry per sample, in stream order."""

    channels: Sequence[int]
    codes: Sequence[int]
    times: Sequence[int]
    stimulating: Sequence[int]
    gaps: Sequence[int]
    """Idle clocks before each."""

    def part(self, start: int, stop: int) -> "Samples":
        return Samples(*(column[start:stop] for column in self))


class Interrupt(NamedTuple):
    pin: str
    """rst or restart."""
    after: int = 0
    clocks: int = 1
    offering: bool = False
    """Offer a sample meanwhile, which must not be taken."""


class SampleBus(BusDriver):
    """Sends Samples and Interrupts. Its clock must come from cocotb, not from the HDL."""

    _signals: ClassVar = ["valid", "ready", "channel", "sample", "time", "stim"]

    def __init__(self, dut: Any) -> None:
        super().__init__(dut, "in", dut.clk, case_insensitive=False)
        self._valid, self._ready, *self._data = (Pin(getattr(self.bus, s)) for s in self._signals)
        self._resets = {"rst": Pin(dut.rst), "restart": Pin(dut.restart)}
        for pin in self._resets.values():
            pin.set(0)
        self._rest()

    async def _driver_send(self, transaction: Samples | Interrupt, sync: bool = True) -> None:
        await clocks(self.clock, sync)
        if isinstance(transaction, Interrupt):
            await self._interrupt(transaction)
        else:
            await self._stream(transaction)
        self._rest()

    async def _stream(self, samples: Samples) -> None:
        edge, valid, ready = self.clock.rising_edge, self._valid, self._ready
        channel_pin, code_pin, time_pin, stim_pin = self._data
        held = None
        for channel, code, time, stim, gap in zip(*samples, strict=True):
            if gap:
                self._rest()
                await clocks(self.clock, gap)
            if gap or held != (time, stim):
                held = (time, stim)
                valid.set(1)
                time_pin.set(time)
                stim_pin.set(stim)
            channel_pin.set(channel)
            code_pin.set(code)
            await edge
            while not ready.get():
                await ready.handle.value_change
                await edge

    async def _interrupt(self, interrupt: Interrupt) -> None:
        await clocks(self.clock, interrupt.after)
        self._resets[interrupt.pin].set(1)
        self._valid.set(interrupt.offering)
        await clocks(self.clock, interrupt.clocks)
        self._resets[interrupt.pin].set(0)

    def _rest(self) -> None:
        """Noise on the data pins shows up any use of them without `valid`."""
        self._valid.set(0)
        for pin in self._data:
            pin.set(random.getrandbits(pin.width))


class SampleDriver(Driver[DetectorConfig]):
    """Each transaction ends on a rising edge, so the next can follow with no idle clock."""

    def build_phase(self) -> None:
        super().build_phase()
        self._bus = SampleBus(self.config.pins)

    async def drive(self, transaction: Samples | Interrupt) -> None:
        await self._bus.send(transaction, sync=False)
