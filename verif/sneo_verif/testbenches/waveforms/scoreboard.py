"""Holds each waveform against the signal at the pins, and each missing one against the count."""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyuvm import uvm_analysis_port, uvm_scoreboard

from sneo_models.board import waveforms
from sneo_verif.agents.base import export
from sneo_verif.agents.tally import compared
from sneo_verif.agents.usb_fifo import Word
from sneo_verif.testbenches.waveforms.agent import Event, Traced

WRAP = 1 << 32


class Sent(NamedTuple):
    event: Event
    age: int
    rate_hz: int
    circumstances: dict[str, bool]


class WaveformScoreboard(uvm_scoreboard):
    """Waveforms must come in the order of their events. Which may be lost is for a test to say."""

    def build_phase(self) -> None:
        self.start_export, self.sample_export = export(self, self._start), export(self, self._trace)
        self.word_export, self.record_export = export(self, self._word), export(self, self._record)
        self.checked = uvm_analysis_port("checked", self)
        """Each waveform that was Sent, and the name of the state of each count of losses."""
        self._start(0)

    def check_count(self, counted: int, most: int) -> None:
        """Once every event has been served and every record read."""
        missing = self._events - len(self.sent)
        assert not self._words, f"waveforms: a record ends after {self._words} words"
        assert counted == min(missing, most), f"lost waveforms: {missing}, counted {counted}"
        compared("counts of lost waveforms")
        self.checked.write("saturated" if missing > most else "some" if missing else "zero")

    def _start(self, rate_hz: int) -> None:
        self.sent: list[Event] = []
        """In this run."""
        self._rate_hz, self._events, self._words = rate_hz, 0, 0
        self._ages: deque[tuple[Event, int]] = deque()
        self._signal: dict[tuple[int, int], int] = {}

    def _trace(self, sample: Traced) -> None:
        self._signal[sample.time, sample.channel] = sample.code
        if sample.event:
            self._ages.append((sample.event, (sample.time - sample.event.time) % WRAP))
            self._events += 1

    def _word(self, word: Word) -> None:
        assert word.waiting or word.value == 0, f"waveforms: an empty pipe gave {word.value}"
        self._words = (self._words + bool(word.waiting)) % waveforms.RECORD_WORDS

    def _record(self, got: NDArray[np.void]) -> None:
        event, waiting = Event(*(int(got[field][0]) for field in Event._fields)), len(self._ages)
        while self._ages and self._ages[0][0] != event:
            self._ages.popleft()
        assert self._ages, f"waveforms: {event} had no cause, or came out of turn"
        times = ((event.time + waveforms.window(self._rate_hz)) % WRAP).tolist()
        codes = [self._signal.get((time, event.channel)) for time in times]
        assert None not in codes, f"waveforms: {event} was sent though frames of it never came"
        want = waveforms.record(*event, np.array(codes))
        assert got.tobytes() == want.tobytes(), f"waveforms: rtl {got}, expected {want}"
        compared("waveforms")
        self.sent.append(event)
        first = times[0] == next(iter(self._signal))[0]
        circumstances = {
            "first_frames": first,
            "just_after_a_gap": not first and ((times[0] - 1) % WRAP, 0) not in self._signal,
            "across_the_wrap": times[0] > times[-1],
            "after_a_loss": len(self._ages) < waiting,
        }
        self.checked.write(Sent(event, self._ages.popleft()[1], self._rate_hz, circumstances))
