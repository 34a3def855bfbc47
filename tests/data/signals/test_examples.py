"""pip is real here, and its index is a folder."""

import hashlib
import io
import os
import tarfile
from dataclasses import replace

import numpy as np
import pytest

from sneo_data import CodeStream, InputError
from sneo_data.signals import examples
from support.recordings import noise, write_open_ephys

CODES = noise(2048)


@pytest.fixture
def index(tmp_path, monkeypatch):
    folder = tmp_path / "index"
    folder.mkdir()
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(folder))
    return folder


@pytest.fixture
def archive(tmp_path, index, monkeypatch):
    """A source archive under the real one's name, whose build would leave a mark."""
    published = examples._BARREL_CORTEX
    write_open_ephys(tmp_path, CODES)
    path = index / "open_ephys_python_tools-1.0.1.tar.gz"
    with tarfile.open(path, "w:gz") as tar:
        tar.add(tmp_path / "Record Node 101", f"top/{published.folder}")
        build = f"open({str(tmp_path / 'built')!r}, 'w')".encode()
        entry = tarfile.TarInfo("top/setup.py")
        entry.size = len(build)
        tar.addfile(entry, io.BytesIO(build))
    hashes = {
        "archive_sha256": hashlib.sha256(path.read_bytes()).hexdigest(),
        "folder_sha256": examples._digest(tmp_path / "Record Node 101"),
    }
    monkeypatch.setattr(examples, "_BARREL_CORTEX", replace(published, **hashes))
    return path


def test_fetched_without_a_build_then_cached_and_checked(tmp_path, archive):
    example = examples.barrel_cortex(tmp_path / "cache")
    assert not example.synthetic and "Open Ephys" in example.open().notes[-1]
    assert not (tmp_path / "built").exists()
    np.testing.assert_array_equal(example.open().read(), CODES)
    archive.unlink()
    assert examples.barrel_cortex(tmp_path / "cache") == example
    next(example.path.rglob("continuous.dat")).write_bytes(bytes(600))
    with pytest.raises(InputError, match="could not download"):
        examples.barrel_cortex(tmp_path / "cache", stand_in=False)


def test_an_archive_with_another_hash_is_not_used(tmp_path, archive):
    archive.write_bytes(archive.read_bytes() + b"\0")
    with pytest.raises(InputError, match="known hash"):
        examples.barrel_cortex(tmp_path / "cache", stand_in=False)


def test_without_a_network_the_stand_in_says_that_it_is_synthetic(tmp_path, index):
    example = examples.barrel_cortex(tmp_path / "cache")
    stream = CodeStream(example.open())
    assert example.synthetic and "synthetic" in example.path.name
    assert stream.warnings == [example.credit] and "synthetic" in example.credit
    assert stream.n_channels == 16 and stream.recording.duration_s > 3
