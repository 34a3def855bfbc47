"""Tests of waveform capture."""

from typing import ClassVar

from cocotb.triggers import ClockCycles

from sneo_models.board.waveforms import RECORD_WORDS
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.usb_fifo import Read
from sneo_verif.runner import BenchTest, Knobs
from sneo_verif.testbenches.waveforms.env import WaveformEnv
from sneo_verif.testbenches.waveforms.scoreboard import MOST_HELD, WRAP, Event

RATES = (20, 25, 30)


class WaveformTest(BenchTest):
    def build_phase(self) -> None:
        self.env = WaveformEnv("env", self)

    async def expect(self, events: list[Event]) -> None:
        sent = await self.env.settle()
        assert sent == events, f"which waveforms were sent: {sent}, expected {events}"


class Smoke(WaveformTest):
    """The first whole waveform of a run is sent, from each end of a frame, and none before it."""

    async def run(self) -> None:
        env = self.env
        await env.power_up()
        await env.start(int(self.rng.choice(RATES)), WRAP - 30)
        await env.frames(env.half)
        await env.frame({1: 1})
        await self.expect(await env.frame({0: 1, env.channels // 2: 0, env.channels - 1: 1}))


class Random(WaveformTest):
    """Random events, ages, idle clocks, lost frames and spells in which the host reads nothing."""

    KNOBS: ClassVar[Knobs] = {"rate": RATES}

    async def run(self) -> None:
        env, rng = self.env, self.rng
        await env.power_up()
        await env.start(self.knobs["rate"], depth=int(rng.integers(1, 4)))
        for spell in range(8):
            env.reading, gaps = rng.random() < 0.7, rng.choice((0, 0.2))
            env.next_time += int(rng.integers(1 << rng.integers(1, 33))) * (spell % 3 == 2)
            for _ in range(70):
                channels = rng.choice(env.channels, rng.binomial(2, 0.04)).tolist()
                await env.frame({c: int(rng.integers(40)) for c in channels}, gaps)
        await env.settle()


class Ages(WaveformTest):
    """At each rate, a late decision that waits behind an early one loses nothing."""

    async def run(self) -> None:
        env = self.env
        await env.power_up()
        for khz in RATES:
            await env.start(khz, WRAP - 70, depth=3)
            await env.frames(70)
            events = await env.frame({0: 0})
            events += await env.frame({3: 31, env.channels - 1: 11})
            await self.expect(events)


class Gaps(WaveformTest):
    """No waveform is spliced across lost frames, however many, and the next whole one is sent."""

    async def run(self) -> None:
        env, events = self.env, []
        await env.power_up()
        await env.start(20)
        await env.frames(env.half)
        for missing in (1, 128, 256, 1 << 31):
            await env.frame({2: 0})
            await env.frames(env.half - 3)
            env.next_time += missing  # from the last frame of that waveform on
            await env.frames(1 + env.half)
            await env.frame({4: 1})
            events += await env.frame({5: 1})
            await self.expect(events)


class Overwritten(WaveformTest):
    """A waveform that waits for room is sent up to its last safe frame, and lost from the next."""

    async def run(self) -> None:
        env = self.env
        await env.power_up()
        for khz, late in ((20, 0), (30, 1), (25, 2)):
            await env.start(khz)
            env.reading = False
            await env.frames(khz)
            events = await env.frame(dict.fromkeys((0, 1, env.channels - 1), 0))
            await env.frames(MOST_HELD - khz - 1 + late)
            await ClockCycles(self.dut.clk, 4)
            words = Pin(self.dut.words).get()
            assert words == 2 * RECORD_WORDS, f"waveforms: a full pipe offers {words} words"
            if not late:  # the signal races on as soon as the copy has begun
                env.reading = True
                await self.dut.cut.rising_edge
            else:
                await Read(2 * RECORD_WORDS).start(env.reader.sequencer)
                await ClockCycles(self.dut.clk, 4)
            await self.expect(events[:2] if late else events)


class Flood(WaveformTest):
    """Each loss is counted once, even when two fall in one clock, until the counter is full."""

    async def run(self) -> None:
        env = self.env
        await env.power_up()
        for quiet, flood in ((0, 7), (25, 6), (25, 12)):
            await env.start(25)
            await env.frames(quiet)
            for _ in range(flood):
                await env.frame(dict.fromkeys(range(env.channels), 0))
            await env.settle()


class Stops(WaveformTest):
    """A stop in mid-copy, in mid-read or after an underrun leaves nothing for the next run."""

    async def run(self) -> None:
        env = self.env
        await env.power_up()
        for words in (0, 10, 2 * RECORD_WORDS + 2):
            await env.start(20, 0)
            env.reading = False
            await env.frames(2 * env.half + 1)
            await env.frame({1: env.half + 1, 2: env.half + 1})
            await ClockCycles(self.dut.clk, 160 if words else 90)
            await Read(words).start(env.reader.sequencer)
            await ClockCycles(self.dut.ti_clk, 2)
            assert Pin(self.dut.underrun).get() == (words > 2 * RECORD_WORDS), "the underrun flag"
            await env.start(20, env.next_time - 1)  # the clock goes on, but the history does not
            await env.frame({3: 0})
            await env.frames(env.half)
            await self.expect(await env.frame({4: 0}))
