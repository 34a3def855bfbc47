"""Joins the monitor, the model and the checks into one component for a bench to place."""

import math
from typing import Any

from cocotb.triggers import Timer
from pyuvm import uvm_analysis_port, uvm_component, uvm_scoreboard

from sneo_models.detect.detector import DetectorModel
from sneo_verif.agents.detector import Cleared, DetectorMonitor, Event, Traffic, Written
from sneo_verif.agents.detector.monitor import FLAGS, LATENCY_CLOCKS, TRACE
from sneo_verif.agents.pins import now_ps
from sneo_verif.runner import context
from sneo_verif.runner.test import Parameters
from sneo_verif.scoreboards.block import Predictor
from sneo_verif.scoreboards.comparator import Ledger
from sneo_verif.scoreboards.flags import FlagCheck
from sneo_verif.scoreboards.tally import compared
from sneo_verif.scoreboards.upstream import Upstream


class DetectorScoreboard(uvm_scoreboard):
    """Compares every stage, the trace, the events and the fault flags of one detector instance.

    Samples, settings and resets are read from the instance's own ports. With `upstream`, each of
    those samples must also be one that the bench has passed to `expect`.
    """

    def __init__(
        self,
        name: str,
        parent: uvm_component,
        instance: Any,
        detector: str,
        parameters: Parameters,
        *,
        upstream: bool = False,
        lossy: bool = False,
    ) -> None:
        super().__init__(name, parent)
        self.events = uvm_analysis_port("events", self)
        """Each Event of the RTL, in the clock in which it leaves."""
        self.predicted = uvm_analysis_port("predicted", self)
        """Each Event of the model, in batches. `at_ns` is when the deciding sample entered."""
        self.writes = uvm_analysis_port("writes", self)
        self.checked = uvm_analysis_port("checked", self)
        """For coverage: Checked frames, and each Written and Cleared, in order."""
        self.lossy = lossy
        self.samples = self.event_count = 0
        self._detector, self._parameters = detector, parameters
        self._predict = Predictor(detector, parameters)
        taps = () if context().netlist else self.model.TAPS
        self._signed = {tap.stage: tap.signed for tap in taps}
        self._signed |= {port: port != "trace_channel" for port in TRACE}
        self._upstream = Upstream(self.model.channels) if upstream else None
        self._flags = {flag: FlagCheck(flag) for flag in FLAGS}
        self._events_required = False
        self._ledger = self._new_ledger()
        self.monitor = DetectorMonitor(instance, self.model.channels, taps, self._receive)

    @property
    def model(self) -> DetectorModel:
        return self._predict.model

    @property
    def misplaced(self) -> int | None:
        """The place in its frame of the sample that broke the channel order, if one has."""
        found = self._ledger.misplaced
        return found[0] % self.model.channels if found else None

    @property
    def dropped(self) -> list[int]:
        """Timestamps that were expected and have not reached the detector."""
        self.monitor.report()
        return list(self._upstream.missing()) if self._upstream else []

    def expect(self, time: int, channel: int, code: int, stim: int | None = None) -> None:
        assert self._upstream, "expect() needs upstream=True"
        self._upstream.sent(time, channel, code, stim)

    def require_events(self) -> None:
        self._events_required = True

    async def drain(self) -> None:
        """Wait until no sample is on offer and the last one must have been answered."""
        assert self.monitor.period_ps, "the detector was never reset"
        offered = self.monitor.pins["in_valid"]
        while True:
            await Timer(self._latency_ps + 1, "ps")
            if not offered.get() and now_ps() - self.monitor.last_sample_ps > self._latency_ps:
                break
        self.monitor.report()

    def extract_phase(self) -> None:
        """Before any check_phase, so that whoever listens to this component is up to date."""
        self.monitor.report(last=True)
        self._ledger.compare(math.inf, self._latency_ps)
        if self._upstream:
            self._upstream.finish(self.lossy)

    def check_phase(self) -> None:
        assert self.samples, "no sample was compared"
        assert self.event_count or not self._events_required, "no event was compared"
        compared("events", 0)

    @property
    def _latency_ps(self) -> int:
        return LATENCY_CLOCKS * self.monitor.period_ps

    def _new_ledger(self) -> Ledger:
        return Ledger(self._predict, self._signed, self.checked.write, self.predicted.write)

    def _receive(self, report: Traffic | Event | Written | Cleared) -> None:
        if isinstance(report, Traffic):
            self._traffic(report)
        elif isinstance(report, Event):
            self.event_count += 1
            self._ledger.saw(report)
            self.events.write(report)
        elif isinstance(report, Written):
            self._written(report)
        else:
            self._cleared(report)

    def _traffic(self, traffic: Traffic) -> None:
        self.samples += len(traffic.samples)
        if self._upstream:
            self._upstream.taken(traffic.samples)
        in_order = not self._ledger.misplaced
        self._ledger.enter(traffic)
        if in_order and self._ledger.misplaced:
            self._flags["order_fault"].change(self._ledger.misplaced[1], "model", True)
        self._ledger.compare(traffic.until_ps - self._latency_ps, self._latency_ps)
        for at_ps, flag, level in traffic.flags:
            self._flags[flag].change(at_ps, "rtl", level)
        for check in self._flags.values():
            check.compare(traffic.until_ps, self.monitor.period_ps)

    def _written(self, written: Written) -> None:
        assert self._ledger.between_frames, "cfg_ready: a write was taken in mid-frame"
        self._ledger.compare(math.inf, self._latency_ps)
        self.checked.write(written)
        rate_hz = self.model.rate_hz
        self.model.write(*written.write)
        self._flags["setting_fault"].change(written.at_ps, "model", self.model.setting_fault)
        if self.model.rate_hz != rate_hz:
            self._begin_again(written.at_ps)
        self.writes.write(written.write)

    def _cleared(self, cleared: Cleared) -> None:
        self.checked.write(cleared)
        if cleared.pin == "rst":
            self._predict = Predictor(self._detector, self._parameters)
        else:
            self.model.restart()
        if self._upstream:
            self._upstream.forgive()
        self._flags["setting_fault"].change(cleared.at_ps, "model", False)
        self._begin_again(cleared.at_ps)

    def _begin_again(self, at_ps: int) -> None:
        self._ledger = self._new_ledger()
        self._flags["order_fault"].change(at_ps, "model", False)
