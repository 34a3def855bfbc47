"""An HDF5 file that is cut short, which h5py refuses."""

import atexit
import io
import os
from bisect import bisect_left
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sneo_data.errors import InputError

_LOST = (OSError, KeyError, RuntimeError, ValueError)


class _CutFile(io.FileIO):
    """Claims to be long enough. Past its end a read fails, where HDF5's own would give zeros."""

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = (1 << 62) if whence == os.SEEK_END else super().seek(offset, whence)
        return self._at

    def tell(self) -> int:
        return self._at

    def readinto(self, buffer: Any) -> int:
        if (count := super().readinto(buffer)) != len(buffer):
            raise OSError("the rest of it is cut off")
        return count


def open_cut(path: Path, cache_bytes: int) -> Any:
    import h5py

    access = h5py.h5p.create(h5py.h5p.FILE_ACCESS)
    access.set_fileobj_driver(h5py.h5fd.fileobj_driver, _CutFile(path))
    access.set_sieve_buf_size(0)  # or it would read ahead, over the cut
    access.set_cache(0, 521, cache_bytes, 0.75)
    try:
        file = h5py.File(h5py.h5f.open(os.fsencode(path), h5py.h5f.ACC_RDONLY, access))
    except _LOST:
        raise InputError(
            f"{path} is truncated, and has lost the index that its samples are found by; "
            "copy it again"
        ) from None
    finally:
        access.close()
    atexit.register(file.close)  # HDF5 would otherwise call on Python after it has gone
    return file


def is_cut(file: Any) -> bool:
    return file.driver == "fileobj"


def survives(read: Callable[[], object]) -> bool:
    try:
        read()
    except _LOST:
        return False
    return True


def whole_items(group: Any, depth: int = 8) -> Iterator[tuple[str, Any]]:
    """The groups and datasets whose headers are whole."""
    for name in list(group) if depth and survives(lambda: list(group)) else ():
        if survives(lambda name=name: dict(group[name].attrs)):  # type: ignore[misc]
            yield (item := group[name]).name[1:], item
            yield from whole_items(item, depth - 1) if hasattr(item, "keys") else ()


def stored_rows(count: int, read_row: Callable[[int], object]) -> int:
    """How many rows of a dataset come before the cut."""
    if not count or survives(lambda: read_row(count - 1)):
        return count
    return bisect_left(range(count), True, key=lambda row: not survives(lambda: read_row(row)))
