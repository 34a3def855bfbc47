"""Intan .rhs and .rhd, in all three layouts and split into any number of files.

neo gives the header and the samples. The flags are read here, since neo drops those of settling and
recovery, and so are the timestamps and the digital lines, which it copies whole for each call.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data.clock import from_counter
from sneo_data.conversion.scale import INTAN_UV_PER_CODE
from sneo_data.errors import InputError, counted, listing, several_sessions
from sneo_data.options import Hints
from sneo_data.readers.folders import visible_files
from sneo_data.readers.intan_header import MAGIC, Header, date_in, read_header
from sneo_data.readers.joined import join, side_by_side
from sneo_data.readers.mapped import Rows
from sneo_data.readers.neo_io import OnDemand, Reader
from sneo_data.readers.salvage.blocks import Records
from sneo_data.stream import (
    Flags,
    Offer,
    Read,
    ReadFlags,
    Segment,
    Stream,
    choose,
    truncated,
)

_SUFFIXES = (".rhs", ".rhd")
_HEADERS = ("info.rhs", "info.rhd")
_STIMULATING = 0x60FF  # recovery, settle, magnitude: a sign or compliance bit alone is no current
_COUNTER = 1 << 32
_PART = re.compile(r"((?<=_run)\d+)?_\d{6}_\d{6}$|[-_ ]*\d+$")
"""The end of a name, by which the files of one session differ."""


@dataclass(frozen=True)
class _Bits:
    """Whether any word of a frame, in any of some files, has a bit of the mask set."""

    files: Sequence[Rows]
    mask: int
    field: str | None = None

    def __call__(self, start: int, stop: int) -> Flags:
        flags = np.zeros(stop - start, bool)
        for rows in self.files:
            frames = rows.dtype[self.field].shape[-1] if self.field else 1
            views = rows.views(start // frames, -(-stop // frames))
            if words := [self._either(view) for view in views]:
                found = np.concatenate(words)[start % frames :][: stop - start]
                flags[: len(found)] |= (found & self.mask) != 0
        return flags

    def _either(self, view: NDArray[Any]) -> NDArray[np.uint16]:
        words = view[self.field] if self.field else view
        if words.ndim == 3:  # blocks × channels × frames, taken four frames at a time for speed
            return np.bitwise_or.reduce(words.view("<u8"), axis=1).view("<u2").ravel()
        by_channel = words.ndim == 2 and not self.field
        return (np.bitwise_or.reduce(words, axis=1) if by_channel else words).flatten()


def _with_current(rows: Rows, first: int) -> list[int]:
    """The channels, counted from `first`, whose stimulation words ever hold a magnitude."""
    found: set[int] = set()
    for view in rows.views():
        words = view["stim"] if rows.dtype.names else view.reshape(len(view), -1, 1)
        found.update(np.flatnonzero(np.bitwise_or.reduce(words, axis=(0, 2)) & 0xFF).tolist())
    return [first + channel for channel in found]


def _through_neo(path: Path, layout: str, names: Sequence[str], salvaged: Read) -> Read:
    """neo refuses a file that is cut short or oddly named, and one with temperatures."""
    from neo.rawio import IntanRawIO, intanrawio

    class Unscanned(IntanRawIO):
        """neo would load every timestamp to look for gaps, which have been found already."""

        def get_intan_timestamps(self, *_: object) -> NDArray[np.int32]:
            return np.zeros(1, np.int32)

    reader = Reader.attempt(Unscanned, path)
    if not reader or reader.neo.file_format != layout:
        return salvaged
    if layout == "one-file-per-channel":
        # It pairs names with whatever files it finds, in order, so one channel may get another's:
        # https://github.com/NeuralEnsemble/python-neo/issues/1599
        find = getattr(intanrawio, f"create_one_file_per_channel_dict_{path.suffix[1:]}")
        theirs = find(path.parent)[reader.offers()[0].name]
        if theirs != [path.parent / f"amp-{name}.dat" for name in names]:
            return salvaged
    return reader.samples()


def owns(path: Path, head: bytes) -> bool:
    return path.suffix.lower() in _SUFFIXES or head[:4] in MAGIC or bool(_header_beside(path))


def _header_beside(path: Path) -> Path | None:
    ours = re.fullmatch(r"(amplifier|time|stim|(amp|stim)-.+)\.dat", path.name)
    headers = (file for file in visible_files(path.parent) if file.name.lower() in _HEADERS)
    return next(headers, None) if ours and not path.name.startswith(".") else None


def session_files(files: Sequence[Path]) -> list[Path]:
    """The Intan recordings among a folder's files."""
    return [
        file
        for file in files
        if file.suffix.lower() in _SUFFIXES and not file.stem.endswith("_HW_detections")
    ]


