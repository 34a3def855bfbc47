"""One RHS2116, a word at a time."""

import functools
from collections.abc import Sequence

from sneo_models.intan import chip
from sneo_models.intan.chip import Command, Flag, Kind, Register

DC_ZERO = 512
POWER_UP = 0xFFFF
"""The values are not documented, so this is the worst: only the enables hold the current back."""
_STEPS_NA = {size: step for step, (size, _) in chip.STEPS_NA.items()}
_U, _M, _D = (int(flag) << 26 for flag in (Flag.U, Flag.M, Flag.D))


@functools.lru_cache(maxsize=4096)
def decode(word: int) -> Command:
    try:
        return Command.decode(word)
    except ValueError as error:
        raise AssertionError(f"SPI protocol: {error}") from None


def signed_code(reply: int, format_register: int) -> int:
    """The sample in the reply to a conversion."""
    flip = chip.ZERO_CODE if format_register & chip.TWOS_COMPLEMENT else 0
    return (reply >> 16 ^ flip) - chip.ZERO_CODE


class Rhs2116:
    """All of the chip's behaviour. The HDL model only hands out what `conversions` gave it."""

    def __init__(self) -> None:
        self.registers = dict.fromkeys(chip.WRITABLE, POWER_UP) | dict.fromkeys(chip.ENABLED, 0)
        """The values in force."""
        self.written = dict.fromkeys(chip.TRIGGERED, POWER_UP)
        self.rom = dict(chip.ROM)
        self.currents_na: dict[int, int] = {}
        """By channel, where it is not zero."""
        self.open_circuits = 0
        self.compliance = 0
        self.dc_codes = [DC_ZERO] * chip.CHANNELS

    @property
    def enabled(self) -> bool:
        return all(self.registers[register] == key for register, key in chip.ENABLED.items())

    def exchange(self, word: int, codes: Sequence[int]) -> int:
        """Carry out a command, with signed `codes` on the electrodes, and return its reply."""
        kind, index, data, _ = decode(word)
        if kind is Kind.FIXED:
            return chip.ZERO_CODE << 16
        if kind is Kind.CONVERT:
            reply = self.conversions(codes)[index] & (0xFFFFFFFF if word & _D else 0xFFFF0000)
        elif kind is Kind.READ:
            reply = (self.registers | self.rom | {40: self.compliance, 50: 0})[index]
        else:
            (self.written if index in chip.TRIGGERED else self.registers)[index] = data
            reply = 0xFFFF0000 | data
        if word & _U:
            self.registers |= self.written
        if word & _U or (kind is Kind.WRITE and index not in chip.TRIGGERED):
            self.currents_na = self._currents()
        if word & _M:
            self.compliance = 0
        for channel in self.currents_na:
            self.compliance |= self.open_circuits & 1 << channel
        return reply

    def conversions(self, codes: Sequence[int]) -> list[int]:
        """The reply to a conversion of each channel, with the D flag."""
        registers = self.registers
        live = registers[Register.AC_POWER] & ~registers[Register.SETTLE]
        offset = 0 if registers[Register.FORMAT] & chip.TWOS_COMPLEMENT else chip.ZERO_CODE
        return [
            (code * (live >> channel & 1) + offset & 0xFFFF) << 16 | dc_code
            for channel, (code, dc_code) in enumerate(zip(codes, self.dc_codes, strict=True))
        ]

    def _currents(self) -> dict[int, int]:
        registers = self.registers
        if not (self.enabled and registers[Register.STIM_ON]):
            return {}
        step = _STEPS_NA.get(registers[Register.STEP])
        assert step, f"stimulation with an unknown current step, 0x{registers[Register.STEP]:04X}"
        currents = {}
        for channel in range(chip.CHANNELS):
            positive = registers[Register.POLARITY] >> channel & 1
            first = Register.POSITIVE if positive else Register.NEGATIVE
            trim, steps = divmod(registers[first + channel], 256)
            if registers[Register.STIM_ON] >> channel & 1 and steps:
                assert trim == chip.NO_TRIM, f"stimulation with a trim of 0x{trim:02X}"
                currents[channel] = step * steps if positive else -step * steps
        return currents
