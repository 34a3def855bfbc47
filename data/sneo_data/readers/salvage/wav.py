"""A WAV file whose recorder never went back to write its length."""

import io
from pathlib import Path
from typing import Any


class Unfinished(io.FileIO):
    """Reads as if the length of the samples were the largest possible, and not 0."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._length_at = self.read(1 << 16).find(b"data\0\0\0\0") + 4
        self.seek(0)

    def readinto(self, buffer: Any) -> int:
        at, count = self._length_at - self.tell(), super().readinto(buffer)
        if self._length_at > 4 and 0 <= at <= count - 4:
            buffer[at : at + 4] = b"\xff" * 4
        return count
