"""The JSON file beside every result: what was read, how it was run, and what went amiss."""

import functools
from collections.abc import Iterable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from sneo.formats import json_file
from sneo.formats.json_file import Document, Number, Object, Whole
from sneo_data import CodeStream, InputError
from sneo_data.errors import counted
from sneo_models.settings import SettingError

VERSION = 1
SORTED_VERSION = 2
"""Its events have units. Those of `sneo detect` stay at version 1."""
STRETCH_VERSION = 3
"""Its `segments` are only a part of the source. Its events may have units."""

Summary = dict[str, Any]


class _Part(Object):
    """The keys that sneo reads back. The others are for people."""

    model_config = ConfigDict(extra="allow")


class _File(_Part):
    path: str


class _Source(_Part):
    name: str = ""
    rate_hz: Annotated[Number, Field(gt=0.5)]
    parts: list[Whole] = Field(default_factory=list)
    files: list[_File] = Field(default_factory=list)


class _Segment(Object):
    first: Whole
    n_samples: Whole
    start_s: Number
    part: Whole = 0


class _Channel(_Part):
    channel: Whole
    name: str


class _Stored(Document, _Part):
    FORMAT, VERSIONS = "sneo-events", (VERSION, SORTED_VERSION, STRETCH_VERSION)
    model_config = ConfigDict(extra="allow")

    source: _Source
    segments: Annotated[list[_Segment], Field(min_length=1)]
    channels: list[_Channel]
    n_events: Whole = 0
    warnings: list[str]
    options: dict[str, Any] = Field(default_factory=dict)
    outputs: dict[str, Whole] = Field(default_factory=dict)


def request(
    stream: CodeStream,
    inputs: Iterable[Path],
    settings: dict[str, Any],
    parameters: dict[str, int],
    engine: str,
    checked: bool,
) -> Summary:
    """The part that is known before a run."""
    recording = stream.recording
    whole = sum(each.n_samples for each in recording.segments) == recording.n_samples
    return {
        "format": _Stored.FORMAT,
        "version": VERSION if whole else STRETCH_VERSION,
        "sneo_version": _sneo_version(),
        "source": {
            "name": recording.source,
            "format": recording.format,
            "stream": recording.stream,
            "rate_hz": recording.rate_hz,
            "n_samples": int(recording.n_samples),
            "n_channels": recording.stream_channels,
            "dtype": recording.dtype.name,
            "parts": [int(first) for first in recording.parts],
            "notes": list(recording.notes),
            "files": [stamp(path) for path in recording.files],
        },
        "segments": [
            {
                "first": int(each.first),
                "n_samples": int(each.n_samples),
                "start_s": float(each.start_s),
                "part": int(each.part),
            }
            for each in recording.segments
        ],
        "channels": [
            {"channel": int(channel), "name": name, "gain_uv": gain, "uv_per_code": step}
            for channel, name, gain, step in zip(
                recording.channels,
                recording.channel_names,
                recording.gain_uv.tolist(),
                stream.uv_per_code.tolist(),
                strict=True,
            )
        ],
        "conversion": {
            "rate_hz": stream.rate_hz,
            "resampled": stream.resampled,
            "codes_unchanged": stream.unchanged,
            "reference": stream.reference,
            "not_done_by_the_board": [f"common {stream.reference} reference"]
            if stream.reference == "median"
            else [],
            "stimuli_from": list(stream.stimulus_origins),
            "stimulus_files": [stamp(path) for path in inputs],
        },
        "settings": settings,
        "parameters": parameters,
        "engine": engine,
        "checked": checked,
    }


def answers(stored: Summary, wanted: Summary) -> bool:
    """Whether a summary is that of the `request` which is `wanted`."""
    return all(stored.get(key) == value for key, value in wanted.items())


def counts(events: list[int], stimuli: int, warnings: list[str]) -> Summary:
    """The part that is known after it."""
    return {
        "n_events": sum(events),
        "events_per_channel": events,
        "n_stimuli": stimuli,
        "warnings": warnings,
    }


def headline(summary: Summary) -> str:
    samples = sum(each["n_samples"] for each in summary["segments"])
    engines = "RTL and model agree" if summary["checked"] else f"{summary['engine']} engine"
    return (
        f"{counted(summary['n_events'], 'event')} on {counted(len(summary['channels']), 'channel')}"
        f" in {samples / summary['source']['rate_hz']:,.2f} s "
        f"({summary['settings']['detector']} detector, {engines})"
    )


def is_one(stored: Any) -> bool:
    """Raises `SettingError` for a faulty one."""
    return _Stored.is_one(stored) and bool(_Stored.check(stored))


def beside(result: Path) -> Path:
    return result.with_suffix(".json")


def load(result: Path) -> Summary | None:
    """The summary beside a result, or None if there is none. A faulty one is refused."""
    if (stored := _any_version(beside(result))) is not None:
        try:
            _Stored.check(stored)
        except SettingError as error:
            raise InputError(f"{beside(result)}: {error}") from None
    return stored


def earlier(result: Path) -> Summary:
    """For a run that may replace it, a faulty summary is as good as none. Either is empty."""
    with suppress(InputError):
        return load(result) or {}
    return {}


def may_replace(path: Path) -> bool:
    """Whether a file is absent, a summary, or starts as one does as far as it goes."""
    if not path.exists() or _any_version(path):
        return True
    start = json_file.text({"format": _Stored.FORMAT}).removesuffix("\n}\n").encode()
    with path.open("rb") as file:
        return start.startswith(file.read(len(start)))


def write(path: Path, summary: Summary) -> None:
    path.write_text(json_file.text(summary))


def _any_version(path: Path) -> Summary | None:
    try:
        stored = json_file.load(path)
    except (OSError, ValueError, RecursionError):
        return None
    return stored if _Stored.is_one(stored) else None


def stamp(path: Path) -> dict[str, Any]:
    status = path.stat()
    return {"path": str(path.resolve()), "bytes": status.st_size, "mtime_ns": status.st_mtime_ns}


@functools.cache
def _sneo_version() -> str:
    return version("sneo")
