"""WAV files, read in place: SciPy's reader loads 24-bit and truncated files whole."""

import struct
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sneo_data.errors import InputError
from sneo_data.options import Hints
from sneo_data.readers.mapped import Rows
from sneo_data.readers.plain import bare
from sneo_data.stream import Columns, Read, Samples, Stream, truncated

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {
    (_PCM, 1): "u1",
    (_PCM, 2): "<i2",
    (_PCM, 3): "V3",
    (_PCM, 4): "<i4",
    (_FLOAT, 4): "<f4",
    (_FLOAT, 8): "<f8",
}
_UNKNOWN_SIZES = (0, 0xFFFFFFFF)  # left by a recorder that never finished, and by RF64


@dataclass(frozen=True)
class _Packed24:
    rows: Rows

    def __call__(self, start: int, stop: int, columns: Columns) -> Samples:
        packed = self.rows(start, stop, columns)
        wide = np.zeros((*packed.shape, 4), np.uint8)
        wide[..., 1:] = packed.view(np.uint8).reshape(*packed.shape, 3)
        return wide.view("<i4")[..., 0] >> 8


def open_wav(path: Path, _: Hints) -> Stream:
    form, size, long_size = b"", 0, 0
    with path.open("rb") as file:
        riff = file.read(12)
        if riff[:4] not in (b"RIFF", b"RF64") or riff[8:] != b"WAVE":
            raise ValueError("it does not start like one")
        while len(head := file.read(8)) == 8 and head[:4] != b"data":
            (size,) = struct.unpack("<I", head[4:])
            following = file.tell() + size + size % 2
            if head[:4] == b"fmt ":
                form = file.read(min(size, 40))
            elif head[:4] == b"ds64":
                (long_size,) = struct.unpack("<8xQ", file.read(16))
            file.seek(following)
        if len(head) < 8 or len(form) < 16:
            raise ValueError("it is truncated before its samples")
        (size,), offset = struct.unpack("<I", head[4:]), file.tell()

    coding, channels, rate_hz, _speed, frame_bytes, bits = struct.unpack_from("<HHIIHH", form)
    if coding == _EXTENSIBLE:
        (coding,) = struct.unpack_from("<H", form, 24)
    width = -(-bits // 8)
    if (coding, width) not in _TYPES:
        raise InputError(f"{path} is compressed or of an unusual type; save it as PCM or float WAV")
    if not channels or frame_bytes != channels * width:
        raise ValueError(f"its header claims {channels:,} channels in {frame_bytes} bytes")
    size = long_size or size
    claimed = None if size in _UNKNOWN_SIZES else size // frame_bytes
    rows = Rows.of(path, (_TYPES[coding, width], (channels,)), offset, claimed)
    read: Read = _Packed24(rows) if width == 3 else rows
    dtype = np.dtype("<i4") if width == 3 else rows.dtype.base
    stream = replace(bare("a WAV file", read, dtype, (rows.count, channels)), rate_hz=rate_hz)
    if claimed is None:
        stream.warnings.append(truncated(path, "its header gives no length, so all of it is read"))
    elif rows.count < claimed:
        stream.warnings.append(truncated(path, f"{rows.count:,} of {claimed:,} samples are read"))
    return stream
