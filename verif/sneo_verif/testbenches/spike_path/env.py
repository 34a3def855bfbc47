"""Drives a spike_path from all three of its clocks."""

from typing import Any

import cocotb
from cocotb.triggers import Timer
from pyuvm import ConfigDB, uvm_env

from sneo_verif.agents.base import place
from sneo_verif.agents.pins import start_clock
from sneo_verif.agents.sample_fifo import SampleAgent, SampleConfig
from sneo_verif.agents.settings_bus import SettingsAgent, SettingsConfig
from sneo_verif.agents.usb_fifo import Drain, Poll
from sneo_verif.agents.wires import WiresAgent, WiresConfig
from sneo_verif.testbenches.spike_path.checker import SpikePathChecker
from sneo_verif.testbenches.spike_path.config import CLOCK_NS, PathConfig

FRAME_CLOCKS = 2800
TI_PERIOD_PS = 20_833


def data_period_ps(rate_khz: int) -> int:
    return round(1e9 / (rate_khz * FRAME_CLOCKS))


class PathEnv(uvm_env):
    """What is the same for the spike path alone and inside a larger design: a checker, which
    reads the USB FIFO as well, and an agent for the host's wires."""

    def path_config(self) -> PathConfig:
        raise NotImplementedError

    def host_levels(self) -> dict[str, int]:
        """Of the inputs in ti_clk, at the start."""
        return {"run": 0}

    def build_phase(self) -> None:
        dut: Any = cocotb.top
        self.dut = dut
        self.run = ConfigDB().get(self, "", "run")
        self.config = self.path_config()
        self.checker = place(SpikePathChecker, "checker", self, self.config)
        wires = WiresConfig(dut, dut.ti_clk, self.host_levels())
        self.host = place(WiresAgent, "host", self, wires)

    async def start_clocks(self, rate_khz: int) -> None:
        """Each begins at a phase of its own."""
        for clock, period_ps in (
            (self.dut.clk, round(1000 * CLOCK_NS)),
            (self.dut.data_clk, data_period_ps(rate_khz)),
            (self.dut.ti_clk, TI_PERIOD_PS),
        ):
            await Timer(int(self.run.rng.integers(1, period_ps)), "ps")
            start_clock(clock, period_ps)

    def poll(self, period_ns: int) -> None:
        cocotb.start_soon(Poll(period_ns).start(self.checker.pipe.sequencer))

    async def settle(self) -> None:
        """Let every FIFO run dry, and check the counts."""
        await self.checker.detector.drain()
        await Drain().start(self.checker.pipe.sequencer)
        await self.checker.until_uart_idle()
        self.checker.check_counts()


class SpikePathEnv(PathEnv):
    def path_config(self) -> PathConfig:
        return PathConfig(self.dut, self.run.parameters, reads_usb=True, each_count=True)

    def host_levels(self) -> dict[str, int]:
        return {"run": 0, "present": -1, "averaged": 0}

    def build_phase(self) -> None:
        super().build_phase()
        dut = self.dut
        self.source = place(SampleAgent, "source", self, SampleConfig(dut))
        self.settings = place(SettingsAgent, "settings", self, SettingsConfig(dut, dut.clk))
        self.wires = place(
            WiresAgent, "wires", self, WiresConfig(dut, dut.clk, {"rst": 1, "usb_units": 0})
        )
