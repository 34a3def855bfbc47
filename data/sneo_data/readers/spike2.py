"""Spike2 .smr: each channel is a chain of blocks.

neo gives the samples. The chains are followed here as well, because it gives zeros for what a
channel lacks, and refuses a file whose channels do not all pause together:
https://github.com/NeuralEnsemble/python-neo/issues/964
"""

import struct
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sneo_data.clock import Clock
from sneo_data.errors import DamagedError, listing
from sneo_data.options import Hints
from sneo_data.readers.joined import join_segments, side_by_side
from sneo_data.readers.neo_io import Reader
from sneo_data.readers.salvage.blocks import chain
from sneo_data.stream import (
    Offer,
    Read,
    Segment,
    Stream,
    choose,
    is_auxiliary,
    microvolts_in,
    truncated,
    zero_of,
)

_HEADER_BYTES, _CHANNEL_BYTES, _DISK_BLOCK = 512, 140, 512
_BLOCK = struct.Struct("<4xi2i2xH")  # the next block, the first and last tick, and the items
_INDEX = np.dtype([("position", "i8"), ("first", "i8"), ("last", "i8"), ("items", "i8")])
_WAVEFORMS = (1, 9)
_EVENTS = (2, 3, 4, 5, 8)
_UNITS_PER_VOLT = 6553.6


@dataclass(frozen=True)
class _Channel:
    number: int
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


def _samples(
    path: Path, reader: Reader | None, channel: _Channel, segment: int, blocks: NDArray[np.void]
) -> Read:
    """neo's, if it has found the same stretch of the same channel."""
    ids = reader.neo.header["signal_channels"]["id"].tolist() if reader else []
    if reader and str(channel.number) in ids and segment < reader.neo.segment_count(0):
        stream = ids.index(str(channel.number))
        if reader.neo.get_signal_size(0, segment, stream) == blocks["items"].sum():
            return reader.samples(stream, segment)
    return chain(path, channel.item, blocks["position"], blocks["items"])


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
            neural=microvolts_in(unit) > 0 and not all(is_auxiliary(each.name) for each in group),
        )
        for (ticks, _, unit), group in groups.items()
    ]
    chosen = choose(path, menu, hints.stream)
    group, rate_hz = list(groups.values())[chosen], menu[chosen].rate_hz or 1.0
    gain = np.array([channel.gain for channel in group])
    cut = [channel.name for channel in channels if channel.cut]
    # neo keeps a block's position in 32 bits.
    fits = not cut and path.stat().st_size < 1 << 31
    reader = (
        Reader.attempt("Spike2", path, try_signal_grouping=False, ced_units=False) if fits else None
    )

    parts: list[Stream] = []
    for stretch in zip(*(channel.stretches() for channel in group), strict=False):
        firsts = [int(blocks["first"][0]) for blocks in stretch]
        if np.ptp(firsts) > group[0].ticks:  # one converter takes the channels in turn
            raise DamagedError(f"{menu[chosen].name} do not start and pause together")
        own = zip(group, stretch, strict=True)
        reads = [_samples(path, reader, channel, len(parts), blocks) for channel, blocks in own]
        count = min(int(blocks["items"].sum()) for blocks in stretch)
        parts.append(
            Stream(
                format="a Spike2 .smr file",
                read=side_by_side(reads),
                dtype=group[0].item,
                channel_names=[channel.name for channel in group],
                segments=[Segment(0, count, firsts[0] * tick_s)],
                rate_hz=rate_hz,
                gain_uv=gain * microvolts_in(group[0].unit),
                zero=zero_of([channel.offset for channel in group], gain),
            )
        )
    stream = join_segments(parts).among(menu, chosen)
    clock, names = Clock(stream.segments, rate_hz), [channel.name for channel in channels]
    stream.lines = {
        f"{each.name} #{number}" if names.count(each.name) > 1 else each.name: clock.marks(
            _ticks(path, each) * tick_s
        )
        for number, each in enumerate(channels)
        if not each.ticks
    }
    longest = max(int(channel.blocks["items"].sum()) for channel in group)
    if cut:
        detail = f"blocks of {listing(cut)} are lost, and {stream.n_samples:,} samples are read"
        stream.warnings.append(truncated(path, detail))
    elif longest > stream.n_samples + len(parts):
        stream.warnings.append(
            f"the channels differ in length: {stream.n_samples:,} of {longest:,} samples are read"
        )
    return stream


def _ticks(path: Path, channel: _Channel) -> NDArray[np.float64]:
    blocks = channel.blocks[["items", "position"]].tolist()
    ticks = [np.fromfile(path, channel.item, count, offset=at)["tick"] for count, at in blocks]
    return np.concatenate([np.empty(0), *ticks])


def _channels(path: Path) -> tuple[float, list[_Channel]]:
    """The seconds in a tick, and the channels that hold a waveform or events."""
    from neo.rawio import spike2rawio as layout

    channels = []
    with path.open("rb") as file:
        about = layout.read_as_dict(file, layout.headerDescription)
        version = int(about["system_id"])
        tick_s = int(about["us_per_time"]) * (float(about["dtime_base"]) if version > 5 else 1e-6)
        if not (0 < version <= 9 and 0 < tick_s < 1):
            raise DamagedError("it does not start like one")
        for number in range(about["channels"]):
            file.seek(_HEADER_BYTES + _CHANNEL_BYTES * number)
            own = layout.read_as_dict(file, layout.channelHeaderDesciption1)
            scale, offset, unit, divide = struct.unpack("<2f6ph", file.read(16))
            if (kind := int(own["kind"])) not in (*_WAVEFORMS, *_EVENTS):
                continue
            item = layout.get_channel_dtype(own)
            name = own["title"] or str(number + 1)
            found = (number, name, item, *_chain(file, own, item, version))
            if kind in _EVENTS:
                channels.append(_Channel(*found))
                continue
            ticks = int(own["l_chan_dvd"]) if version > 5 else divide * int(about["time_per_adc"])
            if ticks <= 0:
                raise DamagedError(f"channel {number + 1} has no sample rate")
            scaling = (scale / _UNITS_PER_VOLT, offset) if item.kind == "i" else (1.0, 0.0)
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
