"""The event loop's side of saving: it hands bytes to sneo.live.saver, and learns how that goes."""

from pathlib import Path
from typing import Any

from sneo.board import Board
from sneo.errors import OutputError
from sneo.live.rig import Rig
from sneo.live.workers import Worker

MOST_BACKLOG = 256 << 20
"""Bytes that may wait for a slow disk: 38 s of 32 channels, or 11 s of 128."""


class Saving:
    def __init__(
        self, folder: Path, rig: Rig, board: Board, *, dc: bool, signal: bool = True
    ) -> None:
        self.signal = signal
        self.worker = Worker("sneo.live.saver")
        self.failures: list[str] = []
        self.progress: dict[str, Any] = {}
        self._told = 0
        self._overrun = False
        contents = board.build.chips, board.build.waveforms, dc, signal
        units = bool(board.settings.row.units)
        kind, text = self.worker.ask(folder, rig, *contents, units)
        if kind == "failed":
            self.worker.finish()
            raise OutputError(f"cannot save: {text}")
        self.stem = Path(text)
        """The start of every file's path."""

    def send(self, *message: object) -> None:
        if not self._overrun:
            self.worker.send(*message)
            if self.worker.backlog > MOST_BACKLOG:
                self._overrun = True
                self.failures.append("the disk cannot keep up; save to a faster one")

    def new_failures(self) -> list[str]:
        if not self.worker.ended:
            self._take(self.worker.receive())
            if self.worker.ended:
                self.failures.append("the process that writes the files has died")
        fresh, self._told = self.failures[self._told :], len(self.failures)
        return fresh

    def close(self) -> None:
        """Waits for the disk."""
        self._take(self.worker.finish())
        if self.worker.process.returncode and not self.failures:
            self.failures.append("the process that writes the files has died")

    def _take(self, messages: list[tuple[Any, ...]]) -> None:
        for kind, content in messages:
            if kind == "failed":
                self.failures.append(content)
            else:
                self.progress = content
