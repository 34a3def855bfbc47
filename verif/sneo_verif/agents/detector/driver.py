"""Drive a detector's sample stream, resets and settings bus."""

import random
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

from cocotb_bus.drivers import BusDriver

from sneo_models.settings import Write
from sneo_verif.agents.pins import Pin


class Samples(NamedTuple):
    """One entry a sample, in stream order."""

    channels: Sequence[int]
    codes: Sequence[int]
    times: Sequence[int]
    stimulating: Sequence[int]
    gaps: Sequence[int]
    """Idle clocks before each."""


class Interrupt(NamedTuple):
    pin: str
    """rst or restart."""
    after: int = 0
    clocks: int = 1
    offering: bool = False
    """Offer a sample meanwhile, which must not be taken."""


class SampleDriver(BusDriver):
    """Sends Samples and Interrupts. Its clock must come from `start_clock`."""

    _signals: ClassVar = ["valid", "ready", "channel", "sample", "time", "stim"]

    def __init__(self, dut: Any) -> None:
        super().__init__(dut, "in", dut.clk, case_insensitive=False)
        self._valid, self._ready, *self._data = (Pin(getattr(self.bus, s)) for s in self._signals)
        self._resets = {"rst": Pin(dut.rst), "restart": Pin(dut.restart)}
        for pin in self._resets.values():
            pin.set(0)
        self._rest()

    async def _driver_send(self, transaction: Samples | Interrupt, sync: bool = True) -> None:
        if sync:
            await self.clock.rising_edge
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
                await self._wait(gap)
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
        await self._wait(interrupt.after)
        self._resets[interrupt.pin].set(1)
        self._valid.set(interrupt.offering)
        await self._wait(interrupt.clocks)
        self._resets[interrupt.pin].set(0)

    async def _wait(self, clocks: int) -> None:
        for _ in range(clocks):
            await self.clock.rising_edge

    def _rest(self) -> None:
        """Noise on the data pins shows up any use of them without `valid`."""
        self._valid.set(0)
        for pin in self._data:
            pin.set(random.getrandbits(pin.width))


class SettingsDriver(BusDriver):
    """Writes back to back on <name>_valid, _ready, _address and _data."""

    _signals: ClassVar = ["valid", "ready", "address", "data"]

    def __init__(self, entity: Any, name: str, clock: Any) -> None:
        super().__init__(entity, name, clock, case_insensitive=False)
        self._valid, self._ready, self._address, self._data = (
            Pin(getattr(self.bus, signal)) for signal in self._signals
        )
        self._rest()

    async def write(self, writes: Iterable[Write]) -> None:
        await self.send(list(writes))

    async def _driver_send(self, transaction: Sequence[Write], sync: bool = True) -> None:
        if sync:
            await self.clock.rising_edge
        for address, data in transaction:
            self._valid.set(1)
            self._address.set(address)
            self._data.set(data)
            await self._ready.next_high(self.clock)
            await self.clock.rising_edge
        self._rest()

    def _rest(self) -> None:
        """A legal-looking write stays on the pins, to show up any use of it without `valid`."""
        self._valid.set(0)
        self._address.set(random.choice((0x0000, 0x0001, 0x0002, 0x0010, 0x1000, 0x2000)))
        self._data.set(random.choice((0, 1, 2, 20, 30)))