def open_file(path: Path, hints: Hints) -> Stream:
    path = (path.suffix == ".dat" and _header_beside(path)) or path
    return _open(path, read_header(path), hints)


def open_session(folder: Path, files: Sequence[Path], hints: Hints) -> Stream:
    """In the order of their clock, or of their names where the clock starts again."""
    parts: list[tuple[Path, Stream]] = []
    empty = []
    header = None
    for file in files:
        if file == files[-1] and parts and file.stat().st_size < len(header.raw if header else b""):
            empty.append(truncated(file, "it ends within its header, and is left out"))
            continue
        header = read_header(file, header)
        stream = _open(file, header, hints)
        if stream.n_samples or len(files) == 1:
            parts.append((file, stream))
        else:
            empty += stream.warnings or [f"{file} holds no samples"]
    if not parts:
        raise InputError(f"{folder} holds no samples; give a folder with a recording in it")
    if len(parts) > 1:
        parts = _in_order(folder, parts)
    whole = join([stream for _, stream in parts], [file for file, _ in parts])
    whole.warnings += empty
    return whole


def _in_order(folder: Path, parts: list[tuple[Path, Stream]]) -> list[tuple[Path, Stream]]:
    def steps(order: list[tuple[Path, Stream]]) -> list[int]:
        """Samples missing at each join."""
        return [
            round((after.segments[0].start_s - last.start_s) * (before.rate_hz or 0))
            - last.n_samples
            for (_, before), (_, after) in pairwise(order)
            for last in before.segments[-1:]
        ]

    for index, step in enumerate(steps(parts), 1):
        if abs(step + _COUNTER) < _COUNTER // 16:  # the counter wrapped, after some 20 hours
            for _, stream in parts[index:]:
                late = _COUNTER / (stream.rate_hz or 1)
                stream.segments = [s._replace(start_s=s.start_s + late) for s in stream.segments]
    by_clock = sorted(parts, key=lambda part: part[1].segments[0].start_s)
    if min(steps(by_clock)) >= 0:
        return by_clock
    if len(sessions := {_PART.sub("", file.stem) for file, _ in parts}) > 1:
        raise several_sessions(folder, sessions)
    return parts


def _open(path: Path, header: Header, hints: Hints) -> Stream:
    if not header.names:
        raise InputError(f"{path} holds no amplifier channels; record with them enabled and saved")
    name = f"{header.kind.upper()}2000 amplifier channel"
    choose(path, [Offer(name, len(header.names), header.rate_hz)], hints.stream)
    blocks = Rows.of(path, header.block, len(header.raw))
    count = blocks.count * header.block["time"].shape[0]
    theirs = partial(_through_neo, blocks.path, "header-attached", (), Records(blocks, "amplifier"))
    stream = Stream(
        format=f"an Intan .{header.kind} file",
        name=name,
        read=OnDemand(theirs, count),
        dtype=np.dtype(np.uint16),
        channel_names=header.labels,
        aliases=header.names,
        segments=[],
        rate_hz=header.rate_hz,
        gain_uv=np.array(header.uv_per_code) if header.uv_per_code else INTAN_UV_PER_CODE,
        started=date_in(
            path.absolute().parent.name if path.name.lower() in _HEADERS else path.stem
        ),
        files=[path],
        notes=list(header.notes),
    )
    if not blocks.count and path.name.lower() in _HEADERS:
        return _Folder(path.parent, header, stream).fill()
    counts = (view["time"].ravel() for view in blocks.views())
    stream.segments = from_counter(path, counts, count, header.rate_hz)
    if header.kind == "rhs":
        stream.stimulation = _Bits([blocks], _STIMULATING, "stim")
        stream.stimulated = [partial(_with_current, blocks, 0)]
    stream.lines = {
        name: _Bits([blocks], 1 << line.bit, line.direction)
        for line in header.lines
        for name in (line.name, line.label)
    }
    if blocks.spare_bytes:
        detail = (
            f"read to its last whole block ({stream.n_samples:,} samples), "
            f"leaving {counted(blocks.spare_bytes, 'byte')}"
        )
        stream.warnings.append(truncated(path, detail))
    return stream


