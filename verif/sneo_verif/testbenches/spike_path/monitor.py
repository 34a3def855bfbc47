"""Watches the side of a spike_path that is in the detector's clock, and its status outputs."""

from typing import NamedTuple

import cocotb
from cocotb.simtime import get_sim_time
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.board.packets import Format
from sneo_models.board.records import Layout
from sneo_models.board.uart import Parity
from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.detector import Event
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import SLOTS, FrameStart
from sneo_verif.testbenches.spike_path.config import Line, PathConfig

COUNTS = {"frames": "lost_frames", "usb": "lost_usb_events", "uart": "lost_uart_events"}


class Detection(NamedTuple):
    """An event of the detector, and the state of the path in that clock."""

    event: Event
    running: bool
    chip_present: bool
    passed_on: bool
    usb_open: bool
    usb_room: bool
    uart_room: bool
    line: Line | None
    """None while the UART is off."""
    layout: Layout


class FrameEntry(NamedTuple):
    """The clock after a frame's first sample has entered the detector."""

    frame_time: int
    sample_time: int
    idle: bool


class Snapshot(NamedTuple):
    counts: dict[str, int]
    underrun: bool
    pulse: bool


class Stop(NamedTuple):
    samples_waiting: bool


class Clocks(NamedTuple):
    data_period_ns: float
    lead_ns: float
    """From an edge of data_clk to the next of clk."""


class PathMonitor(Configured[PathConfig], uvm_monitor):
    """Publishes the above on `reports`, and the UART's Framing at each event on `framings`."""

    def build_phase(self) -> None:
        super().build_phase()
        self.reports = uvm_analysis_port("reports", self)
        self.framings = uvm_analysis_port("framings", self)
        self.event_export = export(self, self._event)
        self.frame_export = export(self, self._frame)

    def snapshot(self) -> None:
        path = self.config.path
        counts = {name: Pin(getattr(path, pin)).get() for name, pin in COUNTS.items()}
        self.reports.write(Snapshot(counts, _high(path.usb_underrun), _high(path.detection_pulse)))

    async def run_phase(self) -> None:
        path = self.config.path
        start, stamp, entering = map(Pin, (path.frame_start, path.frame_time, path.sample_time))
        await path.running.rising_edge
        cocotb.start_soon(self._follow_stops())
        while True:
            await start.next_high(path.clk)
            self.reports.write(FrameEntry(stamp.get(), entering.get(), _high(path.idle)))

    async def _follow_stops(self) -> None:
        while True:
            await self.config.path.running.falling_edge
            self.reports.write(Stop(_high(self.config.path.samples.pair_valid)))

    def _event(self, event: Event) -> None:
        path, line = self.config.path, self._line()
        if line:
            self.framings.write(line.framing)
        present = bool(Pin(path.present).get() >> event.channel // SLOTS & 1)
        flags = map(_high, (path.event_valid, path.usb.open, path.usb.ready, path.uart.room))
        layout = Layout(Pin(path.usb_units).get())
        unit = Pin(path.event_unit).get()
        assert unit == event.unit, f"event_unit is {unit} for {event}"
        self.reports.write(
            Detection._make([event, _high(path.running), present, *flags, line, layout])
        )

    def _line(self) -> Line | None:
        path = self.config.path
        if self.config.line:
            return self.config.line()
        if (format := Pin(path.uart_format).get()) not in tuple(Format):
            return None
        divisor, parity = Pin(path.uart_divisor).get(), Pin(path.uart_parity).get()
        return Line(divisor, Parity(parity), Format(format))

    def _frame(self, _: FrameStart) -> None:
        cocotb.start_soon(self._time_clocks())

    async def _time_clocks(self) -> None:
        path, edges = self.config.path, []
        for clock in (path.data_clk, path.data_clk, path.clk):
            await clock.rising_edge
            edges.append(get_sim_time("ns"))
        self.reports.write(Clocks(edges[1] - edges[0], edges[2] - edges[1]))


def _high(handle: object) -> bool:
    return bool(Pin(handle).get())
