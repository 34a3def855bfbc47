"""Scoreboards of what the host reads, against the pins. Each is settled as a run ends."""

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyuvm import uvm_analysis_port, uvm_component, uvm_scoreboard

from sneo_models.board import frames, waveforms
from sneo_models.board.registers import Link, PipeIn
from sneo_verif.agents.frontpanel import FrontPanelMonitor, Setting
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import Sample
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.board.coverage import PIPES
from sneo_verif.testbenches.board.listener import Listener
from sneo_verif.testbenches.board.timeline import STIMULUS_OUT, Frame, Timeline


def check_losses(pipe: str, arrived: Sequence[bool], counter: int, most: int) -> None:
    """Whatever did not arrive must have been counted."""
    missing = arrived.count(False)
    assert counter == min(missing, most), f"{pipe} pipe: {missing} went missing, {counter} counted"
    if arrived:
        PIPES.sample(pipe=pipe, state="overflowed" if missing else "kept_all")
        PIPES.sample(pipe=pipe, state="recovered" if missing and arrived[-1] else None)


def check_raw_frames(timeline: Timeline, data: bytearray, chips: int) -> list[bool]:
    """Returns, for each frame of the run, whether the host got it."""
    raw = frames.decode_frames(data, chips)
    order = (raw.time.astype(np.int64) - timeline.frames[0].time) % 2**32
    assert (np.diff(order) > 0).all(), f"raw frames: out of order, {raw.time.tolist()}"
    fields = zip(raw.wire, raw.direction, raw.settle, raw.recovery, strict=True)
    for wire, direction, settle, recovery in fields:
        frame = timeline.frame(int(wire["time"]))
        stimulus = frame.stimulus
        halves = wire["replies"].astype(np.int64)
        replies = [tuple(each) for each in (halves[..., 1] << 16 | halves[..., 0]).tolist()]
        inputs = None if frame.digital_in is None else wire["digital_in"]
        steady = 0xFFFF if frame.steady_out else STIMULUS_OUT
        for name, got, want in (
            ("replies", replies, frame.replies),
            ("current", {int(c): int(direction[c]) for c in direction.nonzero()[0]}, _signs(frame)),
            ("settle", _mask(settle), stimulus.settle),
            ("recovery", _mask(recovery), stimulus.recovery),
            ("analogue words", wire["analogue"].any(), False),
            ("inputs", inputs, frame.digital_in),
            ("outputs", wire["digital_out"] & steady, frame.digital_out & steady),
        ):
            assert got == want, f"raw frames: frame {frame.time} has {name} {got}, the pins {want}"
        for mask, seen in (
            ("cathodic", direction.min() < 0),
            ("anodic", direction.max() > 0),
            ("settle", settle.sum() == 1),
            ("settle_all", settle.all()),
            ("recovery", recovery.any()),
        ):
            if seen:
                PIPES.sample(mask=mask)
    compared("raw frames", len(raw))
    return np.isin(np.arange(len(timeline.frames)), order).tolist()


def _signs(frame: Frame) -> dict[int, int]:
    return {channel: int(np.sign(na)) for channel, na in frame.stimulus.currents_na.items()}


def _mask(flags: Any) -> int:
    return sum(1 << int(channel) for channel in np.flatnonzero(flags))


class TraceScoreboard(uvm_scoreboard):
    """Watches the detector's trace tap, which the detector scoreboard holds to the model.

    `decided` gives (time, channels that fired) as each frame leaves the detector.
    """

    def __init__(
        self,
        name: str,
        parent: uvm_component,
        path: Any,
        host: FrontPanelMonitor,
        samples: uvm_analysis_port,
        survey_frames: int,
    ) -> None:
        super().__init__(name, parent)
        self.decided = uvm_analysis_port("decided", self)
        self._path, self._survey_frames = path, survey_frames
        self._last_channel = 16 * Pin(path.present).width - 1
        self._times: deque[int] = deque()
        self._frames = 0
        self._traced: int | None = None
        self._expected: list[tuple[int, ...]] = []
        Listener("on_sample", self, samples, self._take_sample)
        Listener("on_setting", self, host.settings, self._take_setting)

    def restart(self) -> None:
        self._times.clear()
        self._expected.clear()
        self._frames = 0

    def check(self, data: bytearray) -> list[bool]:
        """Returns, for each record due, whether the host got it."""
        got = deque(frames.decode_trace(data).tolist())
        arrived = []
        for want in self._expected:
            arrived.append(bool(got) and got[0][:2] == want[:2])
            if arrived[-1]:
                _, _, traced, _, statistic, threshold = record = got.popleft()
                assert record == want, f"trace records: rtl {record}, expected {want}"
                PIPES.sample(trace="traced" if traced else "survey")
                PIPES.sample(trace="negative_statistic" if statistic < 0 else None)
                PIPES.sample(trace="wide_threshold" if threshold >> 32 else None)
        assert not got, f"trace records: {got[0]} had no cause"
        compared("trace records", sum(arrived))
        return arrived

    def check_waveforms(self, data: bytearray, rate_hz: int) -> None:
        """Those of the traced channel are stretches of its trace."""
        traced = {time: code for time, _, chosen, code, *_ in self._expected if chosen}
        for each in waveforms.decode(data):
            if each["channel"] == self._traced:
                times = (int(each["time"]) + waveforms.window(round(rate_hz, -3))) % 2**32
                want = [traced.get(time) for time in times.tolist()]
                got = each["codes"][: len(want)].tolist()
                assert got == want, f"waveforms: rtl {got}, the trace {want}"
                compared("waveforms")

    async def run_phase(self) -> None:
        path = self._path
        valid, channel, event = map(Pin, (path.trace_valid, path.trace_channel, path.event_valid))
        taps = [*map(Pin, (path.trace_filtered, path.trace_statistic, path.trace_threshold))]
        fired = []
        await path.running.rising_edge
        while True:
            await valid.next_high(path.clk)
            if not self._times:  # a run that the test has abandoned
                continue
            now = channel.get()
            if now == self._traced or self._frames % self._survey_frames == 0:
                values = (tap.signed() for tap in taps)
                self._expected.append((self._times[0], now, now == self._traced, *values))
            if event.get():
                fired.append(now)
            if now == self._last_channel:
                self.decided.write((self._times.popleft(), fired))
                self._frames, fired = self._frames + 1, []

    def _take_sample(self, sample: Sample) -> None:
        if sample.channel == 0:
            self._times.append(sample.time)

    def _take_setting(self, setting: Setting) -> None:
        """Tests choose the channel between runs, so that the frame it applies from is known."""
        address, data = setting.write
        if setting.pipe is PipeIn.LINK and address == Link.TRACE:
            self._traced = data & 0x7FFF if data >> 15 else None
