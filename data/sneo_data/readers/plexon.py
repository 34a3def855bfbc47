"""Plexon .plx: blocks of every channel, mixed, one after another to the end of the file.

neo describes the headers. The blocks are read here, because its reader keeps every one in an index,
gives zeros for the last, closes up pauses, and scales a signal by the bits of a spike's samples.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data.clock import MAX_SEGMENTS, Clock, between
from sneo_data.errors import InputError
from sneo_data.options import Hints
from sneo_data.stream import Columns, Offer, Samples, Stream, choose, truncated

_MAGIC = b"PLEX"
_SPIKE, _EVENT, _CONTINUOUS = 1, 4, 5
_HEAD_WORDS = 8
_WINDOW_BYTES = 1 << 21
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
        self.bytes = 2 * at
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
    starts: list[tuple[int, float]] = field(default_factory=list)
    """The row and the time at which each stretch without a pause begins."""

    def add(self, times: NDArray[np.float64], counts: NDArray[np.int64]) -> None:
        rows = self.count + np.cumsum(counts) - counts
        self.count += int(counts.sum())
        jumps = np.flatnonzero(np.abs(np.diff(times) * self.rate_hz - counts[:-1]) > 0.75) + 1
        for block in (0, *jumps):
            row, time = self.starts[-1] if self.starts else (0, np.inf)
            if abs((times[block] - time) * self.rate_hz - (rows[block] - row)) > 0.75:
                self.starts.append((int(rows[block]), float(times[block])))
        if len(self.starts) > MAX_SEGMENTS:
            raise ValueError(f"the timestamps of {self.name} jump about")


class _Samples:
    """`rows` holds, for each window and for the end, how many samples each channel has before."""

    def __init__(
        self, path: Path, numbers: list[int], positions: list[int], rows: NDArray[np.int64]
    ) -> None:
        @lru_cache(maxsize=2)
        def unpacked(index: int) -> dict[int, Samples]:
            window = _Window(path, positions[index])
            blocks = window.by_channel(_CONTINUOUS)
            return {number: window.samples(own) for number, own in blocks if number in numbers}

        self._numbers, self._rows, self._unpacked = np.array(numbers), rows, unpacked

    def __call__(self, start: int, stop: int, columns: Columns) -> Samples:
        numbers, rows = self._numbers[columns], self._rows[:, columns]
        values = np.empty((len(numbers), stop - start), np.int16)
        needed = np.minimum(rows[1:], stop) > np.maximum(rows[:-1], start)
        for index, column in np.argwhere(needed).tolist():
            first = rows[index, column]
            piece = self._unpacked(index)[numbers[column]][max(start - first, 0) : stop - first]
            values[column, max(first - start, 0) :][: len(piece)] = piece
        return values.T


def open_plx(path: Path, hints: Hints) -> Stream:
    about, event_names, listed, position = _headers(path)
    clock_hz = float(about["ADFrequency"])
    by_number = {channel.number: channel for channel in listed}
    positions, rows, events = [], [np.zeros(len(listed), np.int64)], defaultdict(list)
    while (window := _Window(path, position)).bytes:
        for number, blocks in window.by_channel(_CONTINUOUS):
            by_number[number].add(window.ticks[blocks] / clock_hz, window.counts[blocks])
        for number, blocks in window.by_channel(_EVENT):
            events[number].append(window.ticks[blocks] / clock_hz)
        positions.append(position)
        rows.append(np.array([channel.count for channel in listed], np.int64))
        position += window.bytes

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
    clock, numbers = Clock(segments, rate_hz), [channel.number for channel in channels]
    stream = Stream(
        format="a Plexon .plx file",
        name=menu[chosen].name,
        others=[offer.name for offer in menu if offer is not menu[chosen]],
        read=_Samples(path.absolute(), numbers, positions, np.array(rows)[:, group]),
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
    if (spare := path.stat().st_size - position) or count < max(c.count for c in channels):
        detail = f"read to its last whole block ({count:,} samples), leaving {spare:,} bytes"
        stream.warnings.append(truncated(path, detail))
    return stream


def _headers(path: Path) -> tuple[Any, dict[int, str], list[_Channel], int]:
    """The file's header, its event channels' names, its signals, and where its blocks start."""
    from neo.rawio import plexonrawio as layout

    with path.open("rb") as file:

        def table(fields: Any, count: int) -> NDArray[Any]:
            size = np.dtype(fields).itemsize * int(count)
            if not 0 <= size <= path.stat().st_size - file.tell():
                raise ValueError("it ends within its header")
            return np.frombuffer(file.read(size), fields)

        (about,) = table(layout.GlobalHeader, 1)
        if about.tobytes()[:4] != _MAGIC or about["ADFrequency"] <= 0:
            raise ValueError("it does not start like one")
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
    """Microvolts a unit. Older versions lack some of the fields, and fix their values."""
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
