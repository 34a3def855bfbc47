"""SpikeGLX: a .bin of frames, and a .meta that describes it, for each stream and trigger.

neo reads the .bin as raw binary, because its SpikeGLX reader takes a folder for one run, counts on
exactly one sync word, and finds a gain by a channel's place in the file and not by its number:
https://github.com/NeuralEnsemble/python-neo/issues/1321
"""

import re
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path, PureWindowsPath

import numpy as np

from sneo_data.clock import Clock, lazily
from sneo_data.errors import DamagedError, InputError, listing, several_sessions
from sneo_data.options import Hints
from sneo_data.readers import neo_io
from sneo_data.readers.joined import join_segments, picked
from sneo_data.readers.mapped import Rows
from sneo_data.stream import Offer, ReadFlags, Segment, Stream, choose, truncated

_FIXED_GAINS = {21: 80, 24: 80} | dict.fromkeys((2003, 2004, 2013, 2014, 2020, 2021), 100)
_UHD = 1110


class _File:
    def __init__(self, meta: Path) -> None:
        lines = meta.read_text("latin-1").splitlines()
        self.meta = {key: value for key, _, value in (line.partition("=") for line in lines)}
        if not {"nSavedChans", "~snsChanMap"} <= self.meta.keys():
            raise DamagedError(f"{meta.name} does not list its channels")
        self.rows = Rows.of(meta.with_suffix(".bin"), ("<i2", (int(self.meta["nSavedChans"]),)))
        self.names = self._saved(re.findall(r"\((\w+);(\d+)", self.meta["~snsChanMap"]))
        self.run = _run_of(meta)
        original = PureWindowsPath(self.meta.get("fileName", meta.name)).name
        stream = re.findall(r"\.(imec\d*\.(?:ap|lf)|nidq|obx\d*)\.", f"{meta.name} {original}")
        self.stream = stream[-1] if stream else self.meta["typeThis"]
        numbers = re.search(r"_g(\d+)_t(\d*)", original)
        self.trigger = [int(number or -1) for number in numbers.groups()] if numbers else []
        self.device = self.stream[:2]
        self.rate_hz = float(self.meta[f"{self.device}SampRate"])
        self.start_s = float(self.meta.get("firstSample", 0)) / self.rate_hz

    def _saved(self, listed: list[tuple[str, str]]) -> list[str]:
        """The map pairs names with numbers, and may list channels that were not saved."""
        if len(listed) != self.rows.dtype.shape[0]:
            saved = _numbers(self.meta.get("snsSaveChanSubset", ""))
            listed = [entry for entry in listed if int(entry[1]) in saved]
        if len(listed) != self.rows.dtype.shape[0]:
            raise DamagedError(f"the .meta of {self.rows.path.name} miscounts its channels")
        return [name for name, _ in listed]

    def streams(self) -> dict[str, list[int]]:
        """The columns of the signal, and those of the sync words."""
        found: dict[str, list[int]] = {}
        for column, name in enumerate(self.names):
            found.setdefault(self.stream + "-SYNC" * name.startswith("SY"), []).append(column)
        return found

    def gain_uv(self, name: str) -> float:
        """By SpikeGLX's rule: the range, over the largest code, over the channel's gain."""
        meta, kind, probe = self.meta, name[:2], int(self.meta.get("imDatPrb_type", 0))
        first_generation = probe < 2000 and probe not in _FIXED_GAINS
        if kind not in ("AP", "LF"):
            gain = float(meta.get(f"ni{kind}Gain", 1))
        elif first_generation:
            row = meta["~imroTbl"].split(")(")[0 if probe == _UHD else 1 + int(name[2:])]
            gain = float(re.split("[, )]", row)[3 + (kind == "LF")])
        else:
            gain = float(meta.get(f"imChan0{kind.lower()}Gain", _FIXED_GAINS.get(probe, np.nan)))
        usual = 32768 if self.device != "im" else 512 if first_generation else 8192
        volts = float(meta[f"{self.device}AiRangeMax"])
        return volts / int(meta.get(f"{self.device}MaxInt", usual)) / gain * 1e6


