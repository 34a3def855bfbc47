"""A summary given as `--settings`: the options of its run, besides the detector's own."""

import os
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from sneo.formats import json_file, summary
from sneo.pipeline.reading import Reading
from sneo.settings import Settings
from sneo_data import InputError, Source
from sneo_data.stream import RAW
from sneo_models.settings import SettingError

_FOR_ANY_RECORDING = ("reference", "stim_line", "file_stimuli")
"""The others describe one recording, and would mislead on the next."""
_IN_MEMORY = "(a list in memory)"


def stored(reading: Reading) -> dict[str, Any]:
    """The options that are off their defaults, for a summary."""
    found = {name: getattr(reading, name) for name in _given(reading)}
    if "stimuli" in found:
        found["stimuli"] = str(reading.files[0].resolve()) if reading.files else _IN_MEMORY
    if np.iterable(chosen := reading.channels) and not isinstance(chosen, str):
        found["channels"] = ",".join(map(str, chosen))
    if not isinstance(reading.dtype, str | None):
        found["dtype"] = np.dtype(reading.dtype).str
    return {
        name: str(value) if name in ("channels", "stream") else np.asarray(value).tolist()
        for name, value in found.items()
        if value != np.inf  # JSON has none, and no --seconds means the same
    }


def repeated(reading: Reading, settings: Settings, source: Source) -> tuple[Reading, list[str]]:
    """With the summary's options where none was given, and a warning of any that cannot apply."""
    if (earlier := settings.summary) is None:
        return reading, []
    given, same = _given(reading), _is_its_source(earlier, source)
    wanted = {name: value for name, value in _options(earlier).items() if name not in given}
    if "stimuli" in given:
        wanted.pop("headings", None)
    taken = {
        name: _checked(name, value)
        for name, value in wanted.items()
        if name in _FOR_ANY_RECORDING or (same and name in vars(reading) and value != _IN_MEMORY)
    }
    warnings = []
    if left := [_flag(name, value) for name, value in wanted.items() if name not in taken]:
        why = "" if same else f", as it is of {earlier['source']['name']}"
        warnings.append(f"not taken from the summary{why}: {' '.join(left)}; give any that applies")
    if table := taken.get("stimuli"):
        if not Path(table).is_file():
            raise InputError(f"the summary's stimuli, {table}, are gone; give them with --stimuli")
        if summary.stamp(Path(table)) not in _part(earlier, "conversion").get("stimulus_files", ()):
            warnings.append(f"the summary's --stimuli {table} has been written to since")
    return replace(reading, **taken), warnings


def flags_of(settings: Settings) -> str:
    """The summary's options that a board cannot apply."""
    options = _options(settings.summary) if settings.summary else {}
    return " ".join(_flag(*each) for each in options.items() if each != ("reference", "average"))


def reference_of(settings: Settings) -> Any:
    return settings.summary and _options(settings.summary).get("reference")


def grid(settings: Settings) -> Any:
    return _part(settings.summary or {}, "pixels").get("grid")


def _given(reading: Reading) -> list[str]:
    return [
        each.name for each in fields(reading) if getattr(reading, each.name) is not each.default
    ]


def _options(earlier: Mapping[str, Any]) -> dict[str, Any]:
    """Summaries that were written before they had `options` say the same in other places."""
    if "options" in earlier:
        return earlier["options"]
    source, conversion, channels = (
        earlier["source"],
        _part(earlier, "conversion"),
        earlier["channels"],
    )
    origins = list(map(str, conversion.get("stimuli_from", ())))
    tables = [file.get("path") for file in conversion.get("stimulus_files", ())]
    tables += [_IN_MEMORY for each in origins if each.endswith("from the list")]
    regained = any(warning.startswith("--gain") for warning in earlier["warnings"])
    unflagged = (
        ".rhs" in str(source.get("format")) and "the file's stimulation flags" not in origins
    )
    found = {
        "stream": source.get("stream") or None,
        "gain": channels[0].get("gain_uv") if regained else None,
        "dtype": source.get("dtype") if source.get("format") == RAW else None,
        "channels": ",".join(str(each["channel"]) for each in channels)
        if len(channels) != source.get("n_channels")
        else None,
        "reference": conversion.get("reference"),
        "stimuli": next(iter(tables), None),
        "stim_line": next((each[5:] for each in origins if each.startswith("line ")), None),
        "file_stimuli": False if unflagged else None,
    }
    return {name: value for name, value in found.items() if value is not None}


def _part(earlier: Mapping[str, Any], key: str) -> dict[str, Any]:
    return json_file.checked(key, earlier.get(key, {}), dict)


def _checked(name: str, value: Any) -> Any:
    (option,) = (each for each in fields(Reading) if each.name == name)
    kind = bool if isinstance(option.default, bool) else option.metadata.get("type", str)
    try:
        return json_file.checked(name, value, {Path: str, float: json_file.Number}.get(kind, kind))
    except SettingError as error:
        raise SettingError(f"the summary's option {error}") from None


def _flag(name: str, value: Any) -> str:
    flag = name.replace("_", "-")
    return f"--{'' if value else 'no-'}{flag}" if isinstance(value, bool) else f"--{flag} {value}"


def _is_its_source(earlier: Mapping[str, Any], source: Source) -> bool:
    """Whether each path is one that it read, or a folder of those, or such a file moved."""
    paths = source if isinstance(source, list | tuple) else [source]
    files = earlier["source"].get("files", [])

    def was_read(path: Path) -> bool:
        now = summary.stamp(path) if path.is_file() else {}
        return any(
            Path(file["path"]).is_relative_to(path) or file | {"path": str(path)} == now
            for file in files
        )

    return all(
        isinstance(path, str | os.PathLike) and was_read(Path(path).expanduser().resolve())
        for path in paths
    )
