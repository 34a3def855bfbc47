"""Tests of the spike path. The signal is synthetic noise, under a multiplier low enough to fire."""

import itertools
from collections.abc import Iterable
from typing import Any, ClassVar

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, Timer

from sneo_models import settings
from sneo_models.board.packets import Format
from sneo_models.board.uart import MIN_DIVISOR, Parity
from sneo_models.settings import Polarity, Write
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import Frame
from sneo_verif.agents.settings_bus import Burst, SettingsBus, SettingsConfig
from sneo_verif.agents.uart_line import Line
from sneo_verif.runner import BenchTest, Knobs, note
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.spike_path.env import LinkEnv
from sneo_verif.testbenches.spike_path.sequences import noise

FAST = Line(MIN_DIVISOR, Parity.NONE, Format.FRAMED)
UART_OFF = 3


class LinkTest(BenchTest):
    def build_phase(self) -> None:
        self.env = LinkEnv("env", self)
        self.env.checker.detector.require_events()
        self.bus = SettingsBus(SettingsConfig(self.dut, self.dut.clk))
        self.timeframe = 1 << self.parameters["TIMEFRAME_LOG2"]
        self.signal = noise(self.rng, self.env.channels)
        level = self.env.checker.row.level
        self.shared, self.own = level.address, level.table or 0
        """The multiplier's register and table."""

    def between(self, low: int, high: int) -> int:
        return int(self.rng.integers(low, high + 1))

    async def write(self, writes: Iterable[Write]) -> None:
        await self.bus.send(Burst(writes))

    async def start(self, line: Line = FAST, *, rate_khz: int = 30, half_steps: int = 2) -> None:
        await self.env.start(rate_khz, line)
        await self.write(
            [
                Write(settings.RATE_KHZ, rate_khz),
                Write(settings.POLARITY, Polarity.BOTH),
                Write(settings.BLANKING_FRAMES, 1),
                Write(self.shared, half_steps),
            ]
        )
        await self.env.begin_run()

    def frame(self, **pace: Any) -> Frame:
        return Frame(next(self.signal), next(self.env.times), **pace)

    async def play(self, frames: int, *, stimuli: float = 0) -> None:
        """As fast as they can go with none dropped."""
        for _ in range(frames):
            await self.env.until_room()
            pace = {"slot_clocks": self.between(1, 6), "spare_slots": 3}
            await self.env.play([self.frame(stim=self.rng.random() < stimuli, **pace)])

    async def until_events(self) -> None:
        detector = self.env.checker.detector
        before = detector.scoreboard.event_count
        for _ in range(20 * self.timeframe):
            await self.play(1)
            await detector.drain()
            assert not Pin(self.dut.order_fault).get(), "part of a frame reached the detector"
            if detector.scoreboard.event_count > before:
                return
        raise AssertionError("the detector has gone silent")

    async def flood(self, frames: int, *, stimuli: bool = False) -> None:
        """A pair every clock: too much for the detector. Stimuli go where there is no room."""
        room = Pin(self.dut.in_room)
        await self.env.play(
            self.frame(stim=stimuli and not room.get(), slot_clocks=1, spare_slots=0)
            for _ in range(frames)
        )


