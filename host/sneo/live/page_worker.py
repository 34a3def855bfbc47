"""The event loop's side of the page: batches for sneo.live.server, and its commands back."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo.errors import SneoError
from sneo.live.workers import Worker
from sneo_models.board.frames import STIMULUS, Frames

ATTENDED_S = 3.0
"""How long a page may be silent and still count as able to stop stimulation."""
_MOST_BACKLOG = 1 << 20
_CLOSING_S = 5.0
_NO_CHANNEL = 255
_STOPPING, _STIMULATING = ("disarm", "stop"), ("arm", "stimulate")


class PageWorker:
    def __init__(self, port: int, about: dict[str, Any]) -> None:
        self.worker = Worker("sneo.live.server")
        kind, text = self.worker.ask(port, about)
        if kind == "failed":
            self.worker.finish(_CLOSING_S)
            raise SneoError(f"cannot serve the page: {text}")
        self.url: str = text
        self._answered_at = -np.inf
        self._batches: tuple[list[bytes], ...] = ([], [], [])
        self._skipped = False
        self.once: dict[str, Any] = {}
        """Added to the next state that is sent: what is too large to send with each."""
        self._input: NDArray[Any] = np.zeros(1, np.uint16)

    @property
    def attended(self) -> bool:
        return time.monotonic() - self._answered_at < ATTENDED_S

    def commands(self) -> list[tuple[int, dict[str, Any]]]:
        """Each with the number of the browser that sent it. After a stall they come together, so
        a stop cancels the arming and the stimuli that wait ahead of it."""
        messages = [] if self.worker.ended else self.worker.receive()
        if messages:
            self._answered_at = time.monotonic()
        given = [(browser, command) for browser, command in messages if command is not None]
        stops = [i for i, (_, command) in enumerate(given) if command.get("do") in _STOPPING]
        for _, command in given[: max(stops, default=0)]:
            if command.get("do") in _STIMULATING:
                text = "it was stopped before it could begin"
                command.update(do="refused", command=command["do"], text=text)
        return given

    def answer(self, browser: int, command: dict[str, Any], error: str | None) -> None:
        self.worker.send("answer", browser, {"id": command.get("id"), "error": error})

    def gather(self, *records: bytes) -> None:
        """Events, stimuli and the trace."""
        for batch, data in zip(self._batches, records, strict=True):
            batch.append(data)

    def mark_own_stimuli(self, frames: Frames) -> None:
        """A replayed recording's, which come on digital input 1."""
        levels = np.concatenate([self._input, frames.digital_in & 1])
        onsets, self._input = frames.time[levels[1:] > levels[:-1]], levels[-1:]
        if len(onsets):
            marks = np.zeros(len(onsets), STIMULUS)
            marks["time"], marks["channel"] = onsets, _NO_CHANNEL
            self._batches[1].append(marks.tobytes())

    def publish(self, state: dict[str, Any]) -> None:
        """A server that has stopped reading misses batches, and is told so when it is back."""
        skipping = self.worker.backlog > _MOST_BACKLOG and not state["ended"]
        if not skipping:
            state, self.once = state | self.once, {}
            self.worker.send("update", state, self._skipped, *map(b"".join, self._batches))
        self._skipped = skipping
        for batch in self._batches:
            batch.clear()

    def close(self) -> None:
        self.worker.finish(_CLOSING_S)
