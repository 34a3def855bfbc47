"""`sneo check` on the simulated board: a good one passes, and a planted fault fails its stage."""

from dataclasses import replace

import numpy as np
import pytest

from sneo.board import BoardError, Electrode, SimulatedBoard, first_run
from sneo.board.first_run import FAILED, OK, SKIPPED
from sneo.board.replay import amplifier_noise
from sneo.cli import main
from sneo_models.board.registers import COMMANDS, Command, PipeIn, PipeOut
from sneo_models.detect.table import BOARD_IDS
from sneo_models.intan.analogue import OPEN
from sneo_models.settings import MUTE, Write


def test_a_good_board_passes_and_the_report_names_the_supplies(capsys):
    assert main(["check", "--simulate"]) == 0
    report = capsys.readouterr().out
    verdicts = {line[:12].strip(): line[12:21].strip() for line in report.splitlines()}
    assert {stage: verdicts[stage] for stage in first_run.STAGES} == dict.fromkeys(
        first_run.STAGES, OK
    ) | {"USB": SKIPPED}
    assert "±9 V" in report and "-5.8 and +6.4 V" in report and "simulated" in report


def test_with_no_board_there_is_still_a_report(tmp_path, capsys, monkeypatch):
    def absent(*_):
        raise BoardError("no Opal Kelly board is connected")

    monkeypatch.setattr("sneo.board.open_board", absent)
    (tmp_path / "a.bit").write_bytes(b"bits")
    assert main(["check", "--bitfile", str(tmp_path / "a.bit")]) == 1
    report, error = capsys.readouterr()
    assert "FAILED   no Opal Kelly board" in report and report.count("there is no board") == 11
    assert len(error.splitlines()) == 1


def check(monkeypatch, stages, plant=None, electrodes=(), channels=32):
    """Only these stages, to save time. Returns their outcomes."""
    stages = ["USB", "Headstages", *stages]
    monkeypatch.setattr(first_run, "STAGES", {name: first_run.STAGES[name] for name in stages})
    inputs = [dict(electrodes).get(channel, OPEN) for channel in range(channels)]
    board = SimulatedBoard.quiet(inputs, 20_000, seconds=4)
    if plant:
        plant(board, board._replay)
    return {stage: (verdict, text) for stage, verdict, text in first_run.check(lambda: board)}


def wrap(owner, name, wrapper):
    real = getattr(owner, name)
    setattr(owner, name, lambda *arguments, **options: wrapper(real, *arguments, **options))


def no_headstage(board, panel):
    for chip in (0, 1):
        panel.spoil(chip, replies=1)


def first_chip_silent(board, panel):
    panel.spoil(0, replies=1 << 20)


def writes_garbled(board, panel):
    panel.spoil(1, commands=1 << 3)


def one_delay_works(board, panel):
    def start(real, rate_hz, headstage, **options):
        panel.spoil(0, replies=headstage.cable_delay not in (None, 4))
        return real(rate_hz, headstage, **options)

    wrap(board, "start", start)


def clock_4_percent_slow(board, panel):
    wrap(board, "played_s", lambda real: 1.04 * real())


def host_stalls(board, panel):
    wrap(board, "sleep", lambda real, seconds: real(0.1))


def flipping(pipe, offset):
    def plant(board, panel):
        def read(real, address, size):
            data = bytearray(real(address, size))
            data[offset] ^= address == pipe
            return bytes(data)

        wrap(panel, "read_pipe", read)

    return plant


def channel_muted_unasked(board, panel):
    mute = [Write(MUTE + channel, 1) for channel in range(16, 32)]
    board._io.write(PipeIn.DETECTOR, mute)


def arms_by_itself(board, panel):
    wrap(board, "stimulate", lambda real: (panel.trigger(COMMANDS, Command.ARM), real()))


