"""Which reader a path belongs to. A file that says nothing of itself is never taken on trust."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sneo_data.errors import InputError, listing, reading
from sneo_data.options import Hints
from sneo_data.readers import (
    biocam,
    intan,
    matlab,
    maxwell,
    neo_formats,
    neuralynx,
    nwb,
    open_ephys,
    plain,
    plexon,
    spike2,
    wav,
)
from sneo_data.readers.folders import below, visible_files
from sneo_data.readers.hdf5 import open_hdf5, text
from sneo_data.readers.joined import join
from sneo_data.readers.salvage.hdf5 import is_cut
from sneo_data.stream import Stream


def _open_hdf5(path: Path, hints: Hints) -> Stream:
    """Many makers end a name in .h5, so the contents decide."""
    file = open_hdf5(path, locking=None)
    if text(file.attrs.get("neurodata_type")) == "NWBFile":
        return nwb.open_nwb(path, hints, file)
    if is_cut(file):
        raise InputError(f"{path} is truncated; copy it again")
    if "version" in file and ("wells" in file or "sig" in file):
        return maxwell.open_maxwell(path, file, hints)
    if {"3BRecInfo", "ExperimentSettings", "ExperimentInfo"} & set(file):
        return biocam.open_brw(path, file, hints)
    if (nix := text(file.attrs.get("format")) == "nix") or {"recordings", "info"} <= set(file):
        return neo_formats.open_with("NIX" if nix else "MEArec", path, hints)
    maker = "Multi Channel Systems' HDF5" if "McsHdf5ProtocolType" in file.attrs else "unknown"
    raise InputError(
        f"{path} is in a format that sneo does not read ({maker}, with {listing(file)}); "
        "export it as NWB or raw binary, or load it in Python and give the array"
    )


_BY_SUFFIX = {
    **dict.fromkeys((".h5", ".hdf5", ".brw"), ("an HDF5 recording", _open_hdf5)),
    ".npy": ("a NumPy file", plain.open_npy),
    ".wav": ("a WAV file", wav.open_wav),
    ".mat": ("a MATLAB file", matlab.open_matlab),
    ".nwb": ("an NWB file", nwb.open_nwb),
    ".ncs": ("a Neuralynx file", neuralynx.open_ncs),
    ".plx": ("a Plexon file", plexon.open_plx),
    ".smr": ("a Spike2 file", spike2.open_smr),
}
_RAW_SUFFIXES = (".bin", ".dat", ".raw")
_ACQUIRED = {".oebin", ".continuous", ".meta", ".ncs", ".tsq", ".mpx", ".ns5", ".ns6", ".plx"}
_FOREIGN = (b"%PDF-", b"\x89PNG\r\n", b"PK\x03\x04", b"\x89HDF\r\n", b"\x93NUMPY", b"\x7fELF")


def open_paths(paths: Sequence[Path], hints: Hints) -> Stream:
    """Several paths are one session, in the order given."""
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(f"a file is given twice among {listing(paths)}; give each once")
    parts = [_open(path, hints) for path in paths]
    if len(parts) == 1:
        return parts[0]
    for path, part in zip(paths, parts, strict=True):
        if not part.n_samples:
            part.warnings.append(f"{path} holds no samples")
    if not any(part.has_clock for part in parts):
        rate, rows = parts[0].rate_hz or hints.rate or 1.0, 0
        for part in parts:
            part.segments = [part.segments[0]._replace(start_s=rows / rate)]
            rows += part.n_samples
        parts[0].notes.append("the files have no clock, and are taken to follow on with no gap")
    whole = join(parts, paths)
    whole.parts, whole.segments = (0,), [segment._replace(part=0) for segment in whole.segments]
    return whole


def _open(path: Path, hints: Hints) -> Stream:
    with reading(path, "a recording"):
        if not path.exists():
            raise InputError(f"{path} does not exist; check the path")
        if path.is_dir():
            return _open_folder(path, hints)
        if not path.is_file():
            raise InputError(f"{path} is not an ordinary file; save the recording to one first")
        if not path.stat().st_size:
            raise InputError(f"{path} is empty; give a file with a recording in it")
        stream = _open_file(path, hints)
        return replace(stream, files=stream.files or [path])


def _open_file(path: Path, hints: Hints) -> Stream:
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        head = file.read(64)
    if intan.owns(path, head):
        return intan.open_file(path, hints)
    if open_ephys.owns(path):
        return open_ephys.open_file(path, hints)
    if suffix in _BY_SUFFIX:
        kind, read = _BY_SUFFIX[suffix]
        with reading(path, kind):
            return read(path, hints)
    if reader := neo_formats.reader_of_file(path, head):
        return neo_formats.open_with(reader, path, hints)
    foreign = head.startswith(_FOREIGN) or head[8:12] == b"WAVE"
    if not foreign and (suffix in _RAW_SUFFIXES or hints.n_channels):
        return plain.open_raw(path, hints)
    raise InputError(
        f"{path} is not a recording in a known format; check its name's ending, or if it is raw "
        "binary give --rate, --gain and --n-channels"
    )


def _open_folder(folder: Path, hints: Hints) -> Stream:
    files = visible_files(folder)
    if sessions := intan.session_files(files):
        return intan.open_session(folder, sessions, hints)
    if any(map(neuralynx.owns, files)):
        return neuralynx.open_ncs(folder, hints)
    binary, reader = open_ephys.within(folder), neo_formats.reader_of_folder(folder)
    if (binary or reader) and not _kinds(files) and len(_kinds(below(folder, 4))) > 1:
        raise _not_one(folder)  # a reader would search it for its own kind, and pass the rest over
    if binary:
        return open_ephys.open_folder(folder, hints)
    if reader:
        return neo_formats.open_with(reader, folder, hints)
    if any(file.name == "amplifier.dat" or file.name.startswith("amp-") for file in files):
        raise InputError(f"{folder} has lost its header, info.rhs or info.rhd; restore it")
    raise _not_one(folder)


def _kinds(files: Sequence[Path]) -> set[str]:
    """The acquisition systems that wrote these files."""
    kinds = {file.suffix.lower() for file in files} & _ACQUIRED
    return kinds | {".rhs"} if intan.session_files(files) else kinds


def _not_one(folder: Path) -> InputError:
    inside = sorted(entry.name for entry in folder.iterdir() if not entry.name.startswith("."))
    cure = f"give one of the things in it ({listing(inside)})" if inside else "it is empty"
    return InputError(f"{folder} is not one recording; {cure}")
