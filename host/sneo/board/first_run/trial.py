"""What the stages of the first run share."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sneo.board.driver import Board
from sneo.board.status import Status
from sneo_models.board.frames import Frames
from sneo_models.intan.settings import Headstage, Program
from sneo_models.settings import DEFAULT_RATE_HZ

FLOATING = Headstage(step_ua=0.01, recovery_na=1000, dc_limit_mv=0)
"""For open inputs, which drift as they please."""
_POLL_S = 0.001


class Failed(Exception):
    """The cause and the cure."""


class Skipped(Exception):
    """Why the stage would mean nothing, or would not be safe."""


class Seen(NamedTuple):
    status: Status
    events: NDArray[np.void]
    stimuli: NDArray[np.void]
    frames: Frames
    trace: NDArray[np.void]


@dataclass
class Trial:
    board: Board
    rates_hz: Sequence[int]
    clock: Callable[[], float]
    """In seconds. It is not the board's own."""
    raw_rate_hz: int = DEFAULT_RATE_HZ
    """At which USB carries the raw frames."""
    channels: list[int] = field(default_factory=list)
    """Of the chips that answer."""
    passed: set[str] = field(default_factory=set)

    def need(self, *stages: str) -> None:
        if missing := [stage for stage in stages if stage not in self.passed]:
            raise Skipped(f"{missing[0]} must pass first")

    def start(self, program: Program | None = None, *, record: bool) -> Status:
        """With nothing left over from an earlier stage."""
        board = self.board
        board.stop()
        self.watch(0)
        board.program = None
        board.clear_flags()
        return board.start(self.raw_rate_hz, FLOATING, program=program, record=record)

    def watch(self, seconds: float, *, stop: bool = False) -> Seen:
        """All that comes in this much of the board's time, or a little more."""
        board, parts = self.board, []

        def take() -> Status:
            poll = board.poll()
            parts.append((poll.events, poll.stimuli, board.read_frames().wire, board.read_trace()))
            return poll.status

        first = status = take()
        while (status.frame - first.frame) % 2**32 < seconds * board.rate_hz:
            if not status.running:
                raise Failed("the run ended by itself; check the board's power")
            board.sleep(_POLL_S)
            status = take()
        if stop:
            board.stop()
            status = take()
        events, stimuli, frames, trace = map(np.concatenate, zip(*parts, strict=True))
        return Seen(status, events, stimuli, Frames(frames), trace)

    def named(self, channels: Iterable[int]) -> str:
        """As ranges of pins."""
        pins, runs = self.board.build.pins, groupby(enumerate(channels), lambda at: at[1] - at[0])
        ranges = ([pins[channel] for _, channel in run] for _, run in runs)
        return ", ".join(run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}" for run in ranges)
