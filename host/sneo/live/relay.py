"""Takes what the board gives to the files and the page, a few polls' worth at a time.

Reading the raw frames and the trace costs more than the rest of a poll, however few they are, and
a loop that uses little of its core is the one that the scheduler wakes on time.
"""

import numpy as np

from sneo.board import Board, Poll
from sneo.live.page_worker import PageWorker
from sneo.live.saving import Saving

_FILL = 8
"""The raw FIFO is read once it is an eighth full: every 4 ms for 32 channels, and 1 ms for 128."""


class Relay:
    def __init__(
        self, board: Board, saving: Saving | None, page: PageWorker | None, *, own_stimuli: bool
    ) -> None:
        """`own_stimuli` are those of a replayed recording, which the page marks."""
        self._board, self._saving, self._page = board, saving, page
        self._marking = page if own_stimuli else None
        self.records = bool(saving or self._marking)
        """Whether it needs the raw frames."""
        self._events, self._stimuli = bytearray(), bytearray()
        self._frame = 0

    def take(self, poll: Poll) -> None:
        """A stimulus and the end of a run are passed on at once."""
        status, events, stimuli = poll
        self._events += events.tobytes()
        self._stimuli += stimuli.tobytes()
        waiting = (status.frame - self._frame) % 2**32
        if self._stimuli or not status.running or waiting >= self._board.build.raw_frames // _FILL:
            self._frame = status.frame
            self.flush()

    def flush(self) -> None:
        """The events and stimuli are saved even if the board fails."""
        events, stimuli, raw, shapes = bytes(self._events), bytes(self._stimuli), b"", b""
        self._events.clear()
        self._stimuli.clear()
        try:
            if self.records:
                frames = self._board.read_frames()
                raw = frames.wire.view(np.uint8).tobytes()
                if self._marking:
                    self._marking.mark_own_stimuli(frames)
            if self._saving and self._board.build.waveforms:
                shapes = self._board.read_waveforms().tobytes()
        finally:
            if self._saving and (events or stimuli or raw or shapes):
                self._saving.send("data", events, stimuli, raw, shapes)
        trace = self._board.read_trace()
        if self._page:
            self._page.gather(events, stimuli, trace.tobytes())
