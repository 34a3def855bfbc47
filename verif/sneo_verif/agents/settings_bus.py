"""An agent for any bus of register writes: <prefix>_valid, _address, _data and perhaps _ready."""

import random
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from cocotb_bus.bus import Bus
from cocotb_bus.drivers import BusDriver
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.settings import Write
from sneo_verif.agents.base import Agent, Configured, Driver
from sneo_verif.agents.pins import Pin, clocks

_SIGNALS = ["valid", "address", "data"]


@dataclass(frozen=True)
class SettingsConfig:
    pins: Any
    """The module that has the bus."""
    clock: Any
    prefix: str = "cfg"


class Burst(NamedTuple):
    """Writes sent back to back: `await Send(Burst(writes)).start(agent.sequencer)`."""

    writes: Iterable[Write]
    after: int = 1
    """Rising edges to wait first. Give 0 only on a rising edge, where every Burst ends."""


def _ready(config: SettingsConfig) -> Pin | None:
    handle = getattr(config.pins, f"{config.prefix}_ready", None)
    return None if handle is None else Pin(handle)


class SettingsBus(BusDriver):
    _signals: ClassVar = _SIGNALS

    def __init__(self, config: SettingsConfig) -> None:
        super().__init__(config.pins, config.prefix, config.clock, case_insensitive=False)
        self._valid, self._address, self._data = (Pin(getattr(self.bus, s)) for s in _SIGNALS)
        self._ready = _ready(config)
        self._addresses = [0, 1, 2]
        self._rest()

    async def _driver_send(self, transaction: Burst, sync: bool = True) -> None:
        await clocks(self.clock, transaction.after)
        for address, data in transaction.writes:
            self._valid.set(1)
            self._address.set(address)
            self._data.set(data)
            self._addresses.append(address)
            if self._ready:
                await self._ready.next_high(self.clock)
            await self.clock.rising_edge
        self._rest()

    def _rest(self) -> None:
        """A legal-looking write stays on the pins, to show up any use of it without `valid`."""
        self._valid.set(0)
        self._address.set(random.choice(self._addresses))
        self._data.set(random.choice((0, 1, 2, 20, 30)))


class SettingsDriver(Driver[SettingsConfig]):
    def build_phase(self) -> None:
        super().build_phase()
        self._bus = SettingsBus(self.config)

    async def drive(self, transaction: Burst) -> None:
        await self._bus.send(transaction)


class SettingsMonitor(Configured[SettingsConfig], uvm_monitor):
    """Publishes each Write on `writes`, half a clock before the design takes it."""

    def build_phase(self) -> None:
        super().build_phase()
        self.writes = uvm_analysis_port("writes", self)

    async def run_phase(self) -> None:
        config = self.config
        bus = Bus(config.pins, config.prefix, _SIGNALS, case_insensitive=False)
        (valid, address, data), ready = (Pin(getattr(bus, s)) for s in _SIGNALS), _ready(config)
        await valid.handle.rising_edge  # it may be unknown until the first reset
        while True:
            await valid.next_high(config.clock)
            if not ready or ready.get():
                self.writes.write(Write(address.get(), data.get()))


class SettingsAgent(Agent[SettingsConfig]):
    MONITOR, DRIVER = SettingsMonitor, SettingsDriver
