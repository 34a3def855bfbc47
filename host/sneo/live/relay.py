"""Takes what the board gives to the files and the page, a few polls' worth at a time.

Each pipe that is read costs a USB call, however little it holds, and on USB 2 a call delays the
next events by over a millisecond. So the raw frames and the trace are read as seldom as is safe.
"""

import numpy as np

from sneo.board import Board, Poll
from sneo.live.learning import Learner
from sneo.live.page_worker import PageWorker
from sneo.live.saving import Saving
from sneo_models.board import records

_FILL, _FILL_WITH_WAVEFORMS = 4, 8
"""The raw FIFO is read once it is a quarter full: every 8 ms for 32 channels, and 2 ms for 128.
Waveforms are read with it, and their FIFO is shallow."""
_TRACE_FRAMES = 256
"""A quarter of its FIFO."""


class Relay:
    def __init__(
        self,
        board: Board,
        saving: Saving | None,
        page: PageWorker | None,
        learner: Learner | None,
        *,
        own_stimuli: bool,
    ) -> None:
        """`own_stimuli` are those of a replayed recording, which the page marks."""
        self._board, self._saving, self._page = board, saving, page
        self._marking = page if own_stimuli else None
        self._learner = learner if learner and learner.signal else None
        self.records = bool((saving and saving.signal) or self._marking or self._learner)
        """Whether it needs the raw frames."""
        fill = _FILL_WITH_WAVEFORMS if board.build.waveforms else _FILL
        self._raw_frames = board.build.raw_frames // fill
        self._events, self._stimuli = bytearray(), bytearray()
        self._frame = self._raw_at = self._trace_at = 0

    def take(self, poll: Poll) -> None:
        """A stimulus and the end of a run are passed on at once."""
        status, events, stimuli = poll
        if len(events):
            self._events += records.with_units(events).tobytes()
        self._stimuli += stimuli.tobytes()
        self._frame, ended = status.frame, not status.running
        raw = ended or (self._frame - self._raw_at) % 2**32 >= self._raw_frames
        trace = ended or (self._frame - self._trace_at) % 2**32 >= _TRACE_FRAMES
        if self._stimuli or raw or trace:
            self.flush(raw=raw, trace=trace)

    def flush(self, *, raw: bool = True, trace: bool = True) -> None:
        """The events and stimuli are saved even if the board fails."""
        events, stimuli = bytes(self._events), bytes(self._stimuli)
        signal = shapes = traced = b""
        self._events.clear()
        self._stimuli.clear()
        try:
            if raw:
                self._raw_at = self._frame
                signal = self._read_signal() if self.records else b""
                if self._saving and self._board.build.waveforms:
                    shapes = self._board.read_waveforms().tobytes()
        finally:
            if self._saving and (events or stimuli or signal or shapes):
                self._saving.send("data", events, stimuli, signal, shapes)
        if trace:
            self._trace_at = self._frame
            traced = self._board.read_trace().tobytes()
        if self._page:
            self._page.gather(events, stimuli, traced)

    def _read_signal(self) -> bytes:
        frames = self._board.read_frames()
        if self._learner:
            self._learner.take(frames)
        if self._marking:
            self._marking.mark_own_stimuli(frames)
        return frames.wire.view(np.uint8).tobytes()
