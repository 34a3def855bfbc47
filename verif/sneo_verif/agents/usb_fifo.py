"""The USB event FIFO's host side: a reader, and a monitor of the records that it gets."""

import struct
from typing import Any, NamedTuple

from cocotb.triggers import First, Timer
from pyuvm import uvm_analysis_port, uvm_component, uvm_monitor

from sneo_models.board import records
from sneo_verif.agents.pins import Pin


class Record(NamedTuple):
    time: int
    channel: int
    amplitude: int
    half_steps: int


class UsbPins(NamedTuple):
    clock: Any
    read: Any
    data: Any
    words: Any

    @classmethod
    def of(cls, path: Any) -> "UsbPins":
        """Those of a spike_path."""
        return cls(path.ti_clk, path.usb_read, path.usb_data, path.usb_words)


class UsbReader:
    """Reads as a FrontPanel pipe does: a word a clock, with no way for the design to stall it."""

    def __init__(self, pins: UsbPins) -> None:
        self._clock, self._read, self._words = pins.clock, Pin(pins.read), Pin(pins.words)
        self._read.set(0)

    async def waiting(self) -> int:
        await self._clock.falling_edge
        return self._words.get()

    async def read(self, words: int) -> None:
        await self._clock.rising_edge
        self._read.set(words > 0)
        for _ in range(words):
            await self._clock.rising_edge
        self._read.set(0)

    async def drain(self) -> None:
        while words := await self.waiting():
            await self.read(words)

    async def poll(self, period_ns: int) -> None:
        """For ever: look at the count, and read that much."""
        while True:
            await Timer(period_ns, "ns")
            await self.read(await self.waiting())


class UsbFifoMonitor(uvm_monitor):
    """Publishes each whole Record on `records`, and the word count at each read on `reads`."""

    def __init__(self, name: str, parent: uvm_component, pins: UsbPins) -> None:
        super().__init__(name, parent)
        self.records = uvm_analysis_port("records", self)
        self.reads = uvm_analysis_port("reads", self)
        self.partial: list[int] = []
        """The words so far of a record. Clear it when the FIFO is emptied."""
        self._pins = pins

    async def run_phase(self) -> None:
        clock, read, data, words = self._pins.clock, *map(Pin, self._pins[1:])
        await read.handle.rising_edge
        await read.next_high(clock)
        while True:
            while read.get():
                waiting = words.get()
                self.reads.write(waiting)
                await clock.falling_edge
                if waiting:
                    self._take(data.get())
                else:
                    assert data.get() == 0, f"USB records: an empty FIFO gave {data.get():#06x}"
            # The last word must stand, in case a real pipe takes it later than is assumed.
            while not read.get():
                last = data.get()
                await First(read.handle.value_change, data.handle.value_change)
                await clock.falling_edge
                assert data.get() == last, "USB records: the word changed with no read"

    def _take(self, word: int) -> None:
        self.partial.append(word)
        if len(self.partial) == records.RECORD_WORDS:
            (fields,) = records.decode(struct.pack("<4H", *self.partial)).tolist()
            self.partial.clear()
            self.records.write(Record(*fields))
