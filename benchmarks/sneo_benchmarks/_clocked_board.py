"""A stand-in board whose FIFOs fill by the wall clock, and overflow as the hardware's do.

The simulated board waits for a slow host, so it can show neither loss nor the host's own latency.
Here the registers are still the RTL's and the driver is the real one, but the events, raw frames
and trace are synthetic, and cost next to nothing to make. There is no USB delay.
"""

import math
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sneo.board.compiled import CompiledCore
from sneo_models.board import frames, records
from sneo_models.board.registers import WAITING, WIDE, WIRE_OUTS, PipeOut, WireOut
from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR
from sneo_models.settings import DEFAULT_RATE_HZ

RATE_HZ, CHANNELS, CHIPS = DEFAULT_RATE_HZ, 32, 2
_TRACED = 0x80 << 16


class _Fifo:
    """Of the frames in which its records were made."""

    def __init__(self, depth: int, per_frame: float, words: int, lost_at: WireOut) -> None:
        self.depth, self.per_frame, self.words, self.lost_at = depth, per_frame, words, lost_at
        self.made = self.lost = 0
        self.waiting = np.empty(0, np.uint32)

    def fill(self, frame: int) -> None:
        due = math.floor(frame * self.per_frame)
        kept = min(due - self.made, self.depth - len(self.waiting))
        made_at = np.arange(self.made + 1, self.made + kept + 1) / self.per_frame
        self.waiting = np.concatenate([self.waiting, np.ceil(made_at).astype(np.uint32)])
        self.made, self.lost = due, self.lost + due - self.made - kept

    def take(self, size: int) -> NDArray[np.uint32]:
        count = size // 2 // self.words
        taken, self.waiting = self.waiting[:count], self.waiting[count:]
        return taken


class ClockedPanel(CompiledCore):
    """An event with timestamp t enters the FIFO at `origin_s` + t / RATE_HZ, by time.time()."""

    def __init__(self, events_hz: float) -> None:
        detector = BOARD_IDS[DEFAULT_DETECTOR]
        parameters = {"DETECTOR": detector, "TIMEFRAME_LOG2": 15, "PORTS": 1}
        super().__init__(parameters, CHIPS, prompt=False)
        self._layout = frames.frame_layout(CHIPS)
        self.events = _Fifo(512, events_hz / RATE_HZ, records.RECORD_WORDS, WireOut.LOST_EVENTS)
        self._fifos = {
            PipeOut.EVENTS: self.events,
            PipeOut.RAW: _Fifo(780, 1, self._layout.itemsize // 2, WireOut.LOST_RAW_FRAMES),
            PipeOut.TRACE: _Fifo(1024, 1, 8, WireOut.LOST_TRACE),
        }
        self.origin_s = self.cpu_s = 0.0
        self._frame, self._running = 0, False

    def go(self, *, record: bool) -> None:
        if not record:
            del self._fifos[PipeOut.RAW]
        self.origin_s, self._running = time.time(), True
        self.cpu_s = -time.thread_time()

    def halt(self) -> None:
        self._running = False
        self.cpu_s += time.thread_time()

    def get_wires(self) -> Sequence[int]:
        wires = list(super().get_wires())
        if self._running:
            self._frame = max(int((time.time() - self.origin_s) * RATE_HZ), self._frame)
        shown = {WireOut.TIME: self._frame}
        for pipe, fifo in self._fifos.items():
            fifo.fill(self._frame)
            shown |= {WAITING[pipe]: len(fifo.waiting) * fifo.words, fifo.lost_at: fifo.lost}
        for wire, value in shown.items():
            at = wire - WIRE_OUTS.start
            if wire in WIDE:
                wires[at + 1], wires[at] = divmod(value, 1 << 16)
            else:
                wires[at] = min(value, 0xFFFF)
        return wires

    def read_pipe(self, address: int, size: int) -> bytes:
        times = self._fifos[PipeOut(address)].take(size)
        if address == PipeOut.EVENTS:
            events = np.zeros(len(times), records.DETECTION)
            events["time"], events["channel"] = times, times * 2654435761 >> 27
            return records.encode(events)
        if address == PipeOut.RAW:
            raw = np.zeros(len(times), self._layout)
            raw["magic"], raw["time"] = frames.MAGIC, times
            return raw.tobytes()
        trace = np.zeros((len(times), 4), "<u4")
        trace[:, 0], trace[:, 3] = times, times * 2654435761 >> 24 | _TRACED
        return trace.tobytes()

    def sleep(self, seconds: float) -> None:
        if self.idle(0):
            self.play(np.zeros((1, CHANNELS), np.int16), np.zeros(1, np.uint8))
        else:
            self.idle()
