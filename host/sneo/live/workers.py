"""Messages between the event loop and its worker processes. Sending never waits."""

import contextlib
import pickle
import select
import signal
import socket
import struct
import subprocess
import sys
from collections import deque
from typing import Any

_LENGTH = struct.Struct("<I")
_READ_BYTES = 1 << 16
_KERNEL_BYTES = 1 << 22


class Link:
    """One end of a private socket pair. What the other end has not taken waits in `backlog`."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        with contextlib.suppress(OSError):  # the system may allow less
            end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _KERNEL_BYTES)
        self.socket = end
        self.backlog = 0
        """Bytes."""
        self.ended = False
        """The other end has gone, and all that it sent has been received."""
        self._outbox: deque[memoryview] = deque()
        self._inbox = bytearray()

    @classmethod
    def to_parent(cls) -> "Link":
        """In a worker, which ends when this link does and not before: its work may be unsaved."""
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)
        return cls(socket.socket(fileno=int(sys.argv[1])))

    def send(self, *message: object) -> None:
        body = pickle.dumps(message)
        self._outbox.append(memoryview(_LENGTH.pack(len(body)) + body))
        self.backlog += _LENGTH.size + len(body)
        self.flush()

    def flush(self) -> None:
        try:
            while self._outbox:
                sent = self.socket.send(self._outbox[0])
                self.backlog -= sent
                if len(rest := self._outbox.popleft()[sent:]):
                    self._outbox.appendleft(rest)
        except BlockingIOError:
            pass
        except ConnectionError:  # `receive` will find the end
            self._outbox.clear()
            self.backlog = 0

    def receive(self) -> list[tuple[Any, ...]]:
        """The whole messages that have arrived."""
        self.flush()
        try:
            while data := self.socket.recv(_READ_BYTES):
                self._inbox += data
                if len(self._inbox) > _KERNEL_BYTES and self._has_message():
                    break
            else:
                self.ended = True
        except BlockingIOError:
            pass
        except ConnectionError:
            self.ended = True
        messages = []
        while end := self._has_message():
            messages.append(pickle.loads(self._inbox[_LENGTH.size : end]))
            del self._inbox[:end]
        return messages

    def first(self) -> tuple[Any, ...]:
        """In a worker: wait for the parent's one opening message."""
        while not (messages := self.receive()):
            if self.ended:
                sys.exit()
            self.wait()
        return messages[0]

    def wait(self, seconds: float | None = None) -> bool:
        """Until there is something to receive, or room for the backlog. False if time ran out."""
        writing = [self.socket] if self.backlog else []
        return any(select.select([self.socket], writing, [], seconds))

    def _has_message(self) -> int:
        """Where the first message ends, or 0 if it is not yet whole."""
        if len(self._inbox) < _LENGTH.size:
            return 0
        end: int = _LENGTH.size + _LENGTH.unpack_from(self._inbox)[0]
        return end if len(self._inbox) >= end else 0


class Worker(Link):
    """A module run as a process, so that it shares no interpreter lock with the event loop.

    It has a process group of its own, and outlives a killed parent for as long as it has work.
    """

    def __init__(self, module: str) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,
            )
        super().__init__(ours)

    def ask(self, *message: object) -> tuple[Any, ...]:
        """Send, and wait for the one answer. For start-up only."""
        self.send(*message)
        while not (answers := self.receive()):
            if self.ended:
                return ("failed", "its process ended as it started")
            self.wait()
        return answers[0]

    def finish(self, patience_s: float | None = None) -> list[tuple[Any, ...]]:
        """Hand over the backlog, let the worker end, and return its last messages."""
        messages = []
        with self.socket:
            while self.backlog and not self.ended and self.wait(patience_s):
                messages += self.receive()
            self._outbox.clear()
            self.backlog = 0
            with contextlib.suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)
            while not self.ended and self.wait(patience_s):
                messages += self.receive()
        if not self.ended:
            self.process.kill()
        self.process.wait()
        return messages
