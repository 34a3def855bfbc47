"""Two active agents, for the samples and the settings, around the shared scoreboard."""

from typing import Any

import cocotb
from cocotb_bus.drivers import BusDriver
from pyuvm import uvm_agent, uvm_component, uvm_driver, uvm_env, uvm_sequence_item, uvm_sequencer

from sneo_verif.agents.detector import SampleDriver, SettingsDriver
from sneo_verif.runner import context
from sneo_verif.scoreboards.detector import DetectorScoreboard
from sneo_verif.testbenches.stream.coverage import StreamCoverage
from sneo_verif.testbenches.stream.pace import PaceChecker
from sneo_verif.testbenches.stream.profile import Profile


class Item(uvm_sequence_item):
    """One transaction of a bus driver."""

    def __init__(self, transaction: Any) -> None:
        super().__init__("item")
        self.transaction = transaction


class _Driver(uvm_driver):
    def __init__(self, name: str, parent: uvm_component, bus: BusDriver) -> None:
        super().__init__(name, parent)
        self._bus = bus

    async def run_phase(self) -> None:
        while True:
            item = await self.seq_item_port.get_next_item()
            await self._bus.send(item.transaction, sync=False)  # each ends on a rising edge
            self.seq_item_port.item_done()


class BusAgent(uvm_agent):
    def __init__(self, name: str, parent: uvm_component, bus: BusDriver) -> None:
        super().__init__(name, parent)
        self.sequencer = uvm_sequencer("sequencer", self)
        self.driver = _Driver("driver", self, bus)

    def connect_phase(self) -> None:
        self.driver.seq_item_port.connect(self.sequencer.seq_item_export)


class StreamEnv(uvm_env):
    def __init__(self, name: str, parent: uvm_component, profile: Profile) -> None:
        super().__init__(name, parent)
        self.profile = profile

    def build_phase(self) -> None:
        dut: Any = cocotb.top
        self.samples = BusAgent("samples", self, SampleDriver(dut))
        self.settings = BusAgent("settings", self, SettingsDriver(dut, "cfg", dut.clk))
        self.scoreboard = DetectorScoreboard(
            "scoreboard", self, dut, self.profile.row.name, context().parameters
        )
        self.pace = PaceChecker("pace", self, self.profile, self.scoreboard.monitor)
        self.coverage = StreamCoverage("coverage", self, self.profile, self.scoreboard)

    def connect_phase(self) -> None:
        self.scoreboard.checked.connect(self.pace.analysis_export)
        self.scoreboard.checked.connect(self.coverage.analysis_export)
