"""The RHS2116 as its SPI port shows it: commands, registers and their values."""

from enum import IntEnum, IntFlag
from typing import NamedTuple

CHANNELS = 16
SLOTS = 20
"""Words per frame: a conversion for each channel, then four for stimulation."""
CLOCKS_PER_SLOT = 140
ZERO_CODE = 0x8000
"""0 V, in the offset binary that the chip sends."""
DC_ZERO = 512
DC_MV_PER_CODE = 19.23
"""Of the DC amplifier, whose code falls as the voltage rises."""

CLEAR = 0x6A000000
CALIBRATE = 0x55000000
"""Exists, and must not be used on this chip."""


class Register(IntEnum):
    ADC_BIAS = 0
    FORMAT = 1
    IMPEDANCE = 2
    IMPEDANCE_DAC = 3
    UPPER_RH1 = 4
    UPPER_RH2 = 5
    LOWER_A = 6
    LOWER_B = 7
    AC_POWER = 8
    SETTLE = 10
    LOWER_CHOICE = 12
    """A channel's 1 selects LOWER_A, and its 0 LOWER_B."""
    ENABLE_A = 32
    ENABLE_B = 33
    STEP = 34
    STEP_BIAS = 35
    RECOVERY_TARGET = 36
    RECOVERY_LIMIT = 37
    DC_POWER = 38
    COMPLIANCE = 40
    STIM_ON = 42
    POLARITY = 44
    RECOVERY_SWITCH = 46
    RECOVERY = 48
    FAULT = 50
    NEGATIVE = 64
    """Channel 0's; the other 15 follow."""
    POSITIVE = 96


MAGNITUDES = frozenset(
    first + channel for first in (Register.NEGATIVE, Register.POSITIVE) for channel in range(16)
)
TRIGGERED = MAGNITUDES | {10, 12, 42, 44, 46, 48}
"""A write to one of these has no effect until a word with U."""
WRITABLE = TRIGGERED | {*range(9), *range(32, 39)}
ROM = {251: 0x494E, 252: 0x5441, 253: 0x4E00, 254: 0x0010, 255: 0x0020}
"""The name, the channel count (under a die revision that is not public) and the chip ID."""
ROM_ID = 255
"""A write to it is echoed and does nothing, and so does one with any single address bit flipped."""

ENABLED: dict[int, int] = {Register.ENABLE_A: 0xAAAA, Register.ENABLE_B: 0x00FF}
TWOS_COMPLEMENT = 1 << 6
NO_TRIM = 0x80
ADC_BIAS = {20_000: 0x00D0, 25_000: 0x00C5, 30_000: 0x00C5}

STEPS_NA = {
    10: (0x69C0, 0x66),
    20: (0x3428, 0x77),
    50: (0x1440, 0x77),
    100: (0x0A1E, 0x77),
    200: (0x0519, 0x88),
    500: (0x01E5, 0x99),
    1000: (0x00E2, 0xAA),
    2000: (0x005E, 0xBB),
    5000: (0x0026, 0xEE),
    10000: (0x000F, 0xFF),
}
"""Registers 34 and 35."""
UPPER_HZ = {5000: (0x21, 0x25), 7500: (0x16, 0x17), 10000: (0x11, 0x10)}
"""Registers 4 and 5."""
LOWER_HZ = {
    0.1: 0x3E10,
    1: 0x032C,
    5: 0x00A8,
    10: 0x0085,
    100: 0x0019,
    250: 0x0011,
    300: 0x000F,
    500: 0x000D,
    1000: 0x000A,
}
"""Registers 6 and 7."""
RECOVERY_NA = {1: 0x4F00, 10: 0x07B2, 100: 0x00B8, 1000: 0x0009}


class Kind(IntEnum):
    CONVERT = 0
    FIXED = 1
    WRITE = 2
    READ = 3


class Flag(IntFlag):
    H = 1
    """Resets the channel's DSP offset filter."""
    D = 2
    """Converts the DC amplifier too."""
    M = 4
    """Clears the compliance flags."""
    U = 8
    """Applies the triggered registers, this word's write included."""


class Command(NamedTuple):
    kind: Kind
    target: int
    """The register, or the channel to convert."""
    data: int = 0
    flags: Flag = Flag(0)

    @classmethod
    def decode(cls, word: int) -> "Command":
        """Raises ValueError for a word that the chip gives no meaning to."""
        if word == CLEAR:
            return cls(Kind.FIXED, 0)
        kind, flags = Kind(word >> 30), Flag(word >> 26 & 0xF)
        index, data = word >> 16 & 0x3FF, word & 0xFFFF
        known = {
            Kind.CONVERT: index < CHANNELS and not data,
            Kind.FIXED: False,
            Kind.WRITE: index in WRITABLE or index == ROM_ID,
            Kind.READ: (index in WRITABLE or index in ROM or index in (40, 50)) and not data,
        }
        if not known[kind] or (kind != Kind.CONVERT and flags & (Flag.D | Flag.H)):
            raise ValueError(f"0x{word:08X} is not a command of the RHS2116")
        return cls(kind, index, data, flags)

    @property
    def word(self) -> int:
        if self.kind == Kind.FIXED:
            return CLEAR
        return self.kind << 30 | self.flags << 26 | self.target << 16 | self.data
