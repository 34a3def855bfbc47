"""Someone else's cocotb test: it drives a detector itself, and adds only our passive env."""

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from pyuvm import ConfigDB, uvm_factory, uvm_root, uvm_test

from sneo_verif.agents.detector import DetectorConfig, DetectorMonitor
from sneo_verif.scoreboards.detector import DetectorEnv


class OwnMonitor(DetectorMonitor):
    pass


class OneSpike(uvm_test):
    def build_phase(self):
        uvm_factory().set_type_override_by_type(DetectorMonitor, OwnMonitor)
        config = DetectorConfig(cocotb.top, "threshold", {"CHANNELS": 1}, stages=False)
        ConfigDB().set(self, "env", "config", config)
        self.env = DetectorEnv.create("env", self)

    async def run_phase(self):
        self.raise_objection()
        dut = cocotb.top
        assert [type(child) for child in self.env.agent.get_children()] == [OwnMonitor]
        Clock(dut.clk, 10, "ns").start()
        for pin in (dut.restart, dut.in_valid, dut.in_channel, dut.in_stim, dut.cfg_valid):
            pin.value = 0
        for level in (1, 0):
            dut.rst.value = level
            await ClockCycles(dut.clk, 4)
        for time, code in enumerate((0, 0, -3000, 0, 0)):
            dut.in_valid.value, dut.in_time.value, dut.in_sample.value = 1, time, code
            await dut.clk.rising_edge
            dut.in_valid.value = 0
            await ClockCycles(dut.clk, 10)
        await self.env.drain()
        assert self.env.scoreboard.event_count == 1
        self.drop_objection()


@cocotb.test()
async def one_spike(_):
    await uvm_root().run_test(OneSpike)
