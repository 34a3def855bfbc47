"""Spike2 .smr: each channel is a chain of blocks.

neo describes the headers. The chains are followed here, because its reader refuses one that leads
past the end of the file, and gives zeros for samples that a channel lacks.
"""

import struct
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sneo_data.clock import Clock
from sneo_data.errors import listing
from sneo_data.options import Hints
from sneo_data.readers.joined import join_segments
from sneo_data.readers.mapped import overlaps
from sneo_data.stream import (
    Columns,
    Offer,
    Samples,
    Segment,
    Stream,
    choose,
    microvolts_in,
    truncated,
)

_HEADER_BYTES, _CHANNEL_BYTES, _DISK_BLOCK = 512, 140, 512
_BLOCK = struct.Struct("<4xi2i2xH")  # the next block, the first and last tick, and the items
_INDEX = np.dtype([("position", "i8"), ("first", "i8"), ("last", "i8"), ("items", "i8")])
_WAVEFORMS = (1, 9)
_EVENTS = (2, 3, 4, 5, 8)
_UNITS_A_VOLT = 6553.6


@dataclass(frozen=True)
class _Channel:
    name: str
    item: np.dtype[Any]
    blocks: NDArray[np.void]
    cut: bool
    ticks: int = 0
    """From one sample to the next. Events have none."""
    unit: str = ""
    gain: float = 1.0
    offset: float = 0.0

    def stretches(self) -> list[NDArray[np.void]]:
        """Its blocks, split at each pause."""
        pauses = self.blocks["first"][1:] - self.blocks["last"][:-1] > self.ticks
        return np.split(self.blocks, np.flatnonzero(pauses) + 1)


class _Chains:
    """The items in some blocks of each channel."""

    def __init__(self, path: Path, item: np.dtype[Any], chains: list[NDArray[np.void]]) -> None:
        self._path, self._item = path.absolute(), item
        self._chains = [
            (blocks["position"], np.r_[0, blocks["items"].cumsum()]) for blocks in chains
        ]
        self.count = min(int(rows[-1]) for _, rows in self._chains)

    def __call__(self, start: int, stop: int, columns: Columns) -> Samples:
        chosen = np.arange(len(self._chains))[columns]
        with self._path.open("rb", buffering=0) as file:
            return np.stack([self._one(file, c, start, stop) for c in chosen], axis=1)

    def _one(self, file: BinaryIO, column: int, start: int, stop: int) -> Samples:
        (positions, rows), size = self._chains[column], self._item.itemsize
        pieces = []
        for block, begin, end in overlaps(rows, start, stop):
            file.seek(positions[block] + (begin - rows[block]) * size)
            pieces.append(file.read((end - begin) * size))
        return np.frombuffer(b"".join(pieces), self._item)


def open_smr(path: Path, hints: Hints) -> Stream:
    tick_s, channels = _channels(path)
    groups = defaultdict(list)
    for channel in channels:
        if channel.ticks and len(channel.blocks):
            groups[channel.ticks, channel.item, channel.unit].append(channel)
    menu = [
        Offer(
            listing((channel.name for channel in group), 4),
            len(group),
            1 / (ticks * tick_s),
            neural=bool(np.isfinite(microvolts_in(unit))),
        )
        for (ticks, _, unit), group in groups.items()
    ]
    chosen = choose(path, menu, hints.stream)
    group, rate_hz = list(groups.values())[chosen], menu[chosen].rate_hz or 1.0
    gain = np.array([channel.gain for channel in group])
    with np.errstate(divide="ignore", invalid="ignore"):
        zero = np.nan_to_num(-np.array([channel.offset for channel in group]) / gain)

    parts = []
    for stretch in zip(*(channel.stretches() for channel in group), strict=False):
        firsts = [int(blocks["first"][0]) for blocks in stretch]
        if np.ptp(firsts) > group[0].ticks:  # one converter takes the channels in turn
            raise ValueError(f"{menu[chosen].name} do not start and pause together")
        read = _Chains(path, group[0].item, list(stretch))
        parts.append(
            Stream(
                format="a Spike2 .smr file",
                name=menu[chosen].name,
                others=[offer.name for offer in menu if offer is not menu[chosen]],
                read=read,
                dtype=group[0].item,
                channel_names=[channel.name for channel in group],
                segments=[Segment(0, read.count, firsts[0] * tick_s)],
                rate_hz=rate_hz,
                gain_uv=gain * microvolts_in(group[0].unit),
                zero=zero,
            )
        )
    stream = join_segments(parts)
    clock, names = Clock(stream.segments, rate_hz), [channel.name for channel in channels]
    stream.lines = {
        f"{each.name} #{number}" if names.count(each.name) > 1 else each.name: clock.marks(
            _ticks(path, each) * tick_s
        )
        for number, each in enumerate(channels)
        if not each.ticks
    }
    longest = max(int(channel.blocks["items"].sum()) for channel in group)
    if cut := [channel.name for channel in channels if channel.cut]:
        detail = f"blocks of {listing(cut)} are lost, and {stream.n_samples:,} samples are read"
        stream.warnings.append(truncated(path, detail))
    elif longest > stream.n_samples + len(parts):
        stream.warnings.append(
            f"the channels differ in length: {stream.n_samples:,} of {longest:,} samples are read"
        )
    return stream


