"""Reads the add-on's endpoints, as the authors' host code would."""

from typing import Any, NamedTuple

from pyuvm import uvm_analysis_port, uvm_monitor

from sneo_verif.agents.base import Configured
from sneo_verif.agents.pins import Pin
from sneo_verif.testbenches.spike_path.monitor import COUNTS

CLOCK_WIRES = {20: 28 << 8 | 25, 25: 35 << 8 | 25, 30: 42 << 8 | 25}
"""Wire-in 0x03 at each rate in kHz: the data clock's M and D."""
FAULTS = ("torn_frame", "pipe_read_too_far", "unknown_rate")


class Wires(NamedTuple):
    rate_khz: int = 25
    half_steps: int = 11
    blanking_ms: int = 10
    mutes: int = 0
    """Bit 31 is channel 0."""

    def levels(self) -> dict[str, int]:
        return {
            "wire_in_03": CLOCK_WIRES[self.rate_khz],
            "wire_in_15": self.blanking_ms << 8 | self.half_steps,
            "wire_in_0b": self.mutes >> 16,
            "wire_in_0e": self.mutes & 0xFFFF,
        }


class Endpoints(NamedTuple):
    wires: Wires | None
    """None at an unknown rate."""
    faults: set[str]
    uart_errors: int
    counts: dict[str, tuple[int, int]]
    """Each loss count at the add-on's pins, and at those of its spike path."""


class EndpointMonitor(Configured[Any], uvm_monitor):
    def build_phase(self) -> None:
        super().build_phase()
        self.endpoints = uvm_analysis_port("endpoints", self)

    def snapshot(self) -> Endpoints:
        dut = self.config
        clock, low, high, detector = (
            Pin(getattr(dut, f"wire_in_{number}")).get() for number in ("03", "0b", "0e", "15")
        )
        rate_khz = next((rate for rate, word in CLOCK_WIRES.items() if word == clock), 0)
        endpoints = Endpoints(
            Wires(rate_khz, detector & 0xFF, detector >> 8, low << 16 | high) if rate_khz else None,
            {name for bit, name in enumerate(FAULTS) if Pin(dut.faults).get() >> bit & 1},
            Pin(dut.uart_errors).get(),
            {
                pin: (Pin(getattr(dut, pin)).get(), Pin(getattr(dut.path, pin)).get())
                for pin in COUNTS.values()
            },
        )
        self.endpoints.write(endpoints)
        return endpoints
