"""Someone else's cocotb test, with our FIFO and UART agents, and their own pins and decoders."""

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_bus.bus import Bus
from pyuvm import uvm_factory, uvm_root, uvm_test

from sneo_models.board.uart import Parity
from sneo_verif.agents.base import Send, export, place
from sneo_verif.agents.uart_line import Bytes, Framing, UartAgent, UartConfig, UartMonitor
from sneo_verif.agents.usb_fifo import Drain, FifoAgent, FifoConfig


class OwnMonitor(UartMonitor):
    pass


class Loopback(uvm_test):
    def build_phase(self):
        dut, self.seen = cocotb.top, []
        uvm_factory().set_type_override_by_type(UartMonitor, OwnMonitor)
        pins = Bus(dut, None, {"read": "pop", "data": "head", "empty": "none"})
        fifo = FifoConfig(pins, dut.clk, record_words=3, decode=sum, latency=0)
        framing = Framing(115_200, Parity.EVEN, packet_bytes=2, decode=bytes.hex)
        self.fifo = place(FifoAgent, "fifo", self, fifo)
        self.sender = place(UartAgent, "sender", self, UartConfig(framing, rx=dut.rx))
        self.uart = place(UartAgent, "uart", self, UartConfig(framing, tx=dut.tx), active=False)

    def connect_phase(self):
        keep = export(self, self.seen.append)
        self.fifo.monitor.records.connect(keep)
        self.uart.monitor.packets.connect(keep)

    async def run_phase(self):
        self.raise_objection()
        assert [type(child) for child in self.uart.get_children()] == [OwnMonitor]
        Clock(cocotb.top.clk, 1, "us").start()
        await ClockCycles(cocotb.top.clk, 2)
        await Drain().start(self.fifo.sequencer)
        await Send(Bytes(b"\xca\xfe")).start(self.sender.sequencer)
        first, second, received = self.seen
        assert (first, second, received.packet) == (6 + 5 + 4, 3 + 2 + 1, "cafe")
        self.drop_objection()


@cocotb.test()
async def loopback(_):
    await uvm_root().run_test(Loopback)
