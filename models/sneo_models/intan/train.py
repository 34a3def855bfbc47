"""The reference for a pulse train: what it does in each frame, and whether the limits allow it."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from sneo_models.intan.bus import Address, Mode, Refusal
from sneo_models.settings import Write

OCTET_MAX = 255
"""Of the amplitude in steps, and of the width, gap, settle and recovery in frames."""
MAX_CHANNELS = 128


class Limits(NamedTuple):
    """A build's parameters. They are engineering limits: no judgement of what tissue can take."""

    current_ua: int = 200
    charge_nc: int = 40
    rate_hz: int = 500


class Frame(NamedTuple):
    """What a stimulus does while one frame is sampled."""

    current: int = 0
    """In steps; cathodic is negative."""
    settle: bool = False
    recovery: bool = False
    blanked: bool = False
    """The flag that opens the detector's blanking window."""


@dataclass(frozen=True)
class Train:
    """A program as the hardware holds it: current in steps, times in frames."""

    channel: int
    amplitude: int
    width: int
    gap: int = 0
    count: int = 1
    period: int = 0
    settle: int = 0
    recovery: int = 0
    mode: Mode = Mode(0)  # noqa: RUF009 (a flag is immutable)

    def writes(self) -> list[Write]:
        return [
            *(Write(a, int(getattr(self, a.name.lower()))) for a in _FIELDS),
            Write(Address.APPLY, 1),
        ]

    def pulse(self) -> list[Frame]:
        """One pulse, from its first current to the idle frame that must follow it."""
        real = not self.mode & Mode.SHAM
        first = real * (self.amplitude if self.mode & Mode.ANODIC_FIRST else -self.amplitude)
        currents = [first] * self.width + [0] * self.gap + [-first] * self.width
        tail = range(max(self.settle, self.recovery))
        return [
            *(Frame(current, self.settle > 0, blanked=True) for current in currents),
            *(Frame(0, t < self.settle, real and t < self.recovery, blanked=True) for t in tail),
            Frame(),
        ]

    def current(self) -> list[int]:
        """The whole train's current in steps, one value per frame."""
        pulse = [frame.current for frame in self.pulse()]
        return (pulse + [0] * (self.period - len(pulse))) * (self.count - 1) + pulse

    def refusal(self, rate_hz: int, step_ua: float, limits: Limits | None = None) -> Refusal:
        """Why the hardware will refuse this program; no flag if it will not.

        The hardware also refuses a channel whose chip does not answer. It works out no charge for
        values that do not fit their fields.
        """
        limits = limits or Limits()
        current_ua = Fraction(round(step_ua * 1000) * self.amplitude, 1000)
        charge_nc = current_ua * 1000 * self.width / rate_hz
        times = (self.width, self.gap, self.settle, self.recovery)
        wide_amplitude = self.amplitude > OCTET_MAX
        wide_shape = max(times) > OCTET_MAX or self.mode > sum(Mode)
        faults = {
            Refusal.CHANNEL: self.channel >= MAX_CHANNELS,
            Refusal.CURRENT: wide_amplitude or current_ua > limits.current_ua,
            Refusal.CHARGE: charge_nc > limits.charge_nc and not (wide_amplitude or wide_shape),
            Refusal.RATE: self.count > 1 and self.period * limits.rate_hz < rate_hz,
            Refusal.SHAPE: not (self.width and self.count)
            or wide_shape
            or (self.count > 1 and self.period < len(self.pulse())),
        }
        return Refusal(sum(flag for flag, found in faults.items() if found))


_FIELDS = [address for address in Address if Address.CHANNEL <= address < Address.APPLY]
