"""The controller between a host and its headstages, and the base of this bench's tests."""

from collections.abc import Sequence
from typing import Any, ClassVar, TypeVar

import cocotb
from pyuvm import ConfigDB, uvm_env

from sneo_models.intan.settings import Headstage
from sneo_verif.agents.base import Send
from sneo_verif.agents.headstage.rules import ControllerAgent, controller_config
from sneo_verif.runner import BenchTest, Knobs
from sneo_verif.testbenches.headstage.coverage import RATES_KHZ
from sneo_verif.testbenches.headstage.ports import Host, PortMonitor
from sneo_verif.testbenches.headstage.run_scoreboard import RunScoreboard
from sneo_verif.testbenches.headstage.stim_scoreboard import StimScoreboard

T = TypeVar("T")


class ControllerEnv(uvm_env):
    def build_phase(self) -> None:
        dut: Any = cocotb.top
        ConfigDB().set(self, "headstage", "config", controller_config(dut.headstage))
        self.headstage = ControllerAgent.create("headstage", self)
        self.ports = PortMonitor("ports", self)
        self.run = RunScoreboard("run", self, self.headstage, self.ports)
        self.stimulation = StimScoreboard("stimulation", self, self.run)


class ControllerTest(BenchTest):
    KNOBS: ClassVar[Knobs] = {"rate": RATES_KHZ}
    TIMEOUT_US = 100_000

    def build_phase(self) -> None:
        self.env = ControllerEnv("env", self)
        self.host = Host(self.dut)
        self.rate_hz = 1000 * self.knobs["rate"]
        self.chips = 2 * self.parameters["PORTS"]

    async def run(self) -> None:
        self.driver = self.env.headstage.driver
        await self.host.power_up()
        await self.exercise()
        await self.host.stop()

    async def exercise(self) -> None:
        raise NotImplementedError

    async def send(self, *items: Any) -> None:
        await Send(*items).start(self.env.headstage.sequencer)

    async def start(self, headstage: Headstage | None = None) -> None:
        await self.host.start(self.rate_hz, headstage.writes() if headstage else ())

    def below(self, limit: int) -> int:
        return int(self.rng.integers(limit))

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.below(len(choices))]
