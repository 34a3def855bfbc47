"""The scoreboard of any detector, and the env that a bench places around an instance of one."""

import math
from typing import NamedTuple

from cocotb.triggers import Timer
from pyuvm import uvm_analysis_port, uvm_component, uvm_env, uvm_scoreboard

from sneo_models.detect.detector import DetectorModel
from sneo_verif.agents.base import Configured, export, place
from sneo_verif.agents.detector import (
    Cleared,
    DetectorAgent,
    DetectorConfig,
    Event,
    Traffic,
    Written,
)
from sneo_verif.agents.detector.monitor import FLAGS, LATENCY_CLOCKS, TRACE
from sneo_verif.agents.pins import now_ps
from sneo_verif.agents.tally import compared
from sneo_verif.scoreboards.block import Predictor
from sneo_verif.scoreboards.comparator import Comparator
from sneo_verif.scoreboards.flags import FlagCheck
from sneo_verif.scoreboards.upstream import Upstream


class OrderRestored(NamedTuple):
    position: int
    """In its frame, of the sample that had raised order_fault."""
    by: str
    """rst, restart or new_rate."""


class DetectorScoreboard(Configured[DetectorConfig], uvm_scoreboard):
    """Compares every stage, the trace, the events and the fault flags with the detector's model.

    For coverage, `checked` publishes Checked frames and each Written, Cleared and OrderRestored.
    """

    def build_phase(self) -> None:
        super().build_phase()
        self._upstream = Upstream()
        self.reports_export = export(self, self._report)
        self.upstream_export = export(self, self._upstream.sent)
        self.checked = uvm_analysis_port("checked", self)
        self.samples = self.event_count = 0
        self._predict = Predictor(self.config.detector, self.config.parameters)
        self._signed = {tap.stage: tap.signed for tap in self.config.taps}
        self._signed |= {port: port != "trace_channel" for port in TRACE}
        self._flags = {flag: FlagCheck(flag) for flag in FLAGS}
        self._comparator = Comparator(self._predict, self._signed, self.checked.write)

    @property
    def model(self) -> DetectorModel:
        return self._predict.model

    def check_phase(self) -> None:
        self._upstream.finish()
        assert self.samples, "no sample was compared"
        compared("events", 0)

    def _report(self, report: Traffic | Event | Written | Cleared) -> None:
        if isinstance(report, Traffic):
            self._traffic(report)
        elif isinstance(report, Event):
            self.event_count += 1
            self._comparator.saw(report)
        elif isinstance(report, Written):
            self._written(report)
        else:
            self._cleared(report)

    def _traffic(self, traffic: Traffic) -> None:
        comparator = self._comparator
        self.samples += len(traffic.samples)
        if self.config.upstream:
            self._upstream.taken(traffic.samples)
        in_order = not comparator.misplaced
        comparator.enter(traffic)
        if in_order and comparator.misplaced:
            self._flags["order_fault"].change(comparator.misplaced[1], "model", True)
        comparator.compare(math.inf if traffic.test_over else traffic.until_ps)
        for at_ps, flag, level in traffic.flags:
            self._flags[flag].change(at_ps, "rtl", level)
        for check in self._flags.values():
            check.compare(traffic.until_ps, traffic.period_ps)

    def _written(self, written: Written) -> None:
        assert self._comparator.between_frames, "cfg_ready: a write was taken in mid-frame"
        self._comparator.compare(math.inf)
        self.checked.write(written)
        rate_hz = self.model.rate_hz
        self.model.write(*written.write)
        self._flags["setting_fault"].change(written.at_ps, "model", self.model.setting_fault)
        if self.model.rate_hz != rate_hz:
            self._begin_again(written.at_ps, "new_rate")

    def _cleared(self, cleared: Cleared) -> None:
        self.checked.write(cleared)
        if cleared.pin == "rst":
            self._predict = Predictor(self.config.detector, self.config.parameters)
        else:
            self.model.restart()
        self._upstream.forgive()
        self._flags["setting_fault"].change(cleared.at_ps, "model", False)
        self._begin_again(cleared.at_ps, cleared.pin)

    def _begin_again(self, at_ps: int, cause: str) -> None:
        misplaced, flag = self._comparator.misplaced, self._flags["order_fault"]
        if misplaced and flag.raised:
            self.checked.write(OrderRestored(misplaced[0] % self.config.channels, cause))
        self._comparator = Comparator(self._predict, self._signed, self.checked.write)
        flag.change(at_ps, "model", False)


class DetectorEnv(Configured[DetectorConfig], uvm_env):
    """A detector's agent and scoreboard. The design must be reset after the run phase begins."""

    def __init__(self, name: str, parent: uvm_component) -> None:
        super().__init__(name, parent)
        self.events = uvm_analysis_port("events", self)
        """Each Event of the RTL, in the clock in which it leaves."""
        self.writes = uvm_analysis_port("writes", self)
        """Each Write that the detector takes."""
        self.upstream = uvm_analysis_port("upstream", self)
        """Takes each (time, channel, code, stim) that the detector should be given."""
        self._events_required = False

    def build_phase(self) -> None:
        super().build_phase()
        self.agent = place(DetectorAgent, "agent", self, self.config, active=self.config.active)
        self.scoreboard = place(DetectorScoreboard, "scoreboard", self, self.config)

    def connect_phase(self) -> None:
        self.agent.monitor.reports.connect(self.scoreboard.reports_export)
        self.agent.monitor.events.connect(self.events)
        self.agent.monitor.writes.connect(self.writes)
        self.upstream.connect(self.scoreboard.upstream_export)

    def check_phase(self) -> None:
        assert self.scoreboard.event_count or not self._events_required, "no event was compared"

    def require_events(self) -> None:
        """Fail the test if it ends without one."""
        self._events_required = True

    async def drain(self) -> None:
        """Wait until no sample is on offer, and the last has been answered and compared."""
        monitor = self.agent.monitor
        assert monitor.period_ps, "the detector was never reset"
        latency_ps, offered = LATENCY_CLOCKS * monitor.period_ps, monitor.pins["in_valid"]
        while True:
            await Timer(latency_ps + 1, "ps", round_mode="ceil")
            if not offered.get() and now_ps() - monitor.last_sample_ps > latency_ps:
                break
        monitor.flush()
