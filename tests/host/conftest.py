import time
from typing import NamedTuple

import numpy as np
import pytest

from sneo import cli
from sneo_data.rhs_writer import RhsWriter
from sneo_data.signals import synthetic


class Said(NamedTuple):
    status: int
    out: str
    err: str

    def refused(self, *words):
        """True for a failure told in one line that holds each of `words`."""
        one_line = self.status != 0 and len(self.err.splitlines()) == 1
        return one_line and all(word in self.err for word in words)


@pytest.fixture(scope="session")
def signal():
    """Eleven channels, so that the RTL's second lane is part empty; 400 whole .rhs blocks."""
    quiet = synthetic.Background(lfp_uv=0, hum_uv=0)
    return synthetic.recording(2.048, 11, unit=synthetic.Unit(120, 40), background=quiet, seed=1)


@pytest.fixture
def write_rhs(tmp_path, signal):
    def write(name="rec.rhs", codes=signal.codes, **columns):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with RhsWriter(path, 25_000, codes.shape[1], digital_inputs="digital" in columns) as writer:
            writer.append(codes, **columns)
        return path

    return write


@pytest.fixture
def rhs(write_rhs):
    return write_rhs()


@pytest.fixture
def gapped(write_rhs, signal):
    """Its clock starts at 4 s, and loses 40 ms before sample 40,000."""
    rows = np.arange(len(signal.codes))
    return write_rhs("gapped.rhs", timestamps=100_000 + rows + 1000 * (rows >= 40_000))


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Runs `sneo` in this process, in the test's folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = cli.main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        lines = [line for line in err.splitlines(True) if not line.startswith("Compiling")]
        return Said(status, out, "".join(lines))

    return run


@pytest.fixture
def detect(command):
    return lambda *arguments: command("detect", *arguments, "--detector", "sneo")


@pytest.fixture
def until():
    """The deadline only ends a hang."""

    def wait(done, step=lambda: None, pause_s=0.02):
        deadline = time.monotonic() + 240
        while not done():
            assert time.monotonic() < deadline, "it never happened"
            step()
            time.sleep(pause_s)

    return wait
