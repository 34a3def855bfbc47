"""Samples that lie in blocks, for files where neo would refuse, or give zeros or other samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data.readers.mapped import Rows, overlaps
from sneo_data.stream import Columns, Read, Samples


@dataclass(frozen=True)
class Records:
    """Equal records, whose `field` is some samples of one channel, or channels × samples."""

    rows: Rows
    field: str

    def __call__(self, start: int, stop: int, columns: Columns) -> Samples:
        frames = self.rows.dtype[self.field].shape[-1]
        views = self.rows.views(start // frames, -(-stop // frames))
        blocks = [np.array(v[self.field].reshape(len(v), -1, frames)[:, columns]) for v in views]
        values = np.concatenate(blocks).swapaxes(1, 2).reshape(-1, blocks[0].shape[1])
        return values[start % frames :][: stop - start].astype(values.dtype.name, copy=False)


def chain(path: Path, item: np.dtype[Any], positions: NDArray[Any], counts: NDArray[Any]) -> Read:
    """One channel, in blocks of any length at any place."""
    path, rows, size = path.absolute(), np.r_[0, counts.cumsum()], item.itemsize

    def read(start: int, stop: int, _: Columns) -> Samples:
        pieces = []
        with path.open("rb", buffering=0) as file:
            for block, begin, end in overlaps(rows, start, stop):
                file.seek(positions[block] + (begin - rows[block]) * size)
                pieces.append(file.read((end - begin) * size))
        return np.frombuffer(b"".join(pieces), item)[:, None]

    return read


def windows(unpack: Callable[[int], Sequence[Samples]], rows: NDArray[np.int64]) -> Read:
    """Channels that are mixed in stretches of a file, which `unpack` separates.

    `rows` holds, for each stretch and for the end, how many samples each channel has before it.
    """
    unpacked = lru_cache(maxsize=2)(unpack)

    def read(start: int, stop: int, columns: Columns) -> Samples:
        channels, own = np.arange(rows.shape[1])[columns], rows[:, columns]
        values = np.empty((len(channels), stop - start), np.int16)
        needed = np.minimum(own[1:], stop) > np.maximum(own[:-1], start)
        for index, column in np.argwhere(needed).tolist():
            first = own[index, column]
            piece = unpacked(index)[channels[column]][max(start - first, 0) : stop - first]
            values[column, max(first - start, 0) :][: len(piece)] = piece
        return values.T

    return read
