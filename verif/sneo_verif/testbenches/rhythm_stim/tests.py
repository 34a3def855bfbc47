"""Tests of the add-on for Intan's stock firmware."""

import itertools
from typing import Any, ClassVar

import cocotb
from cocotb.triggers import Timer

from sneo_models.board.commands import STIMULATE
from sneo_verif.agents.base import Send
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.tally import compared
from sneo_verif.agents.uart_line import Bytes, Wiggle
from sneo_verif.agents.usb_fifo import Read
from sneo_verif.agents.wires import Levels, Set
from sneo_verif.runner import Knobs
from sneo_verif.testbenches.rhythm_stim.env import AddonEnv
from sneo_verif.testbenches.rhythm_stim.monitor import CLOCK_WIRES, Wires
from sneo_verif.testbenches.spike_path.base import PathTest
from sneo_verif.testbenches.spike_path.env import data_period_ps


class AddonTest(PathTest):
    LOSSY: ClassVar[bool] = False

    def build_phase(self) -> None:
        self.env = AddonEnv.create("env", self)

    async def start(self, wires: Wires) -> None:
        self.noise.times = itertools.count(self.between(0, 2**32))
        await self.env.start_clocks(wires.rate_khz)
        await self.reset(wires, 20)
        self.check_reset()
        assert not Pin(self.dut.uart_trigger).get(), "uart_trigger is high after a reset"
        await self.set_wires(wires)
        await self.begin_run()

    async def reset(self, wires: Wires, clocks: int) -> None:
        held = Levels({"reset": 1, **wires.levels()}, clocks)
        await Send(held, Levels({"reset": 0})).start(self.env.host.sequencer)

    async def set_wires(self, wires: Wires) -> None:
        """Change the wire-ins, and check what the detector has been told."""
        await Set(**wires.levels()).start(self.env.host.sequencer)
        await Timer(2, "us")
        await self.checker.detector.drain()
        await Pin(self.path.idle).next_high(self.dut.clk)
        await Timer(1, "us")
        self.env.monitor.snapshot()

    async def send(self, frames: int, **pace: Any) -> None:
        await self.noise.frames(frames, **pace).start(self.env.source.sequencer)

    async def check_status(self, *faults: str) -> None:
        await self.env.settle()
        raised = self.env.monitor.snapshot().faults
        assert raised == set(faults), f"faults: {raised or 'none'}, not {set(faults) or 'none'}"


class StockTiming(AddonTest):
    """20 slots of 140 clocks: every sample reaches its channel, and a stimulus blanks."""

    KNOBS: ClassVar[Knobs] = {"rate": (20, 25, 30)}

    async def run(self) -> None:
        self.checker.detector.require_events()
        await self.start(Wires(self.knobs["rate"], half_steps=2, blanking_ms=1, mutes=0x8000_0002))
        self.env.poll(20_000)
        await self.play(self.timeframe - 2)
        await self.send(8)
        await self.send(1, stim=True)
        await self.play(self.knobs["rate"] + 4)
        await self.check_status()


class WireIns(AddonTest):
    """The authors' wire-ins keep their meaning, a zero keeps the old value, and faults show."""

    async def run(self) -> None:
        env = self.env
        await self.start(Wires())
        for turn in range(18):
            half_steps = self.between(1, 255) * (turn % 4 != 1)
            blanking_ms = self.between(1, 255) * (turn % 5 != 2)
            wires = Wires(20 + turn % 3 * 5, half_steps, blanking_ms, self.between(0, 2**32 - 1))
            traffic = cocotb.start_soon(self.play(1))
            await Timer(100, "ns")
            if turn % 6 == 5:
                await traffic
                await env.settle()
                await self.reset(wires, clocks=turn // 6 + 1)
            await self.set_wires(wires)
            await traffic
            self.noise.times = itertools.count(self.between(0, 2**32))

        await self.set_wires(Wires(half_steps=1))
        for present in (0b01, 0b10):
            await Set(present=present).start(env.host.sequencer)
            await self.play(3 * self.timeframe)
            await self.check_status()
        await self.send(1, slot_clocks=2, slots=5, patient=True)
        await self.play(2)
        await self.check_status("torn_frame")
        await Read(1).start(self.checker.pipe.sequencer)
        await self.check_status("torn_frame", "pipe_read_too_far")
        for wrong in (0xFFFF, 0, CLOCK_WIRES[25] ^ 1):
            await Set(wire_in_03=wrong).start(env.host.sequencer)
            await self.check_status("unknown_rate")
            assert not Pin(self.path.running).get(), "it runs at a rate that it has no filter for"


class ShortResets(AddonTest):
    """However short a reset is, the wire-ins from before it do not come back after it."""

    async def run(self) -> None:
        await self.start(Wires())
        await self.play(1)
        for _ in range(24):  # at every phase of the wires' crossing
            await self.set_wires(Wires(half_steps=self.between(12, 255)))
            await self.reset(zeros := Wires(half_steps=0), clocks=1)
            await self.set_wires(zeros)


class Overflow(AddonTest):
    """Each FIFO fills, drops whole items, counts them up to the counter's limit, and recovers."""

    LOSSY = True

    async def run(self) -> None:
        await self.start(Wires(20, half_steps=1, blanking_ms=1))
        await self.overflow()
        await self.check_status("pipe_read_too_far")


class Capacity(AddonTest):
    """The FIFOs hold what is documented, and the loss counts and the pulse have all their bits."""

    LOSSY = True

    async def run(self) -> None:
        await self.start(Wires(30, half_steps=1))
        await self.fill_and_count()
        await self.check_status()


class SlowestLine(AddonTest):
    """Every bit of UART_DIVISOR reaches the transmitter and the receiver."""

    async def run(self) -> None:
        env, bit_ns = self.env, self.env.line.framing.bit_ns
        await self.start(Wires(half_steps=1, mutes=0xBFFF_FFFF))  # channel 1 alone
        sending = cocotb.start_soon(self.time_start_bit(bit_ns))
        await self.until_events()
        await Send(Wiggle([50])).start(env.commands.sequencer)
        for wait_ns, errors in ((bit_ns // 2 - 100, 0), (400, 1)):  # it is judged in mid-bit
            await Timer(wait_ns, "ns")
            assert env.monitor.snapshot().uart_errors == errors, "uart_errors: wrong bit time"
        await sending
        await self.reset(Wires(), 20)


class UartTrigger(AddonTest):
    """Only the stimulation command raises uart_trigger, and only during a run."""

    async def run(self) -> None:
        env = self.env
        clock_ns, clocks = data_period_ps(25) / 1000, env.config["TRIGGER_CLOCKS"]
        most = (1 << env.config["COUNT_W"]) - 1
        junk = bytes(range(most + 2 if most < 100 else 2))
        await self.start(Wires())
        await self.play(3)
        await Send(Bytes(STIMULATE + junk + STIMULATE)).start(env.commands.sequencer)
        await Set(run=0).start(env.host.sequencer)
        await Send(Bytes(STIMULATE)).start(env.commands.sequencer)
        await Timer(2, "us")
        widths = [round(width_ns / clock_ns) for width_ns in env.scoreboard.triggers_ns]
        assert widths == [clocks] * 2, f"uart_trigger: {widths} clocks"
        assert not Pin(self.dut.uart_trigger).get(), "uart_trigger: it rose outside a run"
        assert env.monitor.snapshot().uart_errors == min(len(junk), most), "uart_errors is wrong"
        compared("UART triggers", len(widths))
        await self.begin_run()
        await Timer(1, "us")
        assert env.monitor.snapshot().uart_errors == 0, "uart_errors outlived its run"
