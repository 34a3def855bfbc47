"""What happened, told to the log, the page and the terminal. None of them can hold the caller."""

import contextlib
import queue
import sys
import threading
from collections import deque
from collections.abc import Callable
from datetime import datetime

from sneo.formats import session_log
from sneo.formats.session_log import Entry
from sneo.live.wording import in_words

_RECENT = 40


class Journal:
    def __init__(self, save: Callable[[Entry], None]) -> None:
        self.run = 0
        self.frame = 0
        self.recent: deque[tuple[int, str, str, str]] = deque(maxlen=_RECENT)
        """For the page: number, time of day, kind and text."""
        self.alarms: dict[str, str] = {}
        """By topic. The page shows each until it is withdrawn."""
        self._save = save
        self._count = 0
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._printer = threading.Thread(target=self._print, daemon=True)
        self._printer.start()

    def record(self, kind: str, text: str, **details: object) -> None:
        now = datetime.now().astimezone()
        self._save(session_log.entry(kind, now, self.run, self.frame, text) | details)
        if text:
            self._count += 1
            shown = in_words(text, flags=False) if kind == "warning" else text
            self.recent.append((self._count, f"{now:%H:%M:%S}", kind, shown))

    def announce(self, kind: str, text: str, **details: object) -> None:
        """In the terminal too."""
        self.record(kind, text, **details)
        self._lines.put(f"{kind}: {text}" if kind in ("warning", "alarm") else text)

    def alarm(self, topic: str, text: str) -> None:
        if self.alarms.get(topic) != text:
            self.alarms[topic] = text
            self.announce("alarm", text)

    def close(self) -> None:
        self._lines.put(None)
        self._printer.join()

    def _print(self) -> None:
        """A terminal can be paused, and a pipe full. This thread waits without the GIL."""
        while (line := self._lines.get()) is not None:
            with contextlib.suppress(OSError):  # the terminal has gone; the log has the line
                print(line, file=sys.stderr, flush=True)
