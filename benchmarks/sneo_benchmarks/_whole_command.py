"""Times whole commands on a synthetic recording, for `replay`, `scale` and `tuning`."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sneo_data import INTAN_UV_PER_CODE
from sneo_data.signals import synthetic
from sneo_models.settings import DEFAULT_RATE_HZ
from sneo_verif.runner.folders import BUILD

CHANNELS = 32
RATE_HZ = DEFAULT_RATE_HZ
WARM_UP_S = 2
_PATTERN_S = 10

# A child's peak memory starts from its parent's, so the parent has to be this small one.
_LAUNCHER = """
import json, os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
print(json.dumps([time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes]))
sys.exit(status != 0)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    """Resident, of the command's largest process."""

    def row(self, label: str, signal_s: float) -> str:
        return (
            f"{label:38}{signal_s:9g}{self.wall_s:9.2f}{self.cpu_s:9.2f}"
            f"{signal_s / self.wall_s:13.1f}{self.peak_mb:9.0f}"
        )


HEADINGS = f"{'':38}{'signal s':>9}{'wall s':>9}{'CPU s':>9}{'× real time':>13}{'peak MB':>9}"


def measure(command: Sequence[object]) -> Cost:
    launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    # An installed package has its bytecode, so the untimed run must write the checkout's.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    done = subprocess.run(launch, capture_output=True, text=True, env=environment)
    if done.returncode:
        sys.exit(f"could not measure {' '.join(launch[4:])}:\n{done.stderr}")
    return Cost(*json.loads(done.stdout))


def sneo(command: str, recording: Path, output: Path, *options: str) -> Cost:
    scale = ("--rate", RATE_HZ, "--gain", INTAN_UV_PER_CODE)
    return measure(
        [sys.executable, "-m", "sneo", command, recording, "-o", output, *scale, *options]
    )


detect = partial(sneo, "detect")


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder under build/bench/ that is removed afterwards: an hour of signal takes 5.8 GB."""
    home = BUILD / "bench"
    home.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=home, prefix="signals-") as folder:
        yield Path(folder)


def write_recordings(folder: Path, *lengths_s: float) -> list[Path]:
    """.npy files that repeat ten seconds of noise, field potentials and one 25 Hz unit each."""
    pattern = synthetic.recording(_PATTERN_S, CHANNELS, RATE_HZ).codes
    paths = [folder / f"{seconds:g}s.npy" for seconds in lengths_s]
    for path, seconds in zip(paths, lengths_s, strict=True):
        frames = round(seconds * RATE_HZ)
        header = {"descr": pattern.dtype.str, "fortran_order": False, "shape": (frames, CHANNELS)}
        with path.open("wb") as file:
            np.lib.format.write_array_header_1_0(file, header)
            for first in range(0, frames, len(pattern)):
                pattern[: frames - first].tofile(file)
    return paths
