"""Keeps the board's queue of cues ahead of time, and follows the blocks and the dose for the log.

The board gives each cue in its frame. All that the host must do is to send it early enough.
"""

import bisect
from collections import deque
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo.board import Board, SimulatedBoard, Status
from sneo.board.experiment import COUNTERS
from sneo.formats.protocol import Protocol
from sneo.formats.yoked import Stimulus, origin_after
from sneo.live.journal import Journal
from sneo.live.timeline import Logs, Timeline
from sneo_models.board.experiment import Allowance, Cue, Dose, Reached
from sneo_models.board.registers import FIFO_WRITES, Fault
from sneo_models.intan.train import Train
from sneo_models.settings import SettingError

_BATCH = FIFO_WRITES // 2
_HORIZON_S = 70
"""A cue is sent a second before the watchdog could outlast it, along with any up to this far."""
_COUNTS_HZ = 4
"""One counter is read so often, since each takes two calls over USB."""


class Conductor:
    def __init__(
        self, board: Board, journal: Journal, protocol: Protocol, counts: dict[str, int]
    ) -> None:
        """It keeps the counts of held-back triggers up to date in `counts`."""
        self._board, self._journal, self._protocol = board, journal, protocol
        self._timeline: Timeline | None = None
        self._logs: Logs = {}
        self._running = False
        self._counts = counts
        self.failures: list[str] = []
        self._dose = Dose()
        self._earlier_ms = 0
        """Running time before this run. The budget's window stands still between runs."""
        self._first = self._now = self._counted = 0
        """These are frames, and the last two count from the first, which is the run's."""
        self._reported = Fault(0)
        self._origin: int | None = None
        self._cues: Iterator[Cue | None] = iter(())
        self._next: Cue | None = None
        self._queued: deque[int] = deque()
        self._begun = 0
        """How many edges of blocks have been logged."""

    def prepare(self, protocol: Protocol, train: Train) -> Timeline:
        """Changes nothing, and refuses a schedule that the board could not give."""
        board = self._board
        hurried = self._running and not isinstance(board, SimulatedBoard)  # a replay can wait
        limits = board.build.limits
        return Timeline(protocol, train, board.rate_hz, limits, self._logs, hurried=hurried)

    def load(self, protocol: Protocol, timeline: Timeline) -> None:
        """It begins at the next arming."""
        self._count()
        self._board.experiment.clear_schedule(timeline.at_rest)
        self._protocol, self._timeline = protocol, timeline
        self._dose.allowance = protocol.budget.allowance() if protocol.budget else Allowance()
        self._reported &= ~Fault.SCHEDULE
        self._journal.alarms.pop("schedule", None)
        self._rewind()

    def start(self, first_frame: int) -> None:
        self._earlier_ms, self._dose.in_run, self._running = self._now_ms, 0, True
        self._first, self._now, self._counted, self._reported = first_frame, 0, 0, Fault(0)
        if self._timeline:
            self.load(self._protocol, self._timeline)
        self._rewind()

    def check_arming(self) -> None:
        if self.done or Fault.SCHEDULE in self._reported:
            what = "the last block has ended" if self.done else "the schedule has been broken"
            raise SettingError(f"{what}; to begin again, apply the protocol or start a new run")
        self._reported &= ~Fault.BUDGET

    def begin(self, frame: int) -> int:
        """Returns the origin, which only the first arming sets."""
        if self._origin is None:
            self._now = self._since_start(frame)
            self._origin = origin_after(self._now, 0, self._board.rate_hz)
            self._cues = self._timeline.cues() if self._timeline else iter(())
            self._feed()
        return self._stamp(self._origin)

    def see(self, status: Status, stimuli: NDArray[np.void]) -> str | None:
        """Each poll of a run. Returns why stimulation must stop, if that has just come about."""
        self._now, self._running = self._since_start(status.frame), status.running
        pulses = []
        if len(stimuli):
            for time, sham in stimuli[["time", "sham"]].tolist():
                pulses.append(Stimulus(self._since_start(time) - (self._origin or 0), sham))
                if not sham:
                    self._dose.give(self._in_ms(self._since_start(time)))
        if self._timeline and self._origin is not None:
            self._timeline.see(pulses, self._now - self._origin - 1)
            self._follow_blocks(self._timeline.edges, self._origin)
        if not status.faults or not (new := status.faults & ~self._reported):
            return None
        if Fault.BUDGET in new:
            return self._fail(Fault.BUDGET, "disarmed", self._report_budget())
        if Fault.SCHEDULE in new:
            return self._fail(Fault.SCHEDULE, "schedule", Fault.SCHEDULE.explain()[0])
        return None

    def step(self) -> None:
        """What takes calls of its own over USB."""
        self._feed()
        if (turn := self._now * _COUNTS_HZ // self._board.rate_hz) != self._counted:
            self._counted, protocol = turn, self._protocol
            held = protocol.blocks or protocol.gate
            if moving := COUNTERS[0 if protocol.rule else 2 : 4 if held else 2]:
                name = moving[turn % len(moving)]
                self._counts[name] = self._board.experiment.count(name)

    def end(self) -> None:
        """Of a run."""
        self._count()
        if block := self.state(running=True)["block"]:
            self._journal.announce(
                "warning",
                f"the run ended in block {block['index'] + 1} of {block['of']}, "
                f"{block['name']!r}, which had {block['left_s']:,.1f} s left",
            )

    def _count(self) -> None:
        self._counts |= {name: self._board.experiment.count(name) for name in COUNTERS}

    @property
    def done(self) -> bool:
        return self._begun > len(self._protocol.blocks) > 0

    def state(self, *, running: bool) -> dict[str, Any]:
        blocks, block = self._protocol.blocks, None
        if running and self._timeline and self._origin is not None and blocks and not self.done:
            at = max(self._begun - 1, 0)
            left = (self._origin + self._timeline.edges[at + 1] - self._now) / self._board.rate_hz
            own = blocks[at]
            block = {"index": at, "of": len(blocks), "name": own.name, "mode": own.mode}
            block |= {"seconds": own.seconds, "left_s": min(left, own.seconds)}
        dose = {"in_window": self._dose.in_window(self._now_ms), "in_run": self._dose.in_run}
        return {"block": block, "blocks_done": self.done, "dose": dose}

    def _rewind(self) -> None:
        self._origin, self._next, self._begun = None, None, 0
        self._queued.clear()

    def _feed(self) -> None:
        if self._origin is None:
            return
        rate_hz, elapsed = self._board.rate_hz, self._now - self._origin
        soon_s = min(self._board.build.watchdog_ms / 1000 + 1, _HORIZON_S)
        batch: list[Cue] = []
        while self._queued and self._queued[0] <= elapsed:
            self._queued.popleft()
        if len(self._queued) + _BATCH > self._board.build.cues:
            return
        while len(batch) < _BATCH and (cue := self._next or next(self._cues, None)):
            if cue.frame > elapsed + rate_hz * (_HORIZON_S if batch else soon_s):
                self._next = cue
                break
            self._next = None
            self._queued.append(cue.frame)
            batch.append(cue._replace(frame=self._stamp(self._origin + cue.frame)))
        if batch:
            self._board.experiment.cue(batch)

    def _follow_blocks(self, edges: list[int], origin: int) -> None:
        blocks = self._protocol.blocks
        while blocks and self._begun < bisect.bisect_right(edges, self._now - origin):
            at, self._begun = self._begun, self._begun + 1
            frame = self._stamp(origin + edges[at])
            if self.done:
                self._journal.announce("blocks_end", "the last block has ended", frame=frame)
                return
            block = blocks[at]
            self._journal.announce(
                "block",
                f"block {at + 1} of {len(blocks)}: {block.name}, for {block.seconds:g} s",
                frame=frame,
                end_frame=self._stamp(origin + edges[at + 1]),
                index=at,
                name=block.name,
                mode=block.mode,
                sham=block.sham,
                gate=block.gate or self._protocol.gate,
            )

    def _report_budget(self) -> str:
        experiment = self._board.experiment
        assert experiment.budget
        limit = "total" if Reached.TOTAL in experiment.reached() else "window"
        self._journal.record("budget", "", limit=limit, budget=asdict(experiment.budget))
        return experiment.why_spent()

    def _fail(self, fault: Fault, topic: str, why: str) -> str:
        self._reported |= fault
        self.failures.append(f"stimulation was disarmed in run {self._journal.run}: {why}")
        self._journal.alarms.pop(topic, None)
        self._journal.alarm(topic, f"Stimulation was disarmed: {why}")
        return why

    @property
    def _now_ms(self) -> int:
        return self._in_ms(self._now)

    def _in_ms(self, frames: int) -> int:
        return self._earlier_ms + frames * 1000 // self._board.rate_hz

    def _since_start(self, frame: int) -> int:
        """A timestamp near the present, in frames of this run, however often it has wrapped."""
        return self._now + (frame - self._first - self._now + 2**31) % 2**32 - 2**31

    def _stamp(self, frames: int) -> int:
        return (self._first + frames) % 2**32
