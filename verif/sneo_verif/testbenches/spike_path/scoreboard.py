"""Decides which events leave a spike_path, and checks its sample FIFO and its detection pulse."""

from typing import Any, NamedTuple

from cocotb.simtime import get_sim_time
from pyuvm import uvm_analysis_port, uvm_component, uvm_scoreboard

from sneo_models.settings import Write
from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.sample_fifo import SLOTS, FrameStart, Sample
from sneo_verif.agents.tally import compared
from sneo_verif.agents.wires import Change
from sneo_verif.testbenches.spike_path.config import CLOCK_NS, PathConfig, Record
from sneo_verif.testbenches.spike_path.monitor import Detection, FrameEntry, Snapshot
from sneo_verif.testbenches.spike_path.multipliers import Multipliers


class Counted(NamedTuple):
    counter: str
    lost: int
    most: int


class Offer(NamedTuple):
    """An event that both FIFOs are offered."""

    detection: Detection
    record: Record
    multiplier: str
    """Which one the record has."""


class PulseEnded(NamedTuple):
    events: int


class LossScoreboard(Configured[PathConfig], uvm_scoreboard):
    """The scoreboard of a FIFO that counts what it drops. `checked` is for coverage.

    On its way to the host a count may skip values, but may show none that it has not had.
    """

    COUNTER: str

    def __init__(self, name: str, parent: uvm_component) -> None:
        super().__init__(name, parent)
        self.checked = uvm_analysis_port("checked", self)
        self.report_export = export(self, self._report)
        self.lost = self._shown = 0
        self._stale: range | None = None
        """Values from before the latest start, which may still be on their way."""

    def observe(self, report: Any) -> None:
        """Take what any monitor of the path reports."""
        raise NotImplementedError

    def clear_count(self) -> None:
        self._stale = range(self._shown + 1, self.lost + 1)
        self.lost = self._shown = 0

    def preset_count(self, value: int) -> None:
        """The counter has been given this value through the back door."""
        self.lost, self._shown = value, 0

    def _report(self, report: Any) -> None:
        name, most = self.COUNTER, (1 << self.config["COUNT_W"]) - 1
        count = min(self.lost, most)
        if isinstance(report, Snapshot):
            shown = report.counts[name]
            assert shown == count, f"lost {name}: rtl {shown}, seen {self.lost}"
            compared("loss counts")
            self.checked.write(Counted(name, self.lost, most))
        elif isinstance(report, Change) and report.name == name:
            self._follow(report.value, count)
        self.observe(report)

    def _follow(self, shown: int, count: int) -> None:
        if self._stale is not None and shown not in self._stale:
            assert self._shown <= shown <= count, (
                f"lost {self.COUNTER}: rtl went from {self._shown} to {shown}, seen {self.lost}"
            )
            self._shown = shown


class PathScoreboard(LossScoreboard):
    """Publishes each Offer on `offers`, its Event on `events`, and on `due` each Sample that must
    reach the detector."""

    COUNTER = "frames"

    def build_phase(self) -> None:
        super().build_phase()
        self.offers = uvm_analysis_port("offers", self)
        self.events = uvm_analysis_port("events", self)
        self.due = uvm_analysis_port("due", self)
        self.sample_export = export(self, self._sample)
        self.opening_export = export(self, self._opening)
        config = self.config
        timeframe = 1 << config["TIMEFRAME_LOG2"] if config.row.level_per_timeframe else None
        self._multipliers = Multipliers(config.row, config.channels, timeframe)
        self._pulse_ns = config["PULSE_CLOCKS"] * CLOCK_NS
        self._event_ns = -self._pulse_ns
        self._pulse_events = self._in_reset = self._running = 0

    def observe(self, report: Any) -> None:
        match report:
            case Detection():
                self._judge_event(report)
            case FrameStart():
                self._judge_frame(report)
            case Write():
                self._multipliers.write(report)
            case FrameEntry(stamp, entering, idle):
                self._multipliers.start_frame()
                assert stamp == entering, f"frame_time is {stamp}, not {entering}"
                assert not idle, "idle is high in the middle of a frame"
            case Snapshot(pulse=True):
                end_ns = self._event_ns + self._pulse_ns + CLOCK_NS
                assert get_sim_time("ns") <= end_ns, "detection pulse: it never ended"
            case Change("pulse", 0, at_ns) if self._running and not self._in_reset:
                self._judge_pulse(at_ns)
            case Change("running", level):
                self._running = level
                if level:
                    self._multipliers.restart()
            case Change("rst", level):
                self._in_reset = level
                if level:
                    self._multipliers.reset()
                    self._pulse_events = 0

    def _sample(self, sample: Sample) -> None:
        if not self._in_reset:
            self.due.write(sample)

    def _opening(self, _: None) -> None:
        self.clear_count()

    def _judge_frame(self, frame: FrameStart) -> None:
        self.lost += not frame.kept
        room = (1 << self.config["SAMPLE_DEPTH_LOG2"]) - frame.used
        pairs = SLOTS * self.config["PORTS"]
        if frame.kept:
            assert room >= pairs, f"part of a frame may be lost: kept with room for {room} pairs"
        elif not frame.stale:  # six pairs can move while the count crosses
            assert room < pairs + 6, f"a frame was dropped with room for {room} pairs"

    def _judge_event(self, detection: Detection) -> None:
        event, wanted = detection.event, detection.running and detection.chip_present
        assert detection.passed_on == wanted, f"event_valid is wrong for {event}"
        if wanted:
            half_steps = self._multipliers.half_steps(event.channel)
            record = Record(event.time, event.channel, event.amplitude, half_steps, event.unit)
            record = record.carried(detection.layout)
            self.offers.write(Offer(detection, record, self._multipliers.origin(event.channel)))
            self.events.write(event)
            self._event_ns = event.at_ns
            self._pulse_events += 1

    def _judge_pulse(self, end_ns: float) -> None:
        assert self._pulse_events, "detection pulse: it had no cause"
        width_ns = end_ns - self._event_ns - CLOCK_NS / 2
        assert abs(width_ns - self._pulse_ns) < 1, f"detection pulse: {width_ns:.0f} ns long"
        compared("detection pulses")
        self.checked.write(PulseEnded(self._pulse_events))
        self._pulse_events = 0
