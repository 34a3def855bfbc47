"""Holds each waveform against the signal at the pins, and each missing one against the count."""

from collections import deque
from typing import Any, NamedTuple

import cocotb
import numpy as np
from pyuvm import uvm_component

from sneo_models.board import waveforms
from sneo_models.settings import RATES_HZ
from sneo_verif.agents.pins import Pin
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.waveforms.coverage import WAVEFORMS

WRAP = 1 << 32
MOST_HELD = 126


class Event(NamedTuple):
    time: int
    channel: int
    amplitude: int


class WaveformScoreboard(uvm_component):
    """Waveforms must come in the order of their events. Which may be lost is for a test to say."""

    def __init__(self, name: str, parent: uvm_component, dut: Any, channels: int) -> None:
        super().__init__(name, parent)
        self._dut, self._channels = dut, channels
        self._forget()

    def _forget(self) -> None:
        self.sent: list[Event] = []
        """In this run."""
        self._events = 0
        self._ages: deque[tuple[Event, int]] = deque()
        self._inside: deque[int] = deque()
        self._signal: dict[tuple[int, int], int] = {}
        self._words: list[int] = []

    def check_count(self) -> None:
        """Once every event has been served and every record read."""
        pin = Pin(self._dut.lost)
        most, missing = (1 << pin.width) - 1, self._events - len(self.sent)
        assert not self._words, f"waveforms: a record ends after {len(self._words)} words"
        assert pin.get() == min(missing, most), f"lost waveforms: {missing}, counted {pin.get()}"
        compared("counts of lost waveforms")
        WAVEFORMS.sample(counter="saturated" if missing > most else "some" if missing else "zero")

    async def run_phase(self) -> None:
        dut = self._dut
        await dut.flush.falling_edge
        cocotb.start_soon(self._watch_pipe())
        cocotb.start_soon(self._watch_losses())
        cocotb.start_soon(self._watch_stops())
        running, start, traced, channel, filtered, event = map(
            Pin,
            (
                *(dut.running, dut.frame_start, dut.trace_valid, dut.trace_channel),
                *(dut.trace_filtered, dut.event_valid),
            ),
        )
        while True:
            await running.next_high(dut.clk)
            if start.get():
                self._inside.append(Pin(dut.frame_time).get())
            if not traced.get():
                continue
            now = self._inside[0]
            self._signal[now, channel.get()] = filtered.signed()
            if event.get():
                time, amplitude = Pin(dut.event_time).get(), Pin(dut.event_amplitude).signed()
                seen = Event(time, Pin(dut.event_channel).get(), amplitude)
                self._ages.append((seen, (now - time) % WRAP))
                self._events += 1
            if channel.get() == self._channels - 1:
                self._inside.popleft()

    async def _watch_pipe(self) -> None:
        dut = self._dut
        read, words, data = Pin(dut.read), Pin(dut.words), Pin(dut.data)
        while True:
            await read.next_high(dut.ti_clk)
            while read.get():
                waiting = words.get()
                await dut.ti_clk.falling_edge
                if not waiting:
                    assert data.get() == 0, f"waveforms: an empty pipe gave {data.get():#06x}"
                    continue
                self._words.append(data.get())
                if len(self._words) == waveforms.RECORD_WORDS:
                    self._check(waveforms.decode(np.array(self._words, "<u2").tobytes()))
                    self._words.clear()

    def _check(self, got: np.ndarray) -> None:
        event = Event(*(int(got[field][0]) for field in Event._fields))
        skipped = 0
        while self._ages and self._ages[0][0] != event:
            self._ages.popleft()
            skipped += 1
        assert self._ages, f"waveforms: {event} had no cause, or came out of turn"
        age, rate_hz = self._ages.popleft()[1], RATES_HZ[Pin(self._dut.rate).get()]
        times = ((event.time + waveforms.window(rate_hz)) % WRAP).tolist()
        codes = [self._signal.get((time, event.channel)) for time in times]
        assert None not in codes, f"waveforms: {event} was sent though frames of it never came"
        want = waveforms.record(*event, np.array(codes))
        assert got.tobytes() == want.tobytes(), f"waveforms: rtl {got}, expected {want}"
        compared("waveforms")
        self.sent.append(event)

        place = {0: "first", self._channels - 1: "last"}.get(event.channel, "middle")
        WAVEFORMS.sample(rate=rate_hz // 1000, decided=age, channel=place)
        opens_the_run = times[0] == next(iter(self._signal))[0]
        for name, seen in (
            ("first_frames", opens_the_run),
            ("just_after_a_gap", ((times[0] - 1) % WRAP, 0) not in self._signal),
            ("across_the_wrap", times[0] > times[-1]),
            ("after_a_loss", skipped),
        ):
            if seen and not (name == "just_after_a_gap" and opens_the_run):
                WAVEFORMS.sample(sent=name)

    async def _watch_losses(self) -> None:
        dut = self._dut
        running, waiting, refused, given_up, cut = map(
            Pin, (dut.running, dut.waiting, dut.refused, dut.given_up, dut.cut)
        )
        was_cutting = 0
        while True:
            await waiting.next_high(dut.clk)
            if not running.get():
                continue
            if refused.get() or given_up.get() or cut.get() > was_cutting:
                age = (Pin(dut.next_time).get() - Pin(dut.peak_time).get()) % WRAP
                span = age - waveforms.window(RATES_HZ[Pin(dut.rate).get()])[0]
                if refused.get():
                    both = span > Pin(dut.held).get()
                    WAVEFORMS.sample(lost="two_ways_at_once" if both else "fifo_full")
                elif given_up.get():
                    full = Pin(dut.held).get() == MOST_HELD and not Pin(dut.room).get()
                    WAVEFORMS.sample(lost="no_room" if full else "missing_frames")
                elif span >= MOST_HELD:
                    WAVEFORMS.sample(sent="oldest")
            was_cutting = cut.get()

    async def _watch_stops(self) -> None:
        dut = self._dut
        while True:
            await dut.flush.rising_edge
            for name, seen in (
                ("copying", Pin(dut.cut).get()),
                ("record_half_read", self._words),
                ("underrun", Pin(dut.underrun).get()),
            ):
                WAVEFORMS.sample(stopped=name if seen else None)
            await dut.running.rising_edge
            self._forget()
