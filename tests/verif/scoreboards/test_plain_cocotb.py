"""The detector's env needs nothing of our runner: here cocotb's own runs it, in steps of 1 ns."""

import os
import re
from pathlib import Path

import pytest
from cocotb_tools.runner import get_runner

from sneo_tools import hdl, programs
from sneo_verif.agents.detector import DetectorConfig
from sneo_verif.runner import plant

TOP = "threshold_detector"


def simulate(folder, monkeypatch, *overlays):
    monkeypatch.setenv("PATH", str(programs.find("iverilog").parent), prepend=os.pathsep)
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # with which the runner exits at a failure
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "support")
    files, runner = hdl.sources(TOP, *overlays), get_runner("icarus")
    runner.build(
        sources=hdl.without_headers(files),
        includes=hdl.include_folders(files),
        hdl_toplevel=TOP,
        parameters={"CHANNELS": 1},
        timescale=("1ns", "1ns"),
        build_dir=folder / "build",
    )
    return runner.test("plain_detector_bench", TOP).read_text()


def test_a_passive_env_checks_the_ports_alone(tmp_path, monkeypatch):
    results = simulate(tmp_path, monkeypatch)
    assert 'name="one_spike"' in results and "<failure" not in results


def test_a_fault_inside_shows_at_the_ports(tmp_path, monkeypatch):
    overlay = plant(tmp_path, "event_output", "sample_time - ", "sample_time + ")
    results = simulate(tmp_path, monkeypatch, overlay)
    assert re.search(r"stage event, channel 0, sample 3: rtl \(channel 0, time 4,", results)


@pytest.mark.parametrize(
    ("name", "parameters", "cure"),
    [("neo", {"CHANNELS": 1}, "use sneo, "), ("sneo", {}, "lack CHANNELS")],
)
def test_a_bad_configuration_names_its_cure(name, parameters, cure):
    with pytest.raises(ValueError, match=cure):
        DetectorConfig(None, name, parameters)
