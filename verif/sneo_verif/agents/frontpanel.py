"""The host's end of FrontPanel, on the pins: the back end that lets the lab's driver run a bench.

The bench's top holds one frontpanel_host_model, which moves the words.
"""

import struct
from asyncio import CancelledError
from collections import defaultdict
from collections.abc import Awaitable, Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from cocotb.task import current_task, resume
from cocotb.triggers import Timer
from pyuvm import (
    uvm_agent,
    uvm_analysis_port,
    uvm_component,
    uvm_driver,
    uvm_monitor,
    uvm_sequence,
    uvm_sequence_item,
    uvm_sequencer,
)

from sneo_models.board.registers import COMMANDS, WIDE, WIRE_OUTS, Command, PipeIn, WireOut
from sneo_models.settings import Write
from sneo_verif.agents.pins import Pin
from sneo_verif.runner import context

PACKET_WORDS = 256


class Kind(IntEnum):
    WRITE = 2
    READ = 3
    UPDATE = 4
    CAPTURE = 5


class Burst(uvm_sequence_item):
    """At most one USB packet. After a READ or a CAPTURE, `data` is what came back."""

    def __init__(self, kind: Kind, address: int = 0, data: bytes = b"") -> None:
        super().__init__("burst")
        self.kind, self.address, self.data = kind, address, data


class Transfer(uvm_sequence):
    def __init__(self, bursts: Sequence[Burst]) -> None:
        super().__init__("transfer")
        self.bursts = bursts

    async def body(self) -> None:
        for burst in self.bursts:
            await self.start_item(burst)
            await self.finish_item(burst)


class Setting(NamedTuple):
    pipe: PipeIn
    write: Write


class FrontPanelDriver(uvm_driver):
    """Stalls before each packet, as USB does: briefly as a rule, and now and then for long."""

    def __init__(self, name: str, parent: uvm_component, model: Any) -> None:
        super().__init__(name, parent)
        self.long_stall_ns = 20_000
        self._model = model

    async def run_phase(self) -> None:
        model, rng = self._model, context().rng
        start, done, kind, address, count, sent, received = (
            Pin(getattr(model, name))
            for name in ("start", "done", "kind", "address", "count", "sent", "received")
        )
        while True:
            burst = await self.seq_item_port.get_next_item()
            longest_ns = self.long_stall_ns if rng.random() < 0.03 else 500
            await Timer(int(rng.integers(50, longest_ns)), "ns")
            kind.set(burst.kind)
            address.set(burst.address)
            count.set(len(burst.data) // 2)
            if burst.kind is Kind.WRITE:
                sent.set(int.from_bytes(burst.data, "little"))
            start.set(not done.get())
            await model.done.value_change
            if burst.kind is not Kind.WRITE:
                burst.data = received.get().to_bytes(len(burst.data), "little")
            self.seq_item_port.item_done()


class FrontPanelMonitor(uvm_monitor):
    """`monitor[WireOut.X]` is as last captured, and `read[pipe]` all that has left that pipe."""

    def __init__(self, name: str, parent: uvm_component, model: Any) -> None:
        super().__init__(name, parent)
        self.updates = uvm_analysis_port("updates", self)
        """The WireIns that change, as a dict."""
        self.captures = uvm_analysis_port("captures", self)
        """This monitor, at each capture of the WireOuts."""
        self.commands = uvm_analysis_port("commands", self)
        self.settings = uvm_analysis_port("settings", self)
        self.wire_ins: dict[int, int] = defaultdict(int)
        self.read: dict[int, bytearray] = defaultdict(bytearray)
        self._model = model
        self._wire_outs: Sequence[int] = ()
        self._stored: dict[int, int] = {}

    def __getitem__(self, wire: WireOut) -> int:
        at = wire - WIRE_OUTS.start
        return self._wire_outs[at] | (self._wire_outs[at + 1] << 16 if wire in WIDE else 0)

    async def run_phase(self) -> None:
        model = self._model
        kind, address, count, sent, received = (
            Pin(getattr(model, name)) for name in ("kind", "address", "count", "sent", "received")
        )
        while True:
            await model.done.value_change
            if kind.get():  # not the model's own first value
                words = sent if kind.get() == Kind.WRITE else received
                data = words.get().to_bytes(2 * PACKET_WORDS, "little")[: 2 * count.get()]
                self._take(Kind(kind.get()), address.get(), data)

    def _take(self, kind: Kind, address: int, data: bytes) -> None:
        words = struct.unpack(f"<{len(data) // 2}H", data)
        if kind is Kind.READ:
            self.read[address] += data
        elif kind is Kind.CAPTURE:
            self._wire_outs = words
            self.captures.write(self)
        elif kind is Kind.UPDATE:
            changes = {at: word for at, word in self._stored.items() if word != self.wire_ins[at]}
            self.wire_ins |= changes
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


class PinPanel:
    """A sneo.board.FrontPanel. Call it, or a driver that holds it, through cocotb's `bridge`."""

    def __init__(self, sequencer: uvm_sequencer) -> None:
        self._sequencer = sequencer

    def set_wires(self, values: Mapping[int, int]) -> None:
        stores = [Burst(Kind.WRITE, at, struct.pack("<H", word)) for at, word in values.items()]
        self._move([*stores, Burst(Kind.UPDATE)])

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
        _block_on(Transfer(bursts).start(self._sequencer))
        return b"".join(burst.data for burst in bursts)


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
    size = 2 * PACKET_WORDS
    return [Burst(kind, address, data[at : at + size]) for at in range(0, len(data), size)]


class FrontPanelAgent(uvm_agent):
    """`model` is the frontpanel_host_model instance."""

    def __init__(self, name: str, parent: uvm_component, model: Any) -> None:
        super().__init__(name, parent)
        self.sequencer = uvm_sequencer("sequencer", self)
        self.driver = FrontPanelDriver("driver", self, model)
        self.monitor = FrontPanelMonitor("monitor", self, model)
        self.panel = PinPanel(self.sequencer)

    def connect_phase(self) -> None:
        self.driver.seq_item_port.connect(self.sequencer.seq_item_export)
