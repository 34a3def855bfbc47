"""What has been learnt of one electrode, as a settings file holds it. Imports no pydantic."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from sneo_models.detect.learnt import CHANNEL_ADDRESS, WORD_ADDRESS, Channel, Unit
from sneo_models.settings import Polarity, SettingError, Write, check_rate

_SAME_STEP = 0.01


@dataclass(frozen=True)
class Learning:
    """Taps and templates are in frames and codes, so they hold for one rate and one step."""

    rate_hz: int
    frames: int
    """In the stretch that it was learnt from."""
    uv_per_code: float
    channel: Channel

    @property
    def polarity(self) -> str:
        return Polarity(self.channel.polarity).name.lower()

    @property
    def seconds(self) -> float:
        return self.frames / self.rate_hz

    def check_suits(self, rate_hz: float, uv_per_code: float, polarity: str | None) -> None:
        if rate_hz != self.rate_hz:
            raise SettingError(
                f"its taps were learnt at {self.rate_hz:g} Hz, not at {rate_hz:g} Hz; "
                "learn them again at this rate"
            )
        if not math.isclose(uv_per_code, self.uv_per_code, rel_tol=_SAME_STEP):
            raise SettingError(
                f"its templates were learnt at {self.uv_per_code:.4g} µV per code, not at "
                f"{uv_per_code:.4g}; check --gain, or learn them again on this signal"
            )
        if polarity not in (None, self.polarity):
            raise SettingError(
                f"its taps were learnt for {self.polarity} spikes, not for {polarity}; "
                "leave the polarity as it was, or learn them again with this one"
            )

    @cached_property
    def stored(self) -> dict[str, Any]:
        """As JSON. Do not change it."""
        channel = self.channel
        units = [
            vars(unit) | {"centre": list(unit.centre), "waveform": list(unit.waveform)}
            for unit in channel.units
        ]
        return {
            **{name: getattr(self, name) for name in ("rate_hz", "frames", "uv_per_code")},
            **vars(channel),
            "polarity": self.polarity,
            "taps": list(channel.taps),
            "features": list(map(list, channel.features)),
            "units": units,
        }

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        """Its shape has been checked. This checks what the hardware can hold."""
        own = _frozen(stored)
        signal = [own.pop(name) for name in ("rate_hz", "frames", "uv_per_code")]
        own["polarity"] = Polarity[own["polarity"].upper()]
        own["units"] = tuple(Unit(**unit) for unit in own["units"])
        check_rate(signal[0])
        (channel := Channel(**own)).check()
        if not any(channel.taps):
            raise SettingError("its taps are all 0, so it would detect nothing")
        return cls(signal[0], signal[1], signal[2], channel)


def loading(index: int, learning: Learning | None) -> list[Write]:
    """The writes that load one of a detector's channels. None gives it the generic spike."""
    words = learning.channel.words() if learning else []
    return [Write(CHANNEL_ADDRESS, index), *(Write(WORD_ADDRESS, word) for word in words)]


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(each) for key, each in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
