"""An agent in the place of a detector: frames enter, and leave as a trace with events."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.settings import RATES_HZ
from sneo_verif.agents.base import Agent, Configured, Driver
from sneo_verif.agents.pins import Pin, clocks

_PINS = (
    *("running", "rate", "frame_start", "frame_time", "trace_valid", "trace_channel"),
    *("trace_filtered", "event_valid", "event_channel", "event_time", "event_amplitude"),
)


@dataclass(frozen=True)
class TraceConfig:
    pins: Any
    channels: int


class Event(NamedTuple):
    time: int
    channel: int
    amplitude: int


class Start(NamedTuple):
    """Ends any run and begins another."""

    rate_hz: int
    times: Sequence[int]
    """Of the frames that enter before any leaves."""


class Frame(NamedTuple):
    entering: int
    """The time of the frame that enters as this one leaves."""
    samples: Sequence[tuple[int, int, bool]]
    """Channel, code, and whether an idle clock comes first."""
    events: Mapping[int, Event]


class Traced(NamedTuple):
    time: int
    channel: int
    code: int
    event: Event | None


class TraceDriver(Driver[TraceConfig]):
    def build_phase(self) -> None:
        super().build_phase()
        self._pins = {name: Pin(getattr(self.config.pins, name)) for name in _PINS}
        self._set(**dict.fromkeys(_PINS, 0))

    async def drive(self, transaction: Start | Frame) -> None:
        clock = self.config.pins.clk
        if isinstance(transaction, Start):
            await clocks(clock, 4)
            self._set(running=0, rate=RATES_HZ.index(transaction.rate_hz))
            await clocks(clock, 4)
            for time in transaction.times:
                self._set(running=1, frame_start=1, frame_time=time)
                await clock.rising_edge
            self._set(frame_start=0)
            await clocks(clock, 3)
            return
        self._set(frame_start=1, frame_time=transaction.entering)
        for channel, code, idle in transaction.samples:
            if idle:
                self._set(trace_valid=0, trace_channel=self.config.channels - 1)
                await clock.rising_edge
                self._set(frame_start=0)
            self._set(trace_valid=1, trace_channel=channel, trace_filtered=code)
            if event := transaction.events.get(channel):
                self._set(event_valid=1, event_channel=channel)
                self._set(event_time=event.time, event_amplitude=event.amplitude)
            await clock.rising_edge
            self._set(event_valid=0, frame_start=0)
        self._set(trace_valid=0)

    def _set(self, **values: int) -> None:
        for name, value in values.items():
            self._pins[name].set(value)


class TraceMonitor(Configured[TraceConfig], uvm_monitor):
    """Publishes the rate on `starts` as a run begins, and each Traced sample on `samples`."""

    def build_phase(self) -> None:
        super().build_phase()
        self.starts = uvm_analysis_port("starts", self)
        self.samples = uvm_analysis_port("samples", self)

    async def run_phase(self) -> None:
        dut, falling = self.config.pins, self.config.pins.clk.falling_edge
        running, rate, start, time, valid, channel, code, fired, *fields = (
            Pin(getattr(dut, name)) for name in _PINS
        )
        while True:
            await dut.running.rising_edge
            await falling
            self.starts.write(RATES_HZ[rate.get()])
            inside: deque[int] = deque()
            while running.get():
                if start.get():
                    inside.append(time.get())
                if valid.get():
                    event = None
                    if fired.get():
                        event = Event(fields[1].get(), fields[0].get(), fields[2].signed())
                    self.samples.write(Traced(inside[0], channel.get(), code.signed(), event))
                    if channel.get() == self.config.channels - 1:
                        inside.popleft()
                await falling


class TraceAgent(Agent[TraceConfig]):
    MONITOR, DRIVER = TraceMonitor, TraceDriver
