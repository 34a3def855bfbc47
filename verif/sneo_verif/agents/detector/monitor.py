"""Watches all the ports and stage outputs of one detector, wherever it sits in a design."""

import functools
from dataclasses import dataclass, field
from typing import NamedTuple

import cocotb
from cocotb import triggers
from cocotb_bus.bus import Bus
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Write
from sneo_verif.agents.base import Configured
from sneo_verif.agents.detector.config import DetectorConfig
from sneo_verif.agents.pins import Pin, UnknownBits, now_ps

LATENCY_CLOCKS = 100
"""The longest that a sample may take to be answered: 1 µs at 100 MHz."""
TRACE = ("trace_channel", "trace_filtered", "trace_statistic", "trace_threshold")
FLAGS = ("order_fault", "setting_fault")

_BATCH = 2048
_WAKERS = ("rst", "restart", "in_valid", "in_ready", "cfg_valid", "cfg_ready", "idle")
_OUTPUTS = ("trace_valid", "event_valid", *FLAGS)
_DATA = (
    *("in_channel", "in_sample", "in_time", "in_stim", "cfg_address", "cfg_data", *TRACE),
    *("event_channel", "event_time", "event_amplitude"),
)


class Event(NamedTuple):
    channel: int
    time: int
    amplitude: int
    at_ns: float
    unit: int = 0


class Written(NamedTuple):
    write: Write
    at_ps: int
    moment: str
    """What the detector was doing when the write was first offered."""


class Cleared(NamedTuple):
    pin: str
    at_ps: int
    moment: str


@dataclass
class Traffic:
    """What passed since the last report. Values are the simulator's text, so X survives."""

    outputs: dict[str, list[str]]
    """By stage or trace port."""
    samples: list[tuple[int, int, int, int, int, int]] = field(default_factory=list)
    """Channel, code, time, stim, and when it was offered and taken, in ps."""
    flags: list[tuple[int, str, bool]] = field(default_factory=list)
    """Each change of a fault flag: when, which, and to what."""
    period_ps: int = 0
    until_ps: int = 0
    disturbed_ps: int = 0
    """The latest clock with a write or a reset."""
    last: bool = False
    """No more will follow, so a frame that is cut short stays so."""
    test_over: bool = False


