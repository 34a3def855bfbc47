"""Tests of waveform capture."""

from typing import ClassVar

from sneo_models.board.waveforms import RECORD_WORDS
from sneo_verif.agents.pins import Pin, clocks
from sneo_verif.runner import Knobs
from sneo_verif.testbenches.waveforms.agent import Event
from sneo_verif.testbenches.waveforms.coverage import MOST_HELD, RATES_KHZ
from sneo_verif.testbenches.waveforms.env import WaveformTest
from sneo_verif.testbenches.waveforms.scoreboard import WRAP


class Smoke(WaveformTest):
    """The first whole waveform of a run is sent, from each end of a frame, and none before it."""

    async def stimulate(self) -> None:
        await self.start(int(self.rng.choice(RATES_KHZ)), WRAP - 30)
        await self.frames(self.half)
        await self.frame({1: 1})
        await self.settle(await self.frame({0: 1, self.channels // 2: 0, self.channels - 1: 1}))


class Random(WaveformTest):
    """Random events, ages, idle clocks, lost frames and spells in which the host reads nothing."""

    KNOBS: ClassVar[Knobs] = {"rate": RATES_KHZ}

    async def stimulate(self) -> None:
        rng = self.rng
        await self.start(self.knobs["rate"], depth=int(rng.integers(1, 4)))
        for spell in range(8):
            self.reading, gaps = rng.random() < 0.7, rng.choice((0, 0.2))
            self.next_time += int(rng.integers(1 << rng.integers(1, 33))) * (spell % 3 == 2)
            for _ in range(70):
                channels = rng.choice(self.channels, rng.binomial(2, 0.04)).tolist()
                await self.frame({c: int(rng.integers(40)) for c in channels}, gaps)
        await self.settle()


class Ages(WaveformTest):
    """At each rate, a late decision that waits behind an early one loses nothing."""

    async def stimulate(self) -> None:
        for khz in RATES_KHZ:
            await self.start(khz, WRAP - 70, depth=3)
            await self.frames(70)
            events = await self.frame({0: 0})
            events += await self.frame({3: 31, self.channels - 1: 11})
            await self.settle(events)


class Gaps(WaveformTest):
    """No waveform is spliced across lost frames, however many, and the next whole one is sent."""

    async def stimulate(self) -> None:
        events = []
        await self.start(20)
        await self.frames(self.half)
        for missing in (1, 128, 256, 1 << 31):
            await self.frame({2: 0})
            await self.frames(self.half - 3)
            self.next_time += missing  # from the last frame of that waveform on
            await self.frames(1 + self.half)
            await self.frame({4: 1})
            events += await self.frame({5: 1})
            await self.settle(events)


class Overwritten(WaveformTest):
    """A waveform that waits for room is sent up to its last safe frame, and lost from the next."""

    async def stimulate(self) -> None:
        for khz, late in ((20, 0), (30, 1), (25, 2)):
            await self.start(khz)
            self.reading = False
            await self.frames(khz)
            events = await self.frame(dict.fromkeys((0, 1, self.channels - 1), 0))
            await self.frames(MOST_HELD - khz - 1 + late)
            await clocks(self.dut.clk, 4)
            words = Pin(self.dut.words).get()
            assert words == 2 * RECORD_WORDS, f"waveforms: a full pipe offers {words} words"
            if not late:  # the signal races on as soon as the copy has begun
                self.reading = True
                await self.dut.cut.rising_edge
            else:
                await self.read(2 * RECORD_WORDS)
                await clocks(self.dut.clk, 4)
            await self.settle(events[:2] if late else events)


class Depths(WaveformTest):
    """Both FIFOs hold exactly what the shipped board's do, overflow, and wrap."""

    async def stimulate(self) -> None:
        depth = 64 if self.channels < 128 else 32
        sent: list[Event] = []
        await self.start(20)
        await self.frames(self.half)
        for burst in (depth + 3, 5, depth + 1):
            self.reading = False
            events: list[Event] = []
            while len(events) < burst:
                events += await self.frame(dict.fromkeys(range(burst - len(events)), 0))
            await self.frames(self.half)
            await clocks(self.dut.clk, 70 * min(burst, depth))
            if not sent:  # one more finds no room, until its samples are gone
                await self.frame({0: self.half})
                await self.frames(MOST_HELD - 2 * self.half + 1)
                await clocks(self.dut.clk, 10)
            words, sent = Pin(self.dut.words).get(), sent + events[:depth]
            assert words == min(burst, depth) * RECORD_WORDS, f"waveforms: {words} words wait"
            await self.settle(sent)


class Flood(WaveformTest):
    """Each loss is counted once, even when two fall in one clock, until the counter is full."""

    async def stimulate(self) -> None:
        for quiet, flood in ((0, 7), (25, 6), (25, self.most_lost // self.channels + 5)):
            await self.start(25)
            await self.frames(quiet)
            for _ in range(flood):
                await self.frame(dict.fromkeys(range(self.channels), 0))
            await self.settle()


class Stops(WaveformTest):
    """A stop in mid-copy, in mid-read or after an underrun leaves nothing for the next run."""

    async def stimulate(self) -> None:
        for words in (0, 10, 2 * RECORD_WORDS + 2):
            await self.start(20, 0)
            self.reading = False
            await self.frames(2 * self.half + 1)
            await self.frame({1: self.half + 1, 2: self.half + 1})
            await clocks(self.dut.clk, 160 if words else 90)
            await self.read(words)
            await clocks(self.dut.ti_clk, 2)
            assert Pin(self.dut.underrun).get() == (words > 2 * RECORD_WORDS), "the underrun flag"
            await self.start(20, self.next_time - 1)  # the clock goes on, but the history does not
            await self.frame({3: 0})
            await self.frames(self.half)
            await self.settle(await self.frame({4: 0}))
