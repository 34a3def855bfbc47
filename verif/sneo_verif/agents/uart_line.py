"""An agent for a UART's two lines, on cocotbext-uart. There, parity has to be a ninth data bit."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from cocotbext.uart import UartSink, UartSource
from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_models.board.uart import Parity
from sneo_verif.agents.base import Agent, Configured, Driver, export
from sneo_verif.agents.pins import Pin


@dataclass(frozen=True)
class Framing:
    """Eight data bits and one stop bit, in packets of a fixed size."""

    baud: float
    parity: Parity = Parity.NONE
    packet_bytes: int = 1
    decode: Callable[[bytes], Any] = bytes

    def __post_init__(self) -> None:
        if not 0 < self.baud <= 5e8:
            raise ValueError(f"a UART cannot run at {self.baud:g} baud; give up to 500,000,000")
        if self.packet_bytes < 1:
            raise ValueError(f"a packet cannot have {self.packet_bytes} bytes; give 1 or more")

    @property
    def bit_ns(self) -> float:
        return round(1e9 / self.baud, 6)

    @property
    def character_ns(self) -> float:
        return self.parity.character_bits * self.bit_ns

    def symbol(self, byte: int) -> int:
        """A byte with its parity bit above it."""
        if self.parity is Parity.NONE:
            return byte
        return byte | (byte.bit_count() + (self.parity is Parity.ODD)) % 2 << 8


@dataclass(frozen=True)
class UartConfig:
    framing: Framing
    tx: Any = None
    """The design's output, for the monitor."""
    rx: Any = None
    """The design's input, for the driver."""


class Character(NamedTuple):
    place: int
    """In its packet."""
    start_ns: float
    end_ns: float


class Received(NamedTuple):
    packet: Any
    start_ns: float
    end_ns: float
    """The end of the last stop bit."""


class Bytes(NamedTuple):
    data: bytes
    framing: Framing | None = None
    """In place of the agent's."""
    bad_parity_at: int | None = None


class Wiggle(NamedTuple):
    """Low, high, low... for these times: a glitch, a break or noise."""

    widths_ns: Sequence[float]


def _attach(agent: Any, pin: Any, framing: Framing) -> Any:
    logging.getLogger(f"cocotb.{pin._path}").setLevel(logging.WARNING)  # it logs every byte
    return agent(pin, baud=framing.baud, bits=framing.parity.character_bits - 2)


def _detach(agent: Any) -> None:
    agent._run_cr.cancel()  # cocotbext-uart has no public way to stop, or to change the rate


class UartDriver(Driver[UartConfig]):
    """Sends Bytes and Wiggles, and leaves the line idle after each."""

    async def run_phase(self) -> None:
        if self.config.rx is not None:
            Pin(self.config.rx).set(1)
        await super().run_phase()

    async def drive(self, transaction: Bytes | Wiggle) -> None:
        if isinstance(transaction, Wiggle):
            rx = Pin(self.config.rx)
            for index, width in enumerate(transaction.widths_ns):
                rx.set(index % 2)
                await Timer(round(width), "ns")
            rx.set(1)
            return
        framing = transaction.framing or self.config.framing
        source = _attach(UartSource, self.config.rx, framing)
        await source.write(
            framing.symbol(byte) ^ (index == transaction.bad_parity_at) << 8
            for index, byte in enumerate(transaction.data)
        )
        await source.wait()
        _detach(source)


class UartMonitor(Configured[UartConfig], uvm_monitor):
    """Publishes each decoded packet as Received on `packets`, and each Character on `characters`.

    It fails on a bad parity or stop bit, and on a packet left unfinished. Where the design's line
    settings can change, connect `framing_export` to what follows them.
    """

    def build_phase(self) -> None:
        super().build_phase()
        self.packets = uvm_analysis_port("packets", self)
        self.characters = uvm_analysis_port("characters", self)
        self.framing_export = export(self, self._framing)
        self.framing = self._next = self.config.framing
        self._partial = bytearray()
        self._sink: Any = None

    @property
    def busy(self) -> bool:
        """A packet has begun and not ended."""
        return bool(self._partial or (self._sink and self._sink.active))

    async def run_phase(self) -> None:
        if self.config.tx is not None:
            self._listen()

    def check_phase(self) -> None:
        assert not self._partial, f"UART packets: {self._partial.hex(' ')} was never finished"

    def _framing(self, framing: Framing) -> None:
        """It applies from the next packet."""
        self._next = framing
        if self._sink and framing != self.framing and not self.busy:
            self._receiver.cancel()
            self._listen()

    def _listen(self) -> None:
        if self._sink:
            _detach(self._sink)
        self.framing = self._next
        self._sink = _attach(UartSink, self.config.tx, self.framing)
        self._receiver = cocotb.start_soon(self._receive(self.framing))

    async def _receive(self, framing: Framing) -> None:
        tx, first_ns = Pin(self.config.tx), 0.0
        while self._partial or self._next == framing or self._sink.active:
            (symbol,) = await self._sink.read(1)  # returns in the middle of the stop bit
            end_ns = get_sim_time("ns") + framing.bit_ns / 2
            start_ns, byte = end_ns - framing.character_ns, symbol & 0xFF
            assert tx.get(), "UART packets: a character has no stop bit"
            assert symbol == framing.symbol(byte), f"UART packets: bad parity in {symbol:#x}"
            self.characters.write(Character(len(self._partial), start_ns, end_ns))
            first_ns = first_ns if self._partial else start_ns
            self._partial.append(byte)
            if len(self._partial) == framing.packet_bytes:
                whole, self._partial = bytes(self._partial), bytearray()
                self.packets.write(Received(framing.decode(whole), first_ns, end_ns))
        self._listen()


class UartAgent(Agent[UartConfig]):
    MONITOR, DRIVER = UartMonitor, UartDriver
