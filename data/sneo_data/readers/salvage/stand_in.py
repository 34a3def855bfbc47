"""A file of frames that neo refuses for its length.

neo parses a hollow stand-in of a length that it accepts. The samples come from the file itself.
"""

import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from sneo_data.errors import DamagedError
from sneo_data.options import Hints
from sneo_data.readers.mapped import Rows
from sneo_data.readers.neo_io import Reader
from sneo_data.stream import Stream, truncated

HEAD_BYTES = 1 << 20


def open_whole_frames(kind: str, path: Path, hints: Hints) -> Stream:
    """Through neo, unless it finds that the file ends within a sample."""
    try:
        return Reader(kind, path).stream(hints)
    except ValueError as error:
        if "not a multiple of the data-type size" not in str(error) or not path.is_file():
            raise
    data = max(_family(path), key=lambda file: file.stat().st_size)
    for spare in (1, 2, 3):
        with suppress(ValueError), data.open("rb") as file:
            size = data.stat().st_size - spare
            pieces = {0: file.read(min(size, HEAD_BYTES)), size: b""}
            return open_with(kind, path, data, pieces, "read to its last whole frame", hints)
    raise DamagedError("it ends within a sample")


def open_with(
    kind: str, path: Path, data: Path, pieces: Mapping[int, bytes], detail: str, hints: Hints
) -> Stream:
    """With `data` stood in for by these bytes at these offsets. The last piece ends it."""

    def point_at_the_file(index: int, parts: list[Stream]) -> None:
        for segment, part in enumerate(parts):
            hollow = reader.raw_file(index, segment)
            if not hollow or hollow.dtype.shape != (len(part.channel_names),):
                raise DamagedError("it ends within a sample")
            part.read = rows = Rows.of(data, hollow.dtype, hollow.offset, part.n_samples)
            part.segments = [part.segments[0]._replace(n_samples=rows.count)]

    with tempfile.TemporaryDirectory(prefix="sneo-") as folder:
        for other in {path, *_family(path)} - {data}:
            if other.stat().st_size < 64 * HEAD_BYTES:
                shutil.copyfile(other, Path(folder, other.name))
        with Path(folder, data.name).open("wb") as out:
            for offset, piece in pieces.items():
                out.seek(offset)  # which leaves a hole, and takes no room
                out.write(piece)
            out.truncate()
        reader = Reader(kind, Path(folder, path.name))
        stream = reader.stream(hints, point_at_the_file)
    stream.files, stream.warnings = list({path: 0, data: 0}), [truncated(data, detail)]
    return stream


def _family(path: Path) -> list[Path]:
    """A header and its samples may be two files. A file that holds its own stands alone."""
    if path.suffix.lower() in (".abf", ".raw"):
        return [path]
    return [file for file in path.parent.iterdir() if file.stem == path.stem and file.is_file()]
