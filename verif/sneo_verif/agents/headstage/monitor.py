"""Watches the SPI wires at the headstage: protocol, timing, and the samples that pass."""

from collections import deque
from typing import Any, NamedTuple

from pyuvm import uvm_analysis_port, uvm_component, uvm_monitor

from sneo_models.intan.chip import CHANNELS, SLOTS, ZERO_CODE, Command, Flag, Kind, Register
from sneo_verif.agents.headstage.rhs2116 import decode
from sneo_verif.agents.pins import Pin, now_ps
from sneo_verif.scoreboards.tally import compared

ALL_OFF = Command(Kind.WRITE, Register.STIM_ON, 0, Flag.U).word

LEAST_NS = {
    "cs_high": 100,
    "cs_setup": 20,
    "cs_hold": 20,
    "sclk_high": 20,
    "sclk_low": 20,
    "mosi_setup": 10,
    "mosi_hold": 10,
}
LEAST_WORD_PS = 1_400_000


class Word(NamedTuple):
    """One period of CS low, with a command and a reply for each chip."""

    at_ps: int
    """When CS rose."""
    commands: tuple[int, ...]
    replies: tuple[int, ...]
    """To the commands of two words before."""
    slot: int | None
    """None outside a frame."""


class Conversion(NamedTuple):
    """One channel of every chip, as MISO carried it. An absent chip reads -32768."""

    frame: int
    """From 0 in each run."""
    index: int  # type: ignore[assignment]  # hides tuple.index
    codes: tuple[int, ...]
    """Signed; chip c's is channel 16c + index."""
    sampled_ps: int
    """The end of the word that asked for it."""


class HeadstageMonitor(uvm_monitor):
    """Listens from the first all-off word, since tests share a simulator and begin with a reset."""

    def __init__(self, name: str, parent: uvm_component, model: Any) -> None:
        super().__init__(name, parent)
        self.words = uvm_analysis_port("words", self)
        self.conversions = uvm_analysis_port("conversions", self)
        self.slot_ps = 0
        """The length of a slot in the present run."""
        self._model = model
        self._seen, self._stray = Pin(model.seen), Pin(model.stray)
        self._chips = self._seen.width // 64
        self._least = {name: getattr(model, f"least_{name}") for name in LEAST_NS}
        self._asked: deque[Word] = deque(maxlen=2)
        self._frame: int | None = None
        self._count = 0

    async def run_phase(self) -> None:
        ended = self._model.words.value_change
        await ended
        while self._seen.get() & 0xFFFFFFFF != ALL_OFF:
            await ended
        self._stray.set(0)
        for stopwatch in self._least.values():
            stopwatch.value = 1e9
        while True:
            await ended
            self._take(self._seen.get(), now_ps())

    def check_phase(self) -> None:
        assert self._count, "SPI protocol: the headstage never heard the all-off word of a reset"
        self._check_timing()
        compared("SPI words", self._count)

    def _take(self, seen: int, at_ps: int) -> None:
        chips = self._chips
        pulses = seen >> 64 * chips
        assert pulses == 32, f"SPI protocol: a word had {pulses} SCLK pulses"
        halves = [seen >> 32 * each & 0xFFFFFFFF for each in range(2 * chips)]
        commands, replies = tuple(halves[:chips]), tuple(halves[chips:])
        word = Word(at_ps, commands, replies, self._place(commands))
        if self._asked:
            self._check_pace(word, self._asked[-1])
        if len(self._asked) == 2:
            self._pair(self._asked[0], replies)
        self._asked.append(word)
        self.words.write(word)
        self._count += 1
        if self._count % SLOTS == 1:
            self._check_timing()

    def _place(self, commands: tuple[int, ...]) -> int | None:
        """Frames are whole and in order, unless a reset's all-off word cuts one short."""
        ((kind, index, *_), *others) = (decode(word) for word in set(commands))
        assert all(other[:2] == (kind, index) for other in others), (
            f"SPI protocol: the chips got different commands, {[hex(each) for each in commands]}"
        )
        last = self._asked[-1].slot if self._asked else None
        slot = None if last in (None, SLOTS - 1) else last + 1
        if kind is Kind.FIXED:
            self._frame = -1
        if kind is Kind.CONVERT:
            assert self._frame is not None, "SPI protocol: a conversion came before any CLEAR"
            assert index == (slot or 0), f"SPI protocol: channel {index} converted in slot {slot}"
            self._frame += index == 0
            return index
        if slot is not None and slot < SLOTS - 1 and set(commands) == {ALL_OFF}:
            return None
        assert slot is None or slot >= CHANNELS, f"SPI protocol: no conversion in slot {slot}"
        return slot

    def _check_pace(self, word: Word, before: Word) -> None:
        period = word.at_ps - before.at_ps
        assert period >= LEAST_WORD_PS, f"SPI timing: words came {period} ps apart"
        if word.slot == 0 and self._frame == 0:
            self.slot_ps = period
        elif word.slot is not None:  # a ps is lost to rounding in a clock made in HDL
            assert abs(period - self.slot_ps) <= 1, (
                f"SPI timing: slot {word.slot} took {period} ps, and the others {self.slot_ps}"
            )

    def _pair(self, asked: Word, replies: tuple[int, ...]) -> None:
        if asked.slot is not None and asked.slot < CHANNELS and self._frame is not None:
            codes = tuple((reply >> 16) - ZERO_CODE for reply in replies)
            self.conversions.write(Conversion(self._frame, asked.slot, codes, asked.at_ps))

    def _check_timing(self) -> None:
        assert not self._stray.get(), "SPI protocol: SCLK moved outside a word, or ports differ"
        for name, stopwatch in self._least.items():
            least, limit = stopwatch.value, LEAST_NS[name]
            assert least >= limit, f"SPI timing: {name} was {least:.1f} ns; it must be {limit}"
