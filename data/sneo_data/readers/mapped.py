"""Arrays in files, read with flat memory.

A page of a memory map counts towards the process's size for as long as it is mapped. So a file is
mapped for one read at a time, and maps that others hold are told to let their pages go.
"""

import mmap
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import DTypeLike, NDArray

from sneo_data.stream import Columns, Samples

_WINDOW_BYTES = 1 << 24


@dataclass(frozen=True)
class Rows:
    """A file of equal records after `offset` bytes. Only whole records count."""

    path: Path
    dtype: np.dtype[Any]
    offset: int
    count: int
    spare_bytes: int

    @classmethod
    def of(cls, path: Path, dtype: DTypeLike, offset: int = 0, most: int | None = None) -> "Rows":
        record = np.dtype(dtype)
        count, spare = divmod(max(path.stat().st_size - offset, 0), record.itemsize)
        if most is not None and most <= count:
            count, spare = most, 0
        return cls(path.absolute(), record, offset, count, spare)

    def view(self, start: int, stop: int) -> NDArray[Any]:
        """Read-only, and mapped for as long as the result lives."""
        begin, size = self.offset + start * self.dtype.itemsize, self.dtype.itemsize
        lead = begin % mmap.ALLOCATIONGRANULARITY
        with self.path.open("rb") as file:
            length = lead + (stop - start) * size
            mapped = mmap.mmap(file.fileno(), length, access=mmap.ACCESS_READ, offset=begin - lead)
        return np.frombuffer(mapped, self.dtype, stop - start, lead)

    def views(self, start: int = 0, stop: int | None = None) -> Iterator[NDArray[Any]]:
        stop = self.count if stop is None else min(stop, self.count)
        step = max(_WINDOW_BYTES // self.dtype.itemsize, 1)
        for begin in range(start, stop, step):
            yield self.view(begin, min(begin + step, stop))

    def column(self, field: str | None = None) -> NDArray[Any]:
        """A copy of one field of every record, or of the records themselves."""
        pieces = (np.array(view[field] if field else view) for view in self.views())
        return np.concatenate([np.empty(0, self.dtype[field] if field else self.dtype), *pieces])

    def __call__(self, start: int, stop: int, columns: Columns) -> Samples:
        """A copy of some columns, where each record is one frame."""
        pieces = [take(view, columns) for view in self.views(start, stop)]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def take(frames: Samples, columns: Columns) -> Samples:
    return frames[:, columns].copy() if isinstance(columns, slice) else frames.take(columns, axis=1)


def npy_header(path: Path) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """A .npy file's shape, whether it is in Fortran order, its type and where its data starts."""
    with path.open("rb") as file:
        old = npy.read_magic(file) == (1, 0)
        header = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        return (*header, file.tell())


def maps_in(thing: object, depth: int = 4) -> list[mmap.mmap]:
    """The read-only memory maps under an array, or anywhere within an object."""
    if isinstance(thing, np.ndarray):
        while isinstance(thing.base, np.ndarray):
            thing = thing.base
        read_only = isinstance(thing.base, mmap.mmap) and not thing.flags.writeable
        return [thing.base] if read_only else []  # type: ignore[list-item]
    if not depth:
        return []
    if not isinstance(thing, dict | list | tuple):
        thing = getattr(thing, "__dict__", {})
    children = list(thing.values() if isinstance(thing, dict) else thing)
    return list({id(m): m for child in children for m in maps_in(child, depth - 1)}.values())


def release(maps: list[mmap.mmap]) -> None:
    for mapped in maps:
        if hasattr(mapped, "madvise") and not mapped.closed:
            mapped.madvise(mmap.MADV_DONTNEED)


def overlaps(rows: NDArray[np.int64], start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Each run that holds some of rows `start` to `stop`, with the first and the end of those.

    `rows` has each run's first row, and last of all the number of rows.
    """
    if stop > rows[-1]:
        raise IndexError(f"rows up to {stop} of {rows[-1]}")
    first = int(rows.searchsorted(start, "right")) - 1
    edges = rows[first : rows.searchsorted(stop) + 1].clip(start, stop).tolist()
    for run, (begin, end) in enumerate(pairwise(edges), first):
        if begin < end:
            yield run, begin, end
