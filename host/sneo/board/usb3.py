"""USB 3's pipes, which have 32-bit words and move 16 bytes at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sneo.board.panel import FrontPanel

_BLOCK_WORDS = 4
_FILLER = 1 << 31


@dataclass(frozen=True)
class Usb3Panel:
    """Gives an XEM7310 the 16-bit pipes that the driver expects. RTL: xem7310_endpoints."""

    wide: FrontPanel

    def write_pipe(self, address: int, data: bytes) -> None:
        words = np.frombuffer(data, "<u2").astype("<u4")
        filled = np.pad(words, (0, -len(words) % _BLOCK_WORDS), constant_values=_FILLER)
        self.wide.write_pipe(address, filled.tobytes())

    def read_pipe(self, address: int, size: int) -> bytes:
        if size % (2 * _BLOCK_WORDS):  # to round up would take words from the next record
            raise ValueError(f"USB 3 cannot read {size} bytes; every record is a multiple of 8")
        return np.frombuffer(self.wide.read_pipe(address, 2 * size), "<u2")[::2].tobytes()

    def set_wires(self, values: Mapping[int, int]) -> None:
        self.wide.set_wires(values)

    def get_wires(self) -> Sequence[int]:
        return self.wide.get_wires()

    def trigger(self, address: int, bit: int) -> None:
        self.wide.trigger(address, bit)

    def sleep(self, seconds: float) -> None:
        self.wide.sleep(seconds)

    def close(self) -> None:
        self.wide.close()
