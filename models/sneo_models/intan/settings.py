"""Headstage and stimulation settings in a user's units, as writes to rhs_controller.

A current or a phase that the hardware cannot give exactly is refused, never rounded.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from sneo_models.intan import chip
from sneo_models.intan.bus import DELAYS, SEARCH, Address, Mode, Refusal, Trigger
from sneo_models.intan.train import MAX_CHANNELS, OCTET_MAX, Limits, Train
from sneo_models.settings import RATES_HZ, WORD_MAX, SettingError, Write

__all__ = ["Address", "Headstage", "Limits", "Program", "Refusal", "Train", "Trigger"]

PORTS = 4
STEPS_UA = tuple(step / 1000 for step in chip.STEPS_NA)
SETTLE_HZ = (250, 500, 1000)
SettleMethod = Literal["fast", "cutoff"]
RECOMMENDED_SETTLING: dict[str, Any] = {
    "settle_ms": 1,
    "settle_method": "cutoff",
    "dsp_reset": True,
}
"""Fields of a Program: the recovery from the artefact that the chip's datasheet advises."""
_DC_LIMITS_MV = (40, 12_000)
"""Two codes, since the lowest bit is unreliable, up to all that the amplifier spans."""


@dataclass(frozen=True)
class Headstage:
    """What start-up gives every chip."""

    upper_hz: float = 7500
    lower_hz: float = 1
    step_ua: float = 1
    cable_delay: int | Sequence[int | None] | None = None
    """Data clocks, for all ports or for each of the build's in turn. None searches."""
    first_frame: int = 0
    dsp_cutoff: int = 10
    """The chip's offset filter: about the sample rate / (2 pi 2^N). 0 turns it off."""
    recovery_na: float = 10
    settle_hz: float = 1000
    """The lower cutoff of an amplifier while it settles by the "cutoff" method."""
    dc_limit_mv: float = 500
    """The board disarms if the stimulated electrode drifts this far. 0 turns the watch off."""

    def writes(self) -> list[Write]:
        _choose("upper cutoff", self.upper_hz, chip.UPPER_HZ, "Hz")
        _choose("lower cutoff", self.lower_hz, chip.LOWER_HZ, "Hz")
        _choose("current step", self.step_ua, STEPS_UA, "µA")
        _choose("recovery current", self.recovery_na, chip.RECOVERY_NA, "nA")
        _choose("cutoff while settling", self.settle_hz, SETTLE_HZ, "Hz")
        rh1, rh2 = chip.UPPER_HZ[int(self.upper_hz)]
        time_high, time_low = divmod(_whole("first frame", self.first_frame, 0, 2**32 - 1), 1 << 16)
        return [
            Write(Address.UPPER_RH1, rh1),
            Write(Address.UPPER_RH2, rh2),
            Write(Address.LOWER_CUTOFF, chip.LOWER_HZ[self.lower_hz]),
            Write(Address.DSP_CUTOFF, _whole("offset filter", self.dsp_cutoff, 0, 15)),
            Write(Address.STEP, STEPS_UA.index(self.step_ua)),
            Write(Address.RECOVERY_LIMIT, chip.RECOVERY_NA[int(self.recovery_na)]),
            Write(Address.CABLE_DELAY, self._delays()),
            Write(Address.TIME_LOW, time_low),
            Write(Address.TIME_HIGH, time_high),
            Write(Address.DC_LIMIT, self._dc_limit()),
            Write(Address.SETTLE_CUTOFF, chip.LOWER_HZ[self.settle_hz]),
        ]

    def _dc_limit(self) -> int:
        least, most = _DC_LIMITS_MV
        if self.dc_limit_mv != 0 and not least <= self.dc_limit_mv <= most:
            raise SettingError(
                f"the DC limit cannot be {self.dc_limit_mv:g} mV; "
                f"give {least} to {most} mV, or 0 to turn the watch off"
            )
        return int(self.dc_limit_mv / chip.DC_MV_PER_CODE)

    def _delays(self) -> int:
        given = self.cable_delay
        delays = list(given) if isinstance(given, Sequence) else [given] * PORTS
        if len(delays) > PORTS:
            raise SettingError(
                f"{len(delays)} cable delays are too many; give one per port, up to 4"
            )
        delays += [None] * (PORTS - len(delays))
        return sum(
            (SEARCH if delay is None else _whole("cable delay", delay, 0, DELAYS[-1])) << 4 * port
            for port, delay in enumerate(delays)
        )


