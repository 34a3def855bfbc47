"""A detector's settings in the user's terms, and the file that holds them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sneo.formats.learnt import Learning, loading
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS, Detector
from sneo_models.settings import Polarity, Scale, SettingError, Write

if TYPE_CHECKING:
    from sneo.formats.settings_file import SettingsFile

POLARITIES = tuple(polarity.name.lower() for polarity in Polarity)

Value = float | Sequence[float]
"""One number for every channel, or one for each channel that is analysed, in order."""


@dataclass(frozen=True)
class ChannelSettings:
    """How one channel differs from the rest."""

    values: Mapping[str, float] = field(default_factory=dict)
    muted: bool = False
    name: str | None = None
    """What the channel was called when these were chosen. See `Settings.by_name`."""
    learnt: Learning | None = field(default=None, kw_only=True)
    """Its taps and templates, for a detector that learns."""


@dataclass(frozen=True)
class Settings:
    """Which detector runs, and how. Whatever is left out has the detector's default."""

    detector: str = DEFAULT_DETECTOR
    polarity: str | None = None
    values: Mapping[str, Value] = field(default_factory=dict)
    """By the setting's name: `multiplier`, `blind_ms` and so on."""
    channels: Mapping[int, ChannelSettings] = field(default_factory=dict)
    """By position in the source's stream, from 0."""
    summary: Mapping[str, Any] | None = field(default=None, compare=False, repr=False, kw_only=True)
    """The one that these were loaded from, which also says how its recording was read."""
    by_name: bool = field(default=False, kw_only=True)
    """Whether a channel's settings follow its name, wherever that is, as in a file of version 2.
    Otherwise they stay at their position, and another name there gets a warning."""

    def __post_init__(self) -> None:
        if not isinstance(self.detector, str) or self.detector not in DETECTORS:
            raise SettingError(f"no detector {self.detector!r}; use {', '.join(DETECTORS)}")
        if self.polarity not in (None, *POLARITIES):
            raise SettingError(f"no polarity {self.polarity!r}; use {', '.join(POLARITIES)}")
        for name, value in self.values.items():
            self.row.check(name, value)
        for channel, own in self.channels.items():
            if isinstance(channel, bool) or not isinstance(channel, Integral) or channel < 0:
                raise SettingError(f"channel {channel!r} is not a position; count from 0")
            for name, value in own.values.items():
                self.row.check(name, [value])
            if own.learnt and not self.row.learner:
                raise SettingError(f'the {self.detector} detector does not learn; remove "learnt"')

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
        every = {**self.values, **given}
        return replace(self, polarity=polarity or self.polarity, values=every, channels=channels)

    def forgotten(self) -> "Settings":
        """A copy with nothing learnt."""
        learnt = {c: replace(own, learnt=None) for c, own in self.channels.items() if own.learnt}
        return replace(self, channels={**self.channels, **learnt}) if learnt else self

    def taught(self, learnt: Mapping[int, Learning]) -> "Settings":
        """A copy in which these channels have learnt this."""
        own = {
            c: replace(self.channels.get(c, ChannelSettings()), learnt=each)
            for c, each in learnt.items()
        }
        return replace(self, channels={**self.channels, **own})

    def learnt(self, channels: Sequence[int]) -> dict[int, Learning]:
        """By place among these channels. Those that have learnt nothing are left out."""
        listed = enumerate(map(self.channels.get, channels))
        return {at: own.learnt for at, own in listed if own and own.learnt}

    def check_learnt(
        self, rate_hz: float, channels: Sequence[int], uv_per_code: Sequence[float]
    ) -> None:
        for at, learnt in self.learnt(channels).items():
            try:
                learnt.check_suits(rate_hz, uv_per_code[at], self.polarity)
            except SettingError as error:
                name = self.channels[channels[at]].name or channels[at]
                raise SettingError(f"channel {name}: {error}") from None

    def named(self, channels: Sequence[int], names: Sequence[str]) -> "Settings":
        """A copy that follows the electrodes, given the names of these channels."""
        known = dict(zip(channels, names, strict=True))
        own = {c: replace(own, name=known.get(c, own.name)) for c, own in self.channels.items()}
        return replace(self, channels=own, by_name=True)

    def matched(self, names: Sequence[str]) -> "Settings":
        """A copy for a stream with these names, each electrode's settings at its position there.

        An electrode that is not there is refused, unless the stream is only a part of those listed.
        """
        if not self.by_name:
            return self
        from sneo.formats.electrodes import find

        listed, present = {own.name for own in self.channels.values()}, set(names)
        is_part = present <= listed
        moved: dict[int, ChannelSettings] = {}
        for position, own in self.channels.items():
            if own.name is not None and own.name not in names[position : position + 1]:
                if is_part and own.name not in present:
                    continue
                try:
                    position = find(own.name, names)
                except SettingError as error:
                    raise SettingError(
                        f"the settings are for other electrodes: {error}, or tune on these"
                    ) from None
            if position in moved:
                raise SettingError(f"the settings list {names[position]!r} twice; keep one")
            moved[position] = own
        return replace(self, channels=moved)

    def resolved(self, channels: Sequence[int]) -> "Settings":
        """For these channels alone, with every default written out and every list spread.

        A detector that learns has no default polarity, since it finds each channel's.
        """
        own = {c: self.channels[c] for c in channels if c in self.channels}
        shared = {}
        for setting in self.row.settings:
            value = self.values.get(setting.name, setting.default)
            if not isinstance(value, Sequence):
                shared[setting.name] = float(value)
                continue
            shared[setting.name] = setting.default
            for channel, each in zip(
                channels, setting.per_channel(value, len(channels)), strict=True
            ):
                before = own.get(channel, ChannelSettings())
                own[channel] = replace(before, values={setting.name: each, **before.values})
        polarity = self.polarity or (None if self.row.learner else self.row.polarity.name.lower())
        return Settings(self.detector, polarity, shared, own, by_name=self.by_name)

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
        polarity = Polarity[full.polarity.upper()] if full.polarity else self.row.polarity
        for own in full.channels.values():
            self.row.check_sign(own.values.get(self.row.level.name, 0), polarity)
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
                shared = setting.writes(full.values[setting.name], scales[0])[0].data
                for i, (channel, scale) in enumerate(zip(channels, scales, strict=True)):
                    if (word := setting.word(full.value(setting.name, channel), scale)) != shared:
                        writes.append(Write(setting.table + i, word))
        self.check_learnt(rate_hz, channels, steps)
        for i, learnt in self.learnt(channels).items():
            writes += loading(i, learnt)
        return writes

    def to_json(self) -> dict[str, Any]:
        if any(isinstance(value, Sequence) for value in self.values.values()):
            raise SettingError("a list does not say which channels it is for; use `channels`")
        channels = [
            {"channel": int(c), "name": own.name, "muted": bool(own.muted), **_floats(own.values)}
            for c, own in sorted(self.channels.items())
        ]
        learnt = self.learnt(sorted(self.channels))
        stored = _file().written(
            version=2 if (self.by_name and channels) or learnt else 1,
            detector=self.detector,
            polarity=self.polarity,
            values=_floats(self.values),
            channels=channels,
        )
        for at, each in learnt.items():
            stored["channels"][at]["learnt"] = each.stored
        return stored

    @classmethod
    def from_json(cls, stored: Any) -> "Settings":
        from sneo.formats import summary

        file = _file().within(stored)
        channels = {
            own.channel: ChannelSettings(
                own.model_extra or {}, own.muted, own.name, learnt=own.learning()
            )
            for own in file.channels
        }
        run = stored if summary.is_one(stored) else None
        return cls(
            file.detector,
            file.polarity,
            file.values,
            channels,
            summary=run,
            by_name=file.version > 1,
        )

    def save(self, path: str | os.PathLike[str], *, protect: Sequence[Path] = ()) -> None:
        """Write the file whole or not at all, and never over one of `protect`."""
        _file().save(Path(path), self.to_json(), protect)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Settings":
        """Read a settings file, or the settings of an earlier run from its JSON summary."""
        return _file().read(path, cls.from_json)


def _file() -> "type[SettingsFile]":
    """pydantic is imported only when it is needed, so that `sneo --help` stays quick."""
    from sneo.formats.settings_file import SettingsFile

    return SettingsFile


def _floats(values: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}