class DetectorMonitor(Configured[DetectorConfig], uvm_monitor):
    """Publishes Traffic, Event, Written and Cleared on `reports`, in order. Each Event is also on
    `events`, in the clock in which it leaves, and each Write on `writes`.

    One loop samples everything, because waking Python costs more than a dozen reads. It starts at
    the first reset, and sleeps while nothing is in flight.
    """

    def build_phase(self) -> None:
        super().build_phase()
        self.reports = uvm_analysis_port("reports", self)
        self.events = uvm_analysis_port("events", self)
        self.writes = uvm_analysis_port("writes", self)
        detector, taps, names = self.config.pins, self.config.taps, [*_WAKERS, *_OUTPUTS, *_DATA]
        names += ["event_unit"] * bool(DETECTORS[self.config.detector].units)
        bus = Bus(detector, None, names, case_insensitive=False)
        self.pins = {name: Pin(getattr(bus, name)) for name in names}
        self.period_ps = self.last_sample_ps = 0
        self._channels = self.config.channels
        self._taken = self._answered = self._answered_ps = 0
        self._traffic = Traffic({name: [] for name in (*(tap.stage for tap in taps), *TRACE)})
        self._stages = []
        for tap in taps:
            stage = functools.reduce(getattr, tap.instance.split("."), detector)
            valid, value = Pin(stage.out_valid), Pin(getattr(stage, tap.port))
            self._stages.append((valid, value.bits, self._traffic.outputs[tap.stage].append))
        self._sleeping, self._woken = triggers.Event(), triggers.Event()

    def extract_phase(self) -> None:
        """Before any check_phase, so that every subscriber is up to date by then."""
        self._traffic.test_over = True
        self.flush(last=True)

    def flush(self, *, last: bool = False) -> None:
        """Publish the traffic so far. It goes in batches, since the model is quick only on many."""
        traffic = self._traffic
        traffic.period_ps, traffic.until_ps, traffic.last = self.period_ps, now_ps(), last
        self.reports.write(traffic)
        traffic.samples.clear()
        traffic.flags.clear()
        for texts in traffic.outputs.values():
            texts.clear()

    async def run_phase(self) -> None:
        await self._first_reset()
        try:
            await self._watch()
        except UnknownBits:
            self.flush(last=True)  # an X on a port has usually come from a stage: name that one
            raise

    async def _watch(self) -> None:
        edge, pins, traffic = self.config.pins.clk.falling_edge, self.pins, self._traffic
        rst, restart, in_valid, in_ready, cfg_valid, cfg_ready, idle = (pins[n] for n in _WAKERS)
        channel, code, time, stim = (pins[f"in_{n}"] for n in ("channel", "sample", "time", "stim"))
        trace = [(pins[name].bits, traffic.outputs[name].append) for name in TRACE]
        trace_valid, event_valid, order_fault, setting_fault = (pins[name] for name in _OUTPUTS)
        flags, clearing, was_idle = (0, 0), "rst", 0
        offered_ps, write_moment = 0, ""
        while True:
            now, is_idle = now_ps(), idle.get()
            if is_idle and (self._taken != self._answered or self._taken % self._channels):
                self.flush()
                raise AssertionError("idle: high with a frame unfinished or unanswered")

            for valid, value, keep in self._stages:
                if valid.get():
                    keep(value())
            moved = trace_valid.get()
            if moved:
                self._answered, self._answered_ps = self._answered + 1, now
                for value, keep in trace:
                    keep(value())
            if event_valid.get():
                moved = 1
                self._emit(now)
            if flags != (raised := (order_fault.get(), setting_fault.get())):
                flags = raised
                traffic.flags += [(now, n, bool(up)) for n, up in zip(FLAGS, flags, strict=True)]

            if not cfg_valid.get():
                write_moment = ""
            else:
                write_moment = write_moment or self._moment(is_idle)
                if cfg_ready.get():
                    self._write(now, write_moment)
                    moved, write_moment = 1, ""

            if not in_valid.get():
                offered_ps = 0
            elif in_ready.get():
                sample = channel.get(), code.signed(), time.get(), stim.get()
                traffic.samples.append((*sample, offered_ps or now, now))
                moved, offered_ps, self.last_sample_ps = 1, 0, now
                self._taken += 1
                if len(traffic.samples) >= _BATCH:
                    self.flush()
            else:
                offered_ps = offered_ps or now

            held = "rst" if rst.get() else "restart" if restart.get() else ""
            if held or clearing:
                assert not (held and in_ready.get()), f"in_ready: high during {held}"
                if held and held != clearing:
                    self._clear(held, now, was_idle)
                    moved = 1
                traffic.disturbed_ps, clearing = now, held
            was_idle = is_idle

            if self._taken == self._answered:
                if not moved:
                    await self._sleep()
            elif now - self.last_sample_ps > LATENCY_CLOCKS * self.period_ps:
                self.flush()  # the scoreboard will name the silent stage
            await edge

    async def _first_reset(self) -> None:
        edge, rst = self.config.pins.clk.falling_edge, self.pins["rst"]
        await edge
        while rst.bits() != "1":
            await rst.handle.value_change
            await edge
        start = self._traffic.disturbed_ps = now_ps()
        await edge
        self.period_ps = now_ps() - start
        self.reports.write(Cleared("rst", start, "starting"))
        for name in (*_WAKERS, *_OUTPUTS):
            cocotb.start_soon(self._wake_on(self.pins[name]))

    def _emit(self, now: int) -> None:
        channel, time = self.pins["event_channel"].get(), self.pins["event_time"].get()
        unit = self.pins["event_unit"].get() if "event_unit" in self.pins else 0
        event = Event(channel, time, self.pins["event_amplitude"].signed(), now / 1000, unit)
        self.reports.write(event)
        self.events.write(event)

    def _write(self, now: int, moment: str) -> None:
        self.flush()
        write = Write(self.pins["cfg_address"].get(), self.pins["cfg_data"].get())
        self._traffic.disturbed_ps = now
        self.reports.write(Written(write, now, moment))
        self.writes.write(write)

    def _clear(self, pin: str, now: int, was_idle: int) -> None:
        self.flush(last=True)
        self.reports.write(Cleared(pin, now, self._moment(was_idle)))
        self._taken = self._answered = 0

    def _moment(self, idle: int) -> str:
        if self._taken % self._channels:
            return "mid_frame"
        if self._taken != self._answered:
            return "draining"
        if idle:
            return "idle"
        if self.last_sample_ps <= self._traffic.disturbed_ps:
            return "starting"
        return "draining" if now_ps() - self._answered_ps <= self.period_ps else "paused"

    async def _sleep(self) -> None:
        self._woken.clear()
        self._sleeping.set()
        await self._woken.wait()

    async def _wake_on(self, pin: Pin) -> None:
        while True:
            await self._sleeping.wait()
            await pin.handle.value_change
            self._sleeping.clear()
            self._woken.set()
