"""One detector alone: its env made active, an agent for its settings, and the bench's checks."""

from pyuvm import uvm_env

from sneo_verif.agents.base import Configured, place
from sneo_verif.agents.pins import start_clock
from sneo_verif.agents.settings_bus import SettingsAgent, SettingsConfig
from sneo_verif.scoreboards.detector import DetectorEnv
from sneo_verif.testbenches.stream.coverage import StreamCoverage
from sneo_verif.testbenches.stream.pace import PaceChecker
from sneo_verif.testbenches.stream.profile import StreamConfig

CLOCK_PS = 10_000


class StreamEnv(Configured[StreamConfig], uvm_env):
    def build_phase(self) -> None:
        super().build_phase()
        pins = self.config.pins
        self.settings = place(SettingsAgent, "settings", self, SettingsConfig(pins, pins.clk))
        self.detector = place(DetectorEnv, "detector", self, self.config)
        self.pace = place(PaceChecker, "pace", self, self.config)
        self.coverage = place(StreamCoverage, "coverage", self, self.config)

    def connect_phase(self) -> None:
        self.detector.scoreboard.checked.connect(self.pace.analysis_export)
        self.detector.scoreboard.checked.connect(self.coverage.analysis_export)
        self.pace.held.connect(self.coverage.held_export)

    async def run_phase(self) -> None:
        start_clock(self.config.pins.clk, CLOCK_PS)
