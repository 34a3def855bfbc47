import os
import resource
import select
import signal
import socket
import struct
import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import sneo
from sneo.board import BoardError, ClosedLoop, Program
from sneo.errors import OutputError, SneoError
from sneo.formats.protocol import Protocol
from sneo.formats.saved_session import SavedRun
from sneo.live import page_worker, saving
from sneo.live.realtime import real_time
from sneo.live.udp import CommandListener, EventSender
from sneo.live.workers import Link
from sneo.report.session.timeline import findings
from sneo_data import open_recording
from sneo_models.intan.settings import Refusal
from sneo_models.settings import SettingError

LOOP = Protocol(Program(5, 30), ClosedLoop((1,)))


@pytest.mark.skipif(sys.platform != "linux", reason="prlimit stands in for a full disk")
def test_a_full_disk_disarms_fails_the_session_and_leaves_files_that_open(
    open_session, codes, saved, until, capsys
):
    with (
        pytest.raises(OutputError, match=r"run1_\d+_\d+\.rhs: .*free some space"),
        open_session(np.tile(codes, (400, 1)), protocol=LOOP) as session,
    ):
        resource.prlimit(session.saving.worker.process.pid, resource.RLIMIT_FSIZE, (60_000,) * 2)
        session.start()
        session.arm(session.controls.revision)
        until(lambda: session.journal.alarms, session.step)
        assert session.running and not session.board.poll().status.armed
    assert "NOT SAVING" in capsys.readouterr().err
    recording = open_recording(saved.signal())
    assert recording.n_samples > 1000 and not recording.warnings
    assert "NOT SAVING" in saved.log("alarm")[0]["text"]
    assert len(sneo.read_events(saved.path("_HW_detections.rhs"), rate=25_000))


def test_a_dead_saver_is_loud(open_session, until):
    with pytest.raises(OutputError, match="died"), open_session() as session:
        session.saving.worker.process.kill()
        until(lambda: session.journal.alarms, session.step)


def test_a_disk_that_cannot_keep_up_is_loud_and_costs_bounded_memory(open_session, monkeypatch):
    monkeypatch.setattr(saving, "MOST_BACKLOG", 100_000)
    with pytest.raises(OutputError, match="cannot keep up"), open_session() as session:
        worker = session.saving.worker
        worker.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        os.kill(worker.process.pid, signal.SIGSTOP)
        try:
            session.start()
            session.run()
            assert worker.backlog < 200_000
        finally:
            os.kill(worker.process.pid, signal.SIGCONT)


def test_with_both_workers_frozen_udp_still_gets_every_event(open_session, receiver, saved):
    sender = EventSender("127.0.0.1", receiver.port, "paper", range(8))
    with open_session(sender=sender, port=0) as session:
        workers = [session.saving.worker, session.page.worker]
        for worker in workers:
            worker.socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
            os.kill(worker.process.pid, signal.SIGSTOP)
        try:
            session.start()
            session.run()
            assert all(worker.backlog for worker in workers)
            packets = receiver.take(session.counts["events"])
        finally:
            for worker in workers:
                os.kill(worker.process.pid, signal.SIGCONT)
    sender.close()
    assert len(sneo.read_events(saved.path("_HW_detections.rhs"))) == len(packets) > 80


def test_losses_add_up_over_runs_and_fail_the_session(open_session, saved, monkeypatch):
    with pytest.raises(SneoError, match="lost 14 events"), open_session() as session:
        report(session, monkeypatch, lambda status: {"losses": status.losses._replace(events=7)})
        for _ in range(2):
            session.start()
            session.step()
            session.stop()
    assert saved.log("counters")[-1]["losses"]["events"] == 14
    first, second = (open_recording(saved.signal(run)) for run in (1, 2))
    real = first.n_samples - saved.log("padding")[0]["frames"]
    assert round(second.segments[0].start_s * 25_000) == real  # it carries on where it stopped


def report(session, monkeypatch, change):
    """From now on, every status has the fields that `change` makes of it."""
    poll = session.board.poll

    def changed():
        result = poll()
        return result._replace(status=replace(result.status, **change(result.status)))

    monkeypatch.setattr(session.board, "poll", changed)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"chips": (False, False)}, "channels 0 to 7 stopped answering"),
        ({"refusals": Refusal.ECHO}, "did not echo"),
    ],
)
def test_a_headstage_that_fails_disarms_and_fails_the_session(
    open_session, saved, monkeypatch, fields, words
):
    with pytest.raises(SneoError, match=words), open_session(protocol=LOOP) as session:
        session.start()
        session.arm(session.controls.revision)
        session.step()
        report(session, monkeypatch, lambda _: fields)
        session.step()
        session.step()
        assert session.running and not session.board.poll().status.armed
    assert [words in entry["text"] for entry in saved.log("alarm")] == [True]


def test_an_unattended_run_that_disarmed_itself_fails(open_session, saved):
    with pytest.raises(SneoError, match="disarmed itself"), open_session(protocol=LOOP) as session:
        session.start()
        session.arm(session.controls.revision)
        session.board.disarm()
        session.step()
    assert ["disarmed itself" in entry["text"] for entry in saved.log("alarm")] == [True]


def test_a_board_that_is_armed_unasked_is_disarmed(open_session):
    with open_session(protocol=LOOP, save=None) as session:
        session.start()
        session.board.arm()
        session.step()
        assert not session.board.poll().status.armed


