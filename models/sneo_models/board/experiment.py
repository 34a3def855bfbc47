"""The dose budget, the schedule and the draw of shams. RTL: hdl/board/experiment/."""

import bisect
import hashlib
import math
from collections import deque
from dataclasses import dataclass
from enum import IntEnum, IntFlag
from typing import NamedTuple

from sneo_models.settings import WORD_MAX, SettingError, Write

MOST_PULSES = 1024
LONGEST_WINDOW_S = 86_400
NO_TOTAL = 2**32 - 1
CUES = 512
"""That the board's queue holds."""
CUE_FRAME_BITS = 24
CUE_LEAD = 2
"""The board takes a cue this many frames before the one that it names."""
CERTAIN = 1 << 15
"""The SHAM_CHANCE that makes every train a sham."""
SCHEDULED = 4
"""The source of a scheduled pulse in the log of stimuli, after those of intan.bus.Trigger."""


class Experiment(IntEnum):
    """Addresses on PipeIn.HEADSTAGE."""

    BUDGET_PULSES = 0x38
    BUDGET_WINDOW_LOW = 0x39
    BUDGET_WINDOW_HIGH = 0x3A
    BUDGET_TOTAL_LOW = 0x3B
    BUDGET_TOTAL_HIGH = 0x3C
    BUDGET_APPLY = 0x3D
    CLEAR_REACHED = 0x3E
    SHAM_CHANCE = 0x40
    SEED_LOW = 0x41
    SEED_HIGH = 0x42
    CUE_FRAME = 0x44
    CUE = 0x45
    CLEAR_SCHEDULE = 0x46


class Action(IntFlag):
    """Without PULSE, a cue begins a block, and the other bits hold until the next one."""

    PULSE = 1 << 0
    SHAM = 1 << 1
    CLOSED = 1 << 2
    """To every trigger but the schedule's own."""
    GATE_1 = 1 << 3
    GATE_2 = 1 << 4
    """Nothing is triggered while this digital input is low."""


COMMANDS = (
    *(Experiment.BUDGET_APPLY, Experiment.CLEAR_REACHED),
    *(Experiment.CUE, Experiment.CLEAR_SCHEDULE),
)
"""These act, where the others hold a value."""
LEGAL: dict[int, range] = {
    Experiment.BUDGET_PULSES: range(1, MOST_PULSES + 1),
    Experiment.SHAM_CHANCE: range(CERTAIN + 1),
    **dict.fromkeys((Experiment.CUE, Experiment.CLEAR_SCHEDULE), range(sum(Action) + 1 << 8)),
}
"""The others take any value."""


class Reached(IntFlag):
    WINDOW = 1 << 0
    TOTAL = 1 << 1


class Allowance(NamedTuple):
    """A budget as the hardware holds it. The default is none."""

    pulses: int = MOST_PULSES
    window_ms: int = 0
    total: int = NO_TOTAL

    def is_within(self, other: "Allowance") -> bool:
        return (
            self.pulses <= other.pulses
            and self.window_ms >= other.window_ms
            and self.total <= other.total
        )

    def writes(self) -> list[Write]:
        return [
            Write(Experiment.BUDGET_PULSES, self.pulses),
            *_halves(Experiment.BUDGET_WINDOW_LOW, self.window_ms),
            *_halves(Experiment.BUDGET_TOTAL_LOW, self.total),
            Write(Experiment.BUDGET_APPLY, 1),
        ]


@dataclass(frozen=True)
class Budget:
    """At most `pulses` in any `window_s` seconds, and `total` in a run. Shams do not count."""

    pulses: int
    window_s: float
    total: int | None = None

    def allowance(self) -> Allowance:
        """The window is rounded up to a millisecond.

        >>> Budget(10, 0.07).allowance()
        Allowance(pulses=10, window_ms=70, total=4294967295)
        """
        for what, count, most in (
            ("pulses", self.pulses, MOST_PULSES),
            ("total", NO_TOTAL if self.total is None else self.total, NO_TOTAL),
        ):
            if not 1 <= count <= most or count != int(count):
                raise SettingError(
                    f"the budget's {what} cannot be {count}; give a whole number, 1 to {most:,}"
                )
        if not 0.001 <= self.window_s <= LONGEST_WINDOW_S:
            raise SettingError(
                f"the budget's window cannot be {self.window_s:g} s; "
                f"give 0.001 to {LONGEST_WINDOW_S:,}"
            )
        window_ms = math.ceil(round(1000 * self.window_s, 6))
        return Allowance(int(self.pulses), window_ms, int(self.total or NO_TOTAL))


