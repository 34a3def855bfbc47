"""One RHS2116, a word at a time, from Intan's datasheet of 13 May 2021."""

import copy
import functools
import random
from collections.abc import Sequence

from sneo_models.intan import chip
from sneo_models.intan.analogue import FrontEnd
from sneo_models.intan.chip import Command, Flag, Kind, Register

POWER_UP = 0xFFFF
"""Registers are undefined at power-up. Without a seed they hold this, which turns everything on."""
WRITE_EDGE, UPDATE_EDGE = 4, 17
"""The falling edges of SCLK, in the word after a command, at which its write and its U act."""
LARGEST_NA = 2_550_000
"""What is taken to flow at a current step that the datasheet does not list: the chip's most."""
_TRIM_STEP = 0.28 / 128
_STEPS_NA = {size: step for step, (size, _) in chip.STEPS_NA.items()}
_U, _M, _D, _H = (int(flag) << 26 for flag in (Flag.U, Flag.M, Flag.D, Flag.H))
_CONVERT, _FIXED, _WRITE = (int(kind) for kind in (Kind.CONVERT, Kind.FIXED, Kind.WRITE))
_DUMMY = Command(Kind.READ, chip.ROM_ID).word
_AC_POWER, _SETTLE, _FORMAT = map(int, (Register.AC_POWER, Register.SETTLE, Register.FORMAT))
_DSP_ON = 1 << 4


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
    """All of the chip's behaviour. The HDL model only hands out what `conversions` gave it.

    A command acts while the next word is clocked in, so a last word does nothing. For each word
    call `write` and `update`, which carry out the one before, and then `take`.
    """

    def __init__(self, seed: int | None = None) -> None:
        draw = random.Random(seed)

        def undefined(registers: frozenset[int]) -> dict[int, int]:
            return {
                r: POWER_UP if seed is None else draw.getrandbits(16) for r in sorted(registers)
            }

        self.registers = undefined(chip.WRITABLE)
        """The values in force."""
        self.written = undefined(chip.TRIGGERED)
        """What a read gives, and the next U puts in force."""
        self.rom = dict(chip.ROM)
        self.currents_na: dict[int, int] = {}
        """By channel, where it is not zero."""
        self.open_circuits = 0
        self.compliance = 0
        self.dc_codes: Sequence[int] = [chip.DC_ZERO] * chip.CHANNELS
        self.positive_source = 1.0
        """The share of their current that the positive sources still give."""
        self.front: FrontEnd | None = None
        """With one, samples, DC codes and compliance flags follow from the electrodes."""
        self.misheard = False
        """A word was damaged on its way, so a strange current is no fault of the design."""
        self._waiting = _DUMMY

    @property
    def enabled(self) -> bool:
        return all(self.registers[register] == key for register, key in chip.ENABLED.items())

    @property
    def holding(self) -> dict[str, int]:
        """The masks, of those that take hold of an electrode or its amplifier, that are not 0."""
        masks = (Register.STIM_ON, Register.RECOVERY, Register.RECOVERY_SWITCH, Register.SETTLE)
        return {
            r.name: self.registers[r] for r in (*masks, Register.LOWER_CHOICE) if self.registers[r]
        }

    def copy(self) -> "Rhs2116":
        twin = copy.copy(self)
        twin.registers, twin.written = dict(self.registers), dict(self.written)
        return twin

    def is_like(self, other: "Rhs2116") -> bool:
        """Whether commands have left the two in the same state."""
        state = ("_waiting", "compliance", "registers", "written")
        return all(getattr(self, name) == getattr(other, name) for name in state)

    def write(self) -> None:
        """The waiting command's write, at WRITE_EDGE."""
        word = self._waiting
        if word >> 30 == _WRITE:
            index = word >> 16 & 0xFF
            if index in chip.TRIGGERED:
                self.written[index] = word & 0xFFFF
            elif index in chip.WRITABLE:
                self.registers[index] = word & 0xFFFF
                self.currents_na = self._currents()

    def update(self) -> None:
        """The waiting command's flags, at UPDATE_EDGE."""
        word = 0 if self._waiting >> 30 == _FIXED else self._waiting
        if word & _U:
            self.registers |= self.written
            self.currents_na = self._currents()
        if word & _M:
            self.compliance = 0
        for channel in self.currents_na:
            self.compliance |= self.open_circuits & 1 << channel
        if self.front:
            self.front.advance(self.registers)
            self.compliance |= self.front.limited

    def take(self, word: int, codes: Sequence[int]) -> int:
        """The reply to any 32 bits, with signed `codes` on the electrodes."""
        self._waiting, kind, index = word, word >> 30, word >> 16 & 0xFF
        if kind == _CONVERT:  # a channel that does not exist is taken to be its low four bits
            channel = index % chip.CHANNELS
            zeroed = word & _H and self.registers[Register.FORMAT] & _DSP_ON
            reply = self._convert(channel, 0 if zeroed else codes[channel])
            if front := self.front:
                code = front.ac(channel, codes[channel], self.registers, reset=bool(word & _H))
                reply = self._coded(code) << 16 | front.dc(channel)
            return reply if word & _D else reply & 0xFFFF0000
        if kind == _FIXED:
            return chip.ZERO_CODE << 16
        if kind == _WRITE:  # even to a register that does not exist
            return 0xFFFF0000 | word & 0xFFFF
        if index == Register.COMPLIANCE:
            return self.compliance
        return self.written.get(index, self.registers.get(index, self.rom.get(index, 0)))

    def conversions(self, codes: Sequence[int]) -> list[int]:
        """The reply to a conversion of each channel, with D and without H."""
        return [self._convert(channel, code) for channel, code in enumerate(codes)]

    def _convert(self, channel: int, code: int) -> int:
        registers = self.registers
        live = (registers[_AC_POWER] & ~registers[_SETTLE]) >> channel & 1
        return self._coded(code * live) << 16 | self.dc_codes[channel]

    def _coded(self, code: int) -> int:
        offset = 0 if self.registers[_FORMAT] & chip.TWOS_COMPLEMENT else chip.ZERO_CODE
        return code + offset & 0xFFFF

    def _currents(self) -> dict[int, int]:
        registers = self.registers
        if not (registers[Register.STIM_ON] and self.enabled):
            return {}
        step = _STEPS_NA.get(registers[Register.STEP])
        assert step or self.misheard, (
            f"stimulation with an unknown current step, 0x{registers[Register.STEP]:04X}"
        )
        currents = {}
        for channel in range(chip.CHANNELS):
            positive = registers[Register.POLARITY] >> channel & 1
            first = Register.POSITIVE if positive else Register.NEGATIVE
            trim, steps = divmod(registers[first + channel], 256)
            if registers[Register.STIM_ON] >> channel & 1 and steps:
                assert trim == chip.NO_TRIM or self.misheard, (
                    f"stimulation with a trim of 0x{trim:02X}"
                )
                size = (
                    step * steps * (1 + _TRIM_STEP * (trim - chip.NO_TRIM)) if step else LARGEST_NA
                )
                if na := round(size * self.positive_source if positive else -size):
                    currents[channel] = na
        return currents
