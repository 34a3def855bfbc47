"""The board between its agents, and the scoreboards that join one set of pins to another."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyuvm import uvm_env, uvm_scoreboard, uvm_sequencer

from sneo_models.board.register_map import Parameters
from sneo_verif.agents.base import Configured, export, place
from sneo_verif.agents.frontpanel import FrontPanelAgent, FrontPanelConfig
from sneo_verif.agents.headstage.rules import ControllerAgent, controller_config
from sneo_verif.agents.sample_fifo import Sample
from sneo_verif.agents.uart_line import Framing, UartAgent, UartConfig
from sneo_verif.agents.wires import WiresAgent, WiresConfig
from sneo_verif.testbenches.board.coverage import BoardCoverage
from sneo_verif.testbenches.board.detections import DetectionScoreboard, is_blanked
from sneo_verif.testbenches.board.outputs import PinMonitor, PinRules
from sneo_verif.testbenches.board.pipes import AcquisitionScoreboard
from sneo_verif.testbenches.board.register_model import RegisterModel, RegisterPredictor
from sneo_verif.testbenches.board.stimuli import StimulusScoreboard
from sneo_verif.testbenches.board.timeline import Run, Timeline
from sneo_verif.testbenches.spike_path.checker import SpikePathChecker
from sneo_verif.testbenches.spike_path.config import PathConfig


@dataclass(frozen=True)
class BoardConfig:
    dut: Any
    """The board_bench."""
    build: Parameters
    rng: np.random.Generator
    inside: bool
    """Also watch the spike path clock by clock. That names a faulty stage, and is much slower."""


class BoardSequencer(uvm_sequencer):
    """The virtual sequencer. It drives nothing, and leads a sequence to those that do."""

    usb: uvm_sequencer
    headstage: uvm_sequencer
    inputs: uvm_sequencer
    clocks: uvm_sequencer
    uart: uvm_sequencer
    registers: RegisterModel
    timeline: Timeline
    """For a sequence that waits on what the pins show."""


class SampleScoreboard(uvm_scoreboard):
    """What enters the spike path is what the pins showed."""

    def build_phase(self) -> None:
        self._samples: list[Sample] = []
        self.analysis_export = export(self, self._take)

    def _take(self, seen: Sample | Run) -> None:
        if isinstance(seen, Sample):
            self._samples.append(seen)
            return
        for sample in self._samples:
            frame = seen.frame(sample.time)
            code = frame.codes[sample.channel]
            assert sample.code == code, f"samples at the pins: rtl {sample}, the chip sent {code}"
            assert sample.stim == is_blanked(seen, frame), (
                f"blanking window: the flag is {sample.stim} in frame {frame.time}"
            )
        self._samples.clear()


class BoardEnv(Configured[BoardConfig], uvm_env):
    def build_phase(self) -> None:
        super().build_phase()
        config, dut = self.config, self.config.dut
        registers = self.registers = RegisterModel(config.build, dut.top.core)
        levels = {"digital_in": dut.digital_in, "digital_out": dut.digital_out}
        inputs = WiresConfig(dut, dut.usb.clock, {"digital_in": 0}, levels)
        clocks = WiresConfig(dut, dut.usb.clock, {"stalled": 0}, {"stalled": dut.stalled})
        line = registers.line.framing
        commands = UartConfig(Framing(line.baud), tx=dut.uart_rx, rx=dut.uart_rx)
        chips = controller_config(dut.headstage, batched=not config.inside)

        self.usb = place(FrontPanelAgent, "usb", self, FrontPanelConfig(dut.usb, config.rng))
        self.headstage = place(ControllerAgent, "headstage", self, chips)
        self.inputs = place(WiresAgent, "inputs", self, inputs)
        self.clocks = place(WiresAgent, "clocks", self, clocks)
        self.commands = place(UartAgent, "commands", self, commands)
        self.packets = place(
            UartAgent, "packets", self, UartConfig(line, dut.uart_tx), active=False
        )
        self.pins = place(PinMonitor, "pins", self, dut)
        self.sequencer = BoardSequencer.create("sequencer", self)

        self.predictor = place(RegisterPredictor, "predictor", self, registers)
        self.timeline = place(Timeline, "timeline", self, registers)
        self.acquisition = place(AcquisitionScoreboard, "acquisition", self, registers)
        self.detections = place(DetectionScoreboard, "detections", self, registers)
        self.stimuli = place(StimulusScoreboard, "stimuli", self, registers)
        self.pin_rules = place(PinRules, "pin_rules", self, config.build)
        self.coverage = place(BoardCoverage, "coverage", self, config.build)
        if config.inside:
            path = PathConfig(dut.top.core.detection.path, config.build.verilog)
            self.spikes = place(SpikePathChecker, "spikes", self, path)
            self.samples = SampleScoreboard.create("samples", self)

    def connect_phase(self) -> None:
        virtual, timeline, predictor = self.sequencer, self.timeline, self.predictor
        virtual.usb, virtual.headstage = self.usb.sequencer, self.headstage.sequencer
        virtual.inputs, virtual.clocks = self.inputs.sequencer, self.clocks.sequencer
        virtual.uart, virtual.registers = self.commands.sequencer, self.registers
        virtual.timeline = timeline
        self.registers.attach(self.usb.sequencer)

        host, chips = self.usb.monitor, self.headstage
        causes, coverage = self.stimuli.causes_export, self.coverage.analysis_export
        inside = [self.samples.analysis_export] if self.config.inside else []
        # Each port's subscribers, in the order in which they need to hear.
        subscribers: list[tuple[Any, ...]] = [
            (host.updates, predictor.updates, timeline.host_export, causes, coverage),
            (host.settings, predictor.settings, timeline.host_export, causes, coverage),
            (host.captures, timeline.host_export, self.pins.capture_export, coverage),
            (self.pins.levels, self.pin_rules.analysis_export),
            (host.reads, timeline.host_export),
            (host.commands, causes, coverage),
            (chips.monitor.words, timeline.chips_export),
            (chips.monitor.frames, timeline.chips_export),
            (chips.driver.stimuli, timeline.chips_export),
            (chips.driver.setups, timeline.chips_export),
            (chips.driver.currents, timeline.chips_export, coverage),
            (self.inputs.monitor.changes, timeline.pins_export, causes),
            (self.clocks.monitor.changes, timeline.pins_export),
            (self.packets.monitor.packets, timeline.pins_export),
            (self.commands.monitor.packets, causes),
            (predictor.packet_framings, self.packets.monitor.framing_export),
            (predictor.command_framings, self.commands.monitor.framing_export),
            (predictor.accesses, coverage),
            (timeline.runs, self.acquisition.run_export, *inside, self.detections.run_export),
            (self.detections.detections, self.stimuli.detections_export),
            (timeline.runs, self.stimuli.run_export, coverage),
            *(
                (each.checked, coverage)
                for each in (self.acquisition, self.detections, self.stimuli)
            ),
            *((self.spikes.samples, each) for each in inside),
        ]
        for port, *exports in subscribers:
            for each in exports:
                port.connect(each)
