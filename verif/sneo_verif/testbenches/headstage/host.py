"""The virtual sequencer: what the board's registers would do to the controller, as sequences."""

from collections.abc import Iterable
from typing import Any

from cocotb.triggers import Timer
from pyuvm import ConfigDB, uvm_sequencer

from sneo_models.intan.bus import Address, Trigger
from sneo_models.intan.chip import CLOCKS_PER_SLOT, SLOTS
from sneo_models.settings import RATES_HZ, Write
from sneo_verif.agents.base import Configured, Send
from sneo_verif.agents.settings_bus import Burst
from sneo_verif.agents.wires import Levels, Set
from sneo_verif.testbenches.headstage.ports import Pins


class Host(Configured[Any], uvm_sequencer):
    """Its config is the bench's top, which it reads only to time what it sends."""

    wires: uvm_sequencer
    heartbeat: uvm_sequencer
    """Apart from `wires`, so that it delays nothing that is aimed at one clock."""
    settings: uvm_sequencer
    headstage: uvm_sequencer

    def build_phase(self) -> None:
        super().build_phase()
        self.pins, self.rate_hz = Pins(self.config), RATES_HZ[1]
        self._rng = ConfigDB().get(self, "", "run").rng
        self._edge = self.config.clk.rising_edge
        self._words = self.config.headstage.logged.value_change

    async def power_up(self) -> None:
        await self.until("cs_n", 0)
        await self._words
        await self.reset()
        await self.until("stopped")

    async def reset(self, clocks: int = 1) -> None:
        await self.pulse("rst", clocks=clocks)

    async def start(self, rate_hz: int, writes: Iterable[Write] = (), *, wait: bool = True) -> None:
        await self.set_rate(rate_hz)
        await self.write(writes)
        await Set(run=1).start(self.wires)
        if wait:
            await self.until("running")

    async def stop(self) -> None:
        await self.request_stop()
        await self.until("stopped")

    async def request_stop(self) -> None:
        await self._mid_word()
        await Set(run=0).start(self.wires)
        await self.clocks(3)

    async def set_rate(self, rate_hz: int) -> None:
        await self._mid_word()
        await Set(rate=RATES_HZ.index(rate_hz)).start(self.wires)
        self.rate_hz = rate_hz
        await self.clocks(3)

    async def write(self, writes: Iterable[Write]) -> None:
        await Send(Burst(writes)).start(self.settings)

    async def clear(self, refusals: int = 0xFFFF) -> None:
        await self._mid_word()
        masked = [Write(each, refusals) for each in (Address.CLEAR_REFUSALS, Address.CLEAR_ALARMS)]
        await self.write([*masked, Write(Address.CLEAR_COMPLIANCE, 0)])

    async def pulse(self, name: str, value: int = 1, *, clocks: int = 1) -> None:
        sequencer = self.heartbeat if name == "host_alive" else self.wires
        await Send(Levels({name: value}, clocks), Levels({name: 0})).start(sequencer)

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
        await self.frames(self._rng.uniform(0, frames))

    async def _mid_word(self) -> None:
        """The scoreboard does not know the clock or two that a stop or a flag takes to land."""
        if not self.pins.stopped.get():
            await self._words
        await self.clocks(39)
