"""Blackrock files that are cut short, of which neo reads nothing."""

import struct
import tempfile
from pathlib import Path
from typing import Any

from sneo_data.readers.mapped import Rows
from sneo_data.readers.neo_io import Reader
from sneo_data.stream import Stream, truncated


def shorten(last: Stream, nsx: Path, offset: int, head_bytes: int) -> None:
    """Fit the last segment to its packet. Each packet's head ends with its number of frames."""
    width, start = len(last.channel_names), offset
    with nsx.open("rb") as file:
        while offset < nsx.stat().st_size:
            start = file.seek(offset + head_bytes - 4) + 4
            offset = start + 2 * width * struct.unpack("<I", file.read(4))[0]
    last.read = rows = Rows.of(nsx, ("<i2", (width,)), start)
    last.segments = [last.segments[0]._replace(n_samples=rows.count)]
    last.warnings.append(truncated(nsx, "read to its last whole frame"))


def with_cut_nev(path: Path, options: dict[str, Any]) -> Reader:
    """With a copy of the .nev's whole packets. If it has no others, neo says what is wrong."""
    nev = path.with_suffix(".nev")
    content = nev.read_bytes() if nev.is_file() else b""
    header_bytes, packet_bytes = struct.unpack_from("<2I", content[:20].ljust(20, b"\0"), 12)
    if not (spare := (len(content) - header_bytes) % max(packet_bytes, 1)):
        return Reader("Blackrock", path, **options)
    with tempfile.TemporaryDirectory(prefix="sneo-", ignore_cleanup_errors=True) as folder:
        (copy := Path(folder, nev.name)).write_bytes(content[:-spare])
        reader = Reader("Blackrock", path, nev_override=str(copy), **options)
    reader.remarks.append(truncated(nev, "read to its last whole event"))
    return reader
