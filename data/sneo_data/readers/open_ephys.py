"""Open Ephys binary folders, through neo, with the gaps and TTL lines that neo leaves out."""

import json
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data.clock import Clock, from_counter
from sneo_data.errors import reading, several_sessions
from sneo_data.options import Hints
from sneo_data.readers import neo_formats, neo_stream
from sneo_data.readers.folders import holds
from sneo_data.readers.joined import join_segments
from sneo_data.readers.mapped import Rows, npy_header
from sneo_data.stream import Intervals, ReadFlags, Stream, choose, truncated

_KIND = "an Open Ephys binary recording"
_INDEX = "structure.oebin"


def within(folder: Path) -> bool:
    return holds(folder, _INDEX, 3)


def owns(path: Path) -> bool:
    beside = path.name == "continuous.dat" and (path.absolute().parent / "../.." / _INDEX).is_file()
    return beside or path.name == _INDEX


def open_file(path: Path, hints: Hints) -> Stream:
    if path.name == _INDEX:
        return open_folder(path.parent, hints)
    folder = path.resolve().parent
    return open_folder(folder.parents[1], hints, only=folder.name)


def open_folder(folder: Path, hints: Hints, only: str | None = None) -> Stream:
    if len(sessions := {_session(index) for index in folder.resolve().rglob(_INDEX)}) > 1:
        raise several_sessions(folder, (session.name for session in sessions))
    reader, remarks = neo_formats.parse(folder.resolve(), "OpenEphysBinary", _KIND)
    with reading(folder, _KIND):
        menu = []
        for index, offer in enumerate(neo_stream.offers(reader)):
            data = Path((neo_stream.raw_file(reader, 0, 0, index) or {})["file_path"])
            history = _entry(data)["channels"][0].get("history", "")
            menu.append(offer._replace(filtered=offer.filtered or "filter" in history.lower()))
        named = next((o.name for o in menu if o.name.rpartition("#")[2] == only), None)
        index = choose(folder, menu, named if hints.stream is None else hints.stream)
        parts = neo_stream.segment_streams(reader, index, _KIND)
        for part in parts:
            _complete(part)
        stream = join_segments(parts)
    stream.warnings += remarks
    return stream


def _session(index: Path) -> Path:
    """neo keeps just one of two sessions whose experiments and recordings have the same numbers."""
    node = index.parent.parent.parent
    return node.parent if node.name.startswith("Record") else node


def _started(data: Path) -> datetime | None:
    messages = data.parents[2] / "sync_messages.txt"
    found = messages.is_file() and re.search(rb"1970 UTC\): ([0-9]{13})\b", messages.read_bytes())
    return datetime.fromtimestamp(int(found[1]) / 1000, UTC) if found else None


def _index(data: Path) -> dict[str, Any]:
    return json.loads((data.parents[2] / _INDEX).read_text(encoding="utf-8"))


def _entry(data: Path) -> dict[str, Any]:
    """What the index says of a continuous.dat."""
    entries = _index(data)["continuous"]
    return next(e for e in entries if e["folder_name"].split("/")[0] == data.parent.name)


def _either(folder: Path, name: str, before_0_6: str) -> Path:
    return folder / name if (folder / name).is_file() else folder / before_0_6


def _column(path: Path) -> Rows:
    """By the file's size, since the count in its header is stale after a crash."""
    _, _, dtype, offset = npy_header(path)
    return Rows.of(path, dtype, offset)


def _complete(part: Stream) -> None:
    data, count, rate_hz = part.files[0], part.n_samples, part.rate_hz or 1.0
    numbers = _column(_either(data.parent, "sample_numbers.npy", "timestamps.npy"))
    part.files = [data, numbers.path, data.parents[2] / _INDEX]
    if count and numbers.count and numbers.dtype.kind == "i":
        segments = from_counter(numbers.path, numbers.views(0, count), rate_hz)
        segments[-1] = segments[-1]._replace(n_samples=count - segments[-1].first)
        part.segments = segments
    if numbers.count > count and not part.warnings:
        part.warnings.append(truncated(data, f"{count:,} of {numbers.count:,} samples are read"))
    elif numbers.count < count:
        part.warnings.append(truncated(numbers.path, "the clock is taken to run on"))
    part.started = _started(data)
    part.lines = _lines(data, Clock(part.segments, rate_hz))


def _lines(data: Path, clock: Clock) -> dict[str, ReadFlags]:
    """TTL1, TTL2 and so on: each line that changes, of the processors on this stream's clock."""
    if (clock.breaks_s < 0).any():
        return {}
    entry = _entry(data)
    spans: dict[int, list[NDArray[np.int64]]] = {}
    for events in _index(data).get("events", []):
        folder = data.parents[2] / "events" / events["folder_name"]
        changes = _either(folder, "states.npy", "channel_states.npy")
        alike = all(events.get(key) == entry.get(key) for key in ("stream_name", "sample_rate"))
        if not alike or not changes.is_file():
            continue
        columns = _column(changes), _column(_either(folder, "sample_numbers.npy", "timestamps.npy"))
        if not (count := min(column.count for column in columns)):
            continue
        states, numbers = (column.view(0, count) for column in columns)
        for line in np.unique(np.abs(states)).tolist():
            rises, falls = (np.sort(numbers[states == s]) / clock.rate_hz for s in (line, -line))
            ends = np.append(falls, clock.stop_s[-1])[falls.searchsorted(rises)]
            spans.setdefault(line, []).append(np.array(clock.spans(rises, ends)))
    return {f"TTL{line}": Intervals(*np.hstack(spans[line])) for line in sorted(spans)}
