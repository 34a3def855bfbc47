"""Intan's stock controller, as far as the wrapper sees it."""

import random
from typing import Any

from pyuvm import uvm_analysis_port, uvm_component, uvm_driver, uvm_monitor

from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import SLOTS, DataClock, Frame, Sample

REPLIES = 20
FIRST_CHANNEL = 3
"""The USB frame's replies 3 to 18 are channels 0 to 15; the other four answer commands."""
ZERO_CODE = 0x8000

_PINS = ("reply_valid", "reply_number", "reply_1", "reply_2", "timestamp", "stimulating")


class StockDriver(uvm_driver):
    def __init__(self, name: str, parent: uvm_component, dut: Any) -> None:
        super().__init__(name, parent)
        self.clock = DataClock(dut.data_clk)
        self._pins = [Pin(getattr(dut, pin)) for pin in _PINS]

    async def run_phase(self) -> None:
        for pin in self._pins:
            pin.set(0)
        while True:
            await self._send(await self.seq_item_port.get_next_item())
            self.seq_item_port.item_done()

    async def _send(self, frame: Frame) -> None:
        valid, number, first, second, time, stim = self._pins
        time.set(frame.time)
        stim.set(frame.stim)
        for reply in range(REPLIES if frame.slots == SLOTS else FIRST_CHANNEL + frame.slots):
            slot = reply - FIRST_CHANNEL
            for pin, channel in ((first, slot), (second, slot + SLOTS)):
                sampled = 0 <= slot < SLOTS
                pin.set(
                    int(frame.codes[channel]) + ZERO_CODE if sampled else random.getrandbits(16)
                )
            number.set(reply)
            valid.set(1)
            await self.clock.rising
            valid.set(0)
            await self.clock.skip(frame.slot_clocks - 1)


class StockMonitor(uvm_monitor):
    """Publishes each Sample on `samples`."""

    def __init__(self, name: str, parent: uvm_component, dut: Any) -> None:
        super().__init__(name, parent)
        self.samples = uvm_analysis_port("samples", self)
        self._dut = dut

    async def run_phase(self) -> None:
        valid, number, first, second, time, stim = (Pin(getattr(self._dut, p)) for p in _PINS)
        await valid.handle.rising_edge
        while True:
            await valid.next_high(self._dut.data_clk)
            slot = number.get() - FIRST_CHANNEL
            if 0 <= slot < SLOTS:
                for pin, channel in ((first, slot), (second, slot + SLOTS)):
                    code = pin.get() - ZERO_CODE
                    self.samples.write(Sample(time.get(), channel, code, bool(stim.get())))
