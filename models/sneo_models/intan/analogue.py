"""The RHS2116's analogue side and the electrodes on it, a word's time at a step.

    stimulator ─┬─ electrode: R ── C ‖ leak ── ground
    recovery   ─┤
    test DAC ─┤├┼─ high-pass, which can overload ── low-pass ── + recording ── ADC ── DSP filter
         12 pF ─┴─ DC amplifier

Channels do not couple. A channel that nothing has driven gives its recording back unchanged.
host/sneo/board/front_end.h is the fast twin.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sneo_models.intan import chip
from sneo_models.intan.chip import Register
from sneo_models.settings import SettingError

AC_STEP_V = 0.195e-6
DC_STEP_V, DC_ZERO = -0.01923, 512
SUPPLY_V = 7.0
"""Of each sign, and the most that is safe. No stimulator can drive its electrode further: it is
the compliance voltage."""
DC_FLOOR_V, DC_CEILING_V = 1.2, 0.6
"""How far the DC amplifier stays from the negative supply, and from the positive one."""
OVERLOAD_V = 12.8e-3
"""Assumed, at twice the ADC's range. An amplifier that is driven further forgets the excess, and
comes back from here at the pace of its lower cutoff."""
INPUT_F = 12e-12
SWITCH_OHM = 590.0
RECOVERY_STEP_V, RECOVERY_KNEE_V = 9.57e-3, 75e-3
TRIM_STEP = 0.28 / 128
DAC_STEP_V = 4.785e-3
DAC_POLE_HZ = 10e3
"""Assumed: the DAC's steps are smoothed by two poles here."""
DAC_SHORTFALL = 1.1
"""Intan's software multiplies every impedance by this, so the test current is taken to be less."""
CAPACITORS_F = {0b00: 0.1e-12, 0b01: 1e-12, 0b11: 10e-12}
"""By bits 4:3 of register 2."""

MEANINGS: dict[int, tuple[dict[int, float], float]] = {
    Register.UPPER_RH1: ({rh1: hz for hz, (rh1, _) in chip.UPPER_HZ.items()}, 7500),
    Register.LOWER_A: ({word: hz for hz, word in chip.LOWER_HZ.items()}, 1),
    Register.LOWER_B: ({word: hz for hz, word in chip.LOWER_HZ.items()}, 1),
    Register.STEP: ({size: na * 1e-9 for na, (size, _) in chip.STEPS_NA.items()}, 1e-6),
    Register.RECOVERY_LIMIT: ({word: na * 1e-9 for na, word in chip.RECOVERY_NA.items()}, 1e-8),
}
"""In hertz or amperes: each known word of a register, and what any other counts as."""

Registers = Mapping[int, int]
_RANGES = {"positive_source": (0, 2), "negative_source": (0, 2), "supply_v": (3.3, 10)}


@dataclass(frozen=True)
class Electrode:
    """A resistor and a capacitor in series, and the sources that drive them.

    >>> round(abs(Electrode().impedance(1000)))
    33365
    """

    resistance_ohm: float = 10e3
    """Infinite for an open input."""
    capacitance_nf: float = 5
    """Infinite for a plain resistor."""
    leak_ohm: float = 1e9
    """Across the capacitor."""
    positive_source: float = 1
    """The share of its current that the source still gives. Supplies of ±9 V wear this one out."""
    negative_source: float = 1
    supply_v: float = SUPPLY_V

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            least, most = _RANGES.get(name, (1e-9, math.inf))
            if not least <= value <= most:
                cure = f"{least:g} to {most:g}" if name in _RANGES else "more than 0"
                raise SettingError(f"an electrode's {name} cannot be {value:g}; give {cure}")

    @classmethod
    def of(cls, ohms: float, degrees: float = -70, hz: float = 1000) -> "Electrode":
        """With this impedance, and no leak."""
        angle = math.radians(degrees)
        reactance = -ohms * math.sin(angle)
        nanofarads = 1e9 / (math.tau * hz * reactance) if reactance else math.inf
        return cls(ohms * math.cos(angle), nanofarads, math.inf)

    def impedance(self, hz: float) -> complex:
        if math.isinf(self.capacitance_nf):
            return complex(self.resistance_ohm)
        siemens = complex(1 / self.leak_ohm, math.tau * hz * self.capacitance_nf * 1e-9)
        return self.resistance_ohm + 1 / siemens


OPEN = Electrode(math.inf)
"""Nothing is attached."""