def test_an_unplugged_board_is_logged_and_the_files_are_closed(open_session, saved):
    with pytest.raises(BoardError, match="cable"), open_session() as session:
        session.start()
        session.step()
        raise BoardError("check the cable")
    assert "check the cable" in saved.log("end")[0]["text"]
    ((kind, words),) = findings(SavedRun(sneo.read_log(saved.path("_log.jsonl")), 1))
    assert kind == "alarm" and "check the cable" in words
    assert open_recording(saved.signal()).n_samples
    assert saved.log("session")[0]["segments"] == [[0, 0]]


def test_the_protocol_changes_only_whole_and_while_disarmed(open_session):
    with open_session(protocol=LOOP, save=None) as session:
        controls, board = session.controls, session.board
        with pytest.raises(SettingError, match="during a run"):
            session.arm(controls.revision)
        session.start()
        for bad in (Program(5, 250), Program(8, 30)):
            with pytest.raises(SettingError):
                controls.set_protocol(Protocol(bad, ClosedLoop((2,))))
            assert (board.program, board.rule) == (LOOP.program, LOOP.rule)
        with pytest.raises(SettingError, match="has changed"):
            session.arm(controls.revision - 1)
        session.arm(controls.revision)
        with pytest.raises(SettingError, match="while armed"):
            controls.set_protocol(Protocol())
        with pytest.raises(SettingError, match="one program"):
            controls.stimulate(4, 30)
        session.stop()
        session.start()
        assert not controls.armed and not board.poll().status.armed


@pytest.mark.parametrize("stop", ["disarm", "stop"])
def test_a_stop_overtakes_the_stimuli_that_waited_with_it(open_session, receiver, stop):
    listener = CommandListener("127.0.0.1", 0, range(8))
    plan = {"listener": listener, "protocol": Protocol(Program(5, 30)), "port": 0, "save": None}
    with closing(listener), open_session(**plan) as session, pytest.MonkeyPatch.context() as patch:
        session.start()
        session.arm(session.controls.revision)
        receiver.sendto(struct.pack(">ii8x", 5, 30), listener.address)
        select.select([listener._socket], [], [], 240)
        batches = iter([[(0, {"do": "stimulate"}), (0, {"do": stop})]])
        patch.setattr(session.page.worker, "receive", lambda: next(batches, []))
        patch.setattr(session.board, "stimulate", lambda: pytest.fail("it stimulated"))
        session.step()
        assert not session.controls.armed and session.counts["udp_refused"] == 1


def test_a_dead_page_server_disarms(open_session, until, monkeypatch):
    monkeypatch.setattr(page_worker, "ATTENDED_S", 0)
    with open_session(port=0, save=None) as session:
        session.page.worker.process.kill()
        session.page.worker.process.wait()
        session.start()
        session.arm(0)
        session.step()
        assert not session.board.poll().status.armed
        assert set(session.journal.alarms) == {"disarmed", "page"}


@pytest.mark.parametrize("allowed", [True, False])
def test_the_loop_goes_first_where_it_may_and_gives_that_back(monkeypatch, allowed):
    changes = []

    def nice(change):
        if change < 0 and not allowed:
            raise PermissionError
        changes.append(change)
        return sum(changes)

    monkeypatch.setattr(os, "nice", nice)
    with real_time(first=True):
        assert sum(changes) == (-10 if allowed else 0)
    assert sum(changes) == 0


def test_a_link_keeps_messages_whole_and_in_order_through_a_narrow_socket():
    ends = socket.socketpair()
    with ends[0], ends[1]:
        ours, theirs = map(Link, ends)
        ends[0].setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        sent, received = [(n, bytes(997 * n)) for n in range(40)], []
        for message in sent:
            ours.send(*message)
        assert ours.backlog
        while len(received) < len(sent):
            ours.flush()
            received += theirs.receive()
    assert received == sent and not ours.backlog


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 3}, "upgrade"),
        ({"rules": None}, "unknown key 'rules'"),
        ({"program": {"channel": 1, "amplitude_ua": 5}}, '"program.sham" is missing'),
        ({"program": {"channel": 1, "sham": True}}, '"program.amplitude_ua" is missing'),
        ({"rule": {"source": [1]}}, "unknown key 'rule.source'; use sources, delay_ms"),
        ({"triggers": {"rising": [1, True]}}, r"triggers.rising\[1\] is true; give a whole"),
        ({"triggers": None}, "triggers is null; give an object"),
        ({"program": {"channel": 1, "amplitude_ua": 10**400, "sham": True}}, "give a number"),
        ({"program": {"channel": 1, "amplitude_ua": 5, "sham": "false"}}, "true or false"),
        ({"program": {"channel": 1.5, "amplitude_ua": 5, "sham": True}}, "whole number"),
        ({"program": {"channel": 1, "amplitude_ua": float("nan"), "sham": True}}, "a number"),
        ({"rule": {"sources": "1-3"}}, "give a list"),
    ],
)
def test_a_protocol_file_is_never_guessed_at(change, words):
    assert Protocol.from_json(LOOP.to_json()) == LOOP
    with pytest.raises(SettingError, match=words):
        Protocol.from_json(LOOP.to_json() | change)
