"""Open Ephys's older format: a .continuous file per channel, in records of 1,024 samples.

neo fills a gap with zeros, and gives neither the date nor the TTL lines.
"""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import datetime
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sneo_data.clock import Clock, from_blocks, is_stuck, standing_still
from sneo_data.errors import DamagedError, InputError
from sneo_data.options import Hints
from sneo_data.readers import neo_io
from sneo_data.readers.folders import skipped_numbers, visible_files
from sneo_data.readers.joined import EndToEnd, join_segments, shifted, side_by_side
from sneo_data.readers.mapped import Rows
from sneo_data.readers.salvage.blocks import Records
from sneo_data.stream import Offer, ReadFlags, Stream, choose, truncated

_HEADER_BYTES = _FULL = 1024
_TTL = 3


class _File(NamedTuple):
    name: str
    records: Rows
    header: dict[str, Any]


def open_continuous(path: Path, hints: Hints) -> Stream:
    from neo.rawio.openephysrawio import continuous_dtype, read_file_header

    folder = path if path.is_dir() else path.parent
    groups: dict[tuple[str, str], dict[int, list[_File]]] = defaultdict(lambda: defaultdict(list))
    for file in (file for file in visible_files(folder) if file.suffix == ".continuous"):
        stem, experiment = _experiment(file)
        source, _, name = stem.rpartition("_")
        if "sampleRate" not in (header := read_file_header(file)):
            raise DamagedError(f"{file.name} has no header")
        records = Rows.of(file, continuous_dtype, _HEADER_BYTES)
        names = f"{name} {header.get('channel')}"  # some versions only number their files
        kind = next((kind for kind in ("AUX", "ADC") if kind in names), "CH")
        groups[kind, source][experiment].append(_File(name, records, header))
    keys = sorted(groups, key=lambda key: key[0] != "CH")
    several = len({source for _, source in keys}) > 1
    menu = [
        Offer.named(f"Signals {kind}" + f" of {source}" * several, len(files), rate_hz)
        for kind, source in keys
        for files in [min(groups[kind, source].items())[1]]
        for rate_hz in [files[0].header["sampleRate"]]
    ]
    index = choose(path, menu, hints.stream)
    # neo copies whole files into memory to cut them to one length, and searches folders within.
    sizes = {(_experiment(f)[1], f.stat().st_size) for f in folder.rglob("*.continuous")}
    plain = len(sizes) == len(groups[keys[index]]) and not any(folder.glob("*/**/*.continuous"))
    reader = neo_io.Reader.attempt("OpenEphys", folder) if plain and not several else None
    # Another stream's events are counted in that stream's samples.
    others = {source for _, source in keys} - {keys[index][1]}
    events = [f for f in sorted(folder.glob("[!.]*.events")) if _experiment(f)[0] not in others]
    parts = []
    for segment, (experiment, files) in enumerate(sorted(groups[keys[index]].items())):
        parts.append(part := _part(files, 1.0 if keys[index][0] == "CH" else 1e6, reader, segment))
        part.lines = _lines(events, experiment, Clock(part.segments, part.rate_hz or 1))
    stream = join_segments(parts).among(menu, index)
    stream.warnings += skipped_numbers(stream.channel_names)
    stream.files = [*stream.files, *events]
    return stream


def _experiment(file: Path) -> tuple[str, int]:
    """A later experiment's files end in _2, _3 and so on."""
    found = re.fullmatch(r"(.+_.+)_([0-9]+)", file.stem)
    return (found[1], int(found[2])) if found else (file.stem, 1)


def _part(files: list[_File], unit_uv: float, reader: neo_io.Reader | None, segment: int) -> Stream:
    """Of the records that every channel has."""
    rate_hz, names = files[0].header["sampleRate"], [file.name for file in files]
    if empty := [file.records.path for file in files if not file.records.count]:
        raise InputError(f"{empty[0]} holds no samples; move it out of the folder")
    stamps = reduce(_shared, (file.records.column("timestamp") for file in files))
    longest = max(file.records.count for file in files)
    if len(stamps) < longest or (np.diff(stamps) < _FULL).any():  # neo places records by time
        reader = None
    cut = [f.records for f in files if f.records.spare_bytes or f.records.count < longest]
    warnings = [truncated(rows.path, "read to its last whole block") for rows in cut]
    if is_stuck(stamps):
        segments = standing_still(_FULL * len(stamps), warnings)
    else:
        segments = from_blocks(stamps / rate_hz, _FULL, rate_hz)
    firsts = [each.first // _FULL for each in segments]
    streams = range(len(reader.offers())) if reader else ()
    alike = (i for i in streams if reader and reader.channels(i)["name"].tolist() == names)
    if reader and (index := next(alike, None)) is not None:
        rows = (stamps[firsts] - stamps[0]).tolist()
        runs = [shifted(reader.samples(index, segment), row) for row in rows]
    else:
        places = [(_FULL * _places(file, stamps)[firsts]).tolist() for file in files]
        reads = [Records(file.records, "samples") for file in files]
        runs = [side_by_side(list(map(shifted, reads, own))) for own in zip(*places, strict=True)]
    return Stream(
        format="a recording in OpenEphys's format",
        read=EndToEnd(runs, np.array([*(each.first for each in segments), _FULL * len(stamps)])),
        dtype=np.dtype(np.int16),
        channel_names=names,
        segments=segments,
        started=_date(files[0].header.get("date_created", "")),
        rate_hz=rate_hz,
        gain_uv=np.array([file.header["bitVolts"] * unit_uv for file in files]),
        files=[file.records.path for file in files],
        warnings=warnings,
    )


def _shared(some: Any, others: Any) -> Any:
    """The timestamps in both. Files that agree keep their order, even if the clock goes back."""
    both = some[: len(others)]
    return both if np.array_equal(both, others[: len(some)]) else np.intersect1d(some, others)


def _places(file: _File, shared: Any) -> Any:
    """Which of the file's records has each of these timestamps."""
    stamps = file.records.column("timestamp")
    if np.array_equal(stamps[: len(shared)], shared):
        return np.arange(len(shared))
    if (np.diff(stamps) <= 0).any():
        raise DamagedError(f"the timestamps of {file.records.path.name} go back")
    return stamps.searchsorted(shared)


def _date(text: str) -> datetime | None:
    """Some versions drop the colons and the leading zeros, which leaves no telling the time."""
    with suppress(ValueError):
        if re.search(r":| \d{6}", text):
            form = "%d-%b-%Y %H:%M:%S" if ":" in text else "%d-%b-%Y %H%M%S"
            return datetime.strptime(text.strip("'"), form)
    return None


def _lines(files: list[Path], experiment: int, clock: Clock) -> dict[str, ReadFlags]:
    from neo.rawio.openephysrawio import events_dtype, read_file_header

    changes, every = [], {}
    for file in files:
        if _experiment(file)[1] == experiment and not file.name.startswith("messages"):
            events = Rows.of(file, events_dtype, _HEADER_BYTES).column()
            times_s, ttl = events["timestamp"] / clock.rate_hz, events["event_type"] == _TTL
            states = (events["chan_id"].astype(int) + 1) * np.where(events["event_id"], 1, -1)
            changes.append((times_s[ttl], states[ttl]))
            if "sampleRate" in read_file_header(file):  # neo's one line, of every event
                every[_experiment(file)[0]] = clock.marks(times_s)
    return clock.ttl(changes) | every
