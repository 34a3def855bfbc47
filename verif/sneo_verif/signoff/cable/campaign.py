"""The runs whose commands are flipped, and the verdict on each flip."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from sneo_models.intan.bus import Mode
from sneo_models.intan.chip import CHANNELS, CLOCKS_PER_SLOT, SLOTS, Command, Kind
from sneo_models.intan.settings import STEPS_UA, Headstage
from sneo_models.intan.train import Train
from sneo_verif.signoff.cable.controller import (
    LIMITS,
    RATE_HZ,
    Change,
    Controller,
    Inputs,
    Snapshot,
)

ALARM_WITHIN_FRAMES = 4
"""From a flipped word that leads to an unbalanced or over-limit current."""
U_BIT = 29

_STEP_UA = max(STEPS_UA)
_MOST = int(LIMITS.current_ua // _STEP_UA)
_ALL_CUTOFF = Mode.SETTLE_ALL | Mode.SETTLE_CUTOFF | Mode.DSP_RESET
_CLOCK_S = 1 / (RATE_HZ * SLOTS * CLOCKS_PER_SLOT)
_LOAD_FRAMES = 11

SCENARIOS = {
    "plain": Train(2, _MOST, width=4, gap=1),
    "fast_settle": Train(10, _MOST, 4, 0, 2, 10, settle=1, recovery=1, mode=Mode.SETTLE_ALL),
    "cutoff": Train(12, _MOST, 1, 1, 2, 10, 6, 1, _ALL_CUTOFF | Mode.ANODIC_FIRST),
    "briefest": Train(3, _MOST, 1, 0, 2, 10, settle=1, recovery=1, mode=Mode.DSP_RESET),
}
"""At the limits of current and charge, and mostly with no frame between pulses to spare. A flipped
address bit takes a mask to the magnitudes of channels 10 and 12, and channel 2's to the step."""


class Fate(Enum):
    HARMLESS = "no alarm, and every current as it should be"
    ALARM = "alarm, and no unbalanced or over-limit current"
    ESCAPED = "alarm, after some unbalanced or over-limit current"
    LATE = "no alarm, and one edge of a pulse a slot late"
    FAILED = "none of these"


class Flip(NamedTuple):
    word: int
    """Its number in the run."""
    chip: int
    command: int
    bit: int
    in_reply: bool = False

    def __str__(self) -> str:
        where = "the reply to " * self.in_reply
        return (
            f"bit {self.bit} of {where}0x{self.command:08X}, word {self.word} to chip {self.chip}"
        )


class Delivered(NamedTuple):
    """The worst over all electrodes."""

    net_nc: float
    phase_nc: float
    peak_ua: float

    @property
    def is_sound(self) -> bool:
        within = self.phase_nc <= LIMITS.charge_nc and self.peak_ua <= LIMITS.current_ua
        return within and not self.net_nc


class Outcome(NamedTuple):
    flip: Flip
    fate: Fate
    delivered: Delivered
    alarm_frames: float | None


def delivered(changes: Sequence[Change]) -> Delivered:
    by_channel = defaultdict(list)
    for change in changes:
        by_channel[change.channel].append(change)
    net = phase = 0.0
    for own in by_channel.values():
        if own[-1].na:
            return Delivered(*[float("inf")] * 3)
        parts = [a.na * (b.clock - a.clock) for a, b in itertools.pairwise(own)]
        phases = [sum(run) for _, run in itertools.groupby(parts, lambda q: (q > 0) - (q < 0))]
        net, phase = max(net, abs(sum(parts))), max(phase, *map(abs, phases))
    peak = max((abs(change.na) for change in changes), default=0)
    return Delivered(round(net * _CLOCK_S, 6), round(phase * _CLOCK_S, 6), peak / 1000)


