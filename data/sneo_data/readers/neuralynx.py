"""Neuralynx: an .ncs file per channel, in records of up to 512 samples, and events in .nev files.

neo reads each file alone, since it refuses files of unequal length. The records' timestamps and
counts are followed here, because it takes the padding of a short record for samples:
https://github.com/NeuralEnsemble/python-neo/issues/868
"""

import re
import warnings
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sneo_data.clock import MAX_SEGMENTS, Clock, merged
from sneo_data.errors import DamagedError, InputError, listing, reading
from sneo_data.options import Hints
from sneo_data.readers.folders import skipped_numbers, visible_files
from sneo_data.readers.joined import EndToEnd, join, picked, shifted, side_by_side
from sneo_data.readers.mapped import Rows
from sneo_data.readers.neo_io import OnDemand, Reader
from sneo_data.readers.salvage.blocks import Records
from sneo_data.stream import (
    Columns,
    Offer,
    Read,
    ReadFlags,
    Samples,
    Segment,
    Stream,
    choose,
    truncated,
)

_KIND = "a Neuralynx recording"
_HEADER_BYTES, _FULL = 1 << 14, 512
_RECORD = np.dtype([("us", "<i8"), ("", "V8"), ("valid", "<u4"), ("samples", "<i2", _FULL)])
_JITTER_US = 50
_LFP, _LFP_HZ = ", low-passed", 1000


class _File(NamedTuple):
    records: Rows
    name: str
    stream: str = ""
    """Unknown if the header is cut short."""
    rate_hz: float = 0.0
    gain_uv: float = np.nan
    opened: datetime | None = None

    def us(self, record: int) -> int:
        return int(self.records.view(record, record + 1)["us"][0])


class _Run(NamedTuple):
    """Records that follow on. Only the last may be short."""

    record: int
    n_samples: int
    first_us: int
    last_us: int


def _through_neo(records: Rows) -> Read:
    """Every record's 512 samples, valid or not. neo refuses a file that is cut short."""
    options = {"include_filenames": [records.path.name], "gap_tolerance_ms": np.inf}
    reader = Reader.attempt("Neuralynx", records.path.parent, **options)
    return reader.samples() if reader else Records(records, "samples")


def _in_step(files: list[Rows]) -> Read:
    """The files side by side, checked against the first one's records as they are read."""
    last = _FULL * (min(file.count for file in files) - 1) + 1
    samples = side_by_side([OnDemand(partial(_through_neo, file), last) for file in files])

    def read(start: int, stop: int, columns: Columns) -> Samples:
        records = start // _FULL, -(-stop // _FULL)
        clock = files[0].view(*records)
        for file in (files[c] for c in np.arange(len(files))[columns]):
            view = file.view(*records)
            astray = np.abs(view["us"] - clock["us"]) > _JITTER_US
            if (astray | (view["valid"] < clock["valid"])).any():
                raise _out_of_step(file, files[0])
        return samples(start, stop, columns)

    return read


def owns(path: Path) -> bool:
    return path.suffix.lower() == ".ncs"


def open_ncs(path: Path, hints: Hints) -> Stream:
    """A folder, or one channel's file. Channels are in their files' order by name, as in neo."""
    beside = visible_files(path if path.is_dir() else path.parent)
    given = sorted(filter(owns, beside), key=lambda file: file.name) if path.is_dir() else [path]
    files = [_header(file) for file in given]
    groups: dict[str, dict[str, list[_File]]] = defaultdict(dict)
    for file in files:
        if file.records.count:
            groups[file.stream].setdefault(file.name, []).append(file)
    if not groups:
        raise InputError(f"{path} holds no samples; give a file with a recording in it")
    menu = [
        Offer(name, len(own), next(iter(own.values()))[0].rate_hz, filtered=name.endswith(_LFP))
        for name, own in groups.items()
    ]
    name = menu[index := choose(path, menu, hints.stream)].name
    with reading(path, _KIND):
        stream = _session(path, groups[name])
        events = [file for file in beside if file.suffix.lower() == ".nev"]
        stream.lines = _lines(events, Clock(stream.segments, stream.rate_hz or 1.0))
    stream.files = [*stream.files, *events]
    own = [file for file in files if file.stream in (name, "")]
    stream.warnings += _left_out(own) + skipped_numbers(file.name for file in files)
    if path.is_file() and (rest := [f.name for f in beside if f != path and _goes_with(f, path)]):
        stream.warnings.append(f"{path.name} is read without {listing(rest)}; give the folder")
    return _with_the_empty(stream, own).among(menu, index)


