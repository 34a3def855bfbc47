"""An Axon .abf file that is cut short: its header is made to claim no more than is there."""

import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sneo_data.errors import DamagedError
from sneo_data.options import Hints
from sneo_data.readers.neo_io import Reader
from sneo_data.readers.salvage import stand_in
from sneo_data.stream import Stream

_BLOCK, _TAG_BYTES = 512, 64
_SWEEP = np.dtype([("start", "<i4"), ("values", "<i4")])
_VARIABLE_LENGTH, _GAP_FREE = 1, 3


class _Section(NamedTuple):
    """Where the header keeps a section's block and its number of entries, each in four bytes."""

    block_at: int
    count_at: int

    def read(self, head: bytearray) -> tuple[int, int]:
        block, count = (struct.unpack_from("<I", head, at)[0] for at in self)
        return block * _BLOCK, count


_SECTIONS = {  # the samples, the tags and the sweeps
    b"ABF ": (_Section(40, 10), _Section(44, 48), _Section(92, 96)),
    b"ABF2": tuple(_Section(76 + 16 * index, 84 + 16 * index) for index in (10, 11, 15)),
}


def open_cut(path: Path, hints: Hints) -> Stream:
    with path.open("rb") as file:
        head = bytearray(file.read(stand_in.HEAD_BYTES))
    if bytes(head[:4]) not in _SECTIONS:
        raise DamagedError("it does not start like one")
    samples, tags, sweeps = _SECTIONS[bytes(head[:4])]
    (start, claimed), size = samples.read(head), path.stat().st_size
    mode, sweep_values, value_bytes, skipped = _protocol(head)
    stored = min(claimed, (size - start) // value_bytes - skipped)

    def whole(section: _Section, entry_bytes: int) -> bool:
        at, count = section.read(head)
        return not count or at + count * entry_bytes <= size

    if stored == claimed and whole(tags, _TAG_BYTES) and whole(sweeps, _SWEEP.itemsize):
        return Reader("Axon", path).stream(hints)  # it is whole, so let neo say what is wrong
    if stored <= 0:
        raise DamagedError("it ends before its samples")
    detail, (at, count) = "read to its last whole frame", sweeps.read(head)
    if whole(sweeps, _SWEEP.itemsize):
        table = np.fromfile(path, _SWEEP, count, offset=at if count else 0)
    elif mode == _GAP_FREE:
        table = np.zeros(0, _SWEEP)
        detail += "; its list of pauses is lost, so a gap would go unseen"
    elif mode == _VARIABLE_LENGTH or sweep_values <= 0:
        raise DamagedError("the lengths of its sweeps were at its end, and are lost")
    else:
        table = np.zeros(-(-stored // sweep_values), _SWEEP)
        table["values"] = sweep_values
        detail += "; the times of its sweeps are lost, so each starts at 0 s"
    table["values"] = np.diff(np.minimum(table["values"].cumsum(), stored), prepend=0)
    table = table[table["values"] > 0]
    last_block = size // _BLOCK + 1
    for at, value in (
        (samples.count_at, stored),
        (tags.count_at, 0),
        (sweeps.block_at, last_block),
        (sweeps.count_at, len(table)),
    ):
        struct.pack_into("<I", head, at, value)
    pieces = {0: bytes(head), last_block * _BLOCK: table.tobytes() or b"\0"}
    return stand_in.open_with("Axon", path, path, pieces, detail, hints)


def _protocol(head: bytearray) -> tuple[int, int, int, int]:
    """The mode, the values in a sweep, the bytes in a value, and those to skip at the start."""

    def field(form: str, at: int) -> int:
        return struct.unpack_from(f"<{form}", head, at)[0]

    if head[:4] == b"ABF ":
        return field("h", 8), field("i", 138), 4 if field("h", 100) else 2, field("h", 14)
    protocol = field("I", 76) * _BLOCK
    return field("h", protocol), field("i", protocol + 22), 4 if field("H", 30) else 2, 0
