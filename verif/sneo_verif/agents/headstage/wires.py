"""Turns edges into words and words into edges: in an HDL model, or in Python on bare pins."""

import struct
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import cocotb
from cocotb.triggers import Timer

from sneo_tools.paths import CHECKOUT
from sneo_verif.agents.headstage.config import HeadstageConfig
from sneo_verif.agents.headstage.rhs2116 import UPDATE_EDGE, WRITE_EDGE
from sneo_verif.agents.pins import Pin, now_ps

_HOME = CHECKOUT / "verif" / "hdl" / "intan" if CHECKOUT else Path(__file__).parent
HEADSTAGE_MODEL = _HOME / "rhs_headstage_model.v"
"""Verilog to compile with a bench, and instantiate on its SPI pins in place of `SpiPins`."""

LEAST_NS = {
    "cs_high": 100,
    "cs_setup": 20,
    "cs_hold": 20,
    "sclk_high": 20,
    "sclk_low": 20,
    "mosi_setup": 10,
    "mosi_hold": 10,
}

Words = tuple[int, ...]
"""One for each chip."""
Take = Callable[[int, bytes, Words, Words], None]
"""Gets a word's end in ps, its timing, MOSI and MISO. The timing is a byte each for the SCLK
pulses, whether SCLK strayed, and the least of each time in LEAST_NS."""
Answer = Callable[[Words, int, tuple[int, int]], Sequence[int]]
"""Gets a word's commands, how many conversions before it were answered from the row, and the ps
of its WRITE_EDGE and UPDATE_EDGE."""


class SpiPins(NamedTuple):
    """A design's own pins, as cocotb handles. MISO has a bit per chip; MOSI that, or one for all.

    The monitor reads MISO as SCLK rises, so a cable slower than that needs the HDL model.
    """

    cs_n: Any
    sclk: Any
    mosi: Any
    miso: Any


def attach(config: HeadstageConfig) -> "BareWires | ModelWires":
    return BareWires(config) if isinstance(config.pins, SpiPins) else ModelWires(config)


class ModelWires:
    """The Python side of rhs_headstage_model."""

    def __init__(self, config: HeadstageConfig) -> None:
        self._config, model = config, config.pins
        self._log = [Pin(model.log[index]) for index in range(32)]
        self._logged, self._due = Pin(model.logged), Pin(model.due)
        self._replies, self._row = Pin(model.replies), Pin(model.row)
        self._edges = Pin(model.edges_ps)
        self._entry = struct.Struct(f">Q9s{2 * config.chips}I")
        self._taken = 0

    async def watch(self, take: Take) -> None:
        ended = (self._due if self._config.batched else self._logged).handle.value_change
        if self._config.pins.selected.value == 1:  # a word of an earlier test
            await self._logged.handle.value_change
        self._taken = int(self._logged.bits().replace("x", "0").replace("X", "0"), 2)
        while True:
            await ended
            self._drain(take)

    def finish(self, take: Take) -> bool:
        """Hand over any words that are held back, and say whether SCLK has strayed since."""
        self._drain(take)
        return bool(self._config.pins.stray.value)

    async def serve(self, answer: Answer) -> None:
        self._config.pins.first_channel.value = self._config.first_channel
        self._config.pins.every_word.value = 0
        ended, due = self._due.handle.value_change, self._due
        if self._config.pins.selected.value != 1:  # or the first values would look like a word
            await self._config.pins.selected.rising_edge
        answered = self._logged.get()
        while True:
            await ended
            before, answered = answered, due.get()
            commands, skipped = self._read(answered - 1)[2], (answered - before - 1) % 32
            self._replies.set(_join(answer(commands, skipped, divmod(self._edges.get(), 1 << 64))))

    def load(self, row: Sequence[int]) -> None:
        """Give the replies to a conversion of each channel."""
        self._row.set(_join(row))

    def ask_for_every_word(self) -> None:
        self._config.pins.every_word.value = 1

    def lay(self, round_trip_ps: Sequence[int]) -> None:
        Pin(self._config.pins.round_trip_ps).set(_join(round_trip_ps))

    def _drain(self, take: Take) -> None:
        logged = self._logged.get()
        while self._taken != logged:
            take(*self._read(self._taken))
            self._taken = (self._taken + 1) % 32

    def _read(self, index: int) -> tuple[int, bytes, Words, Words]:
        fields = self._entry.unpack(self._log[index].get().to_bytes(self._entry.size))
        middle = 1 + self._config.chips
        return fields[0], fields[1], fields[:middle:-1], fields[middle:1:-1]


