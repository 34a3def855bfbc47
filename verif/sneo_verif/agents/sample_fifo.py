"""An agent for a spike_path's input: it sends sample pairs, and sees which frames are kept."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import cocotb
import numpy as np
from cocotb.triggers import Timer
from cocotb_bus.bus import Bus
from numpy.typing import NDArray
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_verif.agents.base import Agent, Configured, Driver, Send
from sneo_verif.agents.pins import Pin, now_ps

SLOTS = 16
PEEK = ("sample_fifo.*", "cdc_fifo.flushing")
"""What a bench must list for SampleFifoMonitor."""

_SIGNALS = ["valid", "port", "slot", "a", "b", "time", "stim", "room"]


@dataclass(frozen=True)
class SampleConfig:
    path: Any
    """An instance of spike_path."""

    def pins(self) -> list[Pin]:
        bus = Bus(self.path, "in", _SIGNALS, case_insensitive=False)
        return [Pin(getattr(bus, name)) for name in _SIGNALS]


class Frame(NamedTuple):
    """One sample per channel, and the pace at which to send them."""

    codes: NDArray[np.int16]
    time: int
    stim: bool = False
    slot_clocks: int = 140
    spare_slots: int = 4
    slots: int = SLOTS
    """Fewer than 16 cuts the frame short."""
    patient: bool = False
    """It waits until the FIFO has room for it, as no ADC does."""


class Frames(Send):
    """Takes each frame from `frames` only when the one before has gone."""

    def __init__(self, frames: Iterable[Frame]) -> None:
        super().__init__()
        self.transactions = frames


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
    stale: bool
    """The run has stopped, and the writer has yet to learn of it."""


class FrameDriver(Driver[Any]):
    """The timing of any source of Frames. Its config has the spike_path that they go to."""

    _period_ps = _ended_ps = 0

    async def send(self, frame: Frame) -> None:
        raise NotImplementedError

    async def drive(self, transaction: Frame) -> None:
        path = self.config.path
        self.rising = path.data_clk.rising_edge
        if not self._period_ps:
            await self.rising
            start_ps = now_ps()
            await self.rising
            self._period_ps = now_ps() - start_ps
        if transaction.patient:
            await Pin(path.in_room).next_high(path.data_clk)
        if now_ps() != self._ended_ps:
            await self.rising
        await self.send(transaction._replace(time=transaction.time % 2**32))
        self._ended_ps = now_ps()

    async def skip(self, clocks: int) -> None:
        """From one rising edge to a later one, at the cost of one."""
        if clocks > 1:
            await Timer(clocks * self._period_ps - self._period_ps // 2, "ps")
        if clocks > 0:
            await self.rising


class SamplePairDriver(FrameDriver):
    """Sends Frames as the headstage controller does."""

    async def run_phase(self) -> None:
        self._pins = self.config.pins()
        self._pins[0].set(0)
        await super().run_phase()

    async def send(self, frame: Frame) -> None:
        valid, port_pin, slot_pin, a_pin, b_pin, time, stim, _ = self._pins
        pairs = frame.codes.reshape(-1, 2, SLOTS).transpose(2, 0, 1).tolist()
        time.set(frame.time)
        stim.set(frame.stim)
        for slot, ports in enumerate(pairs[: frame.slots]):
            valid.set(1)
            slot_pin.set(slot)
            for port, (a, b) in enumerate(ports):
                port_pin.set(port)
                a_pin.set(a)
                b_pin.set(b)
                await self.rising
                if slot == port == 0:  # they count only with the first pair
                    time.set(~frame.time & 0xFFFF_FFFF)
                    stim.set(not frame.stim)
            valid.set(0)
            await self.skip(frame.slot_clocks - len(ports))
        await self.skip(frame.spare_slots * frame.slot_clocks)


class SampleFifoMonitor(Configured[SampleConfig], uvm_monitor):
    """Publishes on `samples` each Sample of the frames that the FIFO has promised to keep.

    `frames` has a FrameStart for each frame offered to the open FIFO, and `openings` a None each
    time that it opens.
    """

    def build_phase(self) -> None:
        super().build_phase()
        self.samples = uvm_analysis_port("samples", self)
        self.frames = uvm_analysis_port("frames", self)
        self.openings = uvm_analysis_port("openings", self)
        self._fifo = self.config.path.samples
        self._keeping = self._missed_stim = False

    async def run_phase(self) -> None:
        fifo = self._fifo
        valid, port, slot, a, b, time_pin, stim_pin, room = self.config.pins()
        await fifo.running.rising_edge
        cocotb.start_soon(self._follow_runs())
        while True:
            await valid.next_high(fifo.data_clk)
            channel = 2 * SLOTS * port.get() + slot.get()
            if channel == 0:
                time = time_pin.get()
                stim = self._start_frame(bool(room.get()), bool(stim_pin.get()))
            if self._keeping:
                self.samples.write(Sample(time, channel, a.signed(), stim))
                self.samples.write(Sample(time, channel + SLOTS, b.signed(), stim))

    def _start_frame(self, room: bool, own_stim: bool) -> bool:
        fifo, stim = self._fifo, own_stim or self._missed_stim
        stale = bool(not Pin(fifo.running).get() or Pin(fifo.fifo.flushing).get())
        self._keeping = room and not stale
        self._missed_stim = stim and not room
        if Pin(fifo.open).get():
            self.frames.write(FrameStart(room, Pin(fifo.used).get(), own_stim, stale))
        return stim

    async def _follow_runs(self) -> None:
        cocotb.start_soon(self._follow_openings())
        while True:
            await self._fifo.running.falling_edge
            self._keeping = False

    async def _follow_openings(self) -> None:
        while True:
            await self._fifo.open.rising_edge
            self._missed_stim = False
            self.openings.write(None)


class SampleAgent(Agent[SampleConfig]):
    MONITOR, DRIVER = SampleFifoMonitor, SamplePairDriver
