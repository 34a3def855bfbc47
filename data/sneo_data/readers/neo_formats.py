"""Finding and starting the neo reader for a path.

neo's own search takes the first reader that does not raise, which reads any .raw file as two
channels at 10 kHz. Here a reader is tried only on evidence.
"""

import importlib
import inspect
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from sneo_data.errors import InputError, reading
from sneo_data.options import Hints
from sneo_data.readers import axon, neo_stream, quirks
from sneo_data.readers.folders import holds, skipped_numbers, visible_files
from sneo_data.readers.joined import join_segments
from sneo_data.readers.lenient import whole_records
from sneo_data.stream import Stream, choose, truncated

_NEVER = {"Example", "Intan", "Neuralynx", "OpenEphysBinary", "Phy", "RawBinarySignal"}
_VAGUE = {"", ".bin", ".dat", ".eeg", ".json", ".raw", ".txt", ".xml"}
_FOLDERS = {
    "OpenEphys": ("*.continuous", 0),
    "SpikeGLX": ("*.meta", 2),
    "Tdt": ("*.tsq", 1),
    "AlphaOmega": ("*.mpx", 0),
    "Med": ("*.ticd", 0),
}
_GAP_TOLERANCE_MS = 0.05


def readers_of_file(path: Path, head: bytes) -> list[str]:
    """The names of the readers worth trying, without their RawIO."""
    suffix = path.suffix.lower()
    if suffix in _VAGUE:
        beside = {
            other for other in (".meta", ".set", ".xml", ".dat", ".vhdr") if _has(path, other)
        }
        evidence = {
            "SpikeGLX": suffix == ".bin" and ".meta" in beside,
            "Axona": suffix == ".bin" and ".set" in beside,
            "NeuroScope": suffix in (".dat", ".xml") and {".dat", ".xml"} <= beside,
            "RawMCS": head.startswith(b"MC_DataTool"),
            "BCI2000": head.startswith((b"BCI2000V", b"HeaderLen")),
            "Axograph": head.startswith((b"AxGr", b"axgx")),
            "NeuroNexus": path.name.endswith(".xdat.json"),
        }
        return [name for name, found in evidence.items() if found]
    from neo.rawio import rawiolist

    names = (
        reader.__name__.removesuffix("RawIO")
        for reader in rawiolist
        if suffix[1:] in map(str.lower, reader.extensions)
    )
    return [name for name in names if name not in _NEVER]


def _has(path: Path, suffix: str) -> bool:
    return path.with_suffix(suffix).is_file()


def readers_of_folder(folder: Path) -> list[str]:
    return [name for name, (pattern, depth) in _FOLDERS.items() if holds(folder, pattern, depth)]


def open_first(path: Path, names: Sequence[str], hints: Hints) -> Stream:
    """With the first of the readers that can parse it."""
    failures = []
    for name in names:
        kind = f"a recording in {name}'s format"
        try:
            reader, remarks = parse(path, name, kind)
        except InputError as failure:
            failures.append(failure)
            continue
        with reading(path, kind):
            if name == "Blackrock":
                remarks += quirks.shorten_nsx(reader)
            menu = neo_stream.offers(reader)
            wanted = hints.stream
            if wanted is None and name == "SpikeGLX" and path.is_file():
                wanted = next((o.name for o in menu if path.stem.endswith(f".{o.name}")), None)
            parts = neo_stream.segment_streams(reader, choose(path, menu, wanted), kind)
            if name == "SpikeGLX":
                parts = quirks.spikeglx(path, parts)
            elif name == "Axon":
                for part in parts:
                    part.lines = {}  # neo takes its tags' times in the wrong unit
            elif name == "OpenEphys":
                parts = quirks.continuous_files(reader, parts)
                remarks += skipped_numbers(parts[0].channel_names)
            stream = join_segments(parts)
            stream.warnings += remarks
            stream.files = list(dict.fromkeys([*stream.files, *_files(path, type(reader))]))
            return stream
    raise failures[0]


def _files(path: Path, reader: Any) -> list[Path]:
    """Those that the reader may have read: neo does not say."""
    suffixes = {f".{ending.lower()}" for ending in reader.extensions if ending} - {".json", ".txt"}
    near = visible_files(path if path.is_dir() else path.parent)
    if path.is_file() and reader.rawmode != "one-dir":
        near = [file for file in near if file.stem == path.stem]
    return [file for file in near if file == path or file.suffix.lower() in suffixes]


def parse(path: Path, name: str, kind: str) -> tuple[Any, list[str]]:
    """The reader with its header parsed, and what it warned of."""
    import neo.rawio

    reader_class = getattr(neo.rawio, f"{name}RawIO")
    path = path.absolute()
    options: dict[str, Any] = {"filename": str(path)}
    if reader_class.rawmode == "one-dir":
        options = {"dirname": str(path if path.is_dir() else path.parent)}
    if name == "Blackrock" and path.suffix[-1].isdigit():
        options["nsx_to_load"] = int(path.suffix[-1])
    accepted = inspect.signature(reader_class).parameters
    wishes = {"gap_tolerance_ms": _GAP_TOLERANCE_MS, "progress_bar": False}
    options |= {option: value for option, value in wishes.items() if option in accepted}
    module = importlib.import_module(reader_class.__module__)
    remarks: list[str] = []
    with reading(path, kind), whole_records(module) as cut, ExitStack() as stack:
        if name == "SpikeGLX":
            stack.enter_context(quirks.one_spikeglx_run(module, path))
        elif name == "Axon":
            options["filename"], remarks = stack.enter_context(axon.as_far_as_it_goes(path))
        with warnings.catch_warnings(record=True, action="always") as caught:
            reader = reader_class(**options)
            reader.parse_header()
        if name == "Axon":
            axon.point_at(reader, path)
        remarks += [truncated(file, "read to its last whole block") for file in cut]
    said = (" ".join(str(w.message).split()) for w in caught if w.category is UserWarning)
    return reader, list(dict.fromkeys([*remarks, *(f"neo says: {text}" for text in said)]))
