"""An agent for Intan's stock controller, as far as the add-on sees it."""

import random
from dataclasses import dataclass
from typing import Any

from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_verif.agents.base import Agent, Configured
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import SLOTS, Frame, FrameDriver, Sample

REPLIES = 20
ZERO_CODE = 0x8000

_PINS = ("reply_valid", "reply_number", "reply_1", "reply_2", "timestamp", "stimulating")


@dataclass(frozen=True)
class StockConfig:
    addon: Any
    first_reply: int
    """The 16 replies from this one are channels 0 to 15; the other four answer commands."""

    @property
    def path(self) -> Any:
        return self.addon.path

    def pins(self) -> list[Pin]:
        return [Pin(getattr(self.addon, pin)) for pin in _PINS]


class StockDriver(FrameDriver):
    async def run_phase(self) -> None:
        self._pins = self.config.pins()
        for pin in self._pins:
            pin.set(0)
        await super().run_phase()

    async def send(self, frame: Frame) -> None:
        valid, number, first, second, time, stim = self._pins
        first_reply = self.config.first_reply
        time.set(frame.time)
        stim.set(frame.stim)
        for reply in range(REPLIES if frame.slots == SLOTS else first_reply + frame.slots):
            slot = reply - first_reply
            for pin, channel in ((first, slot), (second, slot + SLOTS)):
                sampled = 0 <= slot < SLOTS
                pin.set(
                    int(frame.codes[channel]) + ZERO_CODE if sampled else random.getrandbits(16)
                )
            number.set(reply)
            valid.set(1)
            await self.rising
            valid.set(0)
            await self.skip(frame.slot_clocks - 1)


class StockMonitor(Configured[StockConfig], uvm_monitor):
    """Publishes each Sample on `samples`."""

    def build_phase(self) -> None:
        super().build_phase()
        self.samples = uvm_analysis_port("samples", self)

    async def run_phase(self) -> None:
        valid, number, first, second, time, stim = self.config.pins()
        await valid.handle.rising_edge
        while True:
            await valid.next_high(self.config.addon.data_clk)
            slot = number.get() - self.config.first_reply
            if 0 <= slot < SLOTS:
                for pin, channel in ((first, slot), (second, slot + SLOTS)):
                    code = pin.get() - ZERO_CODE
                    self.samples.write(Sample(time.get(), channel, code, bool(stim.get())))


class StockAgent(Agent[StockConfig]):
    MONITOR, DRIVER = StockMonitor, StockDriver
