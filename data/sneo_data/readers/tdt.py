"""A TDT block, or a tank of them.

neo opens a block only by one of its files, and does not look at its chunks' timestamps:
https://github.com/NeuralEnsemble/python-neo/issues/1110
"""

import io
import re
from contextlib import redirect_stdout
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from sneo_data.clock import from_blocks
from sneo_data.errors import several_sessions
from sneo_data.options import Hints
from sneo_data.readers.folders import below, visible_files
from sneo_data.readers.joined import side_by_side
from sneo_data.readers.mapped import Rows
from sneo_data.readers.neo_io import Reader
from sneo_data.readers.salvage.blocks import chain
from sneo_data.stream import Stream, truncated

_SUFFIXES = (".Tbk", ".tsq", ".tev", ".sev")


def open_blocks(path: Path, hints: Hints) -> Stream:
    from neo.rawio.tdtrawio import tsq_dtype

    folder = (path if path.is_dir() else path.parent).absolute()
    found = [file for file in below(folder, path.is_dir()) if file.suffix.lower() == ".tsq"]
    found = [file for file in found if path.is_file() and file.stem == path.stem] or found or [path]
    tank = all(file.stem == f"{folder.name}_{file.parent.name}" for file in found)
    if len(found) > 1 and not tank:
        raise several_sessions(folder, (file.stem for file in found))
    with redirect_stdout(io.StringIO()) as printed:
        reader = Reader("Tdt", folder if tank else found[0])
    reader.remarks = [remark for remark in reader.remarks if "identify sev" not in remark]
    if "stop time not found" in printed.getvalue():
        reader.remarks.append(truncated(path, "its .tsq index stops before the block's end"))
    indexes = sorted((Rows.of(file, tsq_dtype) for file in found), key=_start_s)

    def correct(stream: int, parts: list[Stream]) -> None:
        for part, index in zip(parts, indexes, strict=True):
            _follow(part, index, reader.offers()[stream].name, _start_s(indexes[0]), tank)

    return reader.stream(hints, correct)


def _start_s(index: Rows) -> float:
    return float(index.view(1, 2)["timestamp"][0])


def _follow(part: Stream, index: Rows, store: str, zero_s: float, tank: bool) -> None:
    """Take the clock from the store's chunks, as far as the .tev holds them."""
    chunks = np.concatenate([view[view["evname"] == store.encode()] for view in index.views()])
    chunks = chunks[chunks["channel"].argsort(kind="stable")].reshape(len(part.channel_names), -1)
    part.files = [file for file in visible_files(index.path.parent) if file.suffix in _SUFFIXES]
    if not chunks.size:
        return
    points, tev = part.n_samples // chunks.shape[1], index.path.with_suffix(".tev")
    split = [file.name for file in tev.parent.glob("*.sev")]
    if not any(re.search(rf"_{re.escape(store)}_ch\d", name, re.IGNORECASE) for name in split):
        ends = chunks["offset"].max(axis=0) + points * part.dtype.itemsize
        if not (whole := ends <= tev.stat().st_size).all():  # neo would give zeros for the rest
            part.warnings.append(truncated(tev, "read to its last whole block"))
            chunks = chunks[:, : whole.argmin()]
        if split and not tank:  # neo would read another store's .sev files for this one
            counts = np.full(chunks.shape[1], points)
            part.read = side_by_side([chain(tev, part.dtype, c["offset"], counts) for c in chunks])
    part.segments = from_blocks(chunks[0]["timestamp"] - zero_s, points, part.rate_hz or 1)
    if part.segments:
        part.started = datetime.fromtimestamp(zero_s + part.segments[0].start_s, UTC)
