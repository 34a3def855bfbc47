"""`sneo check` and `sneo impedance` with --bitfile, on the stand-in for USB and its costs."""

import csv
from contextlib import ExitStack
from types import SimpleNamespace

import numpy as np
import pytest

from sneo.board import Electrode, first_run
from sneo.board.modules import XEM6010, XEM7310
from sneo.board.replay import Replay, amplifier_noise
from sneo.cli import main
from sneo_models.board.registers import STRAPS_READ, Detail
from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR
from sneo_models.intan.analogue import OPEN
from sneo_verif.stand_in import StandIn


@pytest.fixture
def connect(stream_of, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.bit").touch()
    with ExitStack() as stack:

        def connected(electrodes, module=XEM6010, seconds=1.0):
            codes = amplifier_noise(
                int(30_000 * seconds), len(electrodes), np.random.default_rng(1)
            )
            parameters = {"DETECTOR": BOARD_IDS[DEFAULT_DETECTOR], "TIMEFRAME_LOG2": 15}
            core = Replay(stream_of(codes), parameters, prompt=False)
            core.attach(electrodes, 20_000)
            device = StandIn(core, module)
            clock = SimpleNamespace(perf_counter=lambda: device.now_s)
            monkeypatch.setattr(first_run, "time", clock)
            stack.enter_context(device.connected())
            return device

        yield connected


def verdicts(report):
    found = {line[:12].strip(): line[12:21].strip() for line in report.splitlines()}
    return {stage: found[stage] for stage in first_run.STAGES}


@pytest.mark.slow
@pytest.mark.parametrize("module", [XEM6010, XEM7310], ids=lambda module: module.name)
def test_a_good_board_passes_every_stage(connect, capsys, module):
    connect([OPEN] * 16, module, seconds=10)
    status, report = main(["check", "--bitfile", "a.bit"]), capsys.readouterr().out
    print(report)
    assert status == 0 and set(verdicts(report).values()) == {first_run.OK}
    assert module.name in report and "30 kHz runs at" in report


def other_module(device):
    device.model = 1


def other_product(device):
    device.details[Detail.STRAPS] = STRAPS_READ | 13


def outdated_bitfile(device):
    device.details[Detail.STRAPS] = 0
    device.when(lambda: device.calls["WriteToPipeIn"], device.unplug)


def slow_link(device):
    device.costs = device.costs._replace(bytes_per_s=4e6)
    device.when(lambda: device.calls["WriteToPipeIn"], device.unplug)  # which saves time


@pytest.mark.parametrize(
    ("plant", "stage"),
    [
        (other_module, "Board"),
        (other_product, "Board"),
        (outdated_bitfile, "Board"),
        (slow_link, "USB"),
    ],
)
def test_a_fault_before_the_headstages_is_the_first_to_fail(connect, capsys, plant, stage):
    plant(connect([OPEN] * 16))
    assert main(["check", "--bitfile", "a.bit"]) == 1
    found = verdicts(capsys.readouterr().out)
    assert next(name for name in found if found[name] != first_run.OK) == stage
    assert found[stage] == first_run.FAILED and found["Sources"] == first_run.SKIPPED


def test_a_slow_link_fails_one_stage_with_a_cure_that_check_can_follow(
    connect, capsys, monkeypatch
):
    stages = {name: first_run.STAGES[name] for name in ("USB", "Headstages", "Raw frames")}
    monkeypatch.setattr(first_run, "STAGES", stages)
    device = connect([OPEN] * 16)
    device.costs = device.costs._replace(bytes_per_s=4e6)
    assert main(["check", "--bitfile", "a.bit"]) == 1
    report = capsys.readouterr().out
    assert list(verdicts(report).values()) == [first_run.FAILED, first_run.OK, first_run.SKIPPED]
    assert "try another USB port" in " ".join(report.split()) and "--no-signal" not in report


@pytest.mark.slow
def test_impedances_of_one_chip(connect, capsys, tmp_path):
    connect([Electrode.of(330e3, -60)] * 16, seconds=1.2)
    assert main(["impedance", "--bitfile", "a.bit", "-o", "z.csv"]) == 0
    rows = list(csv.DictReader((tmp_path / "z.csv").read_text().splitlines()))
    assert [float(row["magnitude_ohm"]) for row in rows] == [pytest.approx(330e3, rel=0.05)] * 16
    assert "No chip answers on D-016 to D-031" in capsys.readouterr().out