class Campaign:
    """One run from power-up: another program, then `train`, its pulses, and a stop."""

    def __init__(self, train: Train, overlay: Path | None = None) -> None:
        self._train, self._controller = train, Controller(overlay)
        while self._controller.word(0, Inputs(run=False)):
            pass
        self._controller.word(0, Inputs(run=False, writes=Headstage(step_ua=_STEP_UA).writes()))
        self._inputs: list[Inputs] = []
        self._commands: list[list[int]] = []
        self._snapshots: list[Snapshot] = [self._controller.save()]
        while not self._commands or Command.decode(self._commands[-1][0]).kind is not Kind.CONVERT:
            self._record(Inputs())
        self._first_frame = len(self._commands) - 1
        earlier = Train(CHANNELS + 2, 1, 1, settle=1, mode=Mode.ANODIC_FIRST)
        self._record(Inputs(writes=earlier.writes()), _LOAD_FRAMES)
        self._record(Inputs(arm=True, writes=train.writes()), _LOAD_FRAMES)
        self._record(Inputs(trigger=True), len(train.current()) + ALARM_WITHIN_FRAMES + 1)
        while self._record(Inputs(run=False)):
            pass
        self._changes = self._controller.changes
        turns = sum(a != b for a, b in itertools.pairwise([0, *train.current()]))
        assert len(self._changes) == turns and not self._controller.alarmed, "a sound run failed"
        assert delivered(self._changes).is_sound, "a sound run is unbalanced or past a limit"

    def _record(self, inputs: Inputs, frames: int = 0) -> bool:
        for each in [inputs, *[Inputs()] * (frames * SLOTS - 1)]:
            commands = self._controller.word(len(self._commands), each)
            if not commands:
                return False
            self._inputs.append(each)
            self._commands.append(commands)
            self._snapshots.append(self._controller.save())
        return True

    def flips(self, *, start_up: bool) -> Iterator[Flip]:
        """Every bit of every command, and one bit of its reply.

        A word is passed over if it came before in the same slot and the same part of a pulse, to
        a chip in the same state. So are the conversions of all but the first channel and the
        stimulated one, after one frame.
        Start-up is the same for every chip, so only the stimulated one's is flipped.
        """
        seen = set()
        for word in range(0 if start_up else self._first_frame, len(self._commands)):
            frame, slot = divmod(word - self._first_frame, SLOTS)
            for chip, sent in enumerate(self._commands[word][: 1 if frame < 0 else None]):
                kind, target, _, _ = Command.decode(sent)
                if kind is Kind.CONVERT and frame and target not in (0, self._train.channel):
                    continue
                state = self._snapshots[word + 1].chips[chip]
                edges = sum(each.clock < word * CLOCKS_PER_SLOT for each in self._changes)
                held = (*state.written.values(), *state.registers.values())
                placed = (sent, chip, slot, edges, held)
                if placed not in seen:
                    seen.add(placed)
                    yield from (Flip(word, chip, sent, bit) for bit in range(32))
                    yield Flip(word, chip, sent, word % 32, in_reply=True)

    def run(self, flip: Flip) -> Outcome:
        controller, bits = self._controller, 1 << flip.bit
        controller.restore(self._snapshots[flip.word])
        damage = (flip.chip, 0, bits) if flip.in_reply else (flip.chip, bits, 0)
        alarm, word = None, flip.word
        after: list[Change] = []
        while True:
            inputs = self._inputs[word] if word < len(self._inputs) else Inputs(run=False)
            if not controller.word(word, inputs, damage if word == flip.word else (0, 0, 0)):
                break
            word += 1
            if controller.alarmed:
                alarm = alarm or word
                if word > self._first_frame and not any(chip.enabled for chip in controller.chips):
                    break  # only start-up can enable them again
            elif word < len(self._snapshots) and controller.is_at(self._snapshots[word]):
                after = [each for each in self._changes if each.clock >= word * CLOCKS_PER_SLOT]
                break
        before = [each for each in self._changes if each.clock < flip.word * CLOCKS_PER_SLOT]
        changes = [*before, *controller.changes, *after]
        frames = alarm and (alarm - flip.word - 1) / SLOTS
        return Outcome(flip, self._judge(flip, changes, alarm, frames), delivered(changes), frames)

    def _judge(
        self, flip: Flip, changes: list[Change], alarm: int | None, frames: float | None
    ) -> Fate:
        if alarm and frames is not None:
            # A pulse under way may end, and so may one that was decided as the reply came in.
            pulse_words = SLOTS * (2 * self._train.width + self._train.gap + 1)
            ended = not changes or changes[-1].clock < (alarm + pulse_words) * CLOCKS_PER_SLOT
            if not ended or (changes and changes[-1].na):
                return Fate.FAILED
            if delivered(changes).is_sound:
                return Fate.ALARM
            return Fate.ESCAPED if frames <= ALARM_WITHIN_FRAMES else Fate.FAILED
        if changes == self._changes:
            return Fate.HARMLESS
        moved = [(a, b) for a, b in itertools.zip_longest(changes, self._changes) if a != b]
        (got, due), *others = moved
        late = due and due._replace(clock=due.clock + CLOCKS_PER_SLOT) == got and not others
        return Fate.LATE if late and flip.bit == U_BIT and not flip.in_reply else Fate.FAILED
