"""Open Ephys binary folders, through neo, with the timestamps and TTL lines that neo leaves out."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sneo_data.clock import Clock, from_counter, from_times
from sneo_data.errors import InputError, reading, several_sessions
from sneo_data.options import Hints
from sneo_data.readers.folders import holds
from sneo_data.readers.joined import join_segments
from sneo_data.readers.mapped import Rows, npy_header
from sneo_data.readers.neo_io import Reader
from sneo_data.readers.salvage.open_ephys import Listing
from sneo_data.stream import ReadFlags, Stream, choose, microvolts_in, truncated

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
    indexes = list(folder.resolve().rglob(_INDEX))
    if len(sessions := set(map(_session, indexes))) > 1:
        raise several_sessions(folder, (session.name for session in sessions))
    with reading(folder, _KIND):
        alike = _alike(indexes) and Reader.attempt("OpenEphysBinary", folder.resolve())
        reader = alike or Listing(indexes)
        menu = reader.offers()
        for index, offer in enumerate(menu):
            channels = _entry(reader.parts(index)[0].files[0])["channels"]
            menu[index] = offer._replace(
                neural=offer.neural and any(map(_is_electrode, channels)),
                filtered=offer.filtered or "filter" in channels[0].get("history", "").lower(),
            )
        named = next((o.name for o in menu if o.name.rpartition("#")[2] == only), None)
        index = choose(folder, menu, named if hints.stream is None else hints.stream)
        parts = reader.parts(index)
        for part in parts:
            _complete(part)
        rate_hz = max(parts, key=lambda part: part.n_samples).rate_hz
        if all(abs((part.rate_hz or 0) / (rate_hz or 1) - 1) < 1e-4 for part in parts):
            parts = [replace(part, rate_hz=rate_hz) for part in parts]  # each was measured
        stream = join_segments(parts).among(menu, index)
    stream.format, stream.warnings = _KIND, stream.warnings + reader.remarks
    return stream


def _is_electrode(channel: dict[str, Any]) -> bool:
    """Newer versions give the other inputs a type, and only electrodes are in microvolts."""
    return not channel.get("type") and microvolts_in(channel["units"] or "uV") == 1


def _alike(indexes: list[Path]) -> bool:
    """neo gives every recording the channels, the gains and the rate of the first."""
    found = {
        (index.parents[2], entry["folder_name"], entry["sample_rate"], str(entry["channels"]))
        for index in indexes
        for entry in json.loads(index.read_bytes())["continuous"]
    }
    return len(found) == len({each[:2] for each in found})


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
    if numbers.count > count and not part.warnings:
        part.warnings.append(truncated(data, f"{count:,} of {numbers.count:,} samples are read"))
    if count and numbers.dtype.kind == "i":
        pieces = numbers.views(0, count)
        part.segments = from_counter(numbers.path, pieces, count, rate_hz, part.warnings)
    part.started = _started(data)
    part.lines = _lines(data, Clock(part.segments, rate_hz))
    channels = {each["channel_name"]: each for each in _entry(data)["channels"]}
    if any(electrodes := [_is_electrode(channels[name]) for name in part.channel_names]):
        part.auxiliary = [c for c, electrode in enumerate(electrodes) if not electrode]
    if numbers.path.name != "timestamps.npy" and (data.parent / "timestamps.npy").is_file():
        _synchronise(part, _column(data.parent / "timestamps.npy"))


def _synchronise(part: Stream, times: Rows) -> None:
    """Follow the seconds that the GUI fitted to its main stream, if it had a sync line to go by."""
    if times.count < max(part.n_samples, 2) or times.dtype.kind != "f" or times.view(0, 1) < 0:
        return
    with suppress(InputError):
        rate_hz, segments = from_times(times.path, times.views(0, part.n_samples), part.rate_hz)
        if segments and (Clock(segments, rate_hz).breaks_s > 0).all():
            part.rate_hz, part.segments = rate_hz, segments


def _lines(data: Path, clock: Clock) -> dict[str, ReadFlags]:
    """TTL1, TTL2 and so on: each line that changes, of the processors on this stream's clock."""
    if (clock.breaks_s < 0).any():
        return {}
    entry = _entry(data)
    found = []
    for events in _index(data).get("events", []):
        folder = data.parents[2] / "events" / events["folder_name"]
        changes = _either(folder, "states.npy", "channel_states.npy")
        alike = all(events.get(key) == entry.get(key) for key in ("stream_name", "sample_rate"))
        if not alike or not changes.is_file():
            continue
        columns = _column(changes), _column(_either(folder, "sample_numbers.npy", "timestamps.npy"))
        count = min(column.count for column in columns)
        states, numbers = (column.column()[:count] for column in columns)
        found.append((numbers / clock.rate_hz, states))
    return clock.ttl(found)
