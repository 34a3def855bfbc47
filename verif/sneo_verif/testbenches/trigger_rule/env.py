"""Holds each decision of the trigger rule against the model, to the clock."""

import copy

import cocotb
from pyuvm import ConfigDB, uvm_analysis_port, uvm_env, uvm_scoreboard

from sneo_models.board.trigger import Rule, TriggerRule
from sneo_verif.agents.base import export, place
from sneo_verif.agents.pins import start_clock
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.trigger_rule.agent import (
    IGNORED,
    LATENCY_CLOCKS,
    FrameEnd,
    Ignored,
    Outcome,
    Reset,
    TriggerAgent,
    TriggerConfig,
)
from sneo_verif.testbenches.trigger_rule.coverage import Step, TriggerCoverage


class TriggerScoreboard(uvm_scoreboard):
    def build_phase(self) -> None:
        self.report_export = export(self, self._report)
        self.checked = uvm_analysis_port("checked", self)
        self._decisions = InOrder("trigger decisions")
        self._ignored = InOrder("ignored triggers")
        self._model = TriggerRule(Rule(()))

    def check_phase(self) -> None:
        self._decisions.finish()
        self._ignored.finish(allow_none=True)

    def _report(self, report: FrameEnd | Outcome | Ignored | Reset) -> None:
        if isinstance(report, Outcome):
            self._decisions.observe(report)
        elif isinstance(report, Ignored):
            self._ignored.observe(report)
        elif isinstance(report, FrameEnd):
            self._predict(report)
        else:
            self.checked.write(Step(self._model))
            self._model = TriggerRule(self._model.rule)

    def _predict(self, frame: FrameEnd) -> None:
        model, (rule, enabled, armed) = self._model, frame.settings
        model.rule, before = rule, copy.copy(model)
        decision = model.step(list(frame.detections), frame.units, enabled=enabled, armed=armed)
        for why in IGNORED:
            for _ in range(getattr(model, why) - getattr(before, why)):
                self._ignored.expect(Ignored(why))
        if decision:
            at_once = not (before.waiting or rule.delay_frames or rule.veto_channels)
            cause = frame.detections[decision.source] if at_once else frame.clock
            what = "vetoed" if decision.vetoed else "cancelled" if decision.cancelled else "fired"
            self._decisions.expect(Outcome(what, decision.source, cause + LATENCY_CLOCKS))
        self.checked.write(Step(before, frame, decision, model.coincident, copy.copy(model)))


class TriggerEnv(uvm_env):
    def build_phase(self) -> None:
        channels = ConfigDB().get(self, "", "run").parameters["CHANNELS"]
        self.config = TriggerConfig(cocotb.top, channels)
        self.agent = place(TriggerAgent, "agent", self, self.config)
        self.scoreboard = TriggerScoreboard.create("scoreboard", self)
        self.coverage = place(TriggerCoverage, "coverage", self, self.config)

    def connect_phase(self) -> None:
        self.agent.monitor.reports.connect(self.scoreboard.report_export)
        self.scoreboard.checked.connect(self.coverage.analysis_export)

    async def run_phase(self) -> None:
        start_clock(self.config.pins.clk, 10_000)