def _join(words: Sequence[int]) -> int:
    return int.from_bytes(struct.pack(f"<{len(words)}I", *words), "little")


class BareWires:
    """Does in Python what rhs_headstage_model does, waking on every edge."""

    def __init__(self, config: HeadstageConfig) -> None:
        self._cs_n, self._sclk, self._mosi, self._miso = map(Pin, config.pins)
        self._chips, self._round_trip_ps = range(config.chips), [0] * config.chips
        self._at = dict.fromkeys(("cs_rose", "cs_fell", "rose", "fell", "mosi"), -(10**9))
        self._least: dict[str, int] = {}
        self._bits: list[tuple[int, int]] = []
        self._selected = self._stray = self._serving = False
        self._unsent = self._staged = self._replies = [0] * config.chips
        self._level = 0
        self._fell = dict.fromkeys((WRITE_EDGE, UPDATE_EDGE), 0)

    async def watch(self, take: Take) -> None:
        cocotb.start_soon(self._watch_sclk())
        cocotb.start_soon(self._watch_mosi())
        while True:
            await self._cs_n.handle.falling_edge
            self._selected, self._bits, self._least = True, [], dict.fromkeys(LEAST_NS, 255)
            self._time("cs_fell", cs_high="cs_rose")
            self._unsent, self._staged = self._staged, self._replies
            self._shift_out()
            await self._cs_n.handle.rising_edge
            if not self._bits and self._at["cs_rose"] < 0:  # the design is coming out of power-up
                self._selected = False
                continue
            self._time("cs_rose", cs_hold="fell")
            stray = self._stray or self._sclk.get()
            self._selected = self._stray = False
            timing = bytes([min(len(self._bits), 255), stray, *self._least.values()])
            take(now_ps(), timing, self._gather(0, self._mosi), self._gather(1, self._miso))

    def finish(self, take: Take) -> bool:
        return self._stray

    async def serve(self, answer: Answer) -> None:
        def take(at_ps: int, timing: bytes, commands: Words, _: Words) -> None:
            self._replies = list(
                answer(commands, 0, (self._fell[WRITE_EDGE], self._fell[UPDATE_EDGE]))
            )

        self._serving = True
        self._miso.set(0)
        await self.watch(take)

    def load(self, row: Sequence[int]) -> None:
        """Here the driver answers every word, so a row is of no use."""

    def ask_for_every_word(self) -> None:
        """It always does."""

    def lay(self, round_trip_ps: Sequence[int]) -> None:
        self._round_trip_ps = list(round_trip_ps)

    async def _watch_sclk(self) -> None:
        while True:
            await self._sclk.handle.value_change
            if not self._selected:
                self._stray |= self._at["cs_rose"] > 0 and self._sclk.bits() == "1"
            elif self._sclk.get():
                after = {"sclk_low": "fell"} if self._bits else {"cs_setup": "cs_fell"}
                self._time("rose", mosi_setup="mosi", **after)
                self._bits.append((self._mosi.get(), self._miso.get()))
            else:
                self._time("fell", sclk_high="rose")
                self._fell[len(self._bits)] = now_ps()
                self._shift_out()

    async def _watch_mosi(self) -> None:
        while True:
            await self._mosi.handle.value_change
            self._time("mosi", **{"mosi_hold": "rose"} if self._selected else {})

    def _time(self, edge: str, **since: str) -> None:
        self._at[edge] = now = now_ps()
        for name, earlier in since.items():
            self._least[name] = min(self._least[name], (now - self._at[earlier]) // 1000)

    def _gather(self, which: int, pin: Pin) -> Words:
        bits = [pair[which] for pair in reversed(self._bits[-32:])]
        lines = (chip % pin.width for chip in self._chips)
        return tuple(sum((b >> line & 1) << n for n, b in enumerate(bits)) for line in lines)

    def _shift_out(self) -> None:
        for chip in self._chips if self._serving else ():
            cocotb.start_soon(self._arrive(chip, self._unsent[chip] << len(self._bits) >> 31 & 1))

    async def _arrive(self, chip: int, bit: int) -> None:
        await Timer(max(self._round_trip_ps[chip], 1), "ps", round_mode="ceil")
        self._level = self._level & ~(1 << chip) | bit << chip
        self._miso.set(self._level)
