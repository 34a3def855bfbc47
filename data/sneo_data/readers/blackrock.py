"""Blackrock NSx files, with the events of their .nev.

Where each sample has a PTP timestamp, neo misses a single lost sample and the clock's drift, and
drops a sample that stands alone: https://github.com/NeuralEnsemble/python-neo/issues/1770
"""

import struct
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from sneo_data.clock import from_times, is_stuck, standing_still
from sneo_data.options import Hints
from sneo_data.readers.mapped import Rows
from sneo_data.readers.neo_io import Reader
from sneo_data.readers.salvage import blackrock as salvage
from sneo_data.stream import Stream, truncated

_HEADER = struct.Struct("<8s2xI276xI8HI")  # its kind and length, ticks per second, date, channels
_NANOSECONDS = 10**9
_JITTER = 0.9  # of a sample: only a lost one is a gap


def open_nsx(path: Path, hints: Hints) -> Stream:
    def correct(index: int, parts: list[Stream]) -> None:
        nsx = path.with_suffix(f".ns{reader.channels(index)['stream_id'][0]}")
        units = reader.channels(index)["units"]
        # The front end's channels are in µV, and the analogue inputs in mV, whatever their labels.
        parts[0].auxiliary = np.flatnonzero(units == "mV").tolist() if "uV" in units else []
        with nsx.open("rb") as file:
            head = file.read(_HEADER.size).ljust(_HEADER.size)
        kind, offset, ticks_hz, year, month, _, day, hour, minute, second, _, width = (
            _HEADER.unpack(head)
        )
        if kind == b"NEURALSG":  # version 2.1 has neither packets nor a date
            return
        with suppress(ValueError):
            made = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
            parts[0].started = parts[0].started or made
        packet = [("", "u1"), ("ns", "<u8"), ("count", "<u4"), ("", "<i2", (width,))]
        rows = Rows.of(nsx, packet, offset)
        if ticks_hz == _NANOSECONDS and rows.count and rows.view(0, 1)["count"] == 1:
            _follow_ptp(parts[0], rows)
        elif not _is_whole(parts[-1]):
            salvage.shorten(parts[-1], nsx, offset, 13 if kind == b"BRSMPGRP" else 9)

    number = int(path.suffix[-1]) if path.suffix[-1].isdigit() else None
    options = {"nsx_to_load": number, "gap_tolerance_ms": np.inf}
    reader = Reader.attempt("Blackrock", path, **options) or salvage.with_cut_nev(path, options)
    return reader.stream(hints, correct)


def _follow_ptp(part: Stream, rows: Rows) -> None:
    times = (view["ns"] / _NANOSECONDS for view in rows.views())
    if is_stuck(next(rows.views())["ns"]):
        part.segments = standing_still(rows.count, part.warnings)
    else:
        part.rate_hz, part.segments = from_times(rows.path, times, part.rate_hz, _JITTER)
    if rows.spare_bytes:
        part.warnings.append(truncated(rows.path, "read to its last whole frame"))


def _is_whole(part: Stream) -> bool:
    try:
        part.read(0, 1, slice(None))  # neo maps all that the packet claims
    except ValueError:
        return False
    return True
