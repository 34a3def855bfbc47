"""Drives the wrapper as the stock firmware and the authors' host code would."""

from dataclasses import dataclass
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import ClockCycles, Timer
from pyuvm import uvm_component

from sneo_models import settings
from sneo_models.board.packets import Format
from sneo_models.board.uart import Parity
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.uart_line import Line, UartSender
from sneo_verif.agents.usb_fifo import UsbPins
from sneo_verif.runner import context
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.rhythm_stim.coverage import ADDON
from sneo_verif.testbenches.rhythm_stim.stock import StockDriver, StockMonitor
from sneo_verif.testbenches.spike_path.env import PathEnv
from sneo_verif.testbenches.spike_path.fifos import Listener

CLOCK_WIRES = {20: 28 << 8 | 25, 25: 35 << 8 | 25, 30: 42 << 8 | 25}
"""Wire-in 0x03 at each rate in kHz: the data clock's M and D."""
FAULTS = ("torn_frame", "pipe_read_too_far", "unknown_rate")


@dataclass
class Wires:
    rate_khz: int = 25
    half_steps: int = 11
    blind_ms: int = 10
    mutes: int = 0
    """Bit 31 is channel 0."""


class AddonEnv(PathEnv):
    def __init__(self, name: str, parent: uvm_component) -> None:
        dut: Any = cocotb.top
        pipe = UsbPins(dut.ti_clk, dut.pipe_read, dut.pipe_data, dut.wire_out_3d)
        super().__init__(name, parent, dut.path, pipe)
        given: Any = context().parameters
        self.line = Line(
            given["UART_DIVISOR"], Parity(given["UART_PARITY"]), Format(given["UART_FORMAT"])
        )
        self.sender = UartSender(dut.uart_rx, self.line)
        self.driver = StockDriver("driver", self, dut)
        self.driver.seq_item_port.connect(self.sequencer.seq_item_export)
        self.samples = InOrder("stock samples")
        Listener("sent", self, StockMonitor("stock", self, dut).samples, self.samples.expect)
        Listener("kept", self, self.checker.samples.samples, self.samples.observe)
        self._in_force = Wires()

    async def start(self, wires: Wires) -> None:
        Pin(self.dut.reset).set(1)
        Pin(self.dut.run).set(0)
        Pin(self.dut.present).set(0b11)
        self._drive(wires)
        await self.start_clocks(wires.rate_khz, self.driver.clock)
        await self.reset(wires)
        self.checker.uart.monitor.listen(self.line)
        await self.set_wires(wires)
        await self.set_run(1)
        await self.until_room()

    async def reset(self, wires: Wires, clocks: int = 20) -> None:
        await self.dut.ti_clk.rising_edge
        Pin(self.dut.reset).set(1)
        self._drive(wires)
        await ClockCycles(self.dut.ti_clk, clocks)
        Pin(self.dut.reset).set(0)
        self._in_force = Wires()

    async def set_wires(self, wires: Wires) -> None:
        """Change the wire-ins, and check what the detector has been told."""
        await self.dut.ti_clk.rising_edge
        self._drive(wires)
        await Timer(2, "us")
        await self.checker.detector.drain()
        await Pin(self.path.idle).next_high(self.dut.clk)
        await Timer(1, "us")

        kept = self._in_force
        kept.half_steps = wires.half_steps or kept.half_steps
        kept.blind_ms = wires.blind_ms or kept.blind_ms
        model = self.checker.detector.scoreboard.model
        mutes = int.from_bytes(np.packbits(model.muted).tobytes(), "big")
        told = model.rate_hz, model.levels[0], model.registers[settings.BLANKING_FRAMES], mutes
        meant = 1000 * wires.rate_khz, kept.half_steps, kept.blind_ms * wires.rate_khz, wires.mutes
        assert told == meant, (
            f"wire-ins: rate, multiplier, blanked and mutes are {told}, not {meant}"
        )
        compared("wire-in settings")
        ADDON.sample(rate_khz=model.rate_hz // 1000)
        ADDON.sample(zero_kept=None if wires.half_steps else "multiplier")
        ADDON.sample(zero_kept=None if wires.blind_ms else "blanking_window")

    async def check_status(self, *faults: str) -> None:
        await self.settle()
        raised = {name for bit, name in enumerate(FAULTS) if Pin(self.dut.faults).get() >> bit & 1}
        assert raised == set(faults), f"faults: {raised or 'none'}, not {set(faults) or 'none'}"
        for name in raised:
            ADDON.sample(fault=name)
        for pin in ("lost_frames", "lost_usb_events", "lost_uart_events"):
            assert Pin(getattr(self.dut, pin)).get() == Pin(getattr(self.path, pin)).get(), pin

    def check_phase(self) -> None:
        self.samples.finish()

    def _drive(self, wires: Wires) -> None:
        Pin(self.dut.wire_in_03).set(CLOCK_WIRES[wires.rate_khz])
        Pin(self.dut.wire_in_15).set(wires.blind_ms << 8 | wires.half_steps)
        Pin(self.dut.wire_in_0b).set(wires.mutes >> 16)
        Pin(self.dut.wire_in_0e).set(wires.mutes & 0xFFFF)
