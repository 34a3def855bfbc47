"""The matrices in a MATLAB file of version 4 to 7, found without loading them.

SciPy loads a structure whole, and nothing of a file that is cut short.
"""

import math
import struct
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from sneo_data.errors import DamagedError

_HEADER_BYTES, _PIECE_BYTES = 128, 1 << 20
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCTURE = 1, 2
_COMPLEX_OR_LOGICAL = 0x0A00
MOST_ELEMENTS = 1024  # a longer cell or structure array lists spikes or trials
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_STORED = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4"), 1))
_STORED |= {9: "f8", 12: "i8", 13: "u8"}
_STORED_IN_4 = ("f8", "f4", "i4", "i2", "u2", "u1")


class Matrix(NamedTuple):
    name: str
    """As MATLAB would reach it: `data.trial{1}`."""
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    stored: np.dtype[Any]
    """MATLAB saves whole numbers in the narrowest type that holds them."""
    offset: int
    packed_at: int | None
    """Where the compressed variable starts, if `offset` counts its unpacked bytes."""
    first: float | None
    """Its value, if it has just one."""


class _Plain:
    """Read forwards only."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.at = file, file.tell()

    def some(self, most: int) -> bytes:
        self.at += len(data := self.file.read(most))
        return data

    def read(self, count: int) -> bytes:
        if count > _PIECE_BYTES:
            raise DamagedError("it claims absurd sizes")
        data = b""
        while len(data) < count:
            if not (more := self.some(count - len(data))):
                raise EOFError
            data += more
        return data

    def skip_to(self, at: int) -> None:
        self.at = self.file.seek(max(at, self.at))


class _Packed(_Plain):
    def __init__(self, file: BinaryIO) -> None:
        self.file, self.at, self._inflater = file, 0, zlib.decompressobj()

    def some(self, most: int) -> bytes:
        data, packed = b"", b"?"
        while not data and packed and not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self.file.read(1 << 16)
            data = self._inflater.decompress(packed, most)
        self.at += len(data)
        return data

    def skip_to(self, at: int) -> None:
        while self.at < at:
            self.read(min(at - self.at, _PIECE_BYTES))


def matrices(path: Path) -> tuple[list[Matrix], bool]:
    """The real, numeric ones, and whether the file is cut short."""
    found, size = list[Matrix](), path.stat().st_size
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        if 0 in head[:4]:
            return _of_version_4(file, size)
        if head[126:] not in (b"IM", b"MI"):
            raise DamagedError("it does not start like one")
        order, end = "<" if head[126:] == b"IM" else ">", _HEADER_BYTES
        while end + 8 <= size:
            start = file.seek(end)
            kind, length = struct.unpack(order + "2I", file.read(8))
            end += 8 + length
            if kind not in (_MATRIX, _COMPRESSED):
                return found, True
            packed_at = file.tell() if kind == _COMPRESSED else None
            file.seek(packed_at or start)
            with suppress(EOFError):  # what was found before the cut is kept
                source = _Packed(file) if packed_at else _Plain(file)
                found.extend(_within(source, order, packed_at))
    return found, end != size


def _within(source: _Plain, order: str, packed_at: int | None, name: str = "") -> Iterator[Matrix]:
    """In the element that comes next. Its members are skipped; the element itself need not be."""

    def tag() -> tuple[int, int, int]:
        """The type, and the bytes without and with padding. Short content has half a tag."""
        (word,) = struct.unpack(order + "I", source.read(4))
        if word >> 16:
            return word & 0xFFFF, word >> 16, 4
        (length,) = struct.unpack(order + "I", source.read(4))
        return word, length, -(-length // 8) * 8

    def content() -> bytes:
        _, length, padded = tag()
        return source.read(padded)[:length]

    def words() -> list[int]:
        return np.frombuffer(content(), order + "i4").tolist()

    length = tag()[1]
    end, inner = source.at + length, bool(name)
    flags = words()[0] if length else 0
    if (kind := flags & 0xFF) in (_CELL, _STRUCTURE, *_CLASSES):
        shape, own = tuple(words()), content().decode("latin-1")
        name, count = name or own, math.prod(shape)
        if kind in _CLASSES and name and count > 0 and not flags & _COMPLEX_OR_LOGICAL:
            stored, offset = np.dtype(order + _STORED[(head := tag())[0]]), source.at
            if head[1] != count * stored.itemsize:
                raise DamagedError(f"{name} claims absurd sizes")
            first = float(np.frombuffer(source.read(head[1]), stored)[0]) if count == 1 else None
            yield Matrix(name, shape, np.dtype(_CLASSES[kind]), stored, offset, packed_at, first)
        elif kind == _CELL and name and count <= MOST_ELEMENTS:
            for index in range(count):
                yield from _within(source, order, packed_at, f"{name}{{{index + 1}}}")
        elif kind == _STRUCTURE and name and count <= MOST_ELEMENTS:
            width = max(words()[0], 1)
            fields = np.frombuffer(content(), f"S{width}")
            for index in range(count):
                element = name if count == 1 else f"{name}({index + 1})"
                for field in fields.tolist():
                    member = field.partition(b"\0")[0].decode("latin-1")
                    yield from _within(source, order, packed_at, f"{element}.{member}")
    if inner:
        source.skip_to(end)


def _of_version_4(file: BinaryIO, size: int) -> tuple[list[Matrix], bool]:
    found, end = [], 0
    while end + 20 <= size:
        file.seek(end)
        head = file.read(20)
        order = "<" if struct.unpack_from("<I", head)[0] < 1000 else ">"
        code, rows, columns, imaginary, letters = struct.unpack(order + "5I", head)
        if code >= 2000 or code % 1000 >= 60 or imaginary > 1 or not 0 < letters < 256:
            raise DamagedError("it does not start like one")
        stored = np.dtype(order + _STORED_IN_4[code % 100 // 10])
        name, offset = file.read(letters).rstrip(b"\0").decode("latin-1"), end + 20 + letters
        end = offset + rows * columns * stored.itemsize * (1 + imaginary)
        if rows * columns and not (imaginary or code % 10):
            lone = rows * columns == 1 and end <= size
            first = float(np.frombuffer(file.read(stored.itemsize), stored)[0]) if lone else None
            found.append(
                Matrix(name, (rows, columns), np.dtype(float), stored, offset, None, first)
            )
    return found, end != size


def unpack(path: Path, matrix: Matrix) -> tuple[Path, tempfile.TemporaryDirectory[str]]:
    """What there is of a compressed matrix's values, in a file that lasts as its folder does."""
    folder = tempfile.TemporaryDirectory(prefix="sneo-")
    target = Path(folder.name, "matrix")
    end = matrix.offset + math.prod(matrix.shape) * matrix.stored.itemsize
    with path.open("rb") as file, target.open("wb") as out:
        file.seek(matrix.packed_at or 0)
        source = _Packed(file)
        source.skip_to(matrix.offset)
        while source.at < end and out.write(source.some(min(end - source.at, _PIECE_BYTES))):
            pass
        while source.some(_PIECE_BYTES):  # its checksum comes last
            pass
    return target, folder
