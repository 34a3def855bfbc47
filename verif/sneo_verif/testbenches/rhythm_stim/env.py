"""Drives the add-on as the stock firmware and the authors' host code would."""

from cocotb_bus.bus import Bus

from sneo_models.board.packets import Format
from sneo_models.board.uart import Parity
from sneo_verif.agents.base import place
from sneo_verif.agents.uart_line import UartAgent, UartConfig
from sneo_verif.agents.wires import WiresAgent, WiresConfig
from sneo_verif.testbenches.rhythm_stim.coverage import AddonCoverage
from sneo_verif.testbenches.rhythm_stim.monitor import EndpointMonitor, Wires
from sneo_verif.testbenches.rhythm_stim.scoreboard import AddonConfig, AddonScoreboard
from sneo_verif.testbenches.rhythm_stim.stock import StockAgent, StockConfig
from sneo_verif.testbenches.spike_path.config import Line, PathConfig
from sneo_verif.testbenches.spike_path.env import PathEnv

_DEFAULTS = {
    "FIRST_REPLY": 3,
    "UART_DIVISOR": 434,
    "UART_PARITY": 0,
    "UART_FORMAT": 0,
    "COUNT_W": 16,
    "TRIGGER_CLOCKS": 5600,
}


class AddonEnv(PathEnv):
    def path_config(self) -> PathConfig:
        given = _DEFAULTS | self.run.parameters
        line = self.line = Line(
            given["UART_DIVISOR"], Parity(given["UART_PARITY"]), Format(given["UART_FORMAT"])
        )
        names = {"read": "pipe_read", "data": "pipe_data", "words": "wire_out_3d"}
        pipe = Bus(self.dut, None, names, case_insensitive=False)
        return PathConfig(
            self.dut.path, given, pipe, reads_usb=True, line=lambda: line, each_count=True
        )

    def host_levels(self) -> dict[str, int]:
        return {"reset": 1, "run": 0, "present": 0b11, **Wires().levels()}

    def build_phase(self) -> None:
        super().build_phase()
        dut = self.dut
        watched = WiresConfig(watched={"reset": dut.reset, "uart_trigger": dut.uart_trigger})
        line = UartConfig(self.line.framing, rx=dut.uart_rx)
        addon = AddonConfig(lambda: self.checker.detector.scoreboard.model, self.run.cls.LOSSY)
        self.source = place(StockAgent, "stock", self, StockConfig(dut, self.config["FIRST_REPLY"]))
        self.commands = place(UartAgent, "uart", self, line)
        self.wires = place(WiresAgent, "wires", self, watched, active=False)
        self.monitor = place(EndpointMonitor, "monitor", self, dut)
        self.scoreboard = place(AddonScoreboard, "scoreboard", self, addon)
        self.coverage = AddonCoverage.create("coverage", self)

    def connect_phase(self) -> None:
        self.source.monitor.samples.connect(self.scoreboard.sent_export)
        self.checker.samples.connect(self.scoreboard.kept_export)
        self.monitor.endpoints.connect(self.scoreboard.endpoints_export)
        self.monitor.endpoints.connect(self.coverage.analysis_export)
        self.wires.monitor.changes.connect(self.scoreboard.change_export)
        self.wires.monitor.changes.connect(self.coverage.analysis_export)
