"""A bench for a counter, with a test for each way in which a simulation can go wrong."""

import os
import signal
import time
from pathlib import Path
from typing import ClassVar

import cocotb
from cocotb.triggers import ClockCycles, Event, ReadOnly, Timer
from pyuvm import ConfigDB, uvm_active_passive_enum, uvm_factory, uvm_monitor

from sneo_verif.agents.base import Agent, Configured, Driver, Send
from sneo_verif.agents.pins import Pin, start_clock
from sneo_verif.agents.tally import compared
from sneo_verif.runner import Bench, BenchTest, Covergroup, Cross, Knobs, Point, Test, note
from sneo_verif.scoreboards.in_order import InOrder

HDL = Path(__file__).with_name("toy_hdl")
STEPS = tuple(range(1, 13))

COUNTS = Covergroup(
    "toy",
    count=Point(STEPS, knob="steps"),
    sign=Point({"minus": range(-(2**39), 0), "plus": range(2**39)}, knob="sign"),
    count_by_sign=Cross("count", "sign", ignore=[(1, None)]),
)


class Counts(BenchTest):
    """The count is the number of steps."""

    KNOBS: ClassVar[Knobs] = {"steps": STEPS, "sign": ("minus", "plus")}

    async def reset(self):
        start_clock(self.dut.clk, 10_000)
        self.dut.rst.value, self.dut.step.value = 1, 0
        await self.dut.clk.rising_edge
        self.dut.rst.value = 0

    async def run(self):
        await self.reset()
        wide = int(self.rng.integers(1, 2**39)) * (-1 if self.knobs["sign"] == "minus" else 1)
        Pin(self.dut.wide).set(wide)
        Pin(self.dut.step).set(1)
        await ReadOnly()
        assert Pin(self.dut.echo).signed() == wide, "a write did not land in its own time step"
        for _ in range(self.knobs["steps"]):
            await self.dut.clk.rising_edge
        await Pin(self.dut.step).next_high(self.dut.clk)
        seen = Pin(self.dut.count).get(), Pin(self.dut.echo).signed()
        check = InOrder("counts")
        check.expect((self.knobs["steps"], wide))
        check.observe(seen)
        check.finish()
        COUNTS.sample(count=seen[0], sign=seen[1])
        note("wide", wide)


class CountsLater(Counts):
    """After the first microsecond, whose toggles come from random state and are not coverage."""

    async def reset(self):
        await super().reset()
        await ClockCycles(self.dut.clk, 101)


class Fails(Counts):
    KNOBS: ClassVar[Knobs] = {}
    TIMEOUT_US = 1
    CPU_SECONDS = 1
    SLOWEST = 300

    async def run(self):
        await self.reset()
        how = self.knobs["how"]
        if how == "compares_nothing":
            return
        compared("things")
        if how == "reads_x":
            Pin(self.dut.never_set).get()
        elif how == "logs_an_error":
            self.logger.error("quietly wrong")
        elif how == "waits_for_ever":
            await Event().wait()
        elif how == "stops_time":
            self.dut.spin.value = 1
        elif how == "deadlocks":
            seconds_left, _ = signal.getitimer(signal.ITIMER_REAL)
            signal.setitimer(signal.ITIMER_REAL, seconds_left / 1000)  # to spare the wait
            time.sleep(60)
        elif how == "crashes":
            os._exit(0)
        elif how == "passes_early":
            cocotb.end_test()
        elif how == "leaves_one_over":
            check = InOrder("counts")
            check.expect(3)
            check.finish()
        await Timer(20, "ns")


class StepDriver(Driver):
    async def drive(self, steps):
        self.config.step.value = 1
        await ClockCycles(self.config.clk, steps)
        self.config.step.value = 0


class DoubleSteps(StepDriver):
    async def drive(self, steps):
        await super().drive(2 * steps)


class CountMonitor(Configured, uvm_monitor):
    def count(self):
        return Pin(self.config.count).get()


class StepAgent(Agent):
    MONITOR, DRIVER = CountMonitor, StepDriver


class Composed(Counts):
    """Asks an agent for three steps, if it can be asked, and notes what became of them."""

    KNOBS: ClassVar[Knobs] = {"agent": ("active", "overridden", "passive")}

    def build_phase(self):
        ConfigDB().set(self, "agent", "config", self.dut)
        if self.knobs["agent"] == "overridden":
            uvm_factory().set_type_override_by_type(StepDriver, DoubleSteps)
        if self.knobs["agent"] == "passive":
            ConfigDB().set(self, "agent", "is_active", uvm_active_passive_enum.UVM_PASSIVE)
        self.agent = StepAgent.create("agent", self)

    async def run(self):
        await self.reset()
        if self.agent.active():
            await Send(3).start(self.agent.sequencer)
        await Timer(3, "us")
        compared("counts")
        note("count", self.agent.monitor.count())
        note("parts", sorted(type(child).__name__ for child in self.agent.children))


class FailsLate(Counts):
    async def run(self):
        await self.reset()
        await Timer(50, "us")
        raise AssertionError("late")


FAULTS = {
    "compares_nothing": "nothing was compared",
    "reads_x": "never_set is X: unknown bits",
    "logs_an_error": "an error was logged: quietly wrong",
    "waits_for_ever": "hang: the test's simulated time ran out",
    "stops_time": "hang: the test's CPU time ran out",
    "deadlocks": "hang: the test's time on the clock ran out",
    "crashes": "the simulator stopped",
    "passes_early": "ended early",
    "leaves_one_over": "counts: 1 never came",
}
COUNTING = Test(Counts, verilator=("four",), icarus=("four",), short=True)
TOY = Bench("toy", "toy_counter", {"four": {"WIDTH": 4}}, (COUNTING,), (COUNTS,))
FAULTY = Bench(
    "faulty",
    "toy_counter",
    TOY.configs,
    tuple(Test(Fails, icarus=("four",), knobs={"how": how}, name=how) for how in FAULTS),
)
