"""The chips and their electrodes: it answers the design, and reports the current that flows."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import cocotb
import numpy as np
from cocotb.triggers import Event
from pyuvm import uvm_analysis_port

from sneo_models.intan.analogue import FrontEnd
from sneo_models.intan.chip import CHANNELS, CLEAR, DC_MV_PER_CODE, Kind, Register
from sneo_verif.agents.base import Driver
from sneo_verif.agents.headstage.config import Framer, HeadstageConfig
from sneo_verif.agents.headstage.items import (
    Artefact,
    Cable,
    Capacitance,
    ChipState,
    Electrodes,
    Glitch,
    Unplug,
)
from sneo_verif.agents.headstage.rhs2116 import Rhs2116, decode
from sneo_verif.agents.headstage.wires import Words, attach

UV_PER_CODE = 0.195
_DC_CODES = (179, 814)
"""Where the DC amplifier saturates, at supplies of ±7 V."""


class Current(NamedTuple):
    """A change in the current through one electrode, published as the word that had it ends."""

    at_ps: int
    channel: int
    na: int
    """Cathodic is negative."""


class Stimulus(NamedTuple):
    """The stimulators as a frame begins to be sampled. In a mask, bit c is channel c."""

    frame: int
    """From 0, and from 0 again after each CLEAR."""
    currents_na: dict[int, int]
    settle: int
    recovery: int
    lower_a: int = 0
    """The amplifiers that have the lower cutoff of register 6, and not that of 7."""


class Setup(NamedTuple):
    """What is on the far end of the cables."""

    chips: Sequence[Rhs2116]
    round_trip_ps: Sequence[int]
    absent: frozenset[int] = frozenset()
    glitched: frozenset[int] = frozenset()
    """The chips that have met a `Glitch` since the latest CLEAR."""


class HeadstageDriver(Driver[HeadstageConfig]):
    """Publishes `currents`, `stimuli` and, at first and at each change, `setups`."""

    def build_phase(self) -> None:
        super().build_phase()
        self.currents = uvm_analysis_port("currents", self)
        self.stimuli = uvm_analysis_port("stimuli", self)
        self.setups = uvm_analysis_port("setups", self)
        chips, seed = self.config.chips, self.config.power_up_seed
        powered = [Rhs2116(None if seed is None else seed * chips + n) for n in range(chips)]
        self.setup = Setup(powered, [self.config.round_trip_ps] * chips)
        self.currents_na: dict[int, int] = {}
        """By channel, where it is not zero."""
        self._wires, self._framer = attach(self.config), Framer(self.config)
        self._plugged = dict(enumerate(self.setup.chips))
        self._listening = False
        self._glitch: Glitch | None = None
        self._artefact: Artefact | None = None
        self._tail_uv = 0.0
        self._charge: Counter[int] = Counter()
        self._changed_ps = 0
        self._nanofarads: float | None = None
        self._shown: Counter[int] = Counter()
        """The part of `_charge` that the DC amplifiers have been told of."""
        self._codes = [[0] * CHANNELS] * chips
        self._signals: deque[tuple[deque[Any], Event]] = deque()

    @property
    def frame(self) -> int:
        """The one being sampled."""
        return self._framer.frame

    def net_charge_pc(self) -> dict[int, float]:
        """Current × time through each electrode that has been driven, up to the latest change."""
        return {channel: charge * 1e-9 for channel, charge in self._charge.items()}

    async def run_phase(self) -> None:
        self._change()
        cocotb.start_soon(self._wires.serve(self._answer))
        await super().run_phase()

    async def drive(self, item: Any) -> Event | None:
        chips = range(self.config.chips)
        named = item.chips if isinstance(item, Unplug) else [getattr(item, "chip", 0)]
        if not set(named) <= set(chips):
            raise ValueError(f"{item} names a chip that is not there; use 0 to {chips[-1]}")
        match item:
            case np.ndarray():
                return self._queue(item)
            case Unplug():
                self._listening = item.listening
                self._change(absent=frozenset(item.chips))
            case Cable(round_trip_ps) if len(round_trip_ps) == len(chips):
                self._change(round_trip_ps=list(round_trip_ps))
            case Glitch():
                self._glitch = item
            case Artefact():
                self._artefact, self._tail_uv = item, 0
            case Capacitance(nanofarads) if nanofarads > 0:
                self._nanofarads, self._shown = nanofarads, Counter(self._charge)
            case Electrodes(number, electrode, rate_hz):
                self.setup.chips[number].front = FrontEnd([electrode] * CHANNELS, rate_hz)
                self._wires.ask_for_every_word()
            case ChipState():
                given = {k: v for k, v in item._asdict().items() if v is not None and k != "chip"}
                vars(self.setup.chips[item.chip]).update(given)
                self._change()
            case _:
                raise ValueError(f"{item} is not an item for {len(chips)} RHS2116 chips")
        return None

    def _queue(self, codes: Any) -> Event:
        channels, played = CHANNELS * self.config.chips, Event()
        if codes.ndim != 2 or codes.shape[1] > channels or codes.dtype.kind not in "iu":
            raise ValueError(
                f"cannot play {codes.dtype} of shape {codes.shape}; "
                f"give integer ADC codes, frames × at most {channels} channels"
            )
        if len(codes):
            self._signals.append((deque(codes), played))
        else:
            played.set()
        return played

    def _change(self, **changes: Any) -> None:
        setup = self.setup = self.setup._replace(**changes)
        self._plugged = {n: chip for n, chip in enumerate(setup.chips) if n not in setup.absent}
        self._wires.lay(setup.round_trip_ps)
        self._load_row()
        self.setups.write(setup)

    def _load_row(self) -> None:
        row = [0] * CHANNELS * self.config.chips
        for n, chip in self._plugged.items():
            row[CHANNELS * n : CHANNELS * (n + 1)] = chip.conversions(self._codes[n])
        self._wires.load(row)

    def _answer(self, commands: Words, skipped: int, edges_ps: tuple[int, int]) -> list[int]:
        hearing = dict(enumerate(self.setup.chips)) if self._listening else self._plugged
        for act, at_ps in zip((Rhs2116.write, Rhs2116.update), edges_ps, strict=True):
            for chip in hearing.values():  # on the word before this one
                act(chip)
            self._report(at_ps)
        kind, target, _, _ = decode(commands[0])
        self._framer.step(commands[0], target if kind is Kind.CONVERT else None, skipped)
        if self._framer.slot == self._framer.first_slot:
            self._begin_frame()
        elif commands[0] == CLEAR:
            self._change(glitched=frozenset())
        replies = [0] * len(commands)
        for number, chip in hearing.items():
            replies[number] = self._take(number, chip, commands[number]) * (number in self._plugged)
        if kind is Kind.CONVERT:
            self._load_row()
        return replies

    def _take(self, number: int, chip: Rhs2116, word: int) -> int:
        glitch, received, echoed = self._glitch, 0, 0
        if glitch and number == glitch.chip:
            kind = Kind.READ if glitch.read else Kind.WRITE
            if decode(word)[:2] == (kind, glitch.register):
                self._glitch, received, echoed = None, glitch.received, glitch.echoed
                chip.misheard |= bool(received)
                self._change(glitched=self.setup.glitched | {number})
        return chip.take(word ^ received, self._codes[number]) ^ echoed

    def _begin_frame(self) -> None:
        codes = np.zeros(CHANNELS * self.config.chips, np.int64)
        if self._signals:
            rows, played = self._signals[0]
            row = rows.popleft()
            codes[: len(row)] = row
            if not rows:
                self._signals.popleft()
                played.set()
        if artefact := self._artefact:
            step_uv = artefact.uv_per_ua * sum(self.currents_na.values()) / 1000
            self._tail_uv += artefact.tail_fraction * step_uv - self._tail_uv / artefact.tail_frames
            codes += round((step_uv + self._tail_uv) / UV_PER_CODE)
        self._codes = np.minimum(np.maximum(codes, -32768), 32767).reshape(-1, CHANNELS).tolist()
        recovery = self._mask(Register.RECOVERY) | self._mask(Register.RECOVERY_SWITCH)
        settle = self._mask(Register.SETTLE)
        lower_a = self._mask(Register.LOWER_CHOICE)
        self.stimuli.write(Stimulus(self.frame, self.currents_na, settle, recovery, lower_a))
        if self._nanofarads:
            self._show_charge(self._nanofarads)

    def _show_charge(self, nanofarads: float) -> None:
        per_code = DC_MV_PER_CODE * nanofarads * 1e9  # in nA × ps
        for channel, charge in self._charge.items():
            if codes := round((charge - self._shown[channel]) / per_code):
                self._shown[channel] += round(codes * per_code)
                chip, index = self.setup.chips[channel // CHANNELS], channel % CHANNELS
                levels = list(chip.dc_codes)
                levels[index] = min(max(levels[index] - codes, _DC_CODES[0]), _DC_CODES[1])
                chip.dc_codes = levels

    def _mask(self, register: Register) -> int:
        return sum(chip.registers[register] << CHANNELS * n for n, chip in self._plugged.items())

    def _report(self, now: int) -> None:
        before = self.currents_na
        flowing = {
            CHANNELS * number + channel: na
            for number, chip in self._plugged.items()
            for channel, na in chip.currents_na.items()
        }
        if flowing == before:
            return
        for channel, na in before.items():
            self._charge[channel] += na * (now - self._changed_ps)
        self.currents_na, self._changed_ps = flowing, now
        for channel in sorted(before | flowing):
            if before.get(channel) != flowing.get(channel):
                self.currents.write(Current(now, channel, flowing.get(channel, 0)))
