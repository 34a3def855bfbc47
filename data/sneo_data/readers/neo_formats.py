"""Finding the neo reader for a path.

neo's own search takes the first reader that does not raise, which reads any .raw file as two
channels at 10 kHz. Here a reader is tried only on evidence.
"""

from collections.abc import Callable
from pathlib import Path

from sneo_data.errors import reading
from sneo_data.options import Hints
from sneo_data.readers import blackrock, continuous, mcs, spikeglx, tdt
from sneo_data.readers.folders import holds
from sneo_data.readers.neo_io import Reader
from sneo_data.readers.salvage import axon, stand_in
from sneo_data.stream import Stream

_NEVER = {"Example", "Intan", "Neuralynx", "OpenEphysBinary", "Phy", "RawBinarySignal"}
_VAGUE = {"", ".bin", ".dat", ".eeg", ".json", ".raw", ".txt", ".xml"}
_FOLDERS = {
    "OpenEphys": ("*.continuous", 0),
    "SpikeGLX": ("*.meta", 2),
    "Tdt": ("*.tsq", 1),
    "AlphaOmega": ("*.mpx", 0),
    "Med": ("*.ticd", 0),
}


def reader_of_file(path: Path, head: bytes) -> str | None:
    """The reader's name, without its RawIO."""
    suffix = path.suffix.lower()
    if suffix in _VAGUE:
        beside = {
            end for end in (".meta", ".set", ".xml", ".dat") if path.with_suffix(end).is_file()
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
        return next((name for name, found in evidence.items() if found), None)
    from neo.rawio import rawiolist

    names = (
        reader.__name__.removesuffix("RawIO")
        for reader in rawiolist
        if suffix[1:] in map(str.lower, reader.extensions)
    )
    return next((name for name in names if name not in _NEVER), None)


def reader_of_folder(folder: Path) -> str | None:
    return next((name for name, sign in _FOLDERS.items() if holds(folder, *sign)), None)


def open_with(name: str, path: Path, hints: Hints) -> Stream:
    with reading(path, f"a recording in {name}'s format"):
        if name in _CORRECTED:
            return _CORRECTED[name](path, hints)
        return stand_in.open_whole_frames(
            name, path.parent if name in _FOLDERS and path.is_file() else path, hints
        )


def _open_abf(path: Path, hints: Hints) -> Stream:
    reader = Reader.attempt("Axon", path)
    stream = reader.stream(hints) if reader else axon.open_cut(path, hints)
    stream.lines = {}  # neo takes its tags' times in the wrong unit
    return stream


_CORRECTED: dict[str, Callable[[Path, Hints], Stream]] = {
    "Axon": _open_abf,
    "Blackrock": blackrock.open_nsx,
    "OpenEphys": continuous.open_continuous,
    "RawMCS": mcs.open_raw,
    "SpikeGLX": spikeglx.open_run,
    "Tdt": tdt.open_blocks,
}