def open_run(path: Path, hints: Hints) -> Stream:
    metas = sorted((path if path.is_dir() else path.parent).rglob("[!.]*.meta"))
    metas = [meta for meta in metas if path.is_dir() or _run_of(meta) == _run_of(path)]
    bare = [meta for meta in metas if not meta.with_suffix(".bin").is_file()]
    if not (files := [_File(meta) for meta in metas if meta not in bare]):
        raise InputError(f"{path} has no .bin file beside its .meta; copy both")
    if len(runs := {file.run for file in files}) > 1:
        raise several_sessions(path, runs)
    files.sort(key=lambda file: (-file.rate_hz, file.trigger))
    kinds = {
        name: Offer.named(name, len(columns), file.rate_hz)
        for file in files
        for name, columns in file.streams().items()
    }
    menu = sorted(kinds.values(), key=lambda offer: offer.name.endswith("-SYNC"))
    named = [file for file in files if file.rows.path.stem == path.stem and path.is_file()]
    index = choose(path, menu, named[0].stream if named and hints.stream is None else hints.stream)
    own = [file for file in files if menu[index].name in file.streams()]
    own = sorted([file for file in own if file in named] or own, key=lambda file: file.trigger)
    if len({tuple(file.trigger) for file in own}) < len(own):
        raise several_sessions(path, (str(file.rows.path) for file in own))
    stream = join_segments([_part(file, menu[index].name, files) for file in own])
    if bare and path.is_dir():
        stream.warnings.append(f"left out, for want of a .bin: {listing(m.name for m in bare)}")
    return stream.among(menu, index)


def _run_of(file: Path) -> str:
    return re.split(r"_g[0-9]+_t|\.(?:imec|nidq|obx)", file.stem)[0]


def _numbers(text: str) -> list[int]:
    """From a list such as 0:3,7."""
    spans = re.findall(r"(\d{1,5})(?::(\d{1,5}))?", text)
    return [number for low, high in spans for number in range(int(low), int(high or low) + 1)]


def _part(file: _File, name: str, run: list[_File]) -> Stream:
    rows, columns = file.rows, file.streams()[name]
    names = [file.names[column] for column in columns]
    part = Stream(
        format="a recording in SpikeGLX's format",
        read=picked(neo_io.interleaved(rows), np.array(columns)),
        dtype=np.dtype(np.int16),
        channel_names=names,
        segments=[Segment(0, rows.count, file.start_s)],
        rate_hz=file.rate_hz,
        gain_uv=np.array([file.gain_uv(name) for name in names]),
        auxiliary=[c for c, name in enumerate(names) if name.startswith("MA")],
        files=[rows.path, rows.path.with_suffix(".meta")],
    )
    with suppress(KeyError, ValueError):
        part.started = datetime.fromisoformat(file.meta["fileCreateTime"])
    if rows.spare_bytes or int(file.meta.get("fileSizeBytes", 0)) > rows.path.stat().st_size:
        detail = f"read to its last whole frame ({rows.count:,} samples)"
        part.warnings.append(truncated(rows.path, detail))
    clock = Clock(part.segments, file.rate_hz)
    part.lines = {
        f"XD{bit}": lazily(partial(_line, nidq, bit, clock))
        for nidq in run
        if nidq.trigger == file.trigger and "XD0" in nidq.names
        for bit in _numbers(nidq.meta.get("niXDChans1", ""))
    }
    return part


def _line(nidq: _File, bit: int, clock: Clock) -> ReadFlags:
    """A digital input of the National Instruments card, on another stream's clock."""
    column, edges, level, row = nidq.names.index(f"XD{bit // 16}"), [np.empty(0, int)], 0, 0
    for view in nidq.rows.views():
        levels = view[:, column] >> bit % 16 & 1
        edges.append(row + np.flatnonzero(np.diff(levels, prepend=level)))
        level, row = int(levels[-1]), row + len(view)
    times_s = nidq.start_s + np.concatenate(edges) / nidq.rate_hz
    return clock.levels(times_s[::2], times_s[1::2])
