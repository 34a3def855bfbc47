"""A long run of the RTL says, as it starts, that the model is quicker."""

import numpy as np
import pytest

from sneo import engines
from sneo.cli import main


@pytest.mark.parametrize(
    ("frames", "flags", "lines"),
    [(2000, [], 1), (1999, [], 0), (2000, ["--engine", "model"], 0), (2000, ["--check"], 0)],
)
def test_only_a_long_run_of_the_rtl_alone(tmp_path, monkeypatch, capsys, frames, flags, lines):
    monkeypatch.setattr(engines, "LONG_SAMPLES", 4000)
    monkeypatch.chdir(tmp_path)
    np.save("signal.npy", np.random.default_rng(0).integers(-99, 99, (frames, 2), np.int16))
    assert main(["detect", "signal.npy", "--rate", "25000", "--gain", "0.195", *flags]) == 0
    assert capsys.readouterr().err.count("--engine model") == lines
