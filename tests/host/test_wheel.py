"""The wheel, unpacked outside the checkout, with nothing of the checkout on its path."""

import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

from sneo_tools.hdl import headers
from sneo_tools.paths import CHECKOUT, cache_dir


def test_the_wheel_runs_a_recording_through_the_rtl(detect, rhs, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert all(name.startswith("sneo") for name in wheel.namelist())
        assert set(headers()) <= {Path(name).name for name in wheel.namelist()}
        wheel.extractall(tmp_path / "site")
    assert detect(rhs, "-o", "checkout.csv").status == 0

    # -S leaves out the editable install. The cache is keyed by content, so the checkout's library
    # is reused only if the wheel carries the same Verilog and harness.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    done = subprocess.run(
        [sys.executable, "-S", "-m", "sneo", "detect", rhs, "--detector", "sneo"],
        env=os.environ | {"PYTHONPATH": path, "SNEO_CACHE": str(cache_dir())},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert Path("events.csv").read_bytes() == Path("checkout.csv").read_bytes()
