"""The DC watch, from a worn source on the simulated board to the alarm that a user reads."""

from dataclasses import replace

import numpy as np
import pytest

from sneo import cli
from sneo.board import BoardError, Headstage, Program, SimulatedBoard
from sneo.errors import SneoError
from sneo.formats.protocol import Protocol
from sneo.live.plan import Plan
from sneo.live.rig import Rig
from sneo.live.session import Session
from sneo.settings import Settings
from sneo_data import CodeStream, open_recording
from sneo_models.board.registers import Fault
from sneo_models.intan.analogue import Electrode

TRAIN = Program(1, amplitude_ua=10, count=10, period_ms=2)
"""With half its positive current, each pulse leaves 1 nC, which is 0.2 V on 5 nF."""


def board_with(positive_source):
    stream = CodeStream(open_recording(np.zeros((4000, 2), np.int16), rate=25_000, gain=0.195))
    electrode = Electrode(capacitance_nf=5, positive_source=positive_source)
    return SimulatedBoard(stream, "robust", speed=None, electrodes=electrode)


@pytest.mark.parametrize(
    ("positive_source", "limit", "pulses"),
    [(1, {}, 10), (0.5, {}, 3), (0.5, {"dc_limit_mv": 900}, 5), (0.5, {"dc_limit_mv": 0}, 10)],
)
def test_a_worn_source_is_stopped_at_the_limit(positive_source, limit, pulses):
    with board_with(positive_source) as board:
        board.start(headstage=Headstage(**limit), program=TRAIN, record=False)
        board.arm()
        board.poll()
        board.stimulate()
        polls = [board.poll() for _ in range(6)]
        assert sum(len(each.stimuli) for each in polls) == pulses
        status = polls[-1].status
        assert (status.armed, Fault.DC in status.faults) == (pulses == 10, pulses < 10)
        if pulses < 10:
            board.clear_flags()  # which cannot help while the electrode stays where it is
            with pytest.raises(BoardError, match="drifted past the DC limit"):
                board.arm()


def test_a_session_names_the_electrode_and_the_limit_and_fails():
    words = "A-001: the stimulated electrode's voltage drifted past the DC limit of 300 mV"
    with board_with(0.5) as board:
        rig = Rig.of(board, "signal", 25_000)
        rig.names[:] = ["A-000", "A-001"]
        plan = Plan(
            Settings("robust"), protocol=Protocol(TRAIN), headstage=Headstage(dc_limit_mv=300)
        )
        with pytest.raises(SneoError, match=words), Session(board, rig, plan) as session:
            session.start()
            session.arm(session.controls.revision)
            session.step()
            session.controls.stimulate()
            for _ in range(4):
                session.step()
            assert words in session.journal.alarms["drift"] and not session.controls.armed
            session.watch.clear()
            session.step()
            assert words in session.journal.alarms["drift"]


@pytest.mark.parametrize(
    ("limit", "build", "words"),
    [(500, {}, None), (0, {}, "watch is off"), (500, {"straps": None, "cues": 0}, "too old to")],
)
def test_arming_warns_if_nothing_watches(saved, limit, build, words):
    with board_with(1) as board:
        board.build = replace(board.build, **build)
        plan = Plan(Settings("robust"), protocol=Protocol(TRAIN), save=saved.folder)
        with Session(board, Rig.of(board, "signal", 25_000), plan) as session:
            session.controls.set_dc_limit(limit)
            shown = session.controls.cautions
            session.start()
            session.arm(session.controls.revision)
    for texts in (shown, [entry["text"] for entry in saved.log("warning")]):
        assert [words in text for text in texts if "DC" in text] == [True] * bool(words)


def test_the_flag_sets_the_limit_and_refuses_volts(replay, saved, capsys):
    command = ["live", *replay, "--headless", "--speed", "max", "--save", str(saved.folder)]
    assert cli.main([*command, "--dc-limit", "0.5"]) != 0
    assert "give 40 to 12000 mV" in capsys.readouterr().err
    assert cli.main([*command, "--dc-limit", "250"]) == 0
    assert saved.log("start")[0]["headstage"]["dc_limit_mv"] == 250
