"""The UART's two lines, on cocotbext-uart. That has no parity, so parity is a ninth data bit."""

import logging
from collections.abc import Iterable
from typing import Any, NamedTuple

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.task import Task
from cocotb.triggers import Timer
from cocotbext.uart import UartSink, UartSource
from pyuvm import uvm_analysis_port, uvm_component, uvm_monitor

from sneo_models.board import packets, uart
from sneo_models.board.packets import Format, Packet
from sneo_models.board.uart import Parity
from sneo_verif.agents.pins import Pin

CLOCK_NS = 1e9 / uart.CLOCK_HZ


class Line(NamedTuple):
    divisor: int = uart.divisor(uart.DEFAULT_BAUD)
    parity: Parity = Parity.NONE
    format: Format = Format.PAPER

    @property
    def bit_ns(self) -> float:
        return self.divisor * CLOCK_NS

    @property
    def character_ns(self) -> float:
        return self.parity.character_bits * self.bit_ns

    @property
    def gap_ns(self) -> float:
        return 0 if self.format is Format.FRAMED else uart.GAP_CHARACTERS * self.character_ns

    def symbol(self, byte: int) -> int:
        """A byte with its parity bit above it."""
        if self.parity is Parity.NONE:
            return byte
        return byte | (byte.bit_count() + (self.parity is Parity.ODD)) % 2 << 8


class Received(NamedTuple):
    packet: Packet
    start_ns: float
    end_ns: float
    """The end of the last stop bit."""


def _attach(agent: Any, pin: Any, line: Line, speed: float = 1.0) -> Any:
    logging.getLogger(f"cocotb.{pin._path}").setLevel(logging.WARNING)  # it logs every byte
    return agent(pin, baud=speed * 1e9 / line.bit_ns, bits=line.parity.character_bits - 2)


def _detach(agent: Any) -> None:
    agent._run_cr.cancel()  # cocotbext-uart has no public way to stop, or to change the rate


class UartMonitor(uvm_monitor):
    """Publishes each event packet as Received on `packets`, from the first call of `listen`.

    It fails on a bad parity or stop bit, a pause inside a packet, a gap that is too short, a bad
    checksum, and a packet left unfinished.
    """

    def __init__(self, name: str, parent: uvm_component, tx: Any) -> None:
        super().__init__(name, parent)
        self.packets = uvm_analysis_port("packets", self)
        self.line = Line()
        self._tx = Pin(tx)
        self._partial = bytearray()
        self._listener: tuple[UartSink, Task[None]] | None = None

    @property
    def busy(self) -> bool:
        """A packet has begun and not ended."""
        return bool(self._partial or (self._listener and self._listener[0].active))

    def listen(self, line: Line) -> None:
        """Start, or change settings. Call it while the line is idle."""
        if self._listener:
            _detach(self._listener[0])
            self._listener[1].cancel()
        self.check_phase()
        self.line = line
        sink = _attach(UartSink, self._tx.handle, line)
        self._listener = sink, cocotb.start_soon(self._receive(sink, line))

    def check_phase(self) -> None:
        assert not self._partial, f"UART packets: {self._partial.hex(' ')} was never finished"

    async def _receive(self, sink: UartSink, line: Line) -> None:
        free_ns = start_ns = 0.0
        while True:
            (symbol,) = await sink.read(1)  # returns in the middle of the stop bit
            end_ns = get_sim_time("ns") + line.bit_ns / 2
            idle_ns = end_ns - line.character_ns - free_ns
            assert self._tx.get(), "UART packets: a character has no stop bit"
            assert symbol == line.symbol(symbol & 0xFF), f"UART packets: bad parity in {symbol:#x}"
            if self._partial:
                assert abs(idle_ns) < 3 * CLOCK_NS, f"UART packets: {idle_ns:.0f} ns between bytes"
            else:
                assert not free_ns or idle_ns > line.gap_ns - CLOCK_NS, (
                    f"UART packets: the gap is {idle_ns:.0f} ns, under {line.gap_ns:.0f}"
                )
                start_ns = end_ns - line.character_ns
            free_ns = end_ns
            self._partial.append(symbol & 0xFF)
            if len(self._partial) == line.format.size:
                packet = packets.decode(bytes(self._partial), line.format)
                self._partial.clear()
                self.packets.write(Received(packet, start_ns, end_ns))


class UartSender:
    """Drives the board's receive pin, soundly or not. Each call returns with the line idle."""

    def __init__(self, rx: Any, line: Line) -> None:
        self.line = line
        self._rx = Pin(rx)
        self._rx.set(1)

    async def send(
        self, data: bytes, *, bad_parity_at: int | None = None, speed: float = 1
    ) -> None:
        """`speed` is the sender's baud rate over the right one."""
        source = _attach(UartSource, self._rx.handle, self.line, speed)
        await source.write(
            self.line.symbol(byte) ^ (index == bad_parity_at) << 8
            for index, byte in enumerate(data)
        )
        await source.wait()
        _detach(source)

    async def wiggle(self, widths_ns: Iterable[float]) -> None:
        """Low, high, low... for these times: a glitch, a break or noise."""
        for index, width in enumerate(widths_ns):
            self._rx.set(index % 2)
            await Timer(round(width), "ns")
        self._rx.set(1)