def _stem(path: Path) -> str:
    return re.sub(r"_\d{4}$", "", path.stem)


def _goes_with(file: Path, other: Path) -> bool:
    """Cheetah leaves a bare header where it recorded nothing."""
    return owns(file) and _stem(file) == _stem(other) and file.stat().st_size != _HEADER_BYTES


def _left_out(files: list[_File]) -> list[str]:
    """Warns of a channel's further files that end before their first record does."""
    stems = {_stem(file.records.path) for file in files if file.records.count}
    cut = [
        path.name
        for path in (file.records.path for file in files if not file.records.count)
        if _stem(path) in stems and path.stat().st_size != _HEADER_BYTES
    ]
    return [truncated(listing(cut), "left out, for want of a whole record")] if cut else []


def _header(path: Path) -> _File:
    from neo.rawio.neuralynxrawio.nlxheader import NlxHeader

    records, stem = Rows.of(path, _RECORD, _HEADER_BYTES), _stem(path)
    if path.stat().st_size < _HEADER_BYTES:
        return _File(records, stem)
    with reading(path, _KIND), warnings.catch_warnings(action="ignore"):
        about = NlxHeader(str(path), props_only=True)
        rate_hz = about.get("sampling_rate", 0)
        if not 0 < rate_hz <= 1e6:
            raise DamagedError("its header gives no sample rate")
        with suppress(OSError, ValueError):  # only the date is lost
            about = NlxHeader(str(path))
        cut_hz = about.get("DSPHighCutFilterEnabled", True) and about.get("DspHighCutFrequency")
        stream = f"{rate_hz:g} Hz{_LFP if 0 < float(cut_hz or 0) <= _LFP_HZ else ''}"
    name = about["channel_names"][0].replace("unknown", stem)
    gain = about.get("bit_to_microVolt", [np.nan])[0] * (-1 if about.get("input_inverted") else 1)
    return _File(records, name, stream, rate_hz, gain, about.get("recording_opened"))


def _with_the_empty(stream: Stream, files: list[_File]) -> Stream:
    """A channel whose file has no samples keeps its position, so that no other is read for it."""
    live = {name: column for column, name in enumerate(stream.channel_names)}
    paths = {file.name: file.records.path for file in files}
    columns = np.array([live.get(name, -1) for name in paths])
    return replace(
        stream,
        read=picked(stream.read, columns),
        channel_names=list(paths),
        gain_uv=np.asarray(stream.gain_uv)[columns],
        missing={
            position: f"{path.name} is empty or truncated"
            for position, (name, path) in enumerate(paths.items())
            if name not in live
        },
    )


def _session(path: Path, channels: dict[str, list[_File]]) -> Stream:
    """A long recording goes on in further files: CSC1.ncs, CSC1_0001.ncs and so on."""
    most = max(map(len, channels.values()))
    if short := [name for name, files in channels.items() if len(files) < most]:
        raise InputError(
            f"{path} has {most} files for some channels, and fewer for {listing(short)}; "
            "restore what is missing, or give one channel's files"
        )
    in_order = (sorted(files, key=lambda file: file.us(0)) for files in channels.values())
    sets = list(zip(*in_order, strict=True))
    runs = [_runs(files) for files in sets]
    rate_hz = _true_rate(sets[0][0].rate_hz, [run for own in runs for run in own])
    parts = [_part(files, own, rate_hz) for files, own in zip(sets, runs, strict=True)]
    stream = join(parts, [files[0].records.path for files in sets])
    # A timestamp wanders by microseconds, which is no gap.
    segments = merged(stream.segments, rate_hz, max(_JITTER_US * 1e-6 * rate_hz, 0.5))
    stream.segments = [segment._replace(part=part) for part, segment in enumerate(segments)]
    if rate_hz != sets[0][0].rate_hz:
        stream.notes.append(f"the rate is the timestamps', not the header's {sets[0][0].rate_hz:g}")
    return replace(stream, parts=[segment.first for segment in segments])


