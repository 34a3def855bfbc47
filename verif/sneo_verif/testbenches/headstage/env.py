"""The controller between a host and its headstages, and the base of this bench's tests."""

from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

import cocotb
from pyuvm import ConfigDB, uvm_env

from sneo_models.intan.settings import Headstage
from sneo_models.intan.train import Limits
from sneo_verif.agents.base import Send, export, place
from sneo_verif.agents.headstage.rules import ControllerAgent, controller_config
from sneo_verif.agents.settings_bus import SettingsAgent, SettingsConfig
from sneo_verif.agents.wires import WiresAgent, WiresConfig
from sneo_verif.runner import BenchTest, Knobs
from sneo_verif.testbenches.headstage.coverage import RATES_KHZ, Coverage
from sneo_verif.testbenches.headstage.host import Host
from sneo_verif.testbenches.headstage.ports import PortMonitor
from sneo_verif.testbenches.headstage.run_scoreboard import RunScoreboard
from sneo_verif.testbenches.headstage.stim_scoreboard import StimConfig, StimScoreboard

_IN_RESET = {"rst": 1} | dict.fromkeys(("run", "arm", "disarm", "trigger", "cancelled"), 0)
T = TypeVar("T")


class ControllerEnv(uvm_env):
    def build_phase(self) -> None:
        dut: Any = cocotb.top
        built = ConfigDB().get(self, "", "run").parameters
        limits = Limits(*(built[f"MAX_{name.upper()}"] for name in Limits._fields))
        self.headstage = place(ControllerAgent, "headstage", self, controller_config(dut.headstage))
        self.wires = place(WiresAgent, "wires", self, WiresConfig(dut, dut.clk, _IN_RESET))
        heartbeat = WiresConfig(dut, dut.clk, {"host_alive": 0})
        self.heartbeat = place(WiresAgent, "heartbeat", self, heartbeat)
        self.settings = place(SettingsAgent, "settings", self, SettingsConfig(dut, dut.clk))
        self.host = place(Host, "host", self, dut)
        self.ports = place(PortMonitor, "ports", self, dut)
        self.run = RunScoreboard.create("run", self)
        config = StimConfig(self.run, limits, built["WATCHDOG_MS"])
        self.stimulation = place(StimScoreboard, "stimulation", self, config)
        self.coverage = Coverage.create("coverage", self)

    def connect_phase(self) -> None:
        for name in ("wires", "heartbeat", "settings", "headstage"):
            setattr(self.host, name, getattr(self, name).sequencer)
        spi, chips, ports = self.headstage.monitor, self.headstage.driver, self.ports
        for scoreboard in (self.run, self.stimulation):
            spi.words.connect(export(scoreboard, scoreboard.on_word))
            ports.replies.connect(export(scoreboard, scoreboard.on_reply))
            ports.inputs.connect(export(scoreboard, scoreboard.on_inputs))
            ports.statuses.connect(export(scoreboard, scoreboard.on_status))
        spi.words.connect(export(ports, ports.publish_status))
        spi.conversions.connect(export(self.run, self.run.on_conversion))
        chips.setups.connect(export(self.run, self.run.on_setup))
        ports.pairs.connect(export(self.run, self.run.pairs.observe))
        chips.stimuli.connect(export(self.stimulation, self.stimulation.on_stimulus))
        chips.currents.connect(export(self.stimulation, self.stimulation.on_current))
        ports.stops.connect(export(self.stimulation, self.stimulation.on_stop))
        ports.log.connect(export(self.stimulation, self.stimulation.log.observe))
        for port in (self.run.facts, ports.inputs):
            port.connect(self.coverage.analysis_export)


class ControllerTest(BenchTest):
    KNOBS: ClassVar[Knobs] = {"rate": RATES_KHZ}
    TIMEOUT_US = 100_000

    def build_phase(self) -> None:
        self.env = ControllerEnv.create("env", self)
        self.rate_hz = 1000 * self.knobs["rate"]
        self.chips = 2 * self.parameters["PORTS"]

    async def run(self) -> None:
        self.host: Host = self.env.host
        await self.host.power_up()
        await self.exercise()
        await self.host.stop()

    async def exercise(self) -> None:
        raise NotImplementedError

    async def send(self, *items: Any) -> None:
        await Send(*items).start(self.host.headstage)

    async def start(self, headstage: Headstage | None = None) -> None:
        await self.host.start(self.rate_hz, headstage.writes() if headstage else ())

    def below(self, limit: int) -> int:
        return int(self.rng.integers(limit))

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.below(len(choices))]
