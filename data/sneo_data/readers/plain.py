"""Bare samples: an array, a .npy file or raw binary."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sneo_data.errors import DamagedError, InputError, counted, reading
from sneo_data.options import Hints
from sneo_data.readers.joined import side_by_side
from sneo_data.readers.mapped import Rows, maps_in, npy_header, release, take
from sneo_data.recording import unsaid
from sneo_data.stream import (
    MAX_CHANNELS,
    RAW,
    Columns,
    Read,
    Samples,
    Segment,
    Stream,
    numbered,
    truncated,
)

ABSURD_BYTES = 1 << 42
_FEW_SAMPLES = 1024
_FEW_WRAPS = 16


def in_memory(values: Samples) -> Read:
    def read(start: int, stop: int, columns: Columns) -> Samples:
        chosen = take(values[start:stop].reshape(stop - start, -1), columns)
        release(maps_in(values))
        return chosen

    return read


def by_channel(
    path: Path, dtype: np.dtype[Any], offset: int, count: int, places: Sequence[int]
) -> tuple[Read, list[int]]:
    """Channels that lie one after another, and how many of its `count` samples each still has."""
    size = count * dtype.itemsize
    runs = [Rows.of(path, (dtype, (1,)), offset + place * size, count) for place in places]
    return side_by_side(runs), [run.count for run in runs]


def bare(format: str, read: Read, dtype: np.dtype[Any], shape: tuple[int, int]) -> Stream:
    return Stream(
        format=format,
        read=read,
        dtype=dtype,
        channel_names=numbered(shape[1]),
        segments=[Segment(0, shape[0], 0.0)],
        has_clock=False,
    )


def table_shape(
    source: object, shape: tuple[int, ...], dtype: np.dtype[Any], hints: Hints
) -> tuple[int, int]:
    """Samples and channels. An array of samples × rows × columns is read in raster order."""
    if dtype.kind not in "iuf":
        raise InputError(f"{source} holds {dtype} values; give integers or floats")
    if not 1 <= len(shape) <= 3 or min(shape) < 0:
        raise InputError(f"{source} has shape {shape}; give samples × channels")
    samples, channels = shape[0], math.prod(shape[1:])
    if not samples or not channels:
        raise InputError(f"{source} holds no samples; give a recording")
    meant = hints.n_channels == channels or len(shape) == 3
    if channels > MAX_CHANNELS or (samples < min(channels, _FEW_SAMPLES) and not meant):
        raise InputError(
            f"{source} has shape {shape}, which looks like channels × samples; transpose it, or "
            f"confirm with --n-channels {channels}"
        )
    return samples, channels


def keep_most(stream: Stream, path: Path, counts: Sequence[int]) -> None:
    """Fit a stream of one segment to the samples that each channel really has.

    Where channels lie one after another, a cut takes whole ones. The last that it touches is kept,
    and the rest shortened to match, unless more samples are saved by leaving it out.
    """
    claimed, ranked = stream.n_samples, np.sort(counts)[::-1]
    count = int(ranked[np.argmax(ranked * np.arange(1, len(ranked) + 1))])
    stream.segments = [stream.segments[0]._replace(n_samples=count)]
    stream.missing = {c: f"cut off {path.name}" for c, own in enumerate(counts) if own < count}
    if count < claimed or stream.missing:
        kept = counted(len(counts) - len(stream.missing), "channel")
        stream.warnings.append(
            truncated(path, f"{count:,} of {claimed:,} samples of {kept} are read")
        )


def open_array(source: str, values: Any, hints: Hints) -> Stream:
    with reading(source, "an array"):
        array = np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else values
        array = np.asarray(array)
    shape = table_shape(source, array.shape, array.dtype, hints)
    stream = bare("an array", in_memory(array), array.dtype, shape)
    stream.frame_shape = array.shape[1:] if array.ndim == 3 else ()
    return stream


def open_npy(path: Path, hints: Hints) -> Stream:
    shape, fortran, dtype, offset = npy_header(path)
    if math.prod(shape) * dtype.itemsize > max(ABSURD_BYTES, path.stat().st_size):
        raise DamagedError(f"its header claims the absurd shape {shape}")
    claimed, channels = table_shape(path, shape, dtype, hints)
    if fortran:
        places = np.arange(channels).reshape(shape[1:], order="F").ravel().tolist()
        read, counts = by_channel(path, dtype, offset, claimed, places)
    else:
        read = Rows.of(path, (dtype, (channels,)), offset, claimed)
        counts = [read.count] * channels
    stream = bare("a NumPy file", read, dtype, (claimed, channels))
    stream.frame_shape = tuple(shape[1:]) if len(shape) == 3 else ()
    keep_most(stream, path, counts)
    return stream


def open_raw(path: Path, hints: Hints) -> Stream:
    if hints.n_channels is None:
        raise unsaid(path, rate=hints.rate is None, gain=hints.gain is None, n_channels=True)
    try:
        dtype = np.dtype(hints.dtype or "int16")
    except (TypeError, ValueError, SyntaxError):
        dtype = np.dtype(object)
    if dtype.kind not in "iuf":
        raise InputError(
            f"--dtype {hints.dtype} is no type of number; give int16, uint16, float32…"
        )
    rows = Rows.of(path, (dtype, (hints.n_channels,)))
    stream = bare(RAW, rows, dtype, (rows.count, hints.n_channels))
    if rows.spare_bytes:
        detail = (
            f"{counted(rows.spare_bytes, 'byte')} after the last whole frame went unread; "
            "if the file is whole, --n-channels or --dtype is wrong"
        )
        stream.warnings.append(truncated(path, detail))
    if dtype.kind != "f" and _wraps(rows):
        other = f"{'u' * (dtype.kind == 'i')}int{8 * dtype.itemsize}"
        stream.warnings.append(
            f"{path} keeps jumping between the ends of {dtype.name}'s range, so its events are "
            f"not to be trusted; try --dtype {other}"
        )
    return stream


def _wraps(rows: Rows) -> bool:
    """Signed samples that are read as unsigned, or the reverse, wrap at each crossing of zero."""
    if rows.count < _FEW_SAMPLES:
        return False
    limits = np.iinfo(rows.dtype.base)
    starts = np.linspace(0, rows.count - _FEW_SAMPLES, 8).astype(int).tolist()
    windows = (rows.view(at, at + _FEW_SAMPLES).astype(float) for at in set(starts))
    # A signal that swings from rail to rail stops on them; one that wraps passes through.
    jumps = (np.abs(np.diff(window, axis=0)) / (limits.max - limits.min) for window in windows)
    return sum(int(((jump > 0.97) & (jump < 0.9999)).sum()) for jump in jumps) >= _FEW_WRAPS
