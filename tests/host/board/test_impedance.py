"""The impedance test, from the RTL's sweep through model electrodes to the command's files."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

from sneo.board import BoardError, Electrode, Program, SimulatedBoard, impedance
from sneo.cli import main
from sneo.formats import impedance_file
from sneo_data import CodeStream, open_recording
from sneo_models.board.registers import Command
from sneo_models.intan.analogue import OPEN
from sneo_models.intan.bus import Refusal
from sneo_models.intan.impedance import Sweep


def assert_near(found, models):
    ratios = np.array([found[at] / each.impedance(1000) for at, each in enumerate(models)])
    assert np.abs(np.abs(ratios) - 1).max() < 0.05 and np.abs(np.angle(ratios, deg=True)).max() < 2


def spread(count, seed):
    """Both ends of the range, and any phase from a resistor's to nearly a capacitor's."""
    rng = np.random.default_rng(seed)
    sizes = rng.permutation(np.geomspace(10e3, 2e6, count))
    return [Electrode.of(*each) for each in zip(sizes, rng.uniform(-88, 0, count), strict=True)]


@pytest.mark.parametrize(
    "rate_hz", [20_000, *(pytest.param(hz, marks=pytest.mark.slow) for hz in (25_000, 30_000))]
)
def test_model_electrodes_are_found_within_5_percent(rate_hz):
    models = spread(30, rate_hz)
    with SimulatedBoard.quiet([*models, OPEN, Electrode(1, math.inf)], rate_hz) as board:
        found = impedance.measure(board)
    assert_near(found, models)
    remarks = [row.remark for row in impedance_file.rows(found, board.build.pins)]
    assert remarks == [""] * 30 + ["open", "short"]


@pytest.fixture(scope="module")
def swept():
    """One chip's electrodes, and each frame's sample of the channel under test."""
    models, sweep, codes = spread(16, 1), Sweep(25_000), []
    with SimulatedBoard.quiet(models) as board:
        for _, batch in board.run_test(sweep):
            codes += batch.codes[np.arange(len(batch)), sweep.step(batch.time) % 16].tolist()
            if len(codes) >= sweep.n_frames:
                break
    return models, sweep, np.array(codes[: sweep.n_frames])


def test_lost_frames_do_no_harm(swept):
    models, sweep, codes = swept
    kept = np.flatnonzero(np.arange(len(codes)) % 211 > 90)
    assert_near(sweep.impedances(kept, codes[kept]), models)


def test_nor_does_a_real_signal_with_its_field_potential(swept, shared):
    models, sweep, codes = swept
    recording = open_recording(shared / "intan" / "notebook_r_sampledata.rhd")
    signal = np.resize(CodeStream(recording).read()[:, 0], len(codes))
    assert_near(sweep.impedances(np.arange(len(codes)), codes + signal.astype(int)), models)


def test_it_cannot_be_armed_and_the_next_run_is_as_usual(spiking, stream_of):
    stream = stream_of(spiking(0.05, 16))
    with SimulatedBoard(stream, speed=None) as board:
        board.start(program=Program(1))
        board.arm()
        board.stop()
        position = len(board.read_frames())
        test = board.run_test(Sweep(25_000, 1))
        next(test)
        board._io.command(Command.ARM)
        board.stimulate()
        seen = [next(test) for _ in range(5)]
        test.close()
        assert not any(status.armed or batch.digital_out.any() for status, batch in seen)
        assert seen[-1][0].refusals == Refusal.ARM | Refusal.UNARMED
        poll = board.poll()
        assert not (poll.status.running or len(poll.events) or len(board.read_frames()))

        board.start()
        board.arm()
        board.poll()
        assert (board.read_frames().codes[:100, :16] == stream.read()[position:][:100]).all()


def test_a_cable_that_fails_meanwhile_gives_no_result():
    with SimulatedBoard.quiet([Electrode()] * 32) as board:
        with pytest.raises(BoardError, match="cable"):
            impedance.measure(
                board, lambda done: board._replay.spoil(1, commands=4 * (done > 0.01))
            )
        assert not board.poll().status.running


def test_the_warning_is_for_real_pulses_past_the_compliance_voltage():
    def warning(**program):
        return impedance.compliance_warning({3: 60e3 - 80e3j}, Program(**program), "A-003")

    assert "100 kΩ of A-003 needs 7.1 V" in warning(channel=3, amplitude_ua=71)
    assert "stay under 70 µA" in warning(channel=3, amplitude_ua=71)
    assert not warning(channel=3, amplitude_ua=69)
    assert not warning(channel=3, amplitude_ua=71, sham=True)
    assert not warning(channel=4, amplitude_ua=200)


def test_a_name_stays_text(tmp_path):
    rows = impedance_file.rows({0: 1e5, 1: 0j}, ["=1+1", r"$\bad, name$"])
    lines = list(csv.reader(impedance_file.csv_text(rows).splitlines()))
    assert [line[1] for line in lines[1:]] == ["'=1+1", r"$\bad, name$"]
    impedance_file.plot(rows, tmp_path / "plot.svg", "")


def test_the_command_gives_a_table_a_csv_file_and_a_plot(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["impedance", "--simulate", "10", "2000", "1e6"]) == 0
    rows = list(csv.DictReader(Path("impedance.csv").read_text().splitlines()))
    assert [row["channel_name"] for row in rows] == ["D-000", "D-001", "D-002"]
    for row, ohms in zip(rows, (10e3, 2e6), strict=False):
        assert float(row["magnitude_ohm"]) == pytest.approx(ohms, rel=0.05)
        assert float(row["phase_deg"]) == pytest.approx(-70, abs=2)
    table = capsys.readouterr().out.splitlines()
    assert table[2].split()[::2] == ["D-001", "MΩ"] and table[3].endswith("open")
    assert Path("impedance.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--simulate -o z.txt", "cannot hold impedances"),
        ("--simulate --serial 1", "--serial does not apply"),
        ("--simulate" + " 10" * 129, "1 to 128 electrodes"),
        ("--bitfile none.bit", "no bitfile"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_gets_one_line_and_leaves_no_file(tmp_path, monkeypatch, capsys, flags, said):
    monkeypatch.chdir(tmp_path)
    assert main(["impedance", *flags.split()]) == 1
    [line] = capsys.readouterr().err.splitlines()
    assert said in line and not list(tmp_path.iterdir())
