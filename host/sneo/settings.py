"""A detector's settings in the user's terms, and the file that holds them."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS, Detector
from sneo_models.settings import Polarity, Scale, Setting, SettingError, Write

FORMAT = "sneo-settings"
VERSION = 1
POLARITIES = tuple(polarity.name.lower() for polarity in Polarity)

Value = float | Sequence[float]
"""One number for every channel, or one for each channel that is analysed, in order."""


@dataclass(frozen=True)
class ChannelSettings:
    """How one channel differs from the rest."""

    values: Mapping[str, float] = field(default_factory=dict)
    muted: bool = False
    name: str | None = None
    """What the channel was called when these were chosen. Another name gets a warning."""


@dataclass(frozen=True)
class Settings:
    """Which detector runs, and how. Whatever is left out has the detector's default."""

    detector: str = DEFAULT_DETECTOR
    polarity: str | None = None
    values: Mapping[str, Value] = field(default_factory=dict)
    """By the setting's name: `multiplier`, `blind_ms` and so on."""
    channels: Mapping[int, ChannelSettings] = field(default_factory=dict)
    """By position in the source's stream, from 0."""

    def __post_init__(self) -> None:
        if not isinstance(self.detector, str) or self.detector not in DETECTORS:
            raise SettingError(f"no detector {self.detector!r}; use {', '.join(DETECTORS)}")
        if self.polarity not in (None, *POLARITIES):
            raise SettingError(f"no polarity {self.polarity!r}; use {', '.join(POLARITIES)}")
        for name, value in self.values.items():
            self._check(name, value)
        for channel, own in self.channels.items():
            if isinstance(channel, bool) or not isinstance(channel, Integral) or channel < 0:
                raise SettingError(f"channel {channel!r} is not a position; count from 0")
            for name, value in own.values.items():
                self._check(name, [value])

    def _check(self, name: str, value: Any) -> None:
        setting = next((each for each in self.row.settings if each.name == name), None)
        if setting is None:
            flags = ", ".join(each.flag for each in self.row.settings)
            stray = "--" + name.replace("_", "-")
            raise SettingError(f"the {self.detector} detector has no {stray}; it takes {flags}")
        several = isinstance(value, list | tuple)
        if several and setting.table is None:
            raise SettingError(f"{setting.flag} is the same for every channel; give one value")
        for each in value if several else [value]:
            if isinstance(each, bool) or not isinstance(each, Real):
                raise SettingError(f"{setting.flag} is {each!r}; give a number")

    @property
    def row(self) -> Detector:
        return DETECTORS[self.detector]

    def override(
        self,
        detector: str | None = None,
        polarity: str | None = None,
        values: Mapping[str, Value] | None = None,
    ) -> "Settings":
        """A copy in which each of `values` replaces the channels' own values of it too."""
        if detector not in (None, self.detector):
            raise SettingError(
                f"the settings are for the {self.detector} detector, not {detector}; "
                "leave out --detector or --settings"
            )
        given = values or {}
        channels = {
            channel: replace(own, values={k: v for k, v in own.values.items() if k not in given})
            for channel, own in self.channels.items()
        }
        return Settings(
            self.detector, polarity or self.polarity, {**self.values, **given}, channels
        )

    def resolved(self, channels: Sequence[int]) -> "Settings":
        """For these channels alone, with every default written out and every list spread."""
        own = {c: self.channels[c] for c in channels if c in self.channels}
        shared = {}
        for setting in self.row.settings:
            value = self.values.get(setting.name, setting.default)
            if not isinstance(value, Sequence):
                shared[setting.name] = float(value)
                continue
            if len(value) != len(channels):
                raise SettingError(
                    f"{setting.flag} has {len(value)} values for {len(channels)} channels; "
                    "give one value, or one a channel"
                )
            shared[setting.name] = setting.default
            for channel, each in zip(channels, value, strict=True):
                before = own.get(channel, ChannelSettings())
                own[channel] = replace(before, values={setting.name: each, **before.values})
        return Settings(self.detector, self.polarity or self.row.polarity.name.lower(), shared, own)

    def value(self, name: str, channel: int) -> float:
        """What one channel uses. For `resolved` settings."""
        value = self.channels.get(channel, ChannelSettings()).values.get(name, self.values[name])
        assert not isinstance(value, Sequence)
        return float(value)

    def writes(
        self, rate_hz: float, channels: Sequence[int], uv_per_code: Sequence[float] | None = None
    ) -> list[Write]:
        """The bus writes, from reset, for a detector whose channel i carries `channels[i]`."""
        full = self.resolved(channels)
        steps = [Scale().uv_per_code] * len(channels) if uv_per_code is None else uv_per_code
        scales = [Scale(rate_hz, float(step), len(channels)) for step in steps]
        polarity = Polarity[str(full.polarity).upper()]
        for channel in channels:
            self.row.check_sign(full.value(self.row.level.name, channel), polarity)
        writes = self.row.writes(
            scales[0],
            full.values,
            polarity=polarity,
            muted=[
                i for i, c in enumerate(channels) if c in full.channels and full.channels[c].muted
            ],
        )
        for setting in self.row.settings:
            if setting.table is not None:
                shared = _word(setting, full.values[setting.name], scales[0])
                for i, (channel, scale) in enumerate(zip(channels, scales, strict=True)):
                    if (word := _word(setting, full.value(setting.name, channel), scale)) != shared:
                        writes.append(Write(setting.table + i, word))
        return writes

    def to_json(self) -> dict[str, Any]:
        if any(isinstance(value, Sequence) for value in self.values.values()):
            raise SettingError("a list does not say which channels it is for; use `channels`")
        return {
            "format": FORMAT,
            "version": VERSION,
            "detector": self.detector,
            "polarity": self.polarity,
            "values": _floats(self.values),
            "channels": [
                {
                    "channel": int(c),
                    "name": own.name,
                    "muted": bool(own.muted),
                    **_floats(own.values),
                }
                for c, own in sorted(self.channels.items())
            ],
        }

    @classmethod
    def from_json(cls, stored: Any) -> "Settings":
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise SettingError("not a settings file; `sneo tune` writes one")
        if stored.get("version") != VERSION:
            raise SettingError(
                f"format version {stored.get('version')!r}, and this sneo reads {VERSION}; "
                "correct it, or upgrade sneo"
            )
        known = ("format", "version", "detector", "polarity", "values", "channels")
        if strays := set(stored) - set(known):
            raise SettingError(f"unknown key {min(strays)!r}; use {', '.join(known)}")
        values, listed = stored.get("values", {}), stored.get("channels", [])
        if not isinstance(values, dict) or not isinstance(listed, list):
            raise SettingError('"values" must be an object, and "channels" a list')
        channels: dict[int, ChannelSettings] = {}
        for entry in listed:
            if not isinstance(entry, dict) or not isinstance(entry.get("channel"), int):
                raise SettingError('each of "channels" needs a "channel": its position, from 0')
            own = dict(entry)
            channel, muted, name = (
                own.pop("channel"),
                own.pop("muted", False),
                own.pop("name", None),
            )
            if channel in channels:
                raise SettingError(f"channel {channel} is listed twice; keep one")
            if not isinstance(muted, bool) or not isinstance(name, str | None):
                raise SettingError(f'channel {channel}: "muted" is true or false, and "name" text')
            channels[channel] = ChannelSettings(own, muted, name)
        # No default: a file must mean the same after the default detector has changed.
        return cls(stored.get("detector", ""), stored.get("polarity"), values, channels)

    def save(self, path: str | os.PathLike[str], *, protect: Sequence[Path] = ()) -> None:
        """Write the file whole or not at all, and never over one of `protect`."""
        from sneo.formats.staging import Staging

        with Staging(protect) as staging:
            staging.stage(Path(path)).write_text(json.dumps(self.to_json(), indent=2) + "\n")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Settings":
        """Read a settings file, or the settings of an earlier run from its JSON summary."""
        try:
            stored = json.loads(Path(path).read_bytes(), object_pairs_hook=without_repeats)
            if isinstance(stored, dict) and "settings" in stored:
                stored = stored["settings"]
            return cls.from_json(stored)
        except SettingError as error:
            raise SettingError(f"{path}: {error}") from None
        except OSError as error:
            raise SettingError(f"{path}: {error.strerror}; name a settings file") from None
        except (ValueError, RecursionError) as error:
            raise SettingError(f"{path} is not JSON ({error}); `sneo tune` writes one") from None


def _word(setting: Setting, value: Value, scale: Scale) -> int:
    return setting.writes(value, scale)[0].data


def _floats(values: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An `object_pairs_hook`. JSON alone would silently keep the last of a repeated key."""
    keys = [key for key, _ in pairs]
    if repeated := [key for key in keys if keys.count(key) > 1]:
        raise SettingError(f"{repeated[0]!r} is given twice; keep one")
    return dict(pairs)
