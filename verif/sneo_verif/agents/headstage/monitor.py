"""Watches the SPI wires at the chips: their protocol and timing, and the samples that pass."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.intan.chip import CHANNELS, Command, Kind, Register
from sneo_verif.agents.base import Configured
from sneo_verif.agents.headstage.config import Framer, HeadstageConfig
from sneo_verif.agents.headstage.rhs2116 import POWER_UP, decode, signed_code
from sneo_verif.agents.headstage.wires import LEAST_NS, Words, attach
from sneo_verif.agents.tally import compared

LEAST_WORD_PS = 1_400_000
_OPCODE_AND_TARGET, _WRITE_FORMAT = 0xC3FF0000, Command(Kind.WRITE, Register.FORMAT).word
_STRAY = "SPI protocol: SCLK moved outside a word, or ports differ"


class Word(NamedTuple):
    """One period of CS low, with a command and a reply for each chip."""

    at_ps: int
    """When CS rose."""
    commands: Words
    replies: Words
    """To the commands of two words before."""
    slot: int | None
    """None outside a frame."""


class Conversion(NamedTuple):
    """One channel of every chip, as MISO carried it. An absent chip reads -32768."""

    frame: int
    index: int  # type: ignore[assignment]  # hides tuple.index
    codes: tuple[int, ...]
    """Signed; chip c's is channel 16c + index."""
    sampled_ps: int
    """The end of the word that asked for it."""


class SampleFrame(NamedTuple):
    """Every conversion of one frame, once MISO has carried the last."""

    number: int
    """From 0, and from 0 again after each CLEAR."""
    codes: NDArray[np.int16]
    """Signed, by channel. One that the frame does not convert reads 0, an absent chip's -32768."""
    sampled_ps: int
    """The end of its first conversion's word."""


@functools.lru_cache(maxsize=256)
def _check_timing(timing: bytes) -> None:
    pulses, stray, *times = timing
    assert pulses == 32, f"SPI protocol: a word had {pulses} SCLK pulses"
    assert not stray, _STRAY
    for (name, limit), ns in zip(LEAST_NS.items(), times, strict=True):
        assert ns >= limit, f"SPI timing: {name} was {ns} ns; it must be {limit}"


@functools.lru_cache(maxsize=4096)
def _converted(commands: Words) -> int | None:
    """The channel that chip 0 is to convert. Any chip's illegal command fails the test."""
    first, *_ = [decode(word) for word in commands]
    return first.target if first.kind is Kind.CONVERT else None


class HeadstageMonitor(Configured[HeadstageConfig], uvm_monitor):
    """Publishes `words`, `conversions` and `frames`.

    It fails the test on what the chip would not take, and on a conversion within a frame that is
    not where the configuration puts it.
    """

    def build_phase(self) -> None:
        super().build_phase()
        self.words = uvm_analysis_port("words", self)
        self.conversions = uvm_analysis_port("conversions", self)
        self.frames = uvm_analysis_port("frames", self)
        config = self.config
        self._wires = attach(config)
        self._framer, self._last_slot = Framer(config), max(config.converts)
        self._last = Word(-LEAST_WORD_PS, (), (), None)
        self._asked: list[tuple[int, int, int] | None] = [None, None]
        """The frame, slot and time of the last two words."""
        self._frame_ps = self._count = 0
        self._answers: list[Words] = [()] * CHANNELS
        self._format = [POWER_UP] * config.chips

    async def run_phase(self) -> None:
        await self._wires.watch(self._take)

    def extract_phase(self) -> None:
        assert not self._wires.finish(self._take), _STRAY

    def check_phase(self) -> None:
        assert self._count, "SPI protocol: no word reached the chips; check the pins and the clock"
        compared("SPI words", self._count)

    def _take(self, at_ps: int, timing: bytes, commands: Words, replies: Words) -> None:
        _check_timing(timing)
        period = at_ps - self._last.at_ps
        assert period >= LEAST_WORD_PS, f"SPI timing: words came {period} ps apart"
        channel = _converted(commands)
        self._framer.step(commands[0], channel)
        slot = self._framer.slot
        self._asked.append(None if slot is None else (self._framer.frame, slot, at_ps))
        if asked := self._asked.pop(0):
            self._pair(*asked, replies)
        if channel is None:
            self._follow_format(commands)
        self._last = Word(at_ps, commands, replies, slot)
        self._count += 1
        self.words.write(self._last)

    def _follow_format(self, commands: Words) -> None:
        for chip, word in enumerate(commands):
            if word & _OPCODE_AND_TARGET == _WRITE_FORMAT:
                self._format[chip] = word & 0xFFFF

    def _pair(self, frame: int, slot: int, at_ps: int, replies: Words) -> None:
        channel = self.config.converts.get(slot)
        if channel is None:
            return
        self._answers[channel] = replies
        if self.conversions.subscribers:
            codes = tuple(map(signed_code, replies, self._format))
            self.conversions.write(Conversion(frame, channel, codes, at_ps))
        if slot == self._framer.first_slot:
            self._frame_ps = at_ps
        if slot == self._last_slot and self.frames.subscribers:
            row = [
                signed_code(answer[chip], format_register) if answer else 0
                for chip, format_register in enumerate(self._format)
                for answer in self._answers
            ]
            self.frames.write(SampleFrame(frame, np.array(row, np.int16), self._frame_ps))
