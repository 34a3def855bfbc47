"""The settings file. This is its shape; which values a detector takes is the detector's to say."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field

from sneo.formats.json_file import Document, Number, Object, Whole
from sneo.formats.learnt import Learning
from sneo_data.stream import MAX_CHANNELS
from sneo_models.settings import SettingError

_Positive = Annotated[Number, Field(gt=0)]


class _Unit(Object):
    centre: list[Whole]
    radius: Whole
    waveform: list[Whole]
    spikes: Whole
    size: Number
    spread: Number


class _Learnt(Object):
    rate_hz: Whole
    frames: Annotated[Whole, Field(gt=0)]
    uv_per_code: _Positive
    polarity: Literal["negative", "positive", "both"]
    taps: list[Whole]
    trim: Whole
    features: list[list[Whole]]
    units: list[_Unit]
    spikes: Whole
    noise: Number


class Channel(Object):
    """Any further key is a setting of this channel's own."""

    model_config = ConfigDict(extra="allow")

    channel: int
    name: str | None = None
    muted: bool = False
    learnt: _Learnt | None = Field(default=None, exclude=True)

    def learning(self) -> Learning | None:
        try:
            return Learning.from_stored(self.learnt.model_dump()) if self.learnt else None
        except SettingError as error:
            raise SettingError(
                f"what channel {self.channel} has learnt is damaged ({error}); learn it again"
            ) from None


class SettingsFile(Document):
    FORMAT, WHAT, WRITER = "sneo-settings", "settings file", "`sneo tune`"
    VERSIONS = (1, 2)
    """Version 1 finds a channel by its position, and version 2 by its name, if it has one."""

    detector: str  # no default: a file must mean the same after the default detector has changed
    polarity: str | None = None
    values: dict[str, Any] = Field(default_factory=dict)
    channels: list[Channel] = Field(default_factory=list, max_length=MAX_CHANNELS)

    @classmethod
    def within(cls, stored: Any) -> Self:
        """From a settings file, or from the summary of an earlier run."""
        found = cls.check(stored.get("settings", stored) if isinstance(stored, dict) else stored)
        listed = set()
        for entry in found.channels:
            if entry.channel in listed:
                raise SettingError(f"channel {entry.channel} is listed twice; keep one")
            if entry.learnt and found.version == 1:
                raise SettingError('version 1 has no "learnt"; give "version": 2')
            listed.add(entry.channel)
        return found

    @classmethod
    def written(cls, **content: Any) -> dict[str, Any]:
        return cls.check({"format": cls.FORMAT, **content}).model_dump()

    @classmethod
    def may_replace(cls, path: Path) -> bool:
        """Whether an existing file is empty, or holds earlier settings."""
        with path.open("rb") as file:
            text = file.read(1 << 24)
        try:
            return not text or cls.is_one(json.loads(text))
        except ValueError:
            return False
