"""An agent for pins that hold a level: resets, enables, settings and flags."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_verif.agents.base import Agent, Configured, Driver, Send
from sneo_verif.agents.pins import Pin


@dataclass(frozen=True)
class WiresConfig:
    pins: Any = None
    """The module whose inputs are driven."""
    clock: Any = None
    initial: Mapping[str, int] = field(default_factory=dict)
    watched: Mapping[str, Any] = field(default_factory=dict)
    """Handles, by the name under which their changes are published."""


class Levels(NamedTuple):
    values: Mapping[str, int]
    clocks: int = 1
    """They stand for this long, at least."""


class Change(NamedTuple):
    name: str
    value: int
    at_ns: float


class Set(Send):
    """Changes some pins together, after a rising edge."""

    def __init__(self, **values: int) -> None:
        super().__init__(Levels(values))


class Hold(Send):
    """Takes one pin to `level` for some clocks, and then to the other level."""

    def __init__(self, pin: str, level: int, clocks: int) -> None:
        super().__init__(Levels({pin: level}, clocks), Levels({pin: 1 - level}))


class WiresDriver(Driver[WiresConfig]):
    async def run_phase(self) -> None:
        self._set(self.config.initial)
        await super().run_phase()

    async def drive(self, transaction: Levels) -> None:
        await self.config.clock.rising_edge
        self._set(transaction.values)
        if transaction.clocks > 1:
            await ClockCycles(self.config.clock, transaction.clocks - 1)

    def _set(self, values: Mapping[str, int]) -> None:
        for name, value in values.items():
            Pin(getattr(self.config.pins, name)).set(value)


class WiresMonitor(Configured[WiresConfig], uvm_monitor):
    """Publishes each Change on `changes`. A pin may be unknown only until its first value."""

    def build_phase(self) -> None:
        super().build_phase()
        self.changes = uvm_analysis_port("changes", self)

    async def run_phase(self) -> None:
        for name, handle in self.config.watched.items():
            cocotb.start_soon(self._watch(name, Pin(handle)))

    async def _watch(self, name: str, pin: Pin) -> None:
        known = False
        while True:
            await pin.handle.value_change
            if known := known or pin.bits().isdigit():
                self.changes.write(Change(name, pin.get(), get_sim_time("ns")))


class WiresAgent(Agent[WiresConfig]):
    MONITOR, DRIVER = WiresMonitor, WiresDriver
