"""Every check of a spike_path, on its own ports, wherever it sits in a design."""

import inspect
from collections.abc import Mapping
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from pyuvm import ConfigDB, uvm_analysis_port, uvm_component

from sneo_models.detect.table import DETECTORS
from sneo_verif.agents import sample_fifo
from sneo_verif.agents.detector import DetectorConfig, Event
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import SLOTS, FrameStart, Sample, SampleFifoMonitor
from sneo_verif.agents.uart_line import CLOCK_NS
from sneo_verif.agents.usb_fifo import Record, UsbPins
from sneo_verif.scoreboards.detector import DetectorEnv
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.spike_path.coverage import EVENT_FIFOS, SAMPLE_FIFO, USB, FifoStates
from sneo_verif.testbenches.spike_path.fifos import Listener, UartScoreboard, UsbScoreboard
from sneo_verif.testbenches.spike_path.multipliers import Multipliers

PEEK = (
    *sample_fifo.PEEK,
    "spike_path.*",
    *("usb_record_fifo.open", "usb_record_fifo.ready", "usb_record_fifo.records"),
    *("uart_event_fifo.room", "sync_fifo.count"),
)
"""What a bench must list for SpikePathChecker."""


class SpikePathChecker(uvm_component):
    """`parameters` are the instance's, where they are not the defaults. `usb` is where to watch
    the pipe, if further out than the instance's own ports.

    Call `uart.monitor.listen` after the reset, and `check_counts` whenever all is quiet.
    """

    def __init__(
        self,
        name: str,
        parent: uvm_component,
        path: Any,
        parameters: Mapping[str, Any],
        usb: UsbPins | None = None,
    ) -> None:
        super().__init__(name, parent)
        self.ports = parameters.get("PORTS", 1)
        self.row = row = next(
            r for r in DETECTORS.values() if r.board_id == parameters.get("DETECTOR", 0)
        )
        sizes = {"CHANNELS": 2 * SLOTS * self.ports}
        if "timeframe_log2" in inspect.signature(row.model_class()).parameters:
            sizes["TIMEFRAME_LOG2"] = parameters.get("TIMEFRAME_LOG2", 15)
        timeframe = 1 << sizes["TIMEFRAME_LOG2"] if row.level_per_timeframe else None

        self.samples = SampleFifoMonitor("samples", self, path.samples)
        config = DetectorConfig(path.select.chosen.detector, row.name, sizes, upstream=True)
        ConfigDB().set(self, "detector", "config", config)
        self.detector = DetectorEnv.create("detector", self)
        self.usb = UsbScoreboard("usb", self, path, usb or UsbPins.of(path))
        self.uart = UartScoreboard("uart", self, path)
        self.events = uvm_analysis_port("events", self)
        """Each Event that leaves the path: the detector's, less those of absent chips."""

        self._path = path
        self._rst, self._running, self._present = map(Pin, (path.rst, path.running, path.present))
        self._multipliers = Multipliers(row, sizes["CHANNELS"], timeframe)
        self._states = FifoStates()
        self._pulse_ns = parameters.get("PULSE_CLOCKS", 10_000) * CLOCK_NS
        self._event_ns = -self._pulse_ns
        self._pulse_events = 0
        Listener("on_sample", self, self.samples.samples, self._expect_sample)
        Listener("on_frame", self, self.samples.frames, self._judge_frame)
        Listener("on_write", self, self.detector.writes, self._multipliers.write)
        Listener("on_event", self, self.detector.events, self._expect_event)

    def check_counts(self) -> None:
        path = self._path
        for counter, pin, lost in (
            ("frames", Pin(path.lost_frames), self.samples.dropped),
            ("usb", Pin(path.lost_usb_events), self.usb.lost),
            ("uart", Pin(path.lost_uart_events), self.uart.lost),
        ):
            most = (1 << pin.width) - 1
            assert pin.get() == min(lost, most), f"lost {counter}: rtl {pin.get()}, seen {lost}"
            count = "saturated" if lost > most else "some" if lost else "zero"
            EVENT_FIFOS.sample(counter=counter, count=count)
        assert Pin(path.usb_underrun).get() == self.usb.underrun, "usb_underrun is wrong"
        overdue = get_sim_time("ns") > self._event_ns + self._pulse_ns + CLOCK_NS
        assert not (overdue and Pin(path.detection_pulse).get()), "detection pulse: it never ended"
        compared("loss counts", 3)

    async def run_phase(self) -> None:
        await self._path.running.rising_edge
        for watch in (
            self._watch_frames,
            self._watch_stops,
            self._watch_resets,
            self._watch_events,
            self._watch_pulse,
            self._watch_order,
        ):
            cocotb.start_soon(watch())

    def _expect_sample(self, sample: Sample) -> None:
        if not self._rst.get():
            self.detector.upstream.write(sample)

    def _judge_frame(self, frame: FrameStart) -> None:
        room = (1 << Pin(self._path.samples.used).width - 1) - frame.used
        needed = SLOTS * self.ports + 6  # and what can move while the count crosses
        assert frame.kept or room < needed, f"a frame was dropped with room for {room} pairs"
        SAMPLE_FIFO.sample(
            state=self._states.offer(taken=frame.kept, empty=not frame.used),
            stimulus=("kept" if frame.kept else "dropped") if frame.stim else None,
            ports=self.ports,
        )
        cocotb.start_soon(self._measure_clocks())

    async def _measure_clocks(self) -> None:
        edges = []
        for clock in (self._path.data_clk, self._path.data_clk, self._path.clk):
            await clock.rising_edge
            edges.append(get_sim_time("ns"))
        first, second, third = edges
        phase = min(int(4 * (third - second) / CLOCK_NS), 3)
        SAMPLE_FIFO.sample(data_mhz=round(1000 / (second - first)), phase=phase)

    def _expect_event(self, event: Event) -> None:
        chip = event.channel // SLOTS
        wanted = bool(self._running.get() and self._present.get() >> chip & 1)
        assert Pin(self._path.event_valid).get() == wanted, f"event_valid is wrong for {event}"
        if not wanted:
            EVENT_FIFOS.sample(absent_chip="silenced" if self._running.get() else None)
            return
        apart = round((event.at_ns - self._event_ns) / CLOCK_NS)
        EVENT_FIFOS.sample(chip=chip, clocks_apart=apart)
        USB.sample(multiplier=self._multipliers.origin(event.channel))
        half_steps = self._multipliers.half_steps(event.channel)
        self.usb.offer(Record(event.time, event.channel, event.amplitude, half_steps))
        self.uart.offer(event)
        self.events.write(event)
        self._event_ns = event.at_ns
        self._pulse_events += 1

    async def _watch_frames(self) -> None:
        path = self._path
        start, stamp = Pin(path.frame_start), Pin(path.frame_time)
        while True:
            await start.next_high(path.clk)
            self._multipliers.start_frame()
            entering = Pin(path.sample_time).get()  # the rest of the same pair
            assert stamp.get() == entering, f"frame_time is {stamp.get()}, not {entering}"
            assert not Pin(path.idle).get(), "idle is high in the middle of a frame"

    async def _watch_stops(self) -> None:
        while True:
            await self._path.running.falling_edge
            waiting = Pin(self._path.samples.pair_valid).get()
            SAMPLE_FIFO.sample(stop="samples_waiting" if waiting else "between_frames")
            await self._path.running.rising_edge
            self._multipliers.restart()

    async def _watch_resets(self) -> None:
        while True:
            await self._path.rst.rising_edge
            self._multipliers.reset()
            self._pulse_events = 0

    async def _watch_order(self) -> None:
        while True:
            await self._path.order_fault.rising_edge
            SAMPLE_FIFO.sample(order_fault="raised")

    async def _watch_events(self) -> None:
        """The pulse is up by the clock after each burst of events."""
        path = self._path
        valid, pulse = Pin(path.event_valid), Pin(path.detection_pulse)
        while True:
            await valid.next_high(path.clk)
            assert Pin(path.detected).get(), "event_valid is high with no detection"
            await path.clk.falling_edge
            assert pulse.get() or not self._running.get(), "detection pulse: missing"

    async def _watch_pulse(self) -> None:
        while True:
            await self._path.detection_pulse.falling_edge
            if self._rst.get() or not self._running.get():
                continue
            assert self._pulse_events, "detection pulse: it had no cause"
            width_ns = get_sim_time("ns") - self._event_ns - CLOCK_NS / 2
            assert abs(width_ns - self._pulse_ns) < 1, f"detection pulse: {width_ns:.0f} ns long"
            EVENT_FIFOS.sample(detection_pulse="alone" if self._pulse_events == 1 else "merged")
            compared("detection pulses")
            self._pulse_events = 0
