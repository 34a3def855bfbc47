"""The chips and their electrodes: it answers the design, and reports the current that flows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import cocotb
import numpy as np
from cocotb.triggers import Event
from numpy.typing import NDArray
from pyuvm import uvm_analysis_port, uvm_component, uvm_driver

from sneo_models.intan.chip import CHANNELS, CLEAR, Kind, Register
from sneo_verif.agents.headstage.rhs2116 import Rhs2116, decode
from sneo_verif.agents.pins import Pin, now_ps

UV_PER_CODE = 0.195
_WORD = 0xFFFFFFFF
_OPCODE_AND_INDEX = 0xC0FF0000


class Current(NamedTuple):
    """A change in the current through one electrode."""

    at_ps: int
    channel: int
    na: int
    """Cathodic is negative."""


class Stimulus(NamedTuple):
    """The stimulators as a frame begins to be sampled. In a mask, bit c is channel c."""

    frame: int
    """From 0 in each run."""
    currents_na: dict[int, int]
    settle: int
    recovery: int


class Glitch(NamedTuple):
    """Bits that the cable flips in the next write to one register of one chip."""

    chip: int
    register: int
    heard: int = 0
    """In the word, on its way to the chip."""
    echoed: int = 0
    """In its echo, on the way back."""


@dataclass
class Artefact:
    """What every electrode picks up from a current: a step, and a tail that it leaves behind."""

    uv_per_ua: float = 40
    tail_fraction: float = 0.1
    tail_frames: float = 25
    _tail_uv: float = 0

    def next_code(self, current_na: int) -> int:
        step_uv = self.uv_per_ua * current_na / 1000
        self._tail_uv += self.tail_fraction * step_uv - self._tail_uv / self.tail_frames
        return round((step_uv + self._tail_uv) / UV_PER_CODE)


class HeadstageDriver(uvm_driver):
    """Electrodes are silent while no sequence plays. Chip c has channels 16c to 16c + 15."""

    def __init__(self, name: str, parent: uvm_component, model: Any) -> None:
        super().__init__(name, parent)
        self._words = model.words
        self._seen, self._replies = Pin(model.seen), Pin(model.replies)
        self._round_trip = Pin(model.round_trip_ps)
        self.chips = [Rhs2116() for _ in range(self._replies.width // 32)]
        self.absent: set[int] = set()
        """Chips that are unplugged. Change it at any time."""
        self.round_trip_ps = [24_500] * len(self.chips)
        """Set with `set_cable`. This is Intan's estimate for the pads, the chip and 0.45 m."""
        self.artefact: Artefact | None = None
        self.glitch: Glitch | None = None
        """It happens once, and is then None again."""
        self.glitched: set[int] = set()
        """The chips that have had one since start-up began."""
        self.frame = -1
        self.currents = uvm_analysis_port("currents", self)
        self.stimuli = uvm_analysis_port("stimuli", self)
        self.currents_na: dict[int, int] = {}
        """By channel, where it is not zero."""
        self._charge: Counter[int] = Counter()
        self._changed_ps = 0
        self._codes = [[0] * CHANNELS for _ in self.chips]
        self._rows: Iterator[NDArray[np.integer]] = iter(())
        self._rows_left = 0
        self._played = Event()

    def set_cable(self, round_trip_ps: Iterable[int]) -> None:
        """Give each chip's time from an edge leaving the FPGA to its answer arriving."""
        self.round_trip_ps = list(round_trip_ps)
        self._round_trip.set(sum(ps << 32 * c for c, ps in enumerate(self.round_trip_ps)))

    def net_charge_pc(self) -> dict[int, float]:
        """Current × time through each electrode that has been driven, up to the latest change."""
        return {channel: charge * 1e-9 for channel, charge in self._charge.items()}

    async def run_phase(self) -> None:
        self.set_cable(self.round_trip_ps)
        cocotb.start_soon(self._answer())
        while True:
            codes = (await self.seq_item_port.get_next_item()).codes
            self._rows, self._rows_left = iter(codes), len(codes)
            self._played.clear()
            if len(codes):
                await self._played.wait()
            self.seq_item_port.item_done()

    async def _answer(self) -> None:
        while True:
            await self._words.value_change
            seen = self._seen.get()
            if not seen & _OPCODE_AND_INDEX:
                self._begin_frame()
            elif seen & _WORD == CLEAR:
                self.frame = -1
                self.glitched.clear()
            replies, flowing = 0, {}
            for number, chip in enumerate(self.chips):
                if number not in self.absent:
                    reply = self._exchange(number, seen >> 32 * number & _WORD)
                    replies |= reply << 32 * number
                    for channel, na in chip.currents_na.items():
                        flowing[CHANNELS * number + channel] = na
            self._replies.set(replies)
            if flowing != self.currents_na:
                self._report(flowing)

    def _exchange(self, number: int, word: int) -> int:
        glitch, heard, echoed = self.glitch, 0, 0
        if glitch and (number, Kind.WRITE, glitch.register) == (glitch.chip, *decode(word)[:2]):
            self.glitch, heard, echoed = None, glitch.heard, glitch.echoed
            self.glitched.add(number)
        return self.chips[number].exchange(word ^ heard, self._codes[number]) ^ echoed

    def _begin_frame(self) -> None:
        self.frame += 1
        codes = np.zeros(CHANNELS * len(self.chips), np.int64)
        if self._rows_left:
            row = next(self._rows)
            codes[: len(row)] = row
            self._rows_left -= 1
            if not self._rows_left:
                self._played.set()
        if self.artefact:
            codes += self.artefact.next_code(sum(self.currents_na.values()))
        self._codes = codes.clip(-32768, 32767).reshape(-1, CHANNELS).tolist()
        recovery = self._mask(Register.RECOVERY) | self._mask(Register.RECOVERY_SWITCH)
        settle = self._mask(Register.SETTLE)
        self.stimuli.write(Stimulus(self.frame, self.currents_na, settle, recovery))

    def _mask(self, register: Register) -> int:
        return sum(
            chip.registers[register] << CHANNELS * number
            for number, chip in enumerate(self.chips)
            if number not in self.absent
        )

    def _report(self, flowing: dict[int, int]) -> None:
        now, before = now_ps(), self.currents_na
        for channel, na in before.items():
            self._charge[channel] += na * (now - self._changed_ps)
        self.currents_na, self._changed_ps = flowing, now
        for channel in sorted(before | flowing):
            if before.get(channel) != flowing.get(channel):
                self.currents.write(Current(now, channel, flowing.get(channel, 0)))
