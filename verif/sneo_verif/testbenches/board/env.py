"""The board between its two agents, and the scoreboards that join one set of pins to the other."""

from collections.abc import Collection, Mapping
from typing import Any

from pyuvm import uvm_component, uvm_env

from sneo_models.board import records
from sneo_models.board.registers import (
    Command,
    Control,
    Fault,
    Option,
    PipeIn,
    PipeOut,
    State,
    WireIn,
    WireOut,
)
from sneo_verif.agents.base import place
from sneo_verif.agents.frontpanel import FrontPanelAgent, FrontPanelMonitor
from sneo_verif.agents.headstage.rules import ControllerAgent, controller_config
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import Sample
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.board import pipes
from sneo_verif.testbenches.board.coverage import REGISTERS, RUN
from sneo_verif.testbenches.board.listener import Listener
from sneo_verif.testbenches.board.stimuli import StimulusScoreboard
from sneo_verif.testbenches.board.timeline import ARMED_OUT, STIMULUS_OUT, Timeline
from sneo_verif.testbenches.spike_path.checker import SpikePathChecker
from sneo_verif.testbenches.spike_path.config import Line, PathConfig

_BALANCE_PC = 0.01
"""Clocks made in HDL are rounded to a picosecond."""


class BoardEnv(uvm_env):
    """Call `begin_run` before each start, and `end_run` once the host has read all of it."""

    def __init__(
        self, name: str, parent: uvm_component, dut: Any, parameters: Mapping[str, Any]
    ) -> None:
        super().__init__(name, parent)
        self.dut, self.ports = dut, parameters["PORTS"]
        self.path = dut.top.core.detection.path
        self.usb = FrontPanelAgent("usb", self, dut.usb)
        self.headstage = place(ControllerAgent, "headstage", self, controller_config(dut.headstage))
        self.line = Line()
        config = PathConfig(self.path, parameters, line=lambda: self.line)
        self.spikes = place(SpikePathChecker, "spikes", self, config)
        host = self.host = self.usb.monitor
        self.timeline = Timeline("timeline", self, dut, self.headstage, host)
        samples, survey_frames = self.spikes.samples, 1 << parameters.get("SURVEY_LOG2", 10)
        self.trace = pipes.TraceScoreboard("trace", self, self.path, host, samples, survey_frames)
        self.stimuli = StimulusScoreboard("stimuli", self, dut, host, self.timeline)

        self._count_bits = parameters.get("COUNT_W", 32)
        self._events = InOrder("events at the host")
        self._blanked: dict[int, bool] = {}
        self._charge_before: dict[int, float] = {}
        self._unlogged: list[bool] = []
        Listener("on_sample", self, samples, self._check_sample)
        Listener("on_record", self, self.spikes.records, self._expect_event)
        Listener("on_decision", self, self.trace.decided, self.stimuli.decide)
        Listener("on_capture", self, host.captures, self._cover_wires)
        Listener("on_update", self, host.updates, self._take_update)
        Listener("on_command", self, host.commands, self._take_command)
        Listener("on_setting", self, host.settings, self._take_setting)

    def begin_run(self) -> None:
        self.timeline.frames.clear()
        self.host.read.clear()
        self.trace.restart()
        self.stimuli.restart()
        self._events, self._blanked = InOrder(self._events.what), {}
        self._charge_before = self.headstage.driver.net_charge_pc()

    def end_run(self, may_lose: Collection[str] = ()) -> None:
        host, timeline = self.host, self.timeline
        for record in records.decode(host.read[PipeOut.EVENTS]).tolist():
            self._events.observe(record)
        self._events.finish(allow_none=True)
        self.trace.check_waveforms(host.read[PipeOut.WAVEFORMS], round(1e12 / timeline.frame_ps))

        recorded = Option.RECORD & host.wire_ins[WireIn.OPTIONS]
        raw = pipes.check_raw_frames(timeline, host.read[PipeOut.RAW], 2 * self.ports)
        assert recorded or not any(raw), "raw frames: some came with recording off"
        self._unlogged += self.stimuli.check(host.read[PipeOut.STIMULI], self._blanked)
        for pipe, arrived, counter in (
            ("samples", [f.time in self._blanked for f in timeline.frames], "LOST_SAMPLE_FRAMES"),
            ("raw", raw if recorded else [], "LOST_RAW_FRAMES"),
            ("trace", self.trace.check(host.read[PipeOut.TRACE]), "LOST_TRACE"),
            ("stimuli", self._unlogged, "LOST_STIMULI"),
        ):
            if arrived:
                assert all(arrived) or pipe in may_lose, f"{pipe} pipe: it lost some, with no stall"
                pipes.check_losses(pipe, arrived, host[WireOut[counter]], self._most(counter))
        self.spikes.check_counts()
        self._check_wires(may_lose)
        self._check_balance()
        self._cover_run()

    def check_idle_pins(self) -> None:
        """Those that never move, and those that copy another."""
        dut, unbuilt = self.dut, (1 << 4 - self.ports) - 1
        out, tx = Pin(dut.digital_out).get(), Pin(dut.uart_tx).get()
        leds = Pin(dut.running).get() | bool(out & ARMED_OUT) << 1 | bool(out & STIMULUS_OUT) << 2
        for name, mask, want in (
            ("spi_cs_n", unbuilt, unbuilt),
            ("spi_sclk", unbuilt, 0),
            ("spi_mosi", (1 << 8 - 2 * self.ports) - 1, 0),
            ("spi_spare", 0xFFFF, 0),
            ("digital_out", 0xFFF8, 0),
            ("hi_muxsel", 1, 0),
            ("status_led", 7, leds),
            ("uart_tx_p", 1, tx),
            ("uart_tx_n", 1, 1 - tx),
        ):
            got = Pin(getattr(dut, name)).get() & mask
            assert got == want, f"pins: {name} is {got:#x}, expected {want:#x}"
        assert tx == Pin(self.path.uart_tx).get(), "pins: uart_tx is not the transmitter's"
        assert out & 1 == Pin(self.path.detection_pulse).get(), "pins: digital output 0 is wrong"

    def _most(self, counter: str) -> int:
        wide = "FRAMES" in counter or "EVENTS" in counter
        return (1 << min(self._count_bits, 32 if wide else 16)) - 1

    def _check_wires(self, may_lose: Collection[str]) -> None:
        host, absent = self.host, self.headstage.driver.setup.absent
        assert "events" in may_lose or not self.spikes.usb.lost, "events pipe: it lost some"
        for name, count in (
            ("LOST_EVENTS", self.spikes.usb.lost),
            ("LOST_UART_EVENTS", self.spikes.uart.lost),
            ("REFUSED_TRIGGERS", self.stimuli.counts["refused"]),
            ("VETOES", self.stimuli.counts["vetoed"]),
        ):
            got, want = host[WireOut[name]], min(count, self._most(name))
            assert got == want, f"WireOuts: {name} is {got}, expected {want}"
        for wire, want in (
            (WireOut.TIME, self.timeline.frames[-1].time),
            (WireOut.CHIPS, sum(1 << c for c in range(2 * self.ports) if c not in absent)),
        ):
            assert host[wire] == want, f"WireOuts: {wire.name} is {host[wire]}, expected {want}"
        compared("WireOuts", 6)

    def _check_balance(self) -> None:
        driver = self.headstage.driver
        assert not driver.currents_na, f"net charge: {driver.currents_na} flows after the run"
        for channel, charge in driver.net_charge_pc().items():
            net = charge - self._charge_before.get(channel, 0)
            assert abs(net) < _BALANCE_PC, f"net charge: {net:.3f} pC left on channel {channel}"

    def _cover_run(self) -> None:
        frames, absent = self.timeline.frames, self.headstage.driver.setup.absent
        RUN.sample(rate=round(1e9 / self.timeline.frame_ps), ports=self.ports)
        for port in range(self.ports if absent else 0):
            missing = len(absent & {2 * port, 2 * port + 1})
            RUN.sample(chips=(None, "half_a_port", "empty_port")[missing])
        RUN.sample(chips={0: "all", 2 * self.ports: "none"}.get(len(absent)))
        for bits in (27, 32):
            if frames[0].time >> bits - 1 & 1 and not frames[-1].time % (1 << bits) >> bits - 1:
                RUN.sample(time_wraps_at=bits)

    def _check_sample(self, sample: Sample) -> None:
        if self.timeline.frames:
            code = self.timeline.frame(sample.time).codes.get(sample.channel)
            assert sample.code == code, f"samples at the pins: rtl {sample}, the chip sent {code}"
            self._blanked[sample.time] = sample.stim

    def _expect_event(self, record: tuple[int, ...]) -> None:
        self._events.expect(tuple(record))

    def _cover_wires(self, host: FrontPanelMonitor) -> None:
        for flag in State(host[WireOut.STATE]):
            REGISTERS.sample(state=str(flag.name).lower())
        for fault in Fault(host[WireOut.FAULTS]):
            REGISTERS.sample(fault=str(fault.name).lower())

    def _cover_interruption(self, what: str) -> None:
        if self.headstage.driver.currents_na:
            RUN.sample(in_mid_pulse=what)

    def _take_update(self, changes: Mapping[int, int]) -> None:
        control = changes.get(WireIn.CONTROL)
        if control is not None and control & Control.RESET:
            self._cover_interruption("reset")
            self.stimuli.reset()
            self._unlogged.clear()
        elif control is not None and not control & Control.ACQUIRE:
            self._cover_interruption("stop")
        if WireIn.CLOCK in changes:
            self._cover_interruption("new_rate")

    def _take_command(self, command: Command) -> None:
        if command is Command.DISARM:
            self._cover_interruption("disarm")

    def _take_setting(self, setting: Any) -> None:
        if setting.pipe is PipeIn.HEADSTAGE:
            self._cover_interruption("new_program")
