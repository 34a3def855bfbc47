"""The settings bus that every detector has, and users' values as writes to it.

An address is 4 bits of table and 12 of index. Table 0 holds single registers; the others hold one
entry per channel. A write applies from the next frame.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from numbers import Real
from typing import NamedTuple, cast

RATES_HZ = (20_000, 25_000, 30_000)
TABLE_SIZE = 1 << 12
WORD_MAX = 0xFFFF

RATE_KHZ = 0x0000
POLARITY = 0x0001
BLANKING_FRAMES = 0x0002
MUTE = 0x1000

DEFAULT_RATE_HZ = 25_000
DEFAULT_BLANKING_MS = 10.0


class SettingError(ValueError):
    """A value that the hardware cannot take. The message is one line: the cause and the cure."""


class Write(NamedTuple):
    address: int
    data: int


class Polarity(IntEnum):
    NEGATIVE = 1
    POSITIVE = 2
    BOTH = 3


class Scale(NamedTuple):
    """What turns seconds and microvolts into frames and codes."""

    rate_hz: float = DEFAULT_RATE_HZ
    uv_per_code: float = 0.195
    channels: int = 32


@dataclass(frozen=True)
class Setting:
    """One number that a user sets, and the register that it goes to.

    With a `table`, each channel may have a value of its own; an entry of 0 follows the register.
    """

    name: str
    help: str
    default: float
    address: int
    encode: Callable[[float, Scale], int]
    table: int | None = None

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    def check(self, value: object) -> None:
        """Refuses anything but a number or, with a `table`, a list of numbers."""
        if isinstance(value, list | tuple) and self.table is None:
            raise SettingError(f"{self.flag} is the same for every channel; give one value")
        for each in value if isinstance(value, list | tuple) else [value]:
            if isinstance(each, bool) or not isinstance(each, Real):
                raise SettingError(f"{self.flag} is {each!r}; give a number")
            if 1e15 < abs(cast(float, each)) < math.inf:  # no arithmetic on it is safe
                raise SettingError(f"{self.flag} is out of range; give a far smaller number")

    def per_channel(self, values: Sequence[float], channels: int) -> Sequence[float]:
        if len(values) != channels:
            raise SettingError(
                f"{self.flag} has {len(values)} values for {channels} channels; "
                "give one value, or one per channel"
            )
        return values

    def writes(self, value: float | Sequence[float], scale: Scale) -> list[Write]:
        if not isinstance(value, Sequence):
            return [Write(self.address, self.word(value, scale))]
        assert self.table is not None
        values = enumerate(self.per_channel(value, scale.channels))
        return [Write(self.table + channel, self.word(each, scale)) for channel, each in values]

    def word(self, value: float, scale: Scale) -> int:
        try:
            if not math.isfinite(value):
                raise SettingError("give a finite number")
            return self.encode(value, scale)
        except SettingError as error:
            raise SettingError(f"{self.flag} {value:g} is out of range; {error}") from None


def check_rate(rate_hz: float) -> None:
    if rate_hz not in RATES_HZ:
        rates = ", ".join(map(str, RATES_HZ))
        raise SettingError(f"the board cannot run at {rate_hz:g} Hz; use one of {rates}")


def half_steps(multiplier: float, _: Scale) -> int:
    """A multiplier as the 8-bit count of halves that the hardware holds."""
    halves = 2 * multiplier
    if halves != round(halves) or not 1 <= halves <= 255:
        raise SettingError("give 0.5 to 127.5, in steps of 0.5")
    return round(halves)


def frames(milliseconds: float, scale: Scale) -> int:
    """A duration as the nearest number of frames."""
    count = round(milliseconds * scale.rate_hz / 1000)
    if milliseconds < 0 or count > WORD_MAX:
        raise SettingError(f"give 0 to {math.floor(WORD_MAX * 1000 / scale.rate_hz)} ms")
    return count


BLANKING = Setting(
    "blind_ms", "time muted after a stimulus", DEFAULT_BLANKING_MS, BLANKING_FRAMES, frames
)
