"""Public recordings of real neurons, fetched through pip on first use and kept in a cache."""

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from filelock import FileLock

from sneo_data.errors import InputError
from sneo_data.opening import open_recording
from sneo_data.recording import Channels, Recording
from sneo_data.rhs_writer import BLOCK_FRAMES, RhsWriter
from sneo_data.signals import synthetic

_PIP_SECONDS = 600


@dataclass(frozen=True)
class Example:
    path: Path
    """Opens with no options."""
    credit: str
    """One line, to be shown wherever the example is. A stand-in's says why it is synthetic."""
    synthetic: bool = False

    def open(self, channels: Channels | None = None) -> Recording:
        recording = open_recording(self.path, channels=channels)
        (recording.warnings if self.synthetic else recording.notes).append(self.credit)
        return recording


@dataclass(frozen=True)
class _Published:
    name: str
    credit: str
    package: str
    version: str
    wheel: bool
    archive_sha256: str
    folder: str
    """The recording, within the archive."""
    folder_sha256: str
    channels: int
    seconds: float


_BARREL_CORTEX = _Published(
    "barrel-cortex",
    "Awake mouse barrel cortex, from Open Ephys (open-ephys-python-tools 1.0.1, MIT licence)",
    package="open-ephys-python-tools",
    version="1.0.1",
    wheel=False,
    archive_sha256="8a8253fe5902fe326cd791bc7733b1ca74b5cf57042c4dcefa454a511fa49b6a",
    folder="tests/data/v0.6.7_Binary/Record Node 101",
    folder_sha256="7ff05e3ee11f90b88a4e4da936069dbe7ac305358949befb04b5df5dd5b2426a",
    channels=16,
    seconds=3.28,
)
_NEUROPIXELS = _Published(
    "neuropixels",
    "Neuropixels 2.0, from the Neuroinformatics Unit (spikewrap 0.4.0, BSD 3-clause licence)",
    package="spikewrap",
    version="0.4.0",
    wheel=True,
    archive_sha256="b5ada7ed588eb1c0bac6e652a70ce3e2d683346d4c790e2cf06841dc3a8575cf",
    folder="spikewrap/examples/example_tiny_data/spikeglx/rawdata/sub-001/ses-001/ephys/"
    "run-001_g0_imec0",
    folder_sha256="9f4b12ad4b3dfd8065fb3fc2f1960d1f940143fb1097ab37be753f2edcf3c67e",
    channels=384,
    seconds=0.5,
)


def barrel_cortex(cache: Path, *, stand_in: bool = True) -> Example:
    """Eight stereotrodes in an awake mouse: 16 channels at 40 kHz, for 3.28 s.

    If it cannot be fetched there is a synthetic stand-in, or without `stand_in` an InputError.
    """
    return _obtain(_BARREL_CORTEX, cache, stand_in)


def neuropixels(cache: Path, *, stand_in: bool = True) -> Example:
    """384 channels at 30 kHz, for 0.5 s; channel 83 has a clear unit. Otherwise as above."""
    return _obtain(_NEUROPIXELS, cache, stand_in)


def _obtain(published: _Published, cache: Path, stand_in: bool) -> Example:
    home = cache.absolute() / "examples"
    kept = home / f"{published.name}-{published.archive_sha256[:8]}"
    example = Example(kept / PurePosixPath(published.folder).name, published.credit)
    try:
        if _digest(example.path) == published.folder_sha256:
            return example
        home.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{kept}.lock"), tempfile.TemporaryDirectory(dir=home) as scratch:
            if _digest(example.path) == published.folder_sha256:  # fetched during the wait
                return example
            if cause := _fetch(published, Path(scratch), example.path):
                problem = f"the real {published.name} recording could not be fetched ({cause})"
                if not stand_in:
                    raise InputError(f"{problem}; check that pip can reach its index")
                path = _stand_in(published, Path(scratch), home)
                return Example(path, f"A synthetic recording stands in: {problem}", synthetic=True)
    except OSError as error:
        raise InputError(
            f"cannot keep the example in {home} ({error.strerror}); free it, or set SNEO_CACHE"
        ) from error
    return example


def _digest(folder: Path) -> str:
    """Of the names and contents of a folder's files."""
    files = (path for path in folder.rglob("[!.]*") if path.is_file())
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(folder).as_posix() for path in files):
        digest.update(name.encode() + hashlib.sha256((folder / name).read_bytes()).digest())
    return digest.hexdigest()


def _fetch(published: _Published, scratch: Path, target: Path) -> str | None:
    """Returns what went wrong, if anything did."""
    said = _pip_download(published, scratch)
    for wheel in scratch.glob("*.whl"):
        shutil.unpack_archive(wheel, scratch / "wheel", "zip")
    found = next(scratch.rglob(published.folder), None)
    if found is None and published.archive_sha256 not in said:
        return f"pip could not download {published.package}"
    if found is None or _digest(found) != published.folder_sha256:
        return f"{published.package} {published.version} does not have its known hash"
    shutil.rmtree(target.parent, ignore_errors=True)
    target.parent.mkdir()
    root = found.parents[published.folder.count("/")]
    if licence := next(root.rglob("LICENSE"), None):
        shutil.copy(licence, target.parent)
    found.rename(target)
    return None


def _pip_download(published: _Published, scratch: Path) -> str:
    """Leaves a wheel, or an unpacked source archive, under `scratch`. Returns pip's complaints.

    pip checks and unpacks a source archive, and would then run its build. But it is allowed nothing
    without a hash, so it stops at the build's tools, and --no-clean keeps what it has unpacked.
    """
    wanted = scratch / "requirements.txt"
    wanted.write_text(
        f"{published.package}=={published.version} --hash=sha256:{published.archive_sha256}\n"
    )
    # An environment made by uv has no pip of its own.
    ours = importlib.util.find_spec("pip")
    pip = [sys.executable, "-m", "pip"] if ours else [shutil.which("pip3") or "pip"]
    options = (
        f"{'--only-binary' if published.wheel else '--no-binary'} {published.package} --no-deps "
        "--use-pep517 --no-clean --ignore-requires-python --no-input --disable-pip-version-check "
        "--retries 1 --timeout 15"
    )
    try:
        return subprocess.run(
            [*pip, "download", *options.split(), "-r", str(wanted), "--dest", str(scratch)],
            env={**os.environ, "TMPDIR": str(scratch), "PIP_REQUIRE_HASHES": "1"},
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PIP_SECONDS,
            check=False,
        ).stderr
    except (OSError, subprocess.TimeoutExpired):
        return ""


def _stand_in(published: _Published, scratch: Path, home: Path) -> Path:
    rate_hz, name = 30_000, f"synthetic-{published.name}.rhs"
    seconds = round(published.seconds * rate_hz / BLOCK_FRAMES) * BLOCK_FRAMES / rate_hz
    # Without field potentials, as the real ones nearly are: a first sample far from zero would
    # set the sneo detector's first threshold above the spikes.
    background = synthetic.Background(lfp_uv=0, hum_uv=0)
    unit = synthetic.Unit(amplitude_uv=120, firing_hz=10)
    made = synthetic.recording(
        seconds, published.channels, rate_hz, unit=unit, background=background
    )
    with RhsWriter(scratch / name, rate_hz, published.channels, note="Synthetic") as writer:
        writer.append(made.codes)
    return (scratch / name).replace(home / name)
