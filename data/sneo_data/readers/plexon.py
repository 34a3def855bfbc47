"""Plexon .plx: blocks of every channel, mixed, one after another to the end of the file.

neo closes up pauses and scales a signal by the bits of a spike's samples, so the clock and the gain
are worked out here. It gives the samples where the blocks are even, and few enough for its index.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data.clock import MAX_SEGMENTS, Clock, between
from sneo_data.errors import DamagedError, InputError
from sneo_data.options import Hints
from sneo_data.readers.neo_io import Reader
from sneo_data.readers.salvage.blocks import windows
from sneo_data.stream import Columns, Offer, Read, Samples, Stream, choose, truncated

_MAGIC = b"PLEX"
_SPIKE, _EVENT, _CONTINUOUS = 1, 4, 5
_HEAD_WORDS = 8
_WINDOW_BYTES = 1 << 21
_MOST_BLOCKS = 50_000  # neo keeps an entry for each, and takes seconds to list this many
_AUXILIARY, _FILTERED = ("AI", "AIF"), ("FP", "SP", "SPKC")


class _Window:
    """The whole blocks in a stretch of the file, up to the first thing that is not one."""

    def __init__(self, path: Path, position: int) -> None:
        self._words = np.fromfile(path, "<u2", _WINDOW_BYTES // 2, offset=position)
        words, size, at, found = self._words.data, len(self._words), 0, []
        while at + _HEAD_WORDS <= size and words[at] in (_SPIKE, _EVENT, _CONTINUOUS):
            following = at + _HEAD_WORDS + words[at + 6] * words[at + 7]
            if following > size:
                break
            found.append(at)
            at = following
        self.bytes, self.n_blocks = 2 * at, len(found)
        starts = np.array(found, np.int64)
        heads = self._words[starts + np.arange(_HEAD_WORDS)[:, None]].astype(np.int64)
        self._kinds, high, low, middle, self._channels, _, waves, length = heads
        self._firsts = starts + _HEAD_WORDS
        self.ticks, self.counts = high << 32 | middle << 16 | low, waves * length

    def by_channel(self, kind: int) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Each channel's blocks, in the file's order."""
        blocks = np.flatnonzero((self._kinds == kind) & ((self.counts > 0) | (kind == _EVENT)))
        blocks = blocks[np.argsort(self._channels[blocks], kind="stable")]
        channels, edges = np.unique(self._channels[blocks], return_index=True)
        return zip(channels.tolist(), np.split(blocks, edges)[1:], strict=True)

    def samples(self, blocks: NDArray[np.intp]) -> Samples:
        counts = self.counts[blocks]
        shifts = np.repeat(self._firsts[blocks] - (np.cumsum(counts) - counts), counts)
        return self._words.view("<i2")[shifts + np.arange(len(shifts))]


@dataclass
class _Channel:
    name: str
    number: int
    rate_hz: float
    gain_uv: float
    count: int = 0
    block: int = 0
    """How many samples its first block has."""
    even: bool = True
    """Whether every other block has as many, but perhaps the last."""
    starts: list[tuple[int, float]] = field(default_factory=list)
    """The row and the time at which each stretch without a pause begins."""

    def add(self, times: NDArray[np.float64], counts: NDArray[np.int64]) -> None:
        rows = self.count + np.cumsum(counts) - counts
        self.block = self.block or int(counts[0])
        self.even &= bool((counts <= self.block).all() and not (rows % self.block).any())
        self.count += int(counts.sum())
        jumps = np.flatnonzero(np.abs(np.diff(times) * self.rate_hz - counts[:-1]) > 0.75) + 1
        for block in (0, *jumps):
            row, time = self.starts[-1] if self.starts else (0, np.inf)
            if abs((times[block] - time) * self.rate_hz - (rows[block] - row)) > 0.75:
                self.starts.append((int(rows[block]), float(times[block])))
        if len(self.starts) > MAX_SEGMENTS:
            raise DamagedError(f"the timestamps of {self.name} jump about")


