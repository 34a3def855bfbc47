"""Tests of the spike path."""

import itertools
from typing import ClassVar

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from sneo.formats.learnt import Learning, loading
from sneo_models import settings
from sneo_models.board.packets import Format
from sneo_models.board.records import Layout
from sneo_models.board.settings import UART_OFF
from sneo_models.board.uart import MIN_DIVISOR, Parity
from sneo_models.detect.learnt import FEATURES, TAPS, UNITS, Channel, Unit
from sneo_models.settings import Polarity, Write
from sneo_verif.agents.base import Send
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.settings_bus import Burst
from sneo_verif.agents.usb_fifo import Drain, Read
from sneo_verif.agents.wires import Hold, Levels, Set
from sneo_verif.runner import Knobs, note
from sneo_verif.testbenches.spike_path.base import PathTest
from sneo_verif.testbenches.spike_path.config import Line
from sneo_verif.testbenches.spike_path.env import SpikePathEnv

FAST = Line(MIN_DIVISOR, Parity.NONE, Format.FRAMED)


class SpikePathTest(PathTest):
    def build_phase(self) -> None:
        self.env = SpikePathEnv.create("env", self)

    async def start(self, line: Line = FAST, *, rate_khz: int = 30, half_steps: int = 2) -> None:
        level = self.env.config.row.level
        self.shared, self.own = level.address, level.table or 0
        """The multiplier's register and table."""
        self.checker.detector.require_events()
        await self.env.start_clocks(rate_khz)
        await self.set_line(line)
        await Hold("rst", 1, 40).start(self.env.wires.sequencer)
        self.check_reset()
        await self.write(
            Write(settings.RATE_KHZ, rate_khz),
            Write(settings.POLARITY, Polarity.BOTH),
            Write(settings.BLANKING_FRAMES, 1),
            Write(self.shared, half_steps),
        )
        await self.begin_run()

    async def write(self, *writes: Write) -> None:
        await Send(Burst(writes)).start(self.env.settings.sequencer)

    async def set_line(self, line: Line) -> None:
        levels = {f"uart_{field}": value for field, value in line._asdict().items()}
        await Set(**levels).start(self.env.wires.sequencer)


