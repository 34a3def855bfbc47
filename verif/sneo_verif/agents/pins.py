"""Signals as plain integers, without the cost of cocotb's LogicArray.

This is the only module that reaches below cocotb's public interface; its version is pinned.

Drive after a rising edge and sample on a falling one. With a clock made in HDL, a rising edge
wakes Python before the flip-flops move on Icarus and after they move on Verilator.
"""

import functools
from typing import Any

import cocotb.simulator
from cocotb.clock import Clock
from cocotb.handle import _GPISetAction, _schedule_write


class UnknownBits(AssertionError):
    """A signal that was read holds X or Z."""


class Pin:
    """One signal or vector. Reading X or Z fails the test."""

    __slots__ = ("_mask", "_sign", "bits", "handle", "width")

    def __init__(self, handle: Any) -> None:
        self.handle = handle
        self.bits = handle._handle.get_signal_val_binstr
        """Returns the value as text, X and Z included."""
        self.width = len(self.bits())
        self._sign = 1 << (self.width - 1)
        self._mask = (1 << self.width) - 1

    def get(self) -> int:
        try:
            return int(self.bits(), 2)
        except ValueError:
            raise UnknownBits(f"{self.handle._path} is {self.bits()}: unknown bits") from None

    def signed(self) -> int:
        return (self.get() ^ self._sign) - self._sign

    def set(self, value: int) -> None:
        """Drive a signed or unsigned value, which must fit."""
        if not -self._sign <= value <= self._mask:
            raise ValueError(f"{value} does not fit the {self.width} bits of {self.handle._path}")
        raw, value = self.handle._handle, int(value) & self._mask
        if self.width < 32:
            _schedule_write(self.handle, raw.set_signal_val_int, _DEPOSIT, value)
        else:
            bits = f"{value:0{self.width}b}"
            _schedule_write(self.handle, raw.set_signal_val_binstr, _DEPOSIT, bits)

    async def next_high(self, clock: Any) -> None:
        """Return at the next falling edge of `clock` with this pin high, and sleep until then."""
        falling = (clock.handle if isinstance(clock, Pin) else clock).falling_edge
        await falling
        while not self.get():
            await self.handle.value_change
            await falling


_DEPOSIT = _GPISetAction.DEPOSIT


def start_clock(handle: Any, period_ps: int) -> Clock:
    """A clock that runs outside Python until the test ends."""
    clock = Clock(handle, period_ps, "ps", impl="gpi", period_high=period_ps // 2)
    clock.start(start_high=False)
    return clock


async def clocks(clock: Any, count: int) -> None:
    """Wait for this many rising edges, which may be none."""
    for _ in range(count):
        await clock.rising_edge


def now_ps() -> int:
    high, low = cocotb.simulator.get_sim_time()
    return (high << 32 | low) * _step_fs() // 1000


@functools.cache
def _step_fs() -> int:
    return 10 ** (15 + cocotb.simulator.get_precision())
