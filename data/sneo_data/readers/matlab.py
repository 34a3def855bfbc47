"""MATLAB files: a numeric variable, the rate if a variable names it, or a block that neo saved.

h5py reads version 7.3, and SciPy the others, unless they are cut short or too long to load.
"""

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sneo_data.errors import DamagedError, InputError
from sneo_data.options import Hints
from sneo_data.readers.hdf5 import Dataset, contents, open_hdf5
from sneo_data.readers.mapped import Rows
from sneo_data.readers.objects import neo_segments, open_neo
from sneo_data.readers.plain import (
    ABSURD_BYTES,
    bare,
    by_channel,
    in_memory,
    keep_most,
    table_shape,
)
from sneo_data.readers.salvage import matfile
from sneo_data.readers.salvage.hdf5 import is_cut, stored_rows, survives
from sneo_data.stream import Columns, Offer, Read, Samples, Stream, choose, truncated

_RATE = re.compile(
    r"fs|sr|srate|sfreq|fsample|(sample|sampling|samp)_?(rate|freq|frequency)(_?hz)?", re.I
)
_NOT_SIGNAL = re.compile(r"t|ts|times?|time_?(s|stamps?|vec|vector|axis)|spike_?times?", re.I)
_NEO_SIGNAL = re.compile(r"block\.segments\{\d+\}\.analogsignals\{\d+\}\.signal")
_FEWEST_SAMPLES = 64
_LOADED_BYTES = 1 << 24
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")


class _Variable(NamedTuple):
    shape: tuple[int, ...]
    """As MATLAB shows it."""
    dtype: np.dtype[Any]
    open: Callable[[bool], tuple[Read, Sequence[int]]]
    """Takes whether time runs down the first axis. Gives each channel's stored samples too."""
    value: float | None
    """If it has just one."""


def open_matlab(path: Path, hints: Hints) -> Stream:
    with path.open("rb") as file:
        in_hdf5 = file.read(128)[124:] in _VERSION_7_3
    variables, cut = _in_hdf5(path) if in_hdf5 else _in_matfile(path)
    if not cut and any(map(_NEO_SIGNAL.fullmatch, variables)):
        return replace(open_neo(path, _neo_segments(path), hints), format="a MATLAB file")

    signals = {name: v for name, v in variables.items() if max(v.shape) >= _FEWEST_SAMPLES}
    if cut and not signals:
        raise DamagedError("it ends before any signal")
    menu = [
        Offer(
            name,
            math.prod(v.shape) // max(v.shape),
            None,
            neural=not _NOT_SIGNAL.fullmatch(_last(name)),
        )
        for name, v in signals.items()
    ]
    name = menu[index := choose(path, menu, hints.stream)].name
    shape, dtype, opened, _ = signals[name]
    if len(shape) > 2 or math.prod(shape) * dtype.itemsize > ABSURD_BYTES:
        raise InputError(f"{name} in {path} has shape {shape}; give samples × channels")
    # MATLAB has no custom for the order of the axes, so time is the longer unless told otherwise.
    time_first = hints.n_channels == shape[1] if hints.n_channels in shape else shape[0] >= shape[1]
    size = table_shape(path, shape if time_first else shape[::-1], dtype, hints)
    read, counts = opened(time_first)
    stream = bare("a MATLAB file", read, dtype, size)
    keep_most(stream, path, counts)
    if cut and not stream.warnings:
        stream.warnings.append(truncated(path, f"{name} is whole, but other variables are lost"))
    axes = "samples × channels" if time_first else "channels × samples"
    stream.notes.append(f"{name} is {shape[0]} × {shape[1]}, taken as {axes}")
    if len(rates := _rates_of(name, variables)) == 1:
        ((rate_hz, key),) = rates.items()
        if hints.rate is None:
            stream.rate_hz = rate_hz
            stream.notes.append(f"the rate is that of the variable {key}")
        elif not math.isclose(rate_hz, hints.rate, rel_tol=1e-4):  # it may be in kHz
            stream.warnings.append(f"--rate {hints.rate:g} replaces {key}, which is {rate_hz:g}")
    return stream.among(menu, index)


def _rates_of(name: str, variables: dict[str, _Variable]) -> dict[float, str]:
    """Those in the variable's own structure, or else in the nearest one around it that has any."""
    while name:
        name = name.rpartition(".")[0]
        if rates := {
            v.value: key
            for key, v in variables.items()
            if v.value is not None and key.rpartition(".")[0] == name
            if _RATE.fullmatch(_last(key))
        }:
            return rates
    return {}