def _part(files: tuple[_File, ...], runs: list[_Run], rate_hz: float) -> Stream:
    rows = np.cumsum([0, *(run.n_samples for run in runs)])
    longest = max(file.records.count for file in files)
    cut = [f.records for f in files if f.records.count < longest or f.records.spare_bytes]
    detail = f"read to the last record that every channel has ({rows[-1]:,} samples)"
    padded = _in_step([file.records for file in files])
    return Stream(
        format=_KIND,
        read=EndToEnd([shifted(padded, _FULL * run.record) for run in runs], rows),
        dtype=np.dtype(np.int16),
        channel_names=[file.name for file in files],
        segments=[
            Segment(int(row), run.n_samples, run.first_us / 1e6)
            for row, run in zip(rows, runs, strict=False)
        ],
        started=files[0].opened,
        rate_hz=rate_hz,
        gain_uv=np.array([file.gain_uv for file in files]),
        files=[file.records.path for file in files],
        warnings=[truncated(listing(rows.path.name for rows in cut), detail)] if cut else [],
    )


def _runs(files: tuple[_File, ...]) -> list[_Run]:
    """Of the records that every file has."""
    first, count = files[0], min(file.records.count for file in files)
    for file in files:
        if max(abs(file.us(at) - first.us(at)) for at in (0, count - 1)) > _JITTER_US:
            raise _out_of_step(file.records, first.records)
    runs: list[_Run] = []
    record, full_us = 0, _usual_step_us(first)
    before_us, before_valid = 0, 0
    for view in first.records.views(0, count):
        us, valid = view["us"], view["valid"].astype(np.int64)
        if valid.max() > _FULL or len(runs) > MAX_SEGMENTS:
            raise DamagedError(f"the records of {first.records.path.name} make no sense")
        follows = np.abs(np.diff(us, prepend=before_us) - full_us) <= _JITTER_US
        follows &= np.r_[before_valid, valid[:-1]] == _FULL
        for begin, end in pairwise(sorted({0, *np.flatnonzero(~follows).tolist(), len(us)})):
            run = runs.pop() if follows[begin] else _Run(record + begin, 0, int(us[begin]), 0)
            n_samples = run.n_samples + int(valid[begin:end].sum())
            runs.append(run._replace(n_samples=n_samples, last_us=int(us[end - 1])))
        record, before_us, before_valid = record + len(us), int(us[-1]), int(valid[-1])
    return [run for run in runs if run.n_samples]


def _usual_step_us(file: _File) -> float:
    """Older systems sample at a whole number of microseconds, whatever the header says."""
    nominal = _FULL * 1e6 / file.rate_hz
    steps = np.diff(file.records.view(0, min(file.records.count, 1024))["us"])
    near = steps[np.abs(steps / nominal - 1) < 0.05]
    return float(np.median(near)) if len(near) > 1 else nominal


def _true_rate(nominal_hz: float, runs: list[_Run]) -> float:
    """The header's, unless it would drift from the timestamps."""
    run = max(runs, key=lambda run: run.n_samples)
    rows, span_s = (run.n_samples - 1) // _FULL * _FULL, (run.last_us - run.first_us) / 1e6
    drifts = rows and abs(rows / nominal_hz - span_s) > _JITTER_US * 1e-6
    return float(f"{rows / span_s:.10g}") if drifts else nominal_hz


def _lines(files: list[Path], clock: Clock) -> dict[str, ReadFlags]:
    """One for each kind of event and each value of the TTL port, under neo's names."""
    from neo.rawio.neuralynxrawio.neuralynxrawio import nev_dtype

    times = defaultdict(list)
    for file in files:
        for view in Rows.of(file, nev_dtype, _HEADER_BYTES).views():
            for kind, ttl, us in view[["event_id", "ttl_input", "timestamp"]].tolist():
                times[f"Events event_id={kind} ttl={ttl}"].append(us / 1e6)
    return {name: clock.marks(np.array(times[name])) for name in sorted(times)}


def _out_of_step(file: Rows, other: Rows) -> InputError:
    return InputError(
        f"the timestamps of {file.path} differ from those of {other.path.name}, so one has lost "
        "samples or is of another session; move it out of the folder, and give it alone"
    )
