"""The sample FIFO's input: a driver of sample pairs, and a monitor of what the FIFO keeps."""

from typing import Any, NamedTuple

import cocotb
import numpy as np
from cocotb.triggers import Timer
from numpy.typing import NDArray
from pyuvm import uvm_analysis_port, uvm_component, uvm_driver, uvm_monitor, uvm_sequence_item

from sneo_verif.agents.pins import Pin

SLOTS = 16
PEEK = ("sample_fifo.*", "cdc_fifo.flushing")
"""What a bench must list for SampleFifoMonitor."""


class Frame(uvm_sequence_item):
    """One sample a channel, and the pace at which to send them."""

    def __init__(
        self,
        codes: NDArray[np.int16],
        time: int,
        *,
        stim: bool = False,
        slot_clocks: int = 140,
        spare_slots: int = 4,
        slots: int = SLOTS,
    ) -> None:
        super().__init__("frame")
        self.codes, self.time, self.stim = codes, time % (1 << 32), stim
        self.slot_clocks, self.spare_slots = slot_clocks, spare_slots
        self.slots = slots
        """Fewer than 16 cuts the frame short."""


class Sample(NamedTuple):
    time: int
    channel: int
    code: int
    stim: bool


class FrameStart(NamedTuple):
    kept: bool
    used: int
    """Pairs in the FIFO, as its writer knows it."""
    stim: bool


class DataClock:
    """Waits for many clocks at the cost of one."""

    def __init__(self, handle: Any) -> None:
        self.rising = handle.rising_edge
        self.period_ps = 0

    async def skip(self, clocks: int) -> None:
        """From one rising edge to a later one."""
        if clocks > 1:
            await Timer(clocks * self.period_ps - self.period_ps // 2, "ps")
        if clocks:
            await self.rising


class SamplePairDriver(uvm_driver):
    """Sends Frames to spike_path's in_* ports, as the headstage controller does."""

    def __init__(self, name: str, parent: uvm_component, dut: Any) -> None:
        super().__init__(name, parent)
        self.clock = DataClock(dut.data_clk)
        self._valid, self._port, self._slot, self._a, self._b, self._time, self._stim = (
            Pin(getattr(dut, f"in_{pin}"))
            for pin in ("valid", "port", "slot", "a", "b", "time", "stim")
        )

    async def run_phase(self) -> None:
        self._valid.set(0)
        while True:
            frame = await self.seq_item_port.get_next_item()
            await self._send(frame)
            self.seq_item_port.item_done()

    async def _send(self, frame: Frame) -> None:
        pairs = frame.codes.reshape(-1, 2, SLOTS).transpose(2, 0, 1).tolist()
        self._time.set(frame.time)
        self._stim.set(frame.stim)
        for slot, ports in enumerate(pairs[: frame.slots]):
            self._valid.set(1)
            self._slot.set(slot)
            for port, (a, b) in enumerate(ports):
                self._port.set(port)
                self._a.set(a)
                self._b.set(b)
                await self.clock.rising
                if slot == port == 0:  # they count only with the first pair
                    self._time.set(~frame.time & 0xFFFF_FFFF)
                    self._stim.set(not frame.stim)
            self._valid.set(0)
            await self.clock.skip(max(frame.slot_clocks - len(ports), 0))
        await self.clock.skip(frame.spare_slots * frame.slot_clocks)


class SampleFifoMonitor(uvm_monitor):
    """Watches a sample_fifo, and says what must come out of it.

    `samples` has each Sample of the frames that it promised to keep, and `frames` a FrameStart for
    each frame offered during a run. `dropped` is what its loss counter should say.
    """

    def __init__(self, name: str, parent: uvm_component, fifo: Any) -> None:
        super().__init__(name, parent)
        self.samples = uvm_analysis_port("samples", self)
        self.frames = uvm_analysis_port("frames", self)
        self.dropped = 0
        self._fifo = fifo
        self._keeping = self._missed_stim = False

    async def run_phase(self) -> None:
        fifo = self._fifo
        valid, port, slot, a, b = (
            Pin(getattr(fifo, f"in_{pin}")) for pin in ("valid", "port", "slot", "a", "b")
        )
        await fifo.running.rising_edge
        cocotb.start_soon(self._follow_stops())
        cocotb.start_soon(self._follow_starts())
        while True:
            await valid.next_high(fifo.data_clk)
            channel = 2 * SLOTS * port.get() + slot.get()
            if channel == 0:
                time, stim = self._start_frame()
            if self._keeping:
                self.samples.write(Sample(time, channel, a.signed(), stim))
                self.samples.write(Sample(time, channel + SLOTS, b.signed(), stim))

    def _start_frame(self) -> tuple[int, bool]:
        fifo = self._fifo
        room, own_stim = bool(Pin(fifo.in_room).get()), bool(Pin(fifo.in_stim).get())
        stim = own_stim or self._missed_stim
        accepting = bool(Pin(fifo.open).get())
        self.dropped += accepting and not room
        current = accepting and Pin(fifo.running).get() and not Pin(fifo.fifo.flushing).get()
        self._keeping = bool(current and room)
        self._missed_stim = stim and not room
        if current:
            self.frames.write(FrameStart(room, Pin(fifo.used).get(), own_stim))
        return Pin(fifo.in_time).get(), stim

    async def _follow_stops(self) -> None:
        while True:
            await self._fifo.running.falling_edge
            self._keeping = False

    async def _follow_starts(self) -> None:
        while True:
            await self._fifo.open.rising_edge
            self.dropped, self._missed_stim = 0, False
