"""Plays noise into an RHS2116 on the design's SPI pins, and expects it on the design's UART."""

import struct

import cocotb
import numpy as np
import pyuvm
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, Timer

import sneo_verif as sv


@pyuvm.test(timeout_time=2, timeout_unit="ms")
class SamplesReachTheUart(pyuvm.uvm_test):
    def build_phase(self):
        dut = cocotb.top
        pins = sv.SpiPins(dut.cs_n, dut.sclk, dut.mosi, dut.miso)
        chip = sv.HeadstageConfig(pins, chips=1, slots_per_frame=18)
        records = sv.Framing(20e6, packet_bytes=3, decode=struct.Struct(">Bh").unpack)
        self.chip = sv.place(sv.HeadstageAgent, "chip", self, chip)
        self.uart = sv.place(
            sv.UartAgent, "uart", self, sv.UartConfig(records, dut.tx), active=False
        )
        self.received = []

    def connect_phase(self):
        self.uart.monitor.packets.connect(sv.export(self, self.received.append))

    async def run_phase(self):
        self.raise_objection()
        dut = cocotb.top
        dut.rst.value = 1
        Clock(dut.clk, 25, "ns").start()
        await ClockCycles(dut.clk, 4)
        dut.rst.value = 0

        self.codes = np.random.default_rng(cocotb.RANDOM_SEED).integers(-32768, 32768, (10, 16))
        await sv.Play(self.codes).start(self.chip.sequencer)
        await Timer(40, "us")  # for the last frame to come out
        self.drop_objection()

    def check_phase(self):
        expected = [each for frame in self.codes[2:].tolist() for each in enumerate(frame)]
        got = [each.packet for each in self.received[: len(expected)]]
        assert got == expected, "the UART's samples are not those that were played"
