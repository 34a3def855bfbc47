"""rhs_controller, compiled, with two modelled chips on its pins and a cable that can flip bits."""

import ctypes
import weakref
from collections.abc import Sequence
from ctypes import c_char_p, c_int, c_uint16, c_uint32, c_void_p
from pathlib import Path
from typing import NamedTuple

from sneo.engines.build import build_library, load_library
from sneo_models.intan.bus import Refusal
from sneo_models.intan.chip import CHANNELS, CLOCKS_PER_SLOT
from sneo_models.intan.train import Limits
from sneo_models.settings import RATES_HZ, Write
from sneo_verif.agents.headstage.rhs2116 import UPDATE_EDGE, WRITE_EDGE, Rhs2116

RATE_HZ = min(RATES_HZ)
"""Its frames are the longest, so the most charge escapes."""
LIMITS = Limits(rate_hz=3300)
"""As shipped, but for a rate limit of a pulse in 7 frames."""
CHIPS = 2

_CLOCKS_PER_BIT, _CS_HIGH_CLOCKS, _STATE_BYTES = 4, 10, 1 << 16
_SIGNAL = list(range(100, 100 + CHANNELS))
_ECHO = int(Refusal.ECHO)
_FUNCTIONS = (
    ("open", c_void_p, (c_int,)),
    ("close", None, (c_void_p,)),
    ("save", c_int, (c_void_p, c_void_p)),
    ("restore", None, (c_void_p, c_char_p, c_int)),
    ("word", c_int, (c_void_p, c_void_p, c_int, c_int, c_int, c_void_p, c_int)),
)


class Inputs(NamedTuple):
    """What the host does during one word."""

    run: bool = True
    arm: bool = False
    trigger: bool = False
    writes: Sequence[Write] = ()


class Change(NamedTuple):
    """The current through one electrode, from this clock on."""

    clock: int
    channel: int
    na: int


class Snapshot(NamedTuple):
    rtl: bytes
    chips: list[Rhs2116]
    replies: list[list[int]]


class Controller:
    def __init__(self, overlay: Path | None = None) -> None:
        """The modules in `overlay` replace those of the same name."""
        path = build_library(
            "rhs_controller",
            Path(__file__).with_name("harness.cpp"),
            {f"MAX_{name.upper()}": value for name, value in LIMITS._asdict().items()},
            folders=[overlay] if overlay else [],
            flags=["--savable"],
            macros={"CS_HIGH_CLOCKS": _CS_HIGH_CLOCKS},
        )
        self._library = load_library(path, "cable_", *_FUNCTIONS)
        self._handle = self._library.cable_open(RATES_HZ.index(RATE_HZ))
        weakref.finalize(self, self._library.cable_close, self._handle)
        self._words, self._state = (c_uint32 * CHIPS)(), ctypes.create_string_buffer(_STATE_BYTES)
        self._replies = [[0] * CHIPS, [0] * CHIPS]
        """For the next word, and the one after."""
        self.chips = [Rhs2116(seed) for seed in range(CHIPS)]
        self.changes: list[Change] = []
        self.alarmed = False

    def word(
        self, number: int, inputs: Inputs, flip: tuple[int, int, int] = (0, 0, 0)
    ) -> list[int] | None:
        """Returns the commands as sent, or None if the controller is silent.

        `flip` is a chip, the bits inverted in its command, and those in the reply to it.
        """
        words, flat = self._words, [each for write in inputs.writes for each in write]
        words[0], words[1] = self._replies[0]
        writes = (c_uint16 * len(flat))(*flat) if flat else None
        refusals = self._library.cable_word(
            self._handle, words, *inputs[:3], writes, len(flat) // 2
        )
        if refusals < 0:
            return None
        self.alarmed = bool(refusals & _ECHO)
        commands, replies = words[:], []
        for at, chip in enumerate(self.chips):
            for act, edge in ((chip.write, WRITE_EDGE), (chip.update, UPDATE_EDGE)):
                before = chip.currents_na
                act()
                if before != chip.currents_na:
                    self._note(number * CLOCKS_PER_SLOT + edge * _CLOCKS_PER_BIT, at, before)
            _, received, echoed = flip if flip[0] == at else (at, 0, 0)
            chip.misheard |= bool(received)
            replies.append(chip.take(commands[at] ^ received, _SIGNAL) ^ echoed)
        self._replies = [self._replies[1], replies]
        return commands

    def save(self) -> Snapshot:
        return Snapshot(self._rtl(), [chip.copy() for chip in self.chips], self._replies)

    def restore(self, snapshot: Snapshot) -> None:
        self._library.cable_restore(self._handle, snapshot.rtl, len(snapshot.rtl))
        self.chips, self._replies = [chip.copy() for chip in snapshot.chips], snapshot.replies
        self.changes, self.alarmed = [], False

    def is_at(self, snapshot: Snapshot) -> bool:
        """Whether all that follows will be as it was from there."""
        return (
            self._replies == snapshot.replies
            and all(map(Rhs2116.is_like, self.chips, snapshot.chips))
            and self._rtl() == snapshot.rtl
        )

    def _rtl(self) -> bytes:
        return ctypes.string_at(self._state, self._library.cable_save(self._handle, self._state))

    def _note(self, clock: int, at: int, before: dict[int, int]) -> None:
        after = self.chips[at].currents_na
        self.changes += [
            Change(clock, CHANNELS * at + index, after.get(index, 0))
            for index in sorted(before | after)
            if before.get(index) != after.get(index)
        ]
