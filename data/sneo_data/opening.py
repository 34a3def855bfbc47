"""From whatever a user hands over to a `Recording`."""

import math
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import NDArray

from sneo_data.errors import InputError, counted
from sneo_data.options import Hints
from sneo_data.readers.files import open_paths
from sneo_data.readers.objects import open_object
from sneo_data.recording import Channels, Recording
from sneo_data.stream import MAX_CHANNELS

Source: TypeAlias = str | PathLike[str] | Sequence[str | PathLike[str]] | NDArray[Any] | object
"""A file or folder, a session's files in order, an array of samples × channels, a neo signal,
segment or block, or a SpikeInterface recording."""


def open_recording(source: Source, *, channels: Channels | None = None, **said: Any) -> Recording:
    """Open a source without loading its samples, or raise `InputError`. `said` are `Hints`."""
    hints = Hints(**said)
    _check(hints)
    if isinstance(source, Recording):
        if hints != Hints():
            raise InputError(f"{source.source} is already open; only its channels can be chosen")
        return source if channels is None else source.select(channels)
    if paths := _paths(source):
        more = f" and {counted(len(paths) - 1, 'more file')}" if len(paths) > 1 else ""
        name, opened = f"{paths[0]}{more}", open_paths(paths, hints)
    else:
        name, opened = open_object(source, hints)
    if hints.stream is not None and not opened.name and str(hints.stream) != "0":
        raise InputError(f"{name} has only one stream; leave --stream out")
    return Recording(name, opened, hints, channels)


def _paths(source: Any) -> list[Path]:
    items = source if isinstance(source, list | tuple) else [source]
    if not all(isinstance(item, str | PathLike) for item in items):
        return []
    if "" in items:
        raise InputError("the path is empty; give a recording's file or folder")
    return [Path(item).expanduser() for item in items]


def _check(hints: Hints) -> None:
    if hints.rate is not None and not (math.isfinite(hints.rate) and hints.rate > 0):
        raise InputError(f"--rate {hints.rate:g} is impossible; give samples per second, above 0")
    if hints.gain is not None and not 1e-30 < abs(hints.gain) < 1e30:
        raise InputError(f"--gain {hints.gain:g} is impossible; give microvolts per stored unit")
    if hints.n_channels is not None and not 0 < hints.n_channels <= MAX_CHANNELS:
        raise InputError(f"--n-channels {hints.n_channels} is impossible; give 1 to {MAX_CHANNELS}")