class _Folder:
    """The layouts with a file for each signal, or for each channel, beside the header."""

    def __init__(self, folder: Path, header: Header, stream: Stream) -> None:
        self.folder, self.header, self.stream = folder, header, stream
        self.files = list(stream.files)
        self.by_signal = (folder / "amplifier.dat").is_file()

    def fill(self) -> Stream:
        stream = self.stream
        layout = "signal" if self.by_signal else "channel"
        stream.format = f"an Intan .{self.header.kind} folder with a file per {layout}"
        stream.dtype = np.dtype(np.int16)
        salvaged, amplifiers = self._amplifiers()
        count = min(rows.count for rows in amplifiers)
        own = self.files[0].absolute(), f"one-file-per-{layout}", self.header.names
        stream.read = OnDemand(partial(_through_neo, *own, salvaged), count)
        time = self._rows("time.dat", self.header.block["time"].base)
        longest = max(rows.count for rows in [*amplifiers, time] if rows)
        if self.by_signal and time and 0 < 1.02 * time.count < amplifiers[0].count - 4096:
            stream.warnings.append(
                "amplifier.dat is much longer than time.dat: check that the header is its own"
            )
        if cut := [
            rows.path.name for rows in amplifiers if rows.count < longest or rows.spare_bytes
        ]:
            detail = f"{count:,} of {longest:,} samples are read"
            stream.warnings.append(truncated(listing(cut), detail))
        stream.segments = self._segments(time, count)
        stream.stimulation = self._stimulation(count) if self.header.kind == "rhs" else None
        stream.lines = self._lines(count)
        stream.files = list(dict.fromkeys(self.files))
        return stream

    def _rows(self, name: str, dtype: Any) -> Rows | None:
        path = self.folder / name
        if not path.is_file():
            return None
        self.files.append(path)
        return Rows.of(path, dtype)

    def _amplifiers(self) -> tuple[Read, list[Rows]]:
        names = self.header.names
        if rows := self._rows("amplifier.dat", ("<i2", (len(names),))):
            return rows, [rows]
        files = [f"amp-{name}.dat" for name in names]
        found = [self._rows(file, ("<i2", (1,))) for file in files]
        found = [rows if rows and rows.count else None for rows in found]
        self.stream.missing = {c: file for c, file in enumerate(files) if not found[c]}
        if not any(found):
            raise InputError(
                f"{self.folder} has no samples beside its header: amplifier.dat, or "
                f"{listing(files, 2)}, is missing; copy the whole folder"
            )
        return side_by_side(found), [rows for rows in found if rows]

    def _segments(self, time: Rows | None, count: int) -> list[Segment]:
        if time is None or not time.count:
            self.stream.warnings.append(
                "time.dat is missing, so time starts at 0 and a gap would go unseen"
            )
            return [Segment(0, count, 0.0)]
        pieces, rate_hz = time.views(0, count), self.header.rate_hz
        return from_counter(time.path, pieces, count, rate_hz, self.stream.warnings)

    def _stimulation(self, count: int) -> ReadFlags | None:
        names = self.header.names
        files = ["stim.dat"] if self.by_signal else [f"stim-{name}.dat" for name in names]
        dtype = ("<u2", (len(names),)) if self.by_signal else "<u2"
        found = [rows for file in files if (rows := self._rows(file, dtype))]
        if len(found) < len(files):
            there = {rows.path.name for rows in found}
            self.stream.warnings.append(
                f"no {listing((file for file in files if file not in there), 3)}: "
                "stimulation that is not saved opens no blanking window"
            )
        self._note_short(found, count)
        self.stream.stimulated = [
            partial(_with_current, rows, files.index(rows.path.name)) for rows in found
        ]
        return _Bits(found, _STIMULATING) if found else None

    def _lines(self, count: int) -> dict[str, ReadFlags]:
        lines: dict[str, ReadFlags] = {}
        for line in self.header.lines:
            file = f"digital{line.direction}.dat" if self.by_signal else f"board-{line.name}.dat"
            if rows := self._rows(file, "<u2"):
                self._note_short([rows], count)
                mask = 1 << line.bit if self.by_signal else 0xFFFF
                lines[line.name] = lines[line.label] = _Bits([rows], mask)
        return lines

    def _note_short(self, files: Sequence[Rows], count: int) -> None:
        if short := [rows.path.name for rows in files if rows.count < count]:
            warning = truncated(listing(short), "what is missing reads as low")
            if warning not in self.stream.warnings:
                self.stream.warnings.append(warning)