class Dose:
    """The pulses that count against a budget, by the millisecond of running time that had them."""

    def __init__(self, allowance: Allowance = Allowance()) -> None:  # noqa: B008 (it is a tuple)
        self.allowance = allowance
        self.in_run = 0
        self._times: deque[int] = deque(maxlen=MOST_PULSES)

    def give(self, now_ms: int) -> None:
        self._times.append(now_ms)
        self.in_run += 1

    def in_window(self, now_ms: int) -> int:
        window_ms, times = self.allowance.window_ms, self._times
        return len(times) - bisect.bisect_left(times, now_ms - window_ms) if window_ms else 0

    def reached(self, now_ms: int) -> Reached:
        """The limits that one more pulse would break."""
        return Reached(
            Reached.WINDOW * (self.in_window(now_ms) >= self.allowance.pulses)
            | Reached.TOTAL * (self.in_run >= self.allowance.total)
        )


class Cue(NamedTuple):
    frame: int
    action: Action

    def writes(self) -> list[Write]:
        high, low = divmod(self.frame % (1 << CUE_FRAME_BITS), 1 << 16)
        return [Write(Experiment.CUE_FRAME, low), Write(Experiment.CUE, self.action << 8 | high)]


class Schedule:
    """The queue of cues, and what it has decided for the frame CUE_LEAD ahead."""

    def __init__(self, block: Action = Action(0), room: int = CUES) -> None:  # noqa: B008 (a flag)
        self.block = block
        self.pulse: Action | None = None
        self.missed = False
        self.waiting: deque[Cue] = deque()
        self._room = room

    def add(self, cue: Cue) -> None:
        if len(self.waiting) < self._room:
            self.waiting.append(cue)
        else:
            self.missed = True

    def take(self, frame: int, *, in_time: bool = True) -> None:
        """The cues that are due in this frame, if it is still early enough, and any late ones."""
        half = 1 << CUE_FRAME_BITS - 1
        while self.waiting:
            spare = (self.waiting[0].frame - frame + half) % (2 * half) - half - CUE_LEAD
            if spare >= in_time:
                return
            action = self.waiting.popleft().action
            self.missed |= spare < 0
            if Action.PULSE not in action:
                self.block = action
            elif not spare:
                self.pulse = action


class Draw(NamedTuple):
    """Which of the rule's trains are shams, as the hardware holds it. The default is none."""

    chance: int = 0
    state: int = 1

    @classmethod
    def of(cls, probability: float, seed: int) -> "Draw":
        """`probability` is of delivery. The seed is hashed, so that neighbours are unrelated."""
        if not 0 <= probability <= 1:
            raise SettingError(f"the probability cannot be {probability:g}; give 0 to 1")
        state = int.from_bytes(hashlib.sha256(str(seed).encode()).digest()[:4])
        return cls(round((1 - probability) * CERTAIN), state or 1)

    @property
    def sham(self) -> bool:
        return self.state >> 17 < self.chance

    def next(self) -> "Draw":
        """For the train after: Marsaglia's xorshift32.

        >>> Draw().next().state
        270369
        """
        state = self.state ^ (self.state << 13) % 2**32
        state ^= state >> 17
        return Draw(self.chance, state ^ (state << 5) % 2**32)

    def writes(self) -> list[Write]:
        seed = _halves(Experiment.SEED_LOW, self.state)
        return [Write(Experiment.SHAM_CHANCE, self.chance), *seed]


def _halves(low: Experiment, value: int) -> list[Write]:
    return [Write(low, value & WORD_MAX), Write(Experiment(low + 1), value >> 16)]
