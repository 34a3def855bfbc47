import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from scipy.io import savemat

from sneo_data import open_recording
from sneo_data.readers import matlab, plexon
from support import recordings, vendor_files

SCRIPT = """
import re, sys, numpy as np, sneo_data
for path in sys.argv[1:]:
    for source in (path, np.memmap(path, ("i2", 32), "r")):
        recording = sneo_data.open_recording(source, rate=25_000, gain=0.195, n_channels=32)
        assert sum(len(c.codes) for c in sneo_data.CodeStream(recording).chunks()) >= 1 << 17
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_the_pages_of_a_long_file_do_not_pile_up(tmp_path):
    paths = [tmp_path / "short.dat", tmp_path / "long.dat"]
    for path, megabytes in zip(paths, (8, 128), strict=True):
        with path.open("wb") as file:
            file.truncate(megabytes << 20)
    short_kb, long_kb = map(
        int, subprocess.check_output([sys.executable, "-c", SCRIPT, *paths]).split()
    )
    assert long_kb - short_kb < 32 << 10


THROUGH_NEO = """
import re, sys, sneo_data
for path in sys.argv[1:]:
    assert sum(len(c.codes) for c in sneo_data.CodeStream(sneo_data.open_recording(path)).chunks())
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_nor_do_those_that_neo_maps(tmp_path):
    paths = [tmp_path / "short.rhs", tmp_path / "long.rhs"]
    for path, frames in zip(paths, (1 << 20, 6 << 20), strict=True):
        recordings.write_intan(path, np.zeros((frames, 4), "i2"))
    command = [sys.executable, "-c", THROUGH_NEO, *paths]
    short_kb, long_kb = map(int, subprocess.check_output(command).split())
    assert long_kb - short_kb < 16 << 10


def write_structure(path, frames):
    savemat(path, {"rat": {"signal": np.zeros((4, frames), "i2"), "fs": 40_000}})


def write_small_blocks(path, frames):
    one = vendor_files.write_plexon(path, [(0, np.zeros((32, 1), "i2"))], 0).read_bytes()
    blocks = np.tile(np.frombuffer(one[-80:], "<u4"), (frames // 32, 1))
    blocks[:, 1] = 32 * np.arange(len(blocks))
    path.write_bytes(one[:-80] + blocks.tobytes())


@pytest.mark.parametrize(
    ("suffix", "write"), [("mat", write_structure), ("plx", write_small_blocks)]
)
def test_a_long_file_is_opened_in_no_more_memory(tmp_path, suffix, write, monkeypatch):
    monkeypatch.setattr(plexon, "_WINDOW_BYTES", 1 << 18)
    monkeypatch.setattr(plexon, "_MOST_BLOCKS", 1000)
    monkeypatch.setattr(matlab, "_LOADED_BYTES", 1 << 20)
    peaks = []
    for frames in (1 << 19, 1 << 19, 1 << 21):  # the first makes the imports
        write(path := tmp_path / f"{frames}.{suffix}", frames)
        tracemalloc.start()
        open_recording(path, gain=0.25).read(frames - 10, frames)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 1 << 20