def _ticks(path: Path, channel: _Channel) -> NDArray[np.float64]:
    read = _Chains(path, channel.item, [channel.blocks])
    return read(0, read.count, slice(None))["tick"].ravel().astype(np.float64)


def _channels(path: Path) -> tuple[float, list[_Channel]]:
    """The seconds in a tick, and the channels that hold a waveform or events."""
    from neo.rawio import spike2rawio as layout

    channels = []
    with path.open("rb") as file:
        about = layout.read_as_dict(file, layout.headerDescription)
        version = int(about["system_id"])
        tick_s = int(about["us_per_time"]) * (float(about["dtime_base"]) if version > 5 else 1e-6)
        if not (0 < version <= 9 and 0 < tick_s < 1):
            raise ValueError("it does not start like one")
        for number in range(about["channels"]):
            file.seek(_HEADER_BYTES + _CHANNEL_BYTES * number)
            own = layout.read_as_dict(file, layout.channelHeaderDesciption1)
            scale, offset, unit, divide = struct.unpack("<2f6ph", file.read(16))
            if (kind := int(own["kind"])) not in (*_WAVEFORMS, *_EVENTS):
                continue
            item = layout.get_channel_dtype(own)
            found = (own["title"] or str(number + 1), item, *_chain(file, own, item, version))
            if kind in _EVENTS:
                channels.append(_Channel(*found))
                continue
            ticks = int(own["l_chan_dvd"]) if version > 5 else divide * int(about["time_per_adc"])
            if ticks <= 0:
                raise ValueError(f"channel {number + 1} has no sample rate")
            scaling = (scale / _UNITS_A_VOLT, offset) if item.kind == "i" else (1.0, 0.0)
            channels.append(_Channel(*found, ticks, unit.decode("latin-1"), *scaling))
    return tick_s, channels


def _chain(
    file: BinaryIO, own: Any, item: np.dtype[Any], version: int
) -> tuple[NDArray[np.void], bool]:
    """A channel's blocks as far as the file goes, and whether it claims more."""
    size, unit = file.seek(0, 2), _DISK_BLOCK if version == 9 else 1
    claimed = int(own["blocks"]) & 0xFFFF | (int(own["free0"]) << 16 if version == 9 else 0)
    position, blocks = int(own["firstblock"]) * unit, list[tuple[int, int, int, int]]()
    while len(blocks) < claimed and 0 < position <= size - _BLOCK.size:
        file.seek(position)
        following, first, last, items = _BLOCK.unpack(file.read(_BLOCK.size))
        whole = position + _BLOCK.size + items * item.itemsize <= size
        if not whole or not items or (blocks and first <= blocks[-1][1]):
            break
        blocks.append((position + _BLOCK.size, first, last, items))
        position = following * unit
    return np.array(blocks, _INDEX), len(blocks) < claimed