@dataclass(frozen=True)
class Program:
    """What a trigger delivers. The defaults are the protocol of Tambaro et al. 2021."""

    channel: int
    amplitude_ua: float = 50
    phase_us: float = 200
    gap_us: float = 0
    count: int = 1
    period_ms: float = 10
    """This, settle and recovery go to the nearest frame."""
    settle_ms: float = 0
    recovery_ms: float = 0
    anodic_first: bool = False
    sham: bool = False
    settle_all: bool = False
    """Settle every amplifier, not only the stimulated channel's."""
    settle_method: SettleMethod = "fast"
    """To clamp an amplifier, or to raise its lower cutoff to `Headstage.settle_hz`."""
    dsp_reset: bool = False
    """Hold the chip's offset filter at zero for as long as an amplifier settles."""

    def train(self, rate_hz: int, step_ua: float = 1) -> Train:
        _choose("sample rate", rate_hz, RATES_HZ, "Hz")
        _choose("current step", step_ua, STEPS_UA, "µA")
        if self.settle_method not in get_args(SettleMethod):
            raise SettingError(
                f'the settle method cannot be {self.settle_method!r}; use "cutoff" or "fast"'
            )
        frame_us = 1e6 / rate_hz
        frame_ms = frame_us / 1000
        return Train(
            channel=_whole("stimulation channel", self.channel, 0, MAX_CHANNELS - 1),
            amplitude=_exactly("amplitude", self.amplitude_ua, "µA", step_ua, least=1),
            width=_exactly("phase", self.phase_us, "µs", frame_us, least=1),
            gap=_exactly("gap", self.gap_us, "µs", frame_us, least=0),
            count=_whole("pulse count", self.count, 1, WORD_MAX),
            period=_nearest("period", self.period_ms, frame_ms, WORD_MAX),
            settle=_nearest("settle time", self.settle_ms, frame_ms, OCTET_MAX),
            recovery=_nearest("recovery time", self.recovery_ms, frame_ms, OCTET_MAX),
            mode=Mode(
                Mode.ANODIC_FIRST * bool(self.anodic_first)
                | Mode.SHAM * bool(self.sham)
                | Mode.SETTLE_ALL * bool(self.settle_all)
                | Mode.SETTLE_CUTOFF * (self.settle_method == "cutoff")
                | Mode.DSP_RESET * bool(self.dsp_reset)
            ),
        )


def _choose(name: str, value: float, choices: Iterable[float], unit: str) -> None:
    if value not in choices:
        listed = ", ".join(f"{choice:g}" for choice in choices)
        raise SettingError(f"the {name} cannot be {value:g} {unit}; use one of {listed}")


def _whole(name: str, value: float, least: int, most: int) -> int:
    if not least <= value <= most or value != int(value):
        raise SettingError(f"the {name} cannot be {value}; give a whole number, {least} to {most}")
    return int(value)


def _exactly(name: str, value: float, unit: str, step: float, *, least: int) -> int:
    steps = value / step
    if not least - _SLACK <= steps <= OCTET_MAX + _SLACK:
        span = f"{least * step:.5g} to {OCTET_MAX * step:.5g} {unit}"
        raise SettingError(f"the {name} cannot be {value:g} {unit}; give {span}")
    if abs(steps - round(steps)) > _SLACK:
        near = f"{math.floor(steps) * step:.5g} or {math.ceil(steps) * step:.5g} {unit}"
        raise SettingError(
            f"the {name} of {value:g} {unit} is not a whole number of steps of {step:.5g} {unit}; "
            f"use {near}"
        )
    return round(steps)


def _nearest(name: str, milliseconds: float, frame_ms: float, most: int) -> int:
    """A time that was asked for never rounds to none."""
    if not 0 <= milliseconds / frame_ms < most + 0.5:
        span = f"0 to {most * frame_ms:.5g} ms"
        raise SettingError(f"the {name} cannot be {milliseconds:g} ms; give {span}")
    return max(round(milliseconds / frame_ms), int(milliseconds > 0))


_SLACK = 0.02
"""Of a step, so that 33.3 µs stands for one frame at 30 kHz."""
