"""The host's end of FrontPanel, on the pins: the back end that lets the lab's driver run a bench.

The bench's top holds one frontpanel_host_model, which moves the words. If those are USB 3's, of 32
bits, a pipe's bursts are as the host's library takes them, and the monitor publishes the 16-bit
words that they carry.
"""

import struct
from asyncio import CancelledError
from collections.abc import Awaitable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from cocotb.task import current_task, resume
from cocotb.triggers import Timer
from pyuvm import uvm_analysis_port, uvm_monitor, uvm_sequencer

from sneo_models.board.registers import COMMANDS, WIDE, WIRE_OUTS, Command, PipeIn, WireOut
from sneo_models.settings import Write
from sneo_verif.agents.base import Agent, Configured, Driver, Send
from sneo_verif.agents.pins import Pin

PACKET_BYTES = 512
_FIRST_PIPE, _USB3_BYTES = 0x80, 16


@dataclass(frozen=True)
class FrontPanelConfig:
    model: Any
    """The frontpanel_host_model instance."""
    rng: np.random.Generator


def is_usb3(model: Any) -> bool:
    return len(model.operand) == 32


class Kind(IntEnum):
    WRITE = 2
    READ = 3
    UPDATE = 4
    CAPTURE = 5


class Burst(NamedTuple):
    """At most one USB packet. A READ or a CAPTURE fetches as many bytes as `data` has."""

    kind: Kind
    address: int = 0
    data: bytes = b""


class Transfer(NamedTuple):
    """One call of the FrontPanel library. Its response is the bytes that came back."""

    bursts: Sequence[Burst]
    long_stall_ns: int = 20_000
    """USB stalls before each packet: briefly as a rule, and now and then for up to this long."""


def set_wires(values: Mapping[int, int]) -> list[Burst]:
    stores = [Burst(Kind.WRITE, at, struct.pack("<H", word)) for at, word in values.items()]
    return [*stores, Burst(Kind.UPDATE)]


class Setting(NamedTuple):
    pipe: PipeIn
    write: Write


class Capture(tuple[int, ...]):
    """All the WireOuts at one instant."""

    def wire(self, wire: WireOut) -> int:
        at = wire - WIRE_OUTS.start
        return self[at] | (self[at + 1] << 16 if wire in WIDE else 0)


class _Pins:
    def __init__(self, model: Any) -> None:
        self.start, self.done, self.kind = map(Pin, (model.start, model.done, model.kind))
        self.address, self.count = Pin(model.address), Pin(model.count)
        self.sent, self.received = Pin(model.sent), Pin(model.received)
        self.usb3 = is_usb3(model)
        self.word_bytes = 4 if self.usb3 else 2

    def data(self) -> bytes:
        words = self.sent if self.kind.get() == Kind.WRITE else self.received
        return words.get().to_bytes(PACKET_BYTES, "little")[: self.word_bytes * self.count.get()]

    def carried(self) -> bytes:
        """The board's 16-bit words in the data, without the host's fillers."""
        if not self.usb3:
            return self.data()
        halves = np.frombuffer(self.data(), "<u2").reshape(-1, 2)
        written = self.kind.get() == Kind.WRITE
        assert written or not halves[:, 1].any(), "USB 3: a word's high half is not zero"
        return halves[halves[:, 1] < 0x8000, 0].tobytes()


