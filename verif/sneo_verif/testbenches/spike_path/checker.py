"""Every check of a spike_path, on its own ports, wherever it sits in a design."""

from typing import Any

from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from cocotb_bus.bus import Bus
from pyuvm import uvm_analysis_port, uvm_component, uvm_env

from sneo_models.board.records import RECORD_WORDS
from sneo_verif.agents import sample_fifo
from sneo_verif.agents.base import Configured, place
from sneo_verif.agents.detector import DetectorConfig
from sneo_verif.agents.sample_fifo import SampleAgent, SampleConfig
from sneo_verif.agents.uart_line import UartAgent, UartConfig
from sneo_verif.agents.usb_fifo import FifoAgent, FifoConfig
from sneo_verif.agents.wires import WiresAgent, WiresConfig
from sneo_verif.scoreboards.detector import DetectorEnv
from sneo_verif.testbenches.spike_path.config import CLOCK_NS, Line, PathConfig, Record
from sneo_verif.testbenches.spike_path.coverage import PathCoverage
from sneo_verif.testbenches.spike_path.fifos import UartScoreboard, UsbScoreboard
from sneo_verif.testbenches.spike_path.monitor import COUNTS, PathMonitor
from sneo_verif.testbenches.spike_path.rules import EventRules, PacketRules, PipeRules
from sneo_verif.testbenches.spike_path.scoreboard import PathScoreboard

PEEK = (
    *sample_fifo.PEEK,
    *("spike_path.*", "usb_record_fifo.open", "usb_record_fifo.ready", "uart_event_fifo.room"),
)
"""What a bench must list for SpikePathChecker."""


class SpikePathChecker(Configured[PathConfig], uvm_env):
    """Call `check_counts` whenever all is quiet."""

    def __init__(self, name: str, parent: uvm_component) -> None:
        super().__init__(name, parent)
        self.samples = uvm_analysis_port("samples", self)
        """Each Sample of the frames that are kept."""
        self.events = uvm_analysis_port("events", self)
        """Each Event that leaves the path: the detector's, less those of absent chips."""
        self.records = uvm_analysis_port("records", self)
        """Each Record that the host reads."""
        self.packets = uvm_analysis_port("packets", self)
        """Each UART packet, as Received."""

    def build_phase(self) -> None:
        super().build_phase()
        config, path = self.config, self.config.path
        usb = config.usb or Bus(path, "usb", ["read", "data", "words"], case_insensitive=False)
        pipe = FifoConfig(
            usb, path.ti_clk, RECORD_WORDS, Record.decode, flush=path.run, flush_level=0
        )
        detector = DetectorConfig(
            path.select.chosen.detector, config.row.name, config.detector_parameters, upstream=True
        )
        line = UartConfig(Line().framing, tx=path.uart_tx)

        self.input = place(SampleAgent, "input", self, SampleConfig(path), active=False)
        self.detector = place(DetectorEnv, "detector", self, detector)
        self.pipe = place(FifoAgent, "pipe", self, pipe, active=config.reads_usb)
        self.line = place(UartAgent, "line", self, line, active=False)
        self.wires = place(WiresAgent, "wires", self, self._wires(), active=False)
        self.monitor = place(PathMonitor, "monitor", self, config)
        self.frames = place(PathScoreboard, "frames", self, config)
        self.usb = place(UsbScoreboard, "usb", self, config)
        self.uart = place(UartScoreboard, "uart", self, config)
        self.coverage = place(PathCoverage, "coverage", self, config)
        self.event_rules = place(EventRules, "event_rules", self, config)
        self.pipe_rules = place(PipeRules, "pipe_rules", self, pipe)
        self.packet_rules = PacketRules.create("packet_rules", self)

    def connect_phase(self) -> None:
        samples, pipe, line = self.input.monitor, self.pipe.monitor, self.line.monitor
        frames, usb, uart = (each.report_export for each in (self.frames, self.usb, self.uart))
        coverage = self.coverage.analysis_export
        subscribers: list[tuple[Any, ...]] = [
            (samples.samples, self.frames.sample_export, self.samples),
            (samples.frames, frames, self.monitor.frame_export, coverage),
            (samples.openings, self.frames.opening_export),
            (self.detector.events, self.monitor.event_export),
            (self.detector.writes, frames),
            (self.monitor.reports, frames, usb, uart, coverage),
            (self.monitor.framings, line.framing_export),
            (self.wires.monitor.changes, frames, usb, uart, coverage),
            (self.frames.due, self.detector.upstream),
            (self.frames.offers, usb, uart, coverage),
            (self.frames.events, self.events),
            (pipe.reads, usb, self.pipe_rules.read_export, coverage),
            (pipe.words, self.pipe_rules.word_export),
            (pipe.records, usb, self.records, coverage),
            (pipe.flushes, self.usb.flush_export),
            (line.characters, self.packet_rules.character_export),
            (line.packets, uart, self.packets),
            *((each.checked, coverage) for each in (self.frames, self.usb, self.uart)),
        ]
        for port, *exports in subscribers:
            for each in exports:
                port.connect(each)

    def check_counts(self) -> None:
        self.monitor.snapshot()

    async def until_uart_idle(self) -> None:
        uart, line = self.uart, self.line.monitor
        while uart.queued or line.busy or get_sim_time("ns") < uart.free_ns + 10 * CLOCK_NS:
            await Timer(line.framing.character_ns, "ns", round_mode="ceil")

    def _wires(self) -> WiresConfig:
        path = self.config.path
        names = {"pulse": "detection_pulse"} | (COUNTS if self.config.each_count else {})
        names |= {name: name for name in ("rst", "run", "running", "usb_open", "order_fault")}
        return WiresConfig(watched={name: getattr(path, pin) for name, pin in names.items()})