class Random(LinkTest):
    """Random pace, host, line, absent chips and multipliers, across a wrap of the timestamp."""

    KNOBS: ClassVar[Knobs] = {
        "rate": (20, 25, 30),
        "poll_ns": (200, 3000, 30_000),
        "format": ("paper", "short", "framed"),
        "parity": ("none", "odd", "even"),
        "wrap": (25, 27, 32),
    }

    async def run(self) -> None:
        env, knobs = self.env, self.knobs
        line = Line(
            self.between(8, 12), Parity[knobs["parity"].upper()], Format[knobs["format"].upper()]
        )
        await self.start(line, rate_khz=knobs["rate"])
        chips = 2 * env.checker.ports
        Pin(self.dut.present).set((1 << chips) - 1 ^ 1 << self.between(0, chips - 1))
        env.times = itertools.count((1 << knobs["wrap"]) - self.timeframe // 2)
        env.poll(knobs["poll_ns"])
        await self.play(self.timeframe)
        for _ in range(self.timeframe // 2):
            writing = cocotb.start_soon(self.write(self.random_writes()))
            await self.play(self.between(2, 4), stimuli=0.05)
            await writing
        await self.until_events()
        await env.settle()

    def random_writes(self) -> list[Write]:
        """Some are refused, or meant for nobody, and must not reach the record."""
        channel = self.between(0, self.env.channels - 1)
        stray = 1 << self.between(8, 15)
        choices = [
            Write(self.shared, self.between(0, 4)),
            Write(self.shared, stray + 7),
            Write(self.shared | 1 << self.between(6, 11), 30),
            Write(self.own + channel, self.between(0, 5)),
            Write(self.own + channel, stray + 7),
            Write(self.own + channel + (self.env.channels << self.between(0, 4)), 7),
            Write(settings.MUTE + channel, 0),
            Write(settings.RATE_KHZ, self.knobs["rate"] + self.rng.choice([0, 1, stray])),
        ]
        return [choices[index] for index in self.rng.integers(len(choices), size=24)]


class FullRate(LinkTest):
    """With the controller's timing at 30 kHz, no frame is lost to the pause after a timeframe."""

    async def run(self) -> None:
        env = self.env
        await self.start(Line(), half_steps=1)
        Pin(self.dut.uart_format).set(UART_OFF)
        env.poll(1000)
        await env.play(self.frame() for _ in range(self.timeframe + 6))
        await env.settle()
        assert Pin(self.dut.lost_frames).get() == 0, "frames were lost at the full rate"


class Overflow(LinkTest):
    """Each FIFO fills, drops whole items, counts them up to the counter's limit, and recovers."""

    async def run(self) -> None:
        env = self.env
        self.signal = noise(self.rng, env.channels, together=True)
        await self.start(half_steps=1)
        await self.play(self.timeframe)
        for frames, stimuli in ((6, False), (24, True), (80, False)):
            await self.flood(frames, stimuli=stimuli)
            await self.until_events()
            await env.settle()
        await env.reader.read(self.between(1, 3))
        await env.settle()


class Stops(LinkTest):
    """Run drops, even for one clock, with every FIFO busy. Nothing reaches the next run."""

    async def run(self) -> None:
        env = self.env
        await self.start(rate_khz=20, half_steps=1)
        for clocks in (1, self.between(2, 12), 60):
            env.times = itertools.count(self.between(0, 2**32))
            await self.play(self.timeframe + 6)
            await env.reader.read(min(self.between(1, 3), await env.reader.waiting()))
            traffic = cocotb.start_soon(self.flood(6))
            await Timer(self.between(100, 900), "ns")
            await env.set_run(0)
            await ClockCycles(self.dut.ti_clk, clocks - 1)
            await env.set_run(1)
            await traffic
            await env.settle()
        await env.set_run(0)
        await Timer(500, "ns")
        env.checker.check_counts()


class TornFrame(LinkTest):
    """A frame cut short raises order_fault, and the next run is sound again."""

    async def run(self) -> None:
        env = self.env
        await self.start()
        await self.play(2)
        await env.play([self.frame(slot_clocks=4, slots=self.between(1, 15))])
        await self.play(2)
        await env.settle()
        assert Pin(self.dut.order_fault).get(), "order_fault stayed low after a torn frame"
        await env.set_run(0)
        await Timer(300, "ns")
        await env.begin_run()
        await self.play(self.timeframe + 6)
        await env.settle()


class Multipliers(LinkTest):
    """The record's multiplier is the one in force, through new tables, a new rate and a reset."""

    async def run(self) -> None:
        env, channels = self.env, range(self.env.channels)
        await self.start()
        Pin(self.dut.uart_format).set(UART_OFF)
        env.poll(100)
        for rate_khz in (30, 25, 20):
            await self.write([Write(settings.RATE_KHZ, rate_khz)])
            await self.play(self.timeframe - 5)
            self.signal = noise(self.rng, env.channels)  # some grow enough for any multiplier
            await self.play(4)
            await self.rewrite([self.between(0, 1) * self.between(1, 255) for _ in channels])
            await self.play(1)
            await self.rewrite([self.between(1, 4) for _ in channels])
            await self.play(self.between(12, 14))
            await env.settle()
        Pin(self.dut.rst).set(1)
        await ClockCycles(self.dut.clk, 20)
        Pin(self.dut.rst).set(0)
        await self.play(self.timeframe + 4)
        await env.settle()

    async def rewrite(self, table: list[int]) -> None:
        await self.env.checker.detector.drain()
        writes = [Write(self.own + channel, own) for channel, own in enumerate(table)]
        await self.write([Write(self.shared, 255), Write(self.shared, self.between(1, 4)), *writes])


class Formats(LinkTest):
    """Every packet with every parity, at an odd and an even divisor, across its time's wrap."""

    async def run(self) -> None:
        env = self.env
        await self.start(half_steps=1)
        env.poll(2000)
        await self.play(self.timeframe + 2)
        for format, parity in itertools.product(Format, Parity):
            wrap = self.between(1, 1 << 32 - format.time_bits) << format.time_bits
            divisor = self.between(8, 11)
            for time, clocks in ((wrap - 100, divisor), (wrap + 100, divisor ^ 1)):
                await env.settle()
                env.set_line(Line(clocks, parity, format))
                env.times = itertools.count(time)
                await self.play(2)
        await env.settle()


class Baud(LinkTest):
    """230,400 baud and the slowest rate are exact; a packet keeps the settings it began with."""

    async def run(self) -> None:
        env, tx = self.env, self.dut.uart_tx
        await self.start(Line(), half_steps=1)
        await self.write(Write(settings.MUTE + c, 1) for c in range(env.channels) if c != 1)
        await self.until_events()
        env.drive_line(Line(0xFFFF ^ Line().divisor, Parity.EVEN))
        start_ns = get_sim_time("ns")
        await env.settle()
        note("UART packet and gap, µs", round((env.checker.uart.free_ns - start_ns) / 1000))

        slowest = Line(0xFFFF, Parity.ODD, Format.FRAMED)  # channel 1: a one follows the start bit
        env.set_line(slowest)
        firing = cocotb.start_soon(self.until_events())
        await tx.falling_edge
        start_ns = get_sim_time("ns")
        await tx.rising_edge
        assert round(get_sim_time("ns") - start_ns) == slowest.bit_ns, (
            "UART packets: wrong bit time"
        )
        compared("bit times")
        await firing
        await env.reader.drain()
        await self.dut.clk.rising_edge
        Pin(self.dut.rst).set(1)
        await ClockCycles(self.dut.clk, 4)
