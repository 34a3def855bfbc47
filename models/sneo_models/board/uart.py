"""The UART's line settings. RTL: hdl/common/uart_tx.v and uart_rx.v."""

import math
from enum import IntEnum

from sneo_models.settings import WORD_MAX, SettingError

CLOCK_HZ = 100_000_000
DEFAULT_BAUD = 230_400
MIN_DIVISOR = 8
GAP_CHARACTERS = 2
"""The least idle time after a packet that has no marker of its own."""

_TOLERANCE = 0.02


class Parity(IntEnum):
    NONE = 0
    ODD = 1
    EVEN = 2

    @property
    def character_bits(self) -> int:
        """Start and stop bits included."""
        return 10 if self is Parity.NONE else 11


def divisor(baud: float) -> int:
    """Clocks a bit.

    >>> divisor(230_400)
    434
    """
    slowest, fastest = math.ceil(CLOCK_HZ / WORD_MAX), CLOCK_HZ // MIN_DIVISOR
    if not slowest <= baud <= fastest:
        raise SettingError(f"the UART cannot run at {baud:g} baud; give {slowest} to {fastest}")
    clocks = round(CLOCK_HZ / baud)
    nearest = CLOCK_HZ / clocks
    if abs(nearest / baud - 1) > _TOLERANCE:
        raise SettingError(f"the UART cannot come within 2% of {baud:g} baud; use {nearest:.0f}")
    return clocks
