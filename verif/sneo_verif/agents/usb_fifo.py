"""An agent for the host's side of a FIFO, which is read a word a clock and cannot stall."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cocotb
from cocotb.triggers import Timer
from pyuvm import uvm_analysis_port, uvm_monitor, uvm_sequence

from sneo_verif.agents.base import Agent, Configured, Driver, Send
from sneo_verif.agents.pins import Pin


@dataclass(frozen=True)
class FifoConfig:
    pins: Any
    """A cocotb_bus Bus, or the like, with `read`, `data`, and `words` (a count) or `empty`."""
    clock: Any
    record_words: int = 1
    decode: Callable[[Sequence[int]], Any] = tuple
    """Makes a record of that many words."""
    latency: int = 1
    """Clocks from `read` to its word: 0 if the first word falls through."""
    flush: Any = None
    """A pin that empties the FIFO, if it has one."""
    flush_level: int = 1

    def __post_init__(self) -> None:
        for names in (("read",), ("data",), ("words", "empty")):
            if not any(hasattr(self.pins, name) for name in names):
                raise ValueError(f"the FIFO's pins lack {' or '.join(names)}; add it to the Bus")
        if self.latency not in (0, 1):
            raise ValueError(f"a FIFO's latency cannot be {self.latency}; give 0 or 1")
        if self.record_words < 1:
            raise ValueError(f"a record cannot have {self.record_words} words; give 1 or more")

    def counter(self) -> Callable[[], int]:
        """A function for the words waiting. A FIFO that has only `empty` counts to one."""
        if hasattr(self.pins, "words"):
            return Pin(self.pins.words).get
        empty = Pin(self.pins.empty)
        return lambda: 1 - empty.get()


class Status(NamedTuple):
    waiting: int
    begun: int
    """The words already read of an unfinished record."""


class Word(NamedTuple):
    value: int | None
    """None for unknown bits, which only an empty FIFO may give."""
    waiting: int
    """As it was read. With none, the value is part of no record."""


class Read(Send):
    """Reads a number of words, there or not, or what a function makes of the number waiting."""

    def __init__(self, words: int | Callable[[int], int] = lambda waiting: waiting) -> None:
        super().__init__(words if callable(words) else lambda _: words)


class Drain(uvm_sequence):
    """Reads until the FIFO is empty."""

    def __init__(self) -> None:
        super().__init__("drain")

    async def body(self) -> None:
        read = Read()
        while read.response != 0:
            await read.start(self.sequencer)


class Poll(uvm_sequence):
    """Reads what is waiting, this often, for ever."""

    def __init__(self, period_ns: int) -> None:
        super().__init__("poll")
        self.period_ns = period_ns

    async def body(self) -> None:
        while True:
            await Timer(self.period_ns, "ns")
            await Read().start(self.sequencer)


class FifoDriver(Driver[FifoConfig]):
    async def run_phase(self) -> None:
        self._read, self._waiting = Pin(self.config.pins.read), self.config.counter()
        self._read.set(0)
        await super().run_phase()

    async def drive(self, transaction: Callable[[int], int]) -> int:
        """Returns the number of words read."""
        clock = self.config.clock
        await clock.falling_edge
        if words := transaction(self._waiting()):
            await clock.rising_edge
            self._read.set(1)
            for _ in range(words):
                await clock.rising_edge
            self._read.set(0)
        return words


class FifoMonitor(Configured[FifoConfig], uvm_monitor):
    """Publishes each decoded record on `records`.

    For checkers, `reads` has the Status as each read begins, `words` each Word, and `flushes` the
    Status a clock into each flush.
    """

    def build_phase(self) -> None:
        super().build_phase()
        self.records = uvm_analysis_port("records", self)
        self.reads = uvm_analysis_port("reads", self)
        self.words = uvm_analysis_port("words", self)
        self.flushes = uvm_analysis_port("flushes", self)
        self._waiting = self.config.counter()
        self._partial: list[int] = []

    async def run_phase(self) -> None:
        config = self.config
        read, data, falling = (
            Pin(config.pins.read),
            Pin(config.pins.data),
            config.clock.falling_edge,
        )
        if config.flush is not None:
            cocotb.start_soon(self._follow_flushes(Pin(config.flush)))
        while read.bits() != "1":  # it may be unknown until the first reset
            await read.handle.value_change
        while True:
            await read.next_high(config.clock)
            while read.get():
                waiting = self._waiting()
                self.reads.write(Status(waiting, len(self._partial)))
                if config.latency:
                    await falling
                known = waiting or data.bits().isdigit()
                self._take(Word(data.get() if known else None, waiting))
                if not config.latency:
                    await falling

    def _take(self, word: Word) -> None:
        self.words.write(word)
        if word.waiting and word.value is not None:
            self._partial.append(word.value)
        if len(self._partial) == self.config.record_words:
            whole, self._partial = self._partial, []
            self.records.write(self.config.decode(whole))

    async def _follow_flushes(self, flush: Pin) -> None:
        clock = self.config.clock
        while True:
            before = flush.bits()
            await flush.handle.value_change
            if before.isdigit() and flush.bits() == str(self.config.flush_level):
                await clock.rising_edge
                await clock.falling_edge
                await Timer(1, "step")  # after a word that was read in the same clock
                self.flushes.write(Status(self._waiting(), len(self._partial)))
                self._partial = []


class FifoAgent(Agent[FifoConfig]):
    MONITOR, DRIVER = FifoMonitor, FifoDriver
