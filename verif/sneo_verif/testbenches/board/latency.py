"""The measurements behind `make bench ARGS=latency`, all taken at the board's pins."""

from typing import Any, ClassVar

from pyuvm import uvm_monitor

from sneo import board
from sneo.board import Program
from sneo.settings import ChannelSettings, Settings
from sneo_verif.agents.base import Configured, export, place
from sneo_verif.agents.detector import Event
from sneo_verif.agents.headstage import Conversion, Current
from sneo_verif.agents.pins import Pin, now_ps
from sneo_verif.agents.uart_line import Received
from sneo_verif.runner import Knobs, note
from sneo_verif.testbenches.board.base import BoardSequence, BoardTest
from sneo_verif.testbenches.stream.profile import profiles

RATE_KHZ = 25
SPIKE_UV = 150
_PEAK_ERROR_FRAMES = 3
_WINDOW_FRAMES = 45
"""After a trough, in which any detector decides."""


class Stopwatch(Configured[Any], uvm_monitor):
    """Its configuration is the spike_path."""

    def build_phase(self) -> None:
        super().build_phase()
        self.analysis_export = export(self, self._take)
        self._sampled_ps: dict[tuple[int, int], int] = {}
        self._pause_ps = 0
        self._arrived_ps: dict[int, int] = {}
        self._events: list[tuple[Event, int]] = []
        self._packets: list[Received] = []
        self._currents: list[Current] = []

    async def run_phase(self) -> None:
        """How long the detector refuses samples, other than while it takes settings."""
        path = self.config
        await path.frame_start.rising_edge
        while True:
            await path.sample_ready.falling_edge
            await path.clk.falling_edge
            began_ps, writing = now_ps(), Pin(path.cfg_valid).get()
            if not Pin(path.sample_ready).get():
                await path.sample_ready.rising_edge
                if not writing and Pin(path.running).get():
                    self._pause_ps = max(self._pause_ps, now_ps() - began_ps)

    def _take(self, seen: Conversion | Event | Received | Current) -> None:
        if isinstance(seen, Conversion):
            self._sampled_ps[seen.frame, seen.index] = seen.sampled_ps
            self._arrived_ps[seen.index] = now_ps()
        elif isinstance(seen, Event):
            self._events.append((seen, self._arrived_ps[seen.channel % 16]))
        elif isinstance(seen, Received):
            self._packets.append(seen)
        else:
            self._currents.append(seen)

    def read(self, trough: int, spikes: int) -> None:
        def since_trough_us(channel: int, at_ns: float) -> float:
            return (at_ns - self._sampled_ps[trough, channel % 16] / 1000) / 1000

        def is_spike(time: int) -> bool:
            return abs(time - trough) <= _PEAK_ERROR_FRAMES

        assert self._events and self._currents, "latency: the spike gave no event or no current"
        first = self._events[0][0]
        assert is_spike(first.time), f"latency: noise at frame {first.time} triggered first"
        found = [(event, arrived) for event, arrived in self._events if is_spike(event.time)]
        channels = {event.channel for event, _ in found}
        assert len(channels) == spikes, f"latency: {len(channels)} of {spikes} spikes were found"
        packets = [each for each in self._packets if is_spike(each.packet.time)]
        for name, delays in (
            ("event_us", [since_trough_us(event.channel, event.at_ns) for event, _ in found]),
            ("uart_us", [since_trough_us(each.packet.channel, each.end_ns) for each in packets]),
            ("current_us", [since_trough_us(first.channel, self._currents[0].at_ps / 1000)]),
            ("logic_us", [(event.at_ns - arrived / 1000) / 1000 for event, arrived in found]),
            ("pause_us", [self._pause_ps / 1e6]),
        ):
            note(name, [round(min(delays), 2), round(max(delays), 2)])


class TimedTest(BoardTest):
    def build_phase(self) -> None:
        super().build_phase()
        self.stopwatch = place(Stopwatch, "stopwatch", self, self.dut.top.core.detection.path)

    def connect_phase(self) -> None:
        env, chips = self.env, self.env.headstage
        outputs = (env.spikes.events, env.packets.monitor.packets, chips.driver.currents)
        for port in (chips.monitor.conversions, *outputs):
            port.connect(self.stopwatch.analysis_export)


class Latency(BoardSequence):
    """From a spike's trough to its event, its last UART bit and the first current."""

    KNOBS: ClassVar[Knobs] = {"firing": ("one", "all")}
    Test = TimedTest
    test: TimedTest

    async def script(self) -> None:
        warm_up = profiles()[self.build.row.top].warm_up(self.build.verilog)
        trough = max(warm_up, 2 << self.build.timeframe_log2) + 4  # clear of a timeframe's end
        source = self.channels // 2 + 7
        firing = range(self.channels) if self.knobs["firing"] == "all" else [source]
        end = trough + _WINDOW_FRAMES
        codes = self.signal(end + 2, RATE_KHZ, [(trough, source)], SPIKE_UV)
        # The same noise too, or the first channel to decide would stimulate and blank the rest.
        codes[:, firing] = codes[:, [source]]
        self.play(codes)

        # Until the spike, since a threshold learnt this quickly lets some noise through.
        await self._mute(set(range(self.channels)))
        await self.call(self.board.set_program, Program(0, phase_us=40))
        await self.call(self.board.set_rule, board.ClosedLoop(firing))
        await self.begin(RATE_KHZ)
        await self.call(self.board.arm)
        await self.until(trough - 4, longest_gap=8)
        self.panel.long_stall_ns = 500
        while self.frame < trough - 2:
            await self.next_frame()
        await self.sleep(0.3)
        await self._mute(set(range(self.channels)) - set(firing))
        await self.until(end, longest_gap=8)
        await self.finish()
        self.test.stopwatch.read(trough, len(firing))

    async def _mute(self, channels: set[int]) -> None:
        own = dict.fromkeys(channels, ChannelSettings(muted=True))
        await self.call(self.board.set_detector, Settings(self.board.build.detector, None, {}, own))
