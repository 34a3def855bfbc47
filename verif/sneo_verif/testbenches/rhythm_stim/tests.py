"""Tests of the wrapper for Intan's stock firmware, on synthetic noise."""

import itertools
from typing import Any, ClassVar

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from sneo_models.board.commands import STIMULATE
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import Frame
from sneo_verif.runner import BenchTest, Knobs
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.rhythm_stim.coverage import ADDON
from sneo_verif.testbenches.rhythm_stim.env import CLOCK_WIRES, AddonEnv, Wires
from sneo_verif.testbenches.spike_path.sequences import noise


class AddonTest(BenchTest):
    def build_phase(self) -> None:
        self.env = AddonEnv("env", self)
        self.timeframe = 1 << self.parameters["TIMEFRAME_LOG2"]
        self.signal = noise(self.rng, 32)
        self.times = itertools.count(int(self.rng.integers(2**32)))

    async def play(self, frames: int, **pace: Any) -> None:
        await self.env.play(
            Frame(next(self.signal), next(self.times), **pace) for _ in range(frames)
        )

    async def hurry(self, frames: int, **pace: Any) -> None:
        """Far quicker than the stock controller, but never so that a frame is dropped."""
        for _ in range(frames):
            await self.env.until_room()
            await self.play(1, slot_clocks=2, **pace)


class StockTiming(AddonTest):
    """20 slots of 140 clocks: every sample reaches its channel, and a stimulus blanks."""

    KNOBS: ClassVar[Knobs] = {"rate": (20, 25, 30)}

    async def run(self) -> None:
        env = self.env
        env.checker.detector.require_events()
        await env.start(Wires(self.knobs["rate"], half_steps=2, blind_ms=1, mutes=0x8000_0002))
        env.poll(20_000)
        await self.hurry(self.timeframe - 2)
        await self.play(8)
        await self.play(1, stim=True)
        await self.hurry(self.knobs["rate"] + 4)
        await env.check_status()


class WireIns(AddonTest):
    """The authors' wire-ins keep their meaning, a zero keeps the old value, and faults show."""

    async def run(self) -> None:
        env, rng = self.env, self.rng
        await env.start(Wires())
        for turn in range(18):
            half_steps, blind_ms = map(
                int, rng.integers(1, 256, 2) * (turn % 4 != 1, turn % 5 != 2)
            )
            wires = Wires((20, 25, 30)[turn % 3], half_steps, blind_ms, int(rng.integers(2**32)))
            traffic = cocotb.start_soon(self.hurry(1))
            await Timer(100, "ns")
            if turn % 6 == 5:
                await traffic
                await env.settle()
                await env.reset(wires, clocks=turn // 6 + 1)
            await env.set_wires(wires)
            await traffic
            self.times = itertools.count(int(rng.integers(2**32)))

        await env.set_wires(Wires(half_steps=1))
        for present in (0b01, 0b10):
            Pin(self.dut.present).set(present)
            await self.hurry(3 * self.timeframe)
            await env.check_status()
        await self.hurry(1, slots=5)
        await self.hurry(2)
        await env.check_status("torn_frame")
        await env.reader.read(1)
        await env.check_status("torn_frame", "pipe_read_too_far")
        for wrong in (0xFFFF, 0, CLOCK_WIRES[25] ^ 1):
            await self.dut.ti_clk.rising_edge
            Pin(self.dut.wire_in_03).set(wrong)
            await env.check_status("unknown_rate")
            assert not Pin(env.path.running).get(), "it runs at a rate that it has no filter for"


class UartTrigger(AddonTest):
    """Only the stimulation command raises uart_trigger, and only during a run."""

    async def run(self) -> None:
        env, trigger = self.env, Pin(self.dut.uart_trigger)
        widths: list[float] = []

        async def watch() -> None:
            while True:
                await trigger.handle.rising_edge
                start_ps = get_sim_time("ps")
                await trigger.handle.falling_edge
                widths.append((get_sim_time("ps") - start_ps) / env.driver.clock.period_ps)
                ADDON.sample(uart="triggered")

        await env.start(Wires())
        cocotb.start_soon(watch())
        await self.hurry(1)
        junk = bytes(range(40))
        for data in (STIMULATE, junk, STIMULATE):
            await env.sender.send(data)
        await env.set_run(0)
        await env.sender.send(STIMULATE)
        await Timer(2, "us")
        assert widths == [self.parameters["TRIGGER_CLOCKS"]] * 2, f"uart_trigger: {widths} clocks"
        assert Pin(self.dut.uart_errors).get() == len(junk), "uart_errors is wrong"
        ADDON.sample(uart="refused")
        compared("UART triggers", len(widths))
        await env.set_run(1)
        await Timer(1, "us")
        assert Pin(self.dut.uart_errors).get() == 0, "uart_errors outlived its run"