def _through_neo(path: Path, channels: list[_Channel]) -> Read | None:
    """neo misplaces uneven blocks, and gives zeros for the last one unless asked for more."""
    (block, count, even), *others = {(c.block, c.count, c.even) for c in channels}
    if others or not even or not (reader := Reader.attempt("Plexon", path)):
        return None
    ids = [str(channel.number) for channel in channels]
    own = [i for i in range(len(reader.offers())) if reader.channels(i)["id"].tolist() == ids]
    tail = max((count - 1) // block - 1, 0) * block

    def read(start: int, stop: int, columns: Columns) -> Samples:
        begin, end = (start, stop) if stop <= tail else (min(start, tail), count + 2 * block)
        return reader.samples(own[0])(begin, end, columns)[start - begin : stop - begin]

    return read if own else None


def open_plx(path: Path, hints: Hints) -> Stream:
    about, event_names, listed, position = _headers(path)
    clock_hz = float(about["ADFrequency"])
    by_number = {channel.number: channel for channel in listed}
    positions, rows, events = [], [np.zeros(len(listed), np.int64)], defaultdict(list)
    n_blocks = 0
    while (window := _Window(path, position)).bytes:
        for number, blocks in window.by_channel(_CONTINUOUS):
            by_number[number].add(window.ticks[blocks] / clock_hz, window.counts[blocks])
        for number, blocks in window.by_channel(_EVENT):
            events[number].append(window.ticks[blocks] / clock_hz)
        positions.append(position)
        rows.append(np.array([channel.count for channel in listed], np.int64))
        position, n_blocks = position + window.bytes, n_blocks + window.n_blocks

    groups = defaultdict(list)
    for index, channel in enumerate(listed):
        if channel.count:
            groups[re.split("[0-9]", channel.name)[0], channel.rate_hz].append(index)
    menu = [
        Offer(prefix, len(group), rate_hz, prefix not in _AUXILIARY, prefix in _FILTERED)
        for (prefix, rate_hz), group in groups.items()
    ]
    chosen = choose(path, menu, hints.stream)
    group = list(groups.values())[chosen]
    channels = [listed[index] for index in group]
    count, rate_hz = min(channel.count for channel in channels), channels[0].rate_hz
    segments = between(_shared_starts(path, channels, count), count)
    clock, spare, whole = Clock(segments, rate_hz), path.stat().st_size - position, path.absolute()

    def unpack(index: int) -> list[Samples]:
        blocks = dict((window := _Window(whole, positions[index])).by_channel(_CONTINUOUS))
        return [window.samples(blocks.get(c.number, np.empty(0, np.intp))) for c in channels]

    theirs = None if spare or n_blocks > _MOST_BLOCKS else _through_neo(path, channels)
    stream = Stream(
        format="a Plexon .plx file",
        read=theirs or windows(unpack, np.array(rows)[:, group]),
        dtype=np.dtype(np.int16),
        channel_names=[channel.name for channel in channels],
        segments=segments,
        rate_hz=rate_hz,
        gain_uv=np.array([channel.gain_uv for channel in channels]),
        lines={
            event_names.get(number, f"event {number}"): clock.marks(np.concatenate(times))
            for number, times in sorted(events.items())
        },
    )
    with suppress(ValueError):
        fields = about[["Year", "Month", "Day", "Hour", "Minute", "Second"]]
        stream.started = datetime(*fields.tolist())
    if spare or count < max(c.count for c in channels):
        detail = f"read to its last whole block ({count:,} samples), leaving {spare:,} bytes"
        stream.warnings.append(truncated(path, detail))
    return stream.among(menu, chosen)


def _headers(path: Path) -> tuple[Any, dict[int, str], list[_Channel], int]:
    """The file's header, its event channels' names, its signals, and where its blocks start."""
    from neo.rawio import plexonrawio as layout

    with path.open("rb") as file:

        def table(fields: Any, count: int) -> NDArray[Any]:
            size = np.dtype(fields).itemsize * int(count)
            if not 0 <= size <= path.stat().st_size - file.tell():
                raise DamagedError("it ends within its header")
            return np.frombuffer(file.read(size), fields)

        (about,) = table(layout.GlobalHeader, 1)
        if about.tobytes()[:4] != _MAGIC or about["ADFrequency"] <= 0:
            raise DamagedError("it does not start like one")
        table(layout.DspChannelHeader, about["NumDSPChannels"])
        events = table(layout.EventChannelHeader, about["NumEventChannels"])
        signals = [
            _Channel(_name(each), int(each["Channel"]), float(each["ADFreq"]), _gain(about, each))
            for each in table(layout.SlowChannelHeader, about["NumSlowChannels"])
        ]
        return about, {int(each["Channel"]): _name(each) for each in events}, signals, file.tell()


def _name(header: Any) -> str:
    return header["Name"].partition(b"\0")[0].decode("latin-1")


def _gain(about: Any, channel: Any) -> float:
    """Microvolts per unit. Older versions lack some of the fields, and fix their values."""
    version = about["Version"]
    most_mv, bits = about[["SlowMaxMagnitudeMV", "BitsPerSlowSample"]].tolist()
    step_mv = most_mv / 2 ** (bits - 1) if version >= 103 else 5000 / 2048
    gain = int(channel["Gain"]) * (int(channel["PreampGain"]) if version >= 102 else 1000)
    return 1000 * step_mv / gain if gain else np.nan


def _shared_starts(path: Path, channels: list[_Channel], count: int) -> list[tuple[int, float]]:
    """A channel that lost a block would be shifted against the rest from there on."""
    first, *others = ([start for start in each.starts if start[0] < count] for each in channels)
    for channel, own in zip(channels[1:], others, strict=True):
        sample = (1, 0.99 / channel.rate_hz)
        if len(own) != len(first) or (np.abs(np.subtract(own, first)) >= sample).any():
            raise InputError(
                f"{path}: {channel.name} and {channels[0].name} pause at different times, so "
                "blocks are missing; check the file, or copy it again"
            )
    return first
