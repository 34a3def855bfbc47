"""What the formats that are built on HDF5 share."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data.errors import DamagedError, InputError
from sneo_data.readers.mapped import take
from sneo_data.readers.salvage.hdf5 import is_cut, open_cut, whole_items
from sneo_data.stream import Columns, Samples

_CACHE_BYTES = 1 << 26  # a compressed chunk is usually longer than one read
_AT_ONCE = 1 << 20


def open_hdf5(path: Path, locking: bool | None = False) -> Any:
    """A file that neo will open too must be locked as it locks it, which is with None."""
    try:
        import h5py
    except ImportError:
        raise InputError(f"reading {path} needs an extra; run: pip install 'sneo[nwb]'") from None
    try:
        return h5py.File(path, "r", rdcc_nbytes=_CACHE_BYTES, locking=locking)
    except OSError as error:
        if "signature not found" in str(error):
            raise DamagedError("it does not start like one") from error
        if "truncated file" not in str(error):
            raise
    return open_cut(path, _CACHE_BYTES)


def contents(file: Any) -> dict[str, Any]:
    """Every group and dataset, by its path."""
    if is_cut(file):
        return dict(whole_items(file))
    found: dict[str, Any] = {}
    file.visititems(found.__setitem__)
    return found


def need_filters(path: Path, data: Any) -> None:
    """Refuse a dataset that is compressed in a way that HDF5 has no plug-in for."""
    import h5py

    storage = data.id.get_create_plist()
    for number, *_ in map(storage.get_filter, range(storage.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            raise InputError(
                f"{path} is compressed with HDF5 filter {number}, which is not installed; "
                "get it from the recorder's maker, and set HDF5_PLUGIN_PATH to its folder"
            )


def pieces(column: Any, count: int) -> Iterator[NDArray[Any]]:
    return (column[at : min(at + _AT_ONCE, count)] for at in range(0, count, _AT_ONCE))


def text(value: Any) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


@dataclass(frozen=True)
class Dataset:
    data: Any
    time_first: bool = True

    def __call__(self, start: int, stop: int, columns: Columns) -> Samples:
        where = [slice(start, stop)]
        if self.data.ndim == 2 and not isinstance(columns, slice):
            where.append(slice(columns.max() + 1))  # a cut may have taken the channels beyond
        values = self.data[*where] if self.time_first else self.data[..., *where[::-1]].T
        return take(np.reshape(values, (stop - start, -1)), columns)
