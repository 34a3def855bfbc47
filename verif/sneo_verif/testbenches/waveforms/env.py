"""A stand-in detector, whose signal is random and whose events come when a test says."""

from collections import deque
from collections.abc import Mapping
from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, Timer
from pyuvm import uvm_component, uvm_env

from sneo_models.board import waveforms
from sneo_models.settings import RATES_HZ
from sneo_verif.agents.base import place
from sneo_verif.agents.pins import Pin, start_clock
from sneo_verif.agents.usb_fifo import Drain, FifoAgent, FifoConfig, Read
from sneo_verif.runner import context
from sneo_verif.testbenches.waveforms.scoreboard import WRAP, Event, WaveformScoreboard

_INPUTS = (
    *("running", "rate", "frame_start", "frame_time", "trace_valid", "trace_channel"),
    *("trace_filtered", "event_valid", "event_channel", "event_time", "event_amplitude", "flush"),
)


class WaveformEnv(uvm_env):
    def __init__(self, name: str, parent: uvm_component) -> None:
        super().__init__(name, parent)
        dut: Any = cocotb.top
        self.dut, self.channels = dut, int(context().parameters["CHANNELS"])
        self.scoreboard = WaveformScoreboard("scoreboard", self, dut, self.channels)
        self.reader = place(FifoAgent, "reader", self, FifoConfig(dut, dut.ti_clk))
        self.reading = False
        """Whether the host takes each record as it comes."""
        self.half = 0
        """Frames in a millisecond."""
        self.next_time = 0
        """Of the next frame to enter the detector. Add to it to lose frames."""
        self.inside: deque[int] = deque()
        """The times of the frames in the detector."""
        self._pins = {name: Pin(getattr(dut, name)) for name in _INPUTS}
        self._order = [*context().rng.permutation(self.channels - 1).tolist(), self.channels - 1]
        self._busy = False

    async def power_up(self) -> None:
        self._set(**dict.fromkeys(_INPUTS, 0) | {"flush": 1})
        start_clock(self.dut.clk, 10_000)
        start_clock(self.dut.ti_clk, 20_834)
        await ClockCycles(self.dut.ti_clk, 4)
        cocotb.start_soon(self._host())

    async def start(self, khz: int, time: int | None = None, *, depth: int = 1) -> None:
        """End any run and begin another, with a detector that is `depth` frames deep."""
        dut = self.dut
        await self._stop_reading()
        await dut.ti_clk.rising_edge
        self._set(flush=1)
        await dut.ti_clk.rising_edge
        self._set(flush=0)
        await ClockCycles(dut.clk, 4)
        self._set(running=0, rate=RATES_HZ.index(1000 * khz))
        await ClockCycles(dut.clk, 4)
        self._set(running=1)
        self.half, self.reading = khz, True
        self.next_time = int(context().rng.integers(WRAP)) if time is None else time
        self.inside.clear()
        for _ in range(depth):
            self._enter()
            await dut.clk.rising_edge
        self._set(frame_start=0)
        await ClockCycles(dut.clk, 3)

    async def frame(self, ages: Mapping[int, int] | None = None, gaps: float = 0) -> list[Event]:
        """One frame, in which each channel of `ages` reports a peak that many frames old.

        `gaps` is the chance of an idle clock before a sample.
        """
        ages, events, pins = ages or {}, [], self._pins
        rng, edge, now = context().rng, self.dut.clk.rising_edge, self.inside.popleft()
        codes = rng.integers(-(1 << 15), 1 << 15, self.channels).tolist()
        self._enter()
        self._set(trace_valid=1)
        for channel, code in zip(self._order, codes, strict=True):
            if gaps and rng.random() < gaps:
                self._set(trace_valid=0, trace_channel=self.channels - 1)
                await edge
                self._set(trace_valid=1, frame_start=0)
            pins["trace_channel"].set(channel)
            pins["trace_filtered"].set(code)
            if channel in ages:
                events.append(Event((now - ages[channel]) % WRAP, channel, ~code))
                self._set(event_valid=1, event_channel=channel)
                self._set(event_time=events[-1].time, event_amplitude=events[-1].amplitude)
            await edge
            if channel in ages or channel == self._order[0]:
                self._set(event_valid=0, frame_start=0)
        self._set(trace_valid=0)
        return events

    async def frames(self, count: int) -> None:
        for _ in range(count):
            await self.frame()

    async def settle(self) -> list[Event]:
        """Finish every waveform, read them all, check the count, and give those of this run."""
        self.reading = True
        await self.frames(self.half + 1)
        while Pin(self.dut.waiting).get():
            await Timer(500, "ns")
        await Timer(300, "ns")
        await self._stop_reading()
        await Drain().start(self.reader.sequencer)
        await ClockCycles(self.dut.clk, 4)
        assert not Pin(self.dut.underrun).get(), (
            "waveforms: an underrun that the host did not cause"
        )
        self.scoreboard.check_count()
        self.reading = True
        return self.scoreboard.sent

    async def _host(self) -> None:
        while True:
            await Timer(200, "ns")
            if self.reading:
                self._busy = True
                whole = Read(lambda words: words - words % waveforms.RECORD_WORDS)
                await whole.start(self.reader.sequencer)
                self._busy = False

    async def _stop_reading(self) -> None:
        self.reading = False
        while self._busy:
            await self.dut.ti_clk.rising_edge

    def _enter(self) -> None:
        self.inside.append(self.next_time % WRAP)
        self._set(frame_start=1, frame_time=self.inside[-1])
        self.next_time += 1

    def _set(self, **values: int) -> None:
        for name, value in values.items():
            self._pins[name].set(value)