def _last(name: str) -> str:
    return name.rpartition(".")[2].partition("{")[0]


def _neo_segments(path: Path) -> list[list[Any]]:
    from neo.io import NeoMatlabIO

    return neo_segments(NeoMatlabIO(str(path)).read_block())


def _in_hdf5(path: Path) -> tuple[dict[str, _Variable], bool]:
    """Version 7.3, which stores the axes in reverse."""
    file = open_hdf5(path)

    def opened(data: Any, shape: tuple[int, ...], time_first: bool) -> tuple[Read, list[int]]:
        rows, channels = shape if time_first else shape[::-1]
        if not is_cut(file):
            return Dataset(data, not time_first), [rows] * channels

        def value(channel: int, row: int) -> object:
            return data[(channel, row)[-data.ndim :] if time_first else (row, channel)]

        counts = [stored_rows(rows, partial(value, channel)) for channel in range(channels)]
        return Dataset(data, not time_first), counts

    def variable(data: Any) -> _Variable:
        shape = (*data.shape[::-1], 1)[: max(data.ndim, 2)]
        lone = data.size == 1 and survives(lambda: data[()])
        value = float(data[()].item()) if lone else None
        return _Variable(shape, data.dtype, partial(opened, data, shape), value)

    variables = {
        name.replace("/", "."): variable(item)
        for name, item in contents(file).items()
        if getattr(item, "shape", None) and item.dtype.kind in "iuf" and not name.startswith("#")
        if item.attrs.get("MATLAB_class") not in (b"char", b"logical")
    }
    return variables, is_cut(file)


def _in_matfile(path: Path) -> tuple[dict[str, _Variable], bool]:
    if path.stat().st_size <= _LOADED_BYTES:
        from scipy.io import loadmat, matlab

        with suppress(Exception), warnings.catch_warnings(action="error"):  # it has no one error
            warnings.simplefilter("ignore", ResourceWarning)
            content = loadmat(path, mat_dtype=True)
            doubles = matlab.matfile_version(path)[0] == 0  # all that version 4 has
            own = (item for item in content.items() if not item[0].startswith("__"))
            return {k: v for name, value in own for k, v in _within(name, value, doubles)}, False
    found, cut = matfile.matrices(path)
    return {
        m.name: _Variable(m.shape, m.dtype, partial(_map, path, m), m.first) for m in found
    }, cut


def _within(name: str, value: Any, doubles: bool) -> Iterator[tuple[str, _Variable]]:
    """The real matrices in what SciPy has loaded, named as MATLAB would reach them."""
    if type(value) is not np.ndarray or not value.size:
        return
    if value.dtype.kind in "iuf":
        matrix = value.astype(float if doubles else value.dtype.name, copy=False)

        def opened(time_first: bool) -> tuple[Read, list[int]]:
            table = matrix if time_first else matrix.T
            return in_memory(table), [len(table)] * table.shape[1]

        lone = float(matrix.item()) if matrix.size == 1 else None
        yield name, _Variable(matrix.shape, matrix.dtype, opened, lone)
    elif value.dtype.kind in "OV" and value.size <= matfile.MOST_ELEMENTS:
        for number, item in enumerate(value.ravel("F"), 1):
            if value.dtype.kind == "O":
                yield from _within(f"{name}{{{number}}}", item, doubles)
            element = name if value.size == 1 else f"{name}({number})"
            for field in value.dtype.names or ():
                yield from _within(f"{element}.{field}", item[field], doubles)


def _map(path: Path, matrix: matfile.Matrix, time_first: bool) -> tuple[Read, list[int]]:
    """In place, or if it is compressed, in a temporary file."""
    (rows, columns), stored, offset, folder = matrix.shape, matrix.stored, matrix.offset, None
    if matrix.packed_at:
        (path, folder), offset = matfile.unpack(path, matrix), 0
    if time_first:
        narrow, counts = by_channel(path, stored, offset, rows, range(columns))
    else:
        narrow = Rows.of(path, (stored, (rows,)), offset, columns)
        counts = [narrow.count] * rows

    def read(start: int, stop: int, chosen: Columns, _kept: object = folder) -> Samples:
        """Holds the temporary folder, which lasts for as long as it is held."""
        return narrow(start, stop, chosen).astype(matrix.dtype, copy=False)

    return read, counts
