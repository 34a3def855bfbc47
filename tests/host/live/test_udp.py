import select
import struct
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from sneo.board import Program
from sneo.errors import SneoError
from sneo.formats.protocol import Protocol
from sneo.live.channel_map import channel_numbers
from sneo.live.udp import CommandListener, EventSender
from sneo_models.board.records import DETECTION, UNIT_DETECTION
from sneo_models.settings import SettingError

EXAMPLE = Path(__file__).parents[3] / "examples" / "closed_loop.py"
EVENTS = np.array([(1000, 0, -100, 11), (1010, 2, 300, 11), (1250, 0, -1, 11)], DETECTION)
REAL = Protocol(Program(0, 10))


@pytest.mark.parametrize(
    ("dialect", "channel_map", "packets"),
    [
        ("paper", None, [(0, 1000, -100, 0), (0, 1010, 300, 2), (0, 1250, -1, 0)]),
        ("paper", "9,8,7", [(0, 1000, -100, 9), (0, 1010, 300, 7), (0, 1250, -1, 9)]),
        ("2023", None, [(0, 4000, 65436, 1), (0, 4040, 300, 3), (0, 1000, 65535, 1)]),
        ("2023", "authors", [(0, 4000, 65436, 21), (0, 4040, 300, 13), (0, 1000, 65535, 21)]),
    ],
)
def test_the_packets(receiver, dialect, channel_map, packets):
    numbers = channel_numbers(channel_map, dialect, 3)
    with closing(EventSender("127.0.0.1", receiver.port, dialect, numbers)) as sender:
        sender.send(EVENTS)
    assert receiver.take(3) == packets


@pytest.mark.parametrize(
    ("dialect", "words"), [("units", (1, 7, -9, 5, 3)), ("paper", (0, 7, -9, 5))]
)
def test_only_its_own_dialect_carries_the_unit(receiver, dialect, words):
    with closing(EventSender("127.0.0.1", receiver.port, dialect, [4, 5])) as sender:
        sender.send(np.array([(7, 1, -9, 8, 3)], UNIT_DETECTION))
    assert receiver.recv(64) == struct.pack(f">{len(words)}i", *words)


@pytest.mark.parametrize(
    "text", ["4\r\n0\r\n9\r\n", "\ufeff4;0;9", "4.0 0e+00 9.000e+00", '# probe\n"4", "0", "9"\n\n']
)
def test_a_map_file(tmp_path, text):
    (tmp_path / "map").write_text(text, "utf-8")
    assert channel_numbers(str(tmp_path / "map"), "paper", 3) == [4, 0, 9]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2", "2 numbers for 3"),
        ("1,2,3,4", "4 numbers"),
        ("1,2,1", "1 twice"),
        ("0,5\n1,6", "table"),
        ("1,2,-3", "'-3'"),
    ],
)
def test_a_doubtful_map_is_refused(tmp_path, text, words):
    (tmp_path / "map").write_text(text)
    with pytest.raises(SettingError, match=words):
        channel_numbers(str(tmp_path / "map"), "paper", 3)


def test_packets_that_cannot_be_sent_fail_the_session(open_session, receiver):
    sender = EventSender("127.0.0.1", receiver.port, "paper", range(8))
    sender.close()
    with pytest.raises(SneoError, match="UDP packets"), open_session(sender=sender, save=None) as s:
        s.start()
        s.run()
    assert sender.lost == s.counts["events"]


def test_commands_go_through_arming_the_map_and_the_limits(open_session, receiver, saved):
    listener = CommandListener("127.0.0.1", 0, range(11, 19))
    with closing(listener), open_session(listener=listener, protocol=REAL) as session:

        def command(*datagrams):
            for datagram in datagrams:
                receiver.sendto(datagram, listener.address)
            select.select([listener._socket], [], [], 240)
            for _ in range(3):
                session.step()

        def pulse(number, amplitude_ua):
            return struct.pack(">ii8x", number, amplitude_ua)

        session.start()
        command(pulse(12, 1))
        session.arm(session.controls.revision)
        for bad in (pulse(12, 201), pulse(12, -5), pulse(1, 20), b"", pulse(12, 20) + b"!"):
            command(bad)
        command(pulse(13, 40))
        session.controls.stimulate()
        session.step()
    assert [(s["channel"], s["amplitude_ua"]) for s in saved.log("stimulus")] == [(2, 40), (0, 10)]
    assert session.counts["udp_refused"] == 6
    assert "limit" in saved.log("warning")[1]["text"]


def test_a_backlog_of_commands_from_before_arming_never_stimulates(open_session, receiver):
    listener = CommandListener("127.0.0.1", 0, range(8))
    pulse = struct.pack(">ii8x", 1, 20)
    with closing(listener), open_session(listener=listener, protocol=REAL, save=None) as session:
        for _ in range(150):  # more than two polls read
            receiver.sendto(pulse, listener.address)
        session.start()
        session.arm(session.controls.revision)
        for _ in range(5):
            session.step()
        assert (session.counts["stimuli"], session.counts["udp_refused"]) == (0, 150)
        receiver.sendto(pulse, listener.address)
        select.select([listener._socket], [], [], 240)
        for _ in range(3):
            session.step()
        assert session.counts["stimuli"] == 1


def test_the_example_closes_the_loop(open_session, codes, saved, until):
    listener = CommandListener("127.0.0.1", 0, range(8))
    long = np.tile(codes, (200, 1))
    command = [sys.executable, EXAMPLE, "0", str(listener.address[1])]
    with closing(listener), subprocess.Popen(command, stdout=subprocess.PIPE) as client:
        sender = EventSender(
            "127.0.0.1", int(client.stdout.readline().split()[-1]), "paper", range(8)
        )
        try:
            with open_session(long, sender=sender, listener=listener, protocol=REAL) as session:
                session.controls.mute([c for c in range(8) if c != 3], True)
                session.start()
                session.arm(session.controls.revision)
                while not session.counts["events"]:
                    session.step()
                until(lambda: session.counts["stimuli"], session.step)
        finally:
            client.kill()
            sender.close()
    assert {(s["channel"], s["amplitude_ua"]) for s in saved.log("stimulus")} == {(7, 20)}