class Random(SpikePathTest):
    """Random pace, host, line, absent chips and multipliers, across a wrap of the timestamp."""

    KNOBS: ClassVar[Knobs] = {
        "rate": (20, 25, 30),
        "poll_ns": (200, 3000, 30_000),
        "format": ("paper", "short", "framed", "units"),
        "layout": ("paper", "units"),
        "parity": ("none", "odd", "even"),
        "wrap": (25, 27, 32),
    }

    async def run(self) -> None:
        env, knobs = self.env, self.knobs
        line = Line(
            self.between(8, 12), Parity[knobs["parity"].upper()], Format[knobs["format"].upper()]
        )
        await self.start(line, rate_khz=knobs["rate"])
        await Set(usb_units=Layout[knobs["layout"].upper()]).start(env.wires.sequencer)
        chips = 2 * env.config["PORTS"]
        present = (1 << chips) - 1 ^ 1 << self.between(0, chips - 1)
        await Set(present=present).start(env.host.sequencer)
        self.noise.times = itertools.count((1 << knobs["wrap"]) - self.timeframe // 2)
        env.poll(knobs["poll_ns"])
        await self.play(self.timeframe)
        for _ in range(self.timeframe // 2):
            writing = cocotb.start_soon(self.write(*self.random_writes()))
            await self.play(self.between(2, 4), stimuli=0.05)
            await writing
        await self.until_events()
        await env.settle()

    def random_writes(self) -> list[Write]:
        """Some are refused, or meant for nobody, and must not reach the record."""
        channel = self.between(0, self.env.config.channels - 1)
        stray = 1 << self.between(8, 15)
        choices = [
            Write(self.shared, self.between(0, 4)),
            Write(self.shared, stray + 7),
            Write(self.shared | 1 << self.between(6, 11), 30),
            Write(self.own + channel, self.between(0, 5)),
            Write(self.own + channel, stray + 7),
            Write(self.own + channel + (self.env.config.channels << self.between(0, 4)), 7),
            Write(settings.MUTE + channel, 0),
            Write(settings.RATE_KHZ, self.knobs["rate"] + self.rng.choice([0, 1, stray])),
        ]
        return [choices[index] for index in self.rng.integers(len(choices), size=24)]


class FullRate(SpikePathTest):
    """With the controller's timing at 30 kHz, no frame is lost to the pause after a timeframe."""

    async def run(self) -> None:
        env = self.env
        await self.start(Line(), half_steps=1)
        await Set(uart_format=UART_OFF).start(env.wires.sequencer)
        env.poll(1000)
        await self.noise.frames(self.timeframe + 6).start(env.source.sequencer)
        await env.settle()
        assert Pin(self.dut.lost_frames).get() == 0, "frames were lost at the full rate"


class Overflow(SpikePathTest):
    """Each FIFO fills, drops whole items, counts them up to the counter's limit, and recovers."""

    async def run(self) -> None:
        await self.start(half_steps=1)
        await self.overflow()


class Capacity(SpikePathTest):
    """The FIFOs hold what is documented, and the loss counts and the pulse have all their bits."""

    async def run(self) -> None:
        await self.start(FAST._replace(divisor=40), half_steps=1)
        await self.fill_and_count()


class Stops(SpikePathTest):
    """Run drops, even for one clock, with every FIFO busy. Nothing reaches the next run."""

    async def run(self) -> None:
        env = self.env
        await self.start(rate_khz=20, half_steps=1)
        for clocks in (1, self.between(2, 12), 60):
            self.noise.times = itertools.count(self.between(0, 2**32))
            await self.play(self.timeframe + 6)
            some = Read(lambda waiting: min(self.between(1, 3), waiting))
            await some.start(self.checker.pipe.sequencer)
            traffic = cocotb.start_soon(self.flood(6))
            await Timer(self.between(100, 900), "ns")
            await Hold("run", 0, clocks).start(env.host.sequencer)
            await traffic
            await env.settle()
        await Set(run=0).start(env.host.sequencer)
        await Timer(500, "ns")
        self.checker.check_counts()


class TornFrame(SpikePathTest):
    """A frame cut short raises order_fault, and the next run is sound again."""

    async def run(self) -> None:
        env = self.env
        await self.start()
        await self.play(2)
        torn = self.noise.frames(1, slot_clocks=4, slots=self.between(1, 15))
        await torn.start(env.source.sequencer)
        await self.play(2)
        await env.settle()
        assert Pin(self.dut.order_fault).get(), "order_fault stayed low after a torn frame"
        await Set(run=0).start(env.host.sequencer)
        await Timer(300, "ns")
        await self.begin_run()
        await self.play(self.timeframe + 6)
        await env.settle()


class Multipliers(SpikePathTest):
    """The record's multiplier is the one in force, through new tables, a new rate and a reset."""

    async def run(self) -> None:
        env, channels = self.env, range(self.env.config.channels)
        await self.start()
        await Set(uart_format=UART_OFF).start(env.wires.sequencer)
        env.poll(100)
        for rate_khz in (30, 25, 20):
            await self.write(Write(settings.RATE_KHZ, rate_khz))
            await Set(usb_units=rate_khz == 25).start(env.wires.sequencer)
            await self.play(self.timeframe - 5)
            self.noise.resize()  # some grow enough for any multiplier
            await self.play(4)
            await self.rewrite([self.between(0, 1) * self.between(1, 255) for _ in channels])
            await self.play(1)
            await self.rewrite([self.between(1, 4) for _ in channels])
            await self.play(self.between(12, 14))
            await env.settle()
        await Hold("rst", 1, 20).start(env.wires.sequencer)
        await self.play(self.timeframe + 4)
        await env.settle()
        await self.beside_the_unit()

    async def beside_the_unit(self) -> None:
        """Multipliers on each side of what the units record holds, and a step that tops them."""
        await Set(usb_units=1).start(self.env.wires.sequencer)
        await Hold("rst", 1, 20).start(self.env.wires.sequencer)
        await self.rewrite([(63, 65, 129)[each % 3] for each in range(self.env.config.channels)])
        for size, frames in ((10, 3 * self.timeframe - 8), (8000, 30)):
            self.noise.set_size(size)
            await self.play(frames)
        await self.env.settle()

    async def rewrite(self, table: list[int]) -> None:
        await self.checker.detector.drain()
        writes = [Write(self.own + channel, own) for channel, own in enumerate(table)]
        await self.write(Write(self.shared, 255), Write(self.shared, self.between(1, 4)), *writes)


class Formats(SpikePathTest):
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
                await self.set_line(Line(clocks, parity, format))
                self.noise.times = itertools.count(time)
                await self.play(2)
        await env.settle()


class Units(SpikePathTest):
    """Each unit reaches the records and packets that have room for it, and changes no other."""

    async def run(self) -> None:
        env, channels = self.env, self.env.config.channels
        await self.start()
        firing = self.rng.choice(channels, 1 + UNITS, replace=False).tolist()
        await self.write(
            *(Write(settings.MUTE + each, 1) for each in range(channels) if each not in firing)
        )
        for unit, channel in enumerate(firing):
            await self.write(*loading(channel, _always(unit)))
        env.poll(1000)
        self.noise.set_size(300)
        await self.play(self.timeframe)
        for layout, format in ((Layout.UNITS, Format.UNITS), (Layout.PAPER, Format.FRAMED)) * 2:
            await self.set_line(FAST._replace(format=format))
            await Set(usb_units=layout).start(env.wires.sequencer)
            for size, frames in ((300, 24), (9000, 3), (300, 16)):
                self.noise.set_size(size)
                await self.play(frames)
            await env.settle()


def _always(unit: int) -> Learning:
    """A channel that fires on noise, and whose events all have this unit: its features are 0."""
    flat, passing = (0,) * TAPS, tuple(200 * (age == 10) for age in range(TAPS))
    units = tuple(Unit((k - unit,) * FEATURES, 1, flat, 1, 1, 1) for k in range(1, 1 + UNITS))
    channel = Channel(Polarity.BOTH, passing, 128, (flat,) * FEATURES, units, 0, 0)
    return Learning(30_000, 1, 1, channel)


class Baud(SpikePathTest):
    """230,400 baud and the slowest rate are exact; a packet keeps the settings it began with."""

    async def run(self) -> None:
        env = self.env
        await self.start(Line(), half_steps=1)
        others = (channel for channel in range(env.config.channels) if channel != 1)
        await self.write(*(Write(settings.MUTE + channel, 1) for channel in others))
        await self.until_events()
        await self.set_line(Line(0xFFFF ^ Line().divisor, Parity.EVEN))
        start_ns = get_sim_time("ns")
        await env.settle()
        note("UART packet and gap, µs", round((self.checker.uart.free_ns - start_ns) / 1000))

        slowest = Line(0xFFFF, Parity.ODD, Format.FRAMED)  # channel 1: a one follows the start bit
        await self.set_line(slowest)
        firing = cocotb.start_soon(self.until_events())
        await self.time_start_bit(slowest.framing.bit_ns)
        await self.dut.uart_tx.falling_edge
        await firing
        await Drain().start(self.checker.pipe.sequencer)
        await Send(Levels({"rst": 1}, 5)).start(env.wires.sequencer)
        self.check_reset()
