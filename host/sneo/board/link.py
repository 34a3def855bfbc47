"""What the USB link costs, and whether it can carry a run's raw frames."""

import math
import statistics
from collections.abc import Callable
from typing import NamedTuple, Self

from sneo.board.panel import FrontPanel
from sneo.board.status import Build
from sneo_models.board.frames import frame_layout
from sneo_models.settings import RATES_HZ, SettingError

SPARE_PIPE = 0xBF
"""No endpoint has this address, so a read of it disturbs nothing."""
_SHORT_BYTES, _LONG_BYTES = 8, 1 << 18
_HOST_S = 0.5e-3
"""Allowed for the host's own work in each poll."""


class UsbLink(NamedTuple):
    wire_s: float
    """To read the wires. A command is taken to cost the same."""
    pipe_s: float
    """To read a pipe, before its data."""
    bytes_per_s: float

    @classmethod
    def measure(cls, panel: FrontPanel, clock: Callable[[], float]) -> Self:
        """It takes 60 ms on USB 2. Medians, so that one stall of the host does not count."""

        def cost(call: Callable[[], object], times: int) -> float:
            taken = []
            for _ in range(times):
                began = clock()
                call()
                taken.append(clock() - began)
            return statistics.median(taken)

        wire_s = cost(panel.get_wires, 9)
        pipe_s = cost(lambda: panel.read_pipe(SPARE_PIPE, _SHORT_BYTES), 9)
        data_s = cost(lambda: panel.read_pipe(SPARE_PIPE, _LONG_BYTES), 5) - pipe_s
        return cls(
            wire_s, pipe_s, (_LONG_BYTES - _SHORT_BYTES) / data_s if data_s > 0 else math.inf
        )

    def __str__(self) -> str:
        return (
            f"{1000 * self.wire_s:.2f} ms to read the wires, and {1000 * self.pipe_s:.2f} ms "
            f"to read a pipe, at {self.bytes_per_s / 1e6:.0f} MB/s"
        )

    def longest_wait_s(self, build: Build, rate_hz: int) -> float:
        """How much signal the raw FIFO must hold, with events in every poll.

        A poll reads only the frames that its wires showed. So the FIFO gathers a whole poll's
        worth, and more until the next poll's read begins. That may come after the events, the
        stimuli, a heartbeat, the trace and the waveforms, which are seldom all due at once.
        """
        share = frame_layout(build.chips).itemsize * rate_hz / self.bytes_per_s
        if share >= 1:
            return math.inf
        poll_s = (_HOST_S + self.wire_s + 2 * self.pipe_s) / (1 - share)
        return poll_s + self.wire_s + (4 + build.waveforms) * self.pipe_s

    def carries(self, build: Build, rate_hz: int) -> bool:
        return self.longest_wait_s(build, rate_hz) <= build.raw_frames / rate_hz

    def check_raw(self, build: Build, rate_hz: int) -> None:
        if not self.carries(build, rate_hz):
            slower = [rate for rate in RATES_HZ if self.carries(build, rate)]
            cure = f"--rate {max(slower)}" if slower else "a bitfile with fewer channels"
            raise SettingError(
                f"this USB link ({self}) would lose raw frames of {build.channels} channels at "
                f"{rate_hz} Hz; use {cure}, or save all but the signal with --no-signal"
            )
