"""Waveform capture between a stand-in detector and a host, and the steps of its tests."""

from collections import deque
from collections.abc import Mapping, Sequence

import cocotb
import numpy as np
from cocotb.triggers import Timer
from pyuvm import uvm_env

from sneo_models.board.waveforms import RECORD_WORDS, decode
from sneo_verif.agents.base import Configured, Send, place
from sneo_verif.agents.pins import Pin, clocks, start_clock
from sneo_verif.agents.usb_fifo import Drain, FifoAgent, FifoConfig, Read
from sneo_verif.agents.wires import Hold, Set, WiresAgent, WiresConfig
from sneo_verif.runner import BenchTest
from sneo_verif.testbenches.waveforms.agent import Event, Frame, Start, TraceAgent, TraceConfig
from sneo_verif.testbenches.waveforms.coverage import CutterMonitor, WaveformCoverage
from sneo_verif.testbenches.waveforms.scoreboard import WRAP, WaveformScoreboard


def _decode(words: Sequence[int]) -> object:
    return decode(np.array(words, "<u2").tobytes())


class WaveformEnv(Configured[TraceConfig], uvm_env):
    def build_phase(self) -> None:
        super().build_phase()
        dut = self.config.pins
        pipe = FifoConfig(dut, dut.ti_clk, RECORD_WORDS, _decode, flush=dut.flush)
        self.pipe = place(FifoAgent, "pipe", self, pipe)
        self.flush = place(WiresAgent, "flush", self, WiresConfig(dut, dut.ti_clk, {"flush": 1}))
        self.detector = place(TraceAgent, "detector", self, self.config)
        self.cutter = place(CutterMonitor, "cutter", self, self.config)
        self.scoreboard = WaveformScoreboard.create("scoreboard", self)
        self.coverage = place(WaveformCoverage, "coverage", self, self.config)

    def connect_phase(self) -> None:
        self.detector.monitor.starts.connect(self.scoreboard.start_export)
        self.detector.monitor.samples.connect(self.scoreboard.sample_export)
        self.pipe.monitor.words.connect(self.scoreboard.word_export)
        self.pipe.monitor.records.connect(self.scoreboard.record_export)
        self.pipe.monitor.flushes.connect(self.coverage.flush_export)
        self.scoreboard.checked.connect(self.coverage.analysis_export)
        self.cutter.seen.connect(self.coverage.cutter_export)

    async def run_phase(self) -> None:
        start_clock(self.config.pins.clk, 10_000)
        start_clock(self.config.pins.ti_clk, 20_834)


class WaveformTest(BenchTest):
    """The signal is random, and events come when `stimulate` says."""

    def build_phase(self) -> None:
        self.channels: int = self.parameters["CHANNELS"]
        self.env = place(WaveformEnv, "env", self, TraceConfig(self.dut, self.channels))
        self.most_lost = (1 << self.parameters.get("COUNT_W", 16)) - 1
        self.reading = False
        """Whether the host takes each record as it comes."""
        self.next_time = 0
        """Of the next frame to enter the detector. Add to it to lose frames."""
        self._order = [*self.rng.permutation(self.channels - 1).tolist(), self.channels - 1]

    async def stimulate(self) -> None:
        raise NotImplementedError

    async def run(self) -> None:
        await clocks(self.dut.ti_clk, 4)
        await Set(flush=0).start(self.env.flush.sequencer)
        cocotb.start_soon(self._poll())
        await self.stimulate()

    async def start(self, khz: int, time: int | None = None, *, depth: int = 1) -> None:
        """End any run and begin another, with a detector that is `depth` frames deep."""
        self.reading = False
        await self.read(0)  # which waits its turn behind any read in progress
        await Hold("flush", 1, 1).start(self.env.flush.sequencer)
        self.next_time = int(self.rng.integers(WRAP)) if time is None else time
        self._inside = deque(self._enter() for _ in range(depth))
        await Send(Start(1000 * khz, self._inside)).start(self.env.detector.sequencer)
        self.half, self.reading = khz, True

    async def frame(self, ages: Mapping[int, int] | None = None, gaps: float = 0) -> list[Event]:
        """One frame, in which each channel of `ages` reports a peak that many frames old.

        `gaps` is the chance of an idle clock before a sample.
        """
        ages, now = ages or {}, self._inside.popleft()
        self._inside.append(self._enter())
        codes = self.rng.integers(-(1 << 15), 1 << 15, self.channels).tolist()
        idle = (self.rng.random(self.channels) < gaps).tolist()
        samples = [(c, codes[c], idle[c]) for c in self._order]
        events = {c: Event((now - ages[c]) % WRAP, c, ~codes[c]) for c in self._order if c in ages}
        await Send(Frame(self._inside[-1], samples, events)).start(self.env.detector.sequencer)
        return list(events.values())

    async def frames(self, count: int) -> None:
        for _ in range(count):
            await self.frame()

    async def read(self, words: int) -> None:
        await Read(words).start(self.env.pipe.sequencer)

    async def settle(self, expected: list[Event] | None = None) -> None:
        """Finish every waveform, read them all, and check the count and which this run has sent."""
        self.reading = True
        await self.frames(self.half + 1)
        while Pin(self.dut.waiting).get():
            await Timer(500, "ns")
        await Timer(300, "ns")
        await Drain().start(self.env.pipe.sequencer)
        await clocks(self.dut.clk, 4)
        assert not Pin(self.dut.underrun).get(), "waveforms: an underrun with no cause"
        self.env.scoreboard.check_count(Pin(self.dut.lost).get(), self.most_lost)
        sent = self.env.scoreboard.sent
        assert expected in (None, sent), f"which waveforms were sent: {sent}, expected {expected}"

    async def _poll(self) -> None:
        whole_records = Read(lambda words: (words - words % RECORD_WORDS) * self.reading)
        while True:
            await Timer(200, "ns")
            await whole_records.start(self.env.pipe.sequencer)

    def _enter(self) -> int:
        self.next_time += 1
        return (self.next_time - 1) % WRAP
