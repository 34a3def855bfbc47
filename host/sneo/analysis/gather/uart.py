"""Whether the board's UART could have carried the events: a model of its FIFO."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import Block, Setup
from sneo_models.board.packets import Format
from sneo_models.board.uart import CLOCK_HZ, DEFAULT_BAUD, GAP_CHARACTERS, Parity, divisor
from sneo_models.kernels import kernel

BAUDS = (115_200, DEFAULT_BAUD, 1_000_000, 3_000_000)
FIFO_PACKETS = 128
"""2 ** UART_DEPTH_LOG2 of hdl/board/spike_path.v."""


@dataclass
class Line:
    baud: int
    packet_s: float
    lost: int = 0
    longest_wait_s: float = 0.0
    free_at_s: float = 0.0


class Uart:
    """With no parity, and the paper's packet if it can name every channel."""

    def __init__(self, setup: Setup) -> None:
        self._rate_hz = setup.rate_hz
        self.format = Format.PAPER if setup.channels <= Format.PAPER.channels else Format.FRAMED
        self.addressable = setup.channels <= self.format.channels
        characters = self.format.size + (0 if self.format is Format.FRAMED else GAP_CHARACTERS)
        bits = characters * Parity.NONE.character_bits
        self.lines = [Line(baud, bits * divisor(baud) / CLOCK_HZ) for baud in BAUDS]
        self.default = self.lines[BAUDS.index(DEFAULT_BAUD)]

    def add(self, block: Block) -> None:
        # Decisions follow peaks by a nearly fixed time, which a FIFO does not feel.
        arrivals = np.sort(block.events["frame"]) / self._rate_hz
        for line in self.lines:
            line.free_at_s, lost, wait = _send(arrivals, line.packet_s, line.free_at_s)
            line.lost += lost
            line.longest_wait_s = max(line.longest_wait_s, wait)


@kernel()
def _send(arrivals: NDArray, packet_s: float, free_at: float) -> tuple[float, int, float]:
    lost, longest = 0, 0.0
    for arrival in arrivals:
        wait = max(free_at - arrival, 0.0)
        if wait > (FIFO_PACKETS + 1e-6) * packet_s:
            lost += 1
        else:
            free_at, longest = arrival + wait + packet_s, max(longest, wait)
    return free_at, lost, longest