class FrontPanelDriver(Driver[FrontPanelConfig]):
    def connect_phase(self) -> None:
        self._pins = _Pins(self.config.model)

    async def drive(self, transaction: Transfer) -> bytes:
        pins, rng, received = self._pins, self.config.rng, b""
        for kind, address, data in transaction.bursts:
            longest_ns = transaction.long_stall_ns if rng.random() < 0.03 else 500
            await Timer(int(rng.integers(50, longest_ns)), "ns")
            piped = address >= _FIRST_PIPE
            if pins.usb3 and piped:
                assert not len(data) % _USB3_BYTES, f"USB 3: it cannot move {len(data)} bytes"
            elif pins.usb3:
                data = np.frombuffer(data, "<u2").astype("<u4").tobytes()
            pins.kind.set(kind)
            pins.address.set(address)
            pins.count.set(len(data) // pins.word_bytes)
            if kind is Kind.WRITE:
                pins.sent.set(int.from_bytes(data, "little"))
            pins.start.set(not pins.done.get())
            await pins.done.handle.value_change
            if kind in (Kind.READ, Kind.CAPTURE):
                received += pins.data() if piped else pins.carried()
        return received


class FrontPanelMonitor(Configured[FrontPanelConfig], uvm_monitor):
    def build_phase(self) -> None:
        super().build_phase()
        self.updates = uvm_analysis_port("updates", self)
        """The WireIns that change, as a dict."""
        self.captures = uvm_analysis_port("captures", self)
        self.commands = uvm_analysis_port("commands", self)
        self.settings = uvm_analysis_port("settings", self)
        self.reads = uvm_analysis_port("reads", self)
        """Each Burst that leaves a pipe."""
        self._stored: dict[int, int] = {}
        self._wire_ins: dict[int, int] = {}

    async def run_phase(self) -> None:
        pins = _Pins(self.config.model)
        while True:
            await pins.done.handle.value_change
            if pins.kind.get():  # not the model's own first value
                self._publish(Burst(Kind(pins.kind.get()), pins.address.get(), pins.carried()))

    def _publish(self, burst: Burst) -> None:
        kind, address, data = burst
        words = struct.unpack(f"<{len(data) // 2}H", data)
        if kind is Kind.READ:
            self.reads.write(burst)
        elif kind is Kind.CAPTURE:
            if len(words) == len(WIRE_OUTS):
                self.captures.write(Capture(words))
        elif kind is Kind.UPDATE:
            changes = dict(self._stored.items() - self._wire_ins.items())
            self._wire_ins |= changes
            self.updates.write(changes)
        elif address == COMMANDS:
            for command in Command:
                if words[0] >> command & 1:
                    self.commands.write(command)
        elif address in tuple(PipeIn):
            for write in zip(words[::2], words[1::2], strict=True):
                self.settings.write(Setting(PipeIn(address), Write(*write)))
        else:
            self._stored[address] = words[0]


class FrontPanelAgent(Agent[FrontPanelConfig]):
    MONITOR, DRIVER = FrontPanelMonitor, FrontPanelDriver


@dataclass
class PinPanel:
    """A sneo.board.FrontPanel whose every call is an item on the agent's sequencer.

    Call it, or a driver that holds it, through cocotb's `bridge`.
    """

    sequencer: uvm_sequencer
    long_stall_ns: int = 20_000

    def set_wires(self, values: Mapping[int, int]) -> None:
        self._move(set_wires(values))

    def get_wires(self) -> Sequence[int]:
        data = self._move([Burst(Kind.CAPTURE, WIRE_OUTS.start, bytes(2 * len(WIRE_OUTS)))])
        return struct.unpack(f"<{len(WIRE_OUTS)}H", data)

    def trigger(self, address: int, bit: int) -> None:
        self._move([Burst(Kind.WRITE, address, struct.pack("<H", 1 << bit))])

    def write_pipe(self, address: int, data: bytes) -> None:
        self._move(_packets(Kind.WRITE, address, data))

    def read_pipe(self, address: int, size: int) -> bytes:
        return self._move(_packets(Kind.READ, address, bytes(size)))

    def sleep(self, seconds: float) -> None:
        _block_on(Timer(round(seconds * 1e9), "ns"))

    def close(self) -> None:
        """There is nothing to release."""

    def _move(self, bursts: Sequence[Burst]) -> bytes:
        send = Send(Transfer(bursts, self.long_stall_ns))
        _block_on(send.start(self.sequencer))
        return bytes(send.response)


@resume
async def _block_on(awaitable: Awaitable[object]) -> None:
    try:
        await awaitable
    except CancelledError:
        # A checker has failed. `resume` swallows this, and cocotb's complaint about that would
        # take the place of the checker's message.
        current_task()._uncancel()
        raise


def _packets(kind: Kind, address: int, data: bytes) -> list[Burst]:
    starts = range(0, len(data), PACKET_BYTES)
    return [Burst(kind, address, data[at : at + PACKET_BYTES]) for at in starts]