def watchdog_fed(board, panel):
    def sleep(real, seconds):
        for _ in range(2):
            real(seconds / 2)
            panel.trigger(COMMANDS, Command.HEARTBEAT)

    wrap(board, "sleep", sleep)


@pytest.mark.parametrize(
    ("plant", "stages", "said"),
    [
        (no_headstage, [], "no headstage answers"),
        (first_chip_silent, [], "no chip answers on D-000 to D-015"),
        (writes_garbled, [], "cable"),
        (one_delay_works, ["Cables"], "at delays 4,"),
        (clock_4_percent_slow, ["Clocks"], "20 kHz runs at 19,2"),
        (host_stalls, ["Raw frames"], "frames lost"),
        (flipping(PipeOut.RAW, 0), ["Raw frames"], "out of step"),
        (flipping(PipeOut.RAW, 8), ["Raw frames"], "not in order"),
        (flipping(PipeOut.TRACE, 4), ["Raw frames", "Detector"], "statistic trace"),
        (channel_muted_unasked, ["Raw frames", "Detector"], "events are not the model's"),
        (arms_by_itself, ["Arming"], "while disarmed"),
        pytest.param(watchdog_fed, ["Arming", "Watchdog"], "not disarm", marks=pytest.mark.slow),
    ],
)
def test_a_planted_fault_fails_its_stage(monkeypatch, plant, stages, said):
    _, *before, (verdict, text) = check(monkeypatch, stages, plant).values()
    assert verdict == FAILED and said in text
    assert all(verdict == OK for verdict, _ in before)


DRIVEN = ["Raw frames", "Amplifiers", "Arming", "Sources", "Supplies"]


def test_no_current_flows_if_anything_is_attached(monkeypatch):
    real_programs = []

    def plant(board, panel):
        wrap(board, "arm", lambda real: (real_programs.append(not board.program.sham), real()))

    found = check(monkeypatch, DRIVEN, plant, {5: Electrode.of(2e6)}, channels=16)
    assert found["Amplifiers"][0] == FAILED and "D-005: as low as 2,0" in found["Amplifiers"][1]
    assert found["Sources"][0] == found["Supplies"][0] == SKIPPED and real_programs == [False]


def test_worn_sources_and_9_volt_supplies_are_named(monkeypatch):
    high = replace(OPEN, supply_v=9)
    worn = {3: replace(high, positive_source=0.6), 4: replace(high, positive_source=0)}
    inputs = dict.fromkeys(range(16), high) | worn | {9: replace(high, negative_source=0.5)}
    found = check(monkeypatch, DRIVEN, electrodes=inputs, channels=16)
    assert found["Sources"][0] == found["Supplies"][0] == FAILED
    assert "positive source is weak or dead on D-003 to D-004, as" in found["Sources"][1]
    assert "negative source is weak or dead on D-009;" in found["Sources"][1]
    assert "-7.8 and +8.4 V" in found["Supplies"][1]


@pytest.mark.slow
def test_a_dead_stimulator_raises_no_compliance_flag(monkeypatch):
    dead = {7: replace(OPEN, positive_source=0, negative_source=0)}
    found = check(monkeypatch, DRIVEN, electrodes=dead, channels=16)
    assert found["Sources"][1].count("D-007") == 2
    assert found["Supplies"][0] == FAILED and "D-007 raised no" in found["Supplies"][1]


@pytest.mark.slow
@pytest.mark.parametrize("detector", BOARD_IDS)
def test_every_detector_passes_its_stage(monkeypatch, stream_of, detector):
    stages = ("USB", "Headstages", "Raw frames", "Detector")
    monkeypatch.setattr(first_run, "STAGES", {name: first_run.STAGES[name] for name in stages})
    codes = 5 * amplifier_noise(80_000, 32, np.random.default_rng(1))
    board = SimulatedBoard(stream_of(codes), detector, speed=None)
    *_, (_, verdict, text) = first_run.check(lambda: board)
    assert verdict == OK and not text.startswith("0 events"), text
