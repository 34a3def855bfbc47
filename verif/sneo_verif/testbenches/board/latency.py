"""The measurements behind `make bench ARGS=latency`, all taken at the board's pins."""

from typing import ClassVar

import cocotb

from sneo import board
from sneo.board import Program
from sneo.settings import ChannelSettings, Settings
from sneo_verif.agents.base import export
from sneo_verif.agents.detector import Event
from sneo_verif.agents.headstage import Conversion, Current
from sneo_verif.agents.pins import Pin, now_ps
from sneo_verif.agents.uart_line import Received
from sneo_verif.runner import Knobs, note
from sneo_verif.testbenches.board.base import BoardTest
from sneo_verif.testbenches.board.listener import Listener
from sneo_verif.testbenches.stream.profile import profiles

RATE_KHZ = 25
SPIKE_UV = 150
_PEAK_ERROR_FRAMES = 3
_WINDOW_FRAMES = 45
"""After a trough, in which any detector decides."""


class Latency(BoardTest):
    """From a spike's trough to its event, its last UART bit and the first current."""

    KNOBS: ClassVar[Knobs] = {"firing": ("one", "all")}

    def build_phase(self) -> None:
        super().build_phase()
        env = self.env
        self._conversions: dict[tuple[int, int], Conversion] = {}
        self._pause_ps = 0
        self._arrived_ps: dict[int, int] = {}
        self._events: list[tuple[Event, int]] = []
        self._packets: list[Received] = []
        self._currents: list[Current] = []
        Listener("on_event", self, env.spikes.events, self._take_event)
        Listener("on_packet", self, env.spikes.packets, self._packets.append)

    def connect_phase(self) -> None:
        super().connect_phase()
        self.env.headstage.monitor.conversions.connect(export(self, self._take_conversion))
        self.chips.currents.connect(export(self, self._currents.append))

    async def script(self) -> None:
        timeframe = 1 << self.parameters["TIMEFRAME_LOG2"]
        warm_up = profiles()[self.board.settings.row.top].warm_up(self.parameters)
        trough = max(warm_up, 2 * timeframe) + 4  # the decision is clear of a timeframe's end
        source = self.channels // 2 + 7
        firing = range(self.channels) if self.knobs["firing"] == "all" else [source]
        end = trough + _WINDOW_FRAMES
        codes = self.signal(end + 2, RATE_KHZ, [(trough, source)], SPIKE_UV)
        # The same noise too, or the first channel to decide would stimulate and blanked the rest.
        codes[:, firing] = codes[:, [source]]
        self.play(codes)

        # Until the spike, since a threshold learnt this quickly lets some noise through.
        mute = dict.fromkeys(range(self.channels), True)
        await self._mute(mute)
        await self.call(self.board.set_program, Program(0, phase_us=40))
        await self.call(self.board.set_rule, board.ClosedLoop(firing))
        await self.start(RATE_KHZ)
        await self.call(self.board.arm)
        cocotb.start_soon(self._time_pauses())
        await self.until(trough - 2, longest_gap=8)
        await self._mute({c: c not in firing for c in mute})
        await self.until(end, longest_gap=8)
        await self.finish()
        self._report(trough, len(firing))

    async def _mute(self, muted: dict[int, bool]) -> None:
        own = {channel: ChannelSettings(muted=flag) for channel, flag in muted.items()}
        await self.call(self.board.set_detector, Settings(self.board.build.detector, None, {}, own))

    async def _time_pauses(self) -> None:
        """How long the detector refuses samples, other than while it takes settings."""
        path = self.env.path
        while True:
            await path.sample_ready.falling_edge
            await path.clk.falling_edge
            began_ps, writing = now_ps(), Pin(path.cfg_valid).get()
            if not Pin(path.sample_ready).get():
                await path.sample_ready.rising_edge
                self._pause_ps = max(self._pause_ps, 0 if writing else now_ps() - began_ps)

    def _take_conversion(self, conversion: Conversion) -> None:
        self._conversions[conversion.frame, conversion.index] = conversion
        self._arrived_ps[conversion.index] = now_ps()

    def _take_event(self, event: Event) -> None:
        self._events.append((event, self._arrived_ps[event.channel % 16]))

    def _report(self, trough: int, spikes: int) -> None:
        def since_trough_us(channel: int, at_ns: float) -> float:
            return (at_ns - self._conversions[trough, channel % 16].sampled_ps / 1000) / 1000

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
