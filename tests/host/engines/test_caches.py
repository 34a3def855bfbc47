"""A cache that was cut short is made again."""

import os
import subprocess
import sys

from sneo.engines import build
from sneo.engines.rtl import HARNESS
from sneo_tools.paths import CHECKOUT

KERNEL = """
from sneo_models.kernels import kernel

@kernel()
def double(x):
    return 2 * x

print(double(21), len(double.stats.cache_hits))
"""


def test_a_truncated_library_is_compiled_again(tmp_path, monkeypatch):
    compiled = []

    def call(command, work, top, log):
        compiled.append(command[0])
        (work / "Vtop_classes.mk").touch()
        (work / "all.so").write_bytes(b"a whole library")
        return ""

    monkeypatch.setattr(build, "cache_dir", lambda: tmp_path)
    monkeypatch.setattr(build, "_call", call)
    for kept, compilations in ((None, 1), (None, 1), (7, 2), (0, 3)):
        if kept is not None:
            os.truncate(next(tmp_path.rglob("*.so")), kept)
        assert build.build_library("threshold_detector", HARNESS).read_bytes() == b"a whole library"
        assert compiled.count("g++") == compilations


def test_a_truncated_kernel_is_compiled_again(tmp_path):
    def run():
        return subprocess.check_output([sys.executable, script], text=True).split()

    script = tmp_path / "script.py"
    script.write_text(KERNEL)
    assert run() == ["42", "0"]
    for pattern in ("*.nbi", "*.nbc"):
        (file,) = tmp_path.rglob(pattern)
        os.truncate(file, file.stat().st_size // 2)
        assert run() == ["42", "0"]
    assert run() == ["42", "1"]


def test_no_kernel_is_cached_in_another_way():
    files = [file for folder in ("host", "models") for file in (CHECKOUT / folder).rglob("*.py")]
    assert [file.name for file in files if "cache=True" in file.read_text()] == ["kernels.py"]