class FrontEnd:
    """One chip's. Every method takes the registers that are in force."""

    def __init__(self, electrodes: Sequence[Electrode], rate_hz: float) -> None:
        self._dt = 1 / (chip.SLOTS * rate_hz)
        self._channels = [_Channel(each, self._dt) for each in electrodes]
        self._dac_v = [0.0, 0.0]
        self.limited = 0
        """The mask of the stimulators that ran out of voltage in the latest step."""

    def advance(self, registers: Registers) -> None:
        """Let one word's time pass."""
        tested, coupling_f, test_a = self._test_current(registers)
        self.limited = 0
        for index, channel in enumerate(self._channels):
            stimulus_a = _stimulus(registers, index, channel.electrode)
            switched = _bit(registers, Register.RECOVERY_SWITCH, index)
            recovering = _bit(registers, Register.RECOVERY, index)
            channel.driven |= bool(stimulus_a or switched or recovering or index == tested)
            if not channel.driven:
                continue
            # By the step's end the electrode will be at volts + ohms × any further current.
            volts, ohms = channel.thevenin(coupling_f if index == tested else 0)
            volts += ohms * (stimulus_a + (test_a if index == tested else 0))
            if recovering:
                volts += ohms * _recovery(registers, volts, ohms)
            if switched:
                volts *= SWITCH_OHM / (SWITCH_OHM + ohms)
            if stimulus_a and abs(volts) > channel.electrode.supply_v:
                self.limited |= 1 << index
            first = _bit(registers, Register.LOWER_CHOICE, index)
            channel.step(
                _within(volts, channel.electrode.supply_v),
                lower_hz=_meaning(registers, Register.LOWER_A if first else Register.LOWER_B),
                upper_hz=_meaning(registers, Register.UPPER_RH1),
                clamped=_bit(registers, Register.SETTLE, index),
            )

    def ac(self, index: int, recorded: int, registers: Registers, *, reset: bool = False) -> int:
        """Convert a channel whose tissue gives the signed code `recorded`. `reset` is the H flag.

        A recording has been through filters already, so only what is added to it is filtered.
        """
        channel = self._channels[index]
        if _bit(registers, Register.SETTLE, index) or not _bit(registers, Register.AC_POWER, index):
            recorded, added = 0, 0.0
        else:
            added = _code(recorded + channel.output_v / AC_STEP_V) - recorded
        if registers[Register.FORMAT] & 0x10:
            if reset:
                channel.offset, recorded = added, 0
            added -= channel.offset
            channel.offset += added / 2 ** (registers[Register.FORMAT] & 0xF)
        return round(_code(recorded + added))

    def dc(self, index: int) -> int:
        """The DC amplifier's code."""
        supply_v = self._channels[index].electrode.supply_v
        volts = min(max(self.volts(index), DC_FLOOR_V - supply_v), supply_v - DC_CEILING_V)
        return round(DC_ZERO + volts / DC_STEP_V)

    def volts(self, index: int) -> float:
        return self._channels[index].volts

    def _test_current(self, registers: Registers) -> tuple[int | None, float, float]:
        """The channel that the DAC is coupled to, the capacitor, and the current into a short."""
        control, code = registers[Register.IMPEDANCE], registers[Register.IMPEDANCE_DAC] & 0xFF
        wanted = (code - 128) * DAC_STEP_V if control & 0x40 else 0
        share = 1 - math.exp(-math.tau * DAC_POLE_HZ * self._dt)
        self._dac_v[0] += share * (wanted - self._dac_v[0])
        rise = share * (self._dac_v[0] - self._dac_v[1])
        self._dac_v[1] += rise
        farads = CAPACITORS_F.get(control >> 3 & 3, 0) / DAC_SHORTFALL
        return (control >> 8 & 0x3F if control & 1 else None), farads, farads * rise / self._dt


class _Channel:
    """An electrode by the backward Euler method, which keeps its charge, and its amplifier."""

    def __init__(self, electrode: Electrode, dt: float) -> None:
        self.electrode, self._dt, self.driven = electrode, dt, False
        farads = electrode.capacitance_nf * 1e-9
        self._kept = 1 / (1 + dt / (farads * electrode.leak_ohm))
        self._capacitor_ohm = self._kept * dt / farads
        self._siemens = 1 / (electrode.resistance_ohm + self._capacitor_ohm)
        self.volts = self._capacitor_v = 0.0
        self._passed_v = self._smoothed_v = self._slope_v = self.output_v = 0.0
        self.offset = 0.0
        """The DSP filter's, in codes."""

    def thevenin(self, coupling_f: float) -> tuple[float, float]:
        stray = (INPUT_F + coupling_f) / self._dt
        ohms = 1 / (stray + self._siemens)
        return ohms * (stray * self.volts + self._siemens * self._kept * self._capacitor_v), ohms

    def step(self, volts: float, *, lower_hz: float, upper_hz: float, clamped: int) -> None:
        self._capacitor_v *= self._kept
        self._capacitor_v += self._capacitor_ohm * self._siemens * (volts - self._capacitor_v)
        passed = (self._passed_v + volts - self.volts) * math.exp(-math.tau * lower_hz * self._dt)
        self._passed_v, self.volts = 0 if clamped else _within(passed, OVERLOAD_V), volts
        # Third-order Butterworth: 1 / (s + 1), then 1 / (s² + s + 1).
        pace = math.tau * upper_hz * self._dt
        self.output_v += pace * self._slope_v
        self._slope_v += pace * (self._smoothed_v - self.output_v - self._slope_v)
        self._smoothed_v += pace * (self._passed_v - self._smoothed_v)


def _stimulus(registers: Registers, index: int, electrode: Electrode) -> float:
    if not _bit(registers, Register.STIM_ON, index):
        return 0
    if any(registers[register] != key for register, key in chip.ENABLED.items()):
        return 0
    positive = _bit(registers, Register.POLARITY, index)
    first = Register.POSITIVE if positive else Register.NEGATIVE
    trim, steps = divmod(registers[first + index], 256)
    health = electrode.positive_source if positive else -electrode.negative_source
    trimmed = 1 + TRIM_STEP * (trim - chip.NO_TRIM)
    return health * trimmed * steps * _meaning(registers, Register.STEP)


def _recovery(registers: Registers, volts: float, ohms: float) -> float:
    """The current-limited driver's current, which is a resistor's near its target."""
    target_v = ((registers[Register.RECOVERY_TARGET] & 0xFF) - 128) * RECOVERY_STEP_V
    limit_a = _meaning(registers, Register.RECOVERY_LIMIT)
    return _within((target_v - volts) / (ohms + RECOVERY_KNEE_V / limit_a), limit_a)


def _meaning(registers: Registers, register: int) -> float:
    known, otherwise = MEANINGS[register]
    return known.get(registers[register], otherwise)


def _bit(registers: Registers, register: int, index: int) -> int:
    return registers[register] >> index & 1


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


def _code(value: float) -> float:
    return min(max(value, -chip.ZERO_CODE), chip.ZERO_CODE - 1)
