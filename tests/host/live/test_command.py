import json
import signal
import subprocess
import sys

import neo
import numpy as np
import psutil
import pytest

import sneo
from sneo import cli
from sneo.board import Board, SimulatedBoard
from sneo.live.session import Session
from sneo_data import CodeStream, open_recording
from sneo_models.board import records

PROTOCOL = {
    "format": "sneo-protocol",
    "version": 1,
    "program": {"channel": 5, "amplitude_ua": 30, "sham": False},
    "rule": {"sources": [1], "dead_ms": 20},
}


def live(*arguments):
    try:
        return cli.main(["live", *map(str, arguments)])
    except SystemExit as stop:
        return stop.code


def test_a_replay_ends_by_itself_with_the_events_of_detect(replay, codes, saved, receiver, capsys):
    flags = ["--multiplier", 6, "--udp", f"127.0.0.1:{receiver.port}", "--save", saved.folder]
    assert live(*replay, "--headless", *flags) == 0

    wanted = sneo.detect(codes, rate=25_000, gain=0.195, multiplier=6).events
    assert len(wanted) > 80 and wanted["sample"][-1] > len(codes) - 76
    assert f"{len(wanted)} events, none lost" in capsys.readouterr().out
    stored = sneo.read_events(saved.path("_HW_detections.rhs"))
    assert stored.events.tolist() == wanted.tolist() and not stored.warnings
    assert sorted(receiver.take(len(wanted)), key=lambda packet: packet[1::2]) == [
        (0, sample, round(uv / 0.195), channel) for sample, _, channel, uv in wanted.tolist()
    ]

    raw = neo.rawio.IntanRawIO(saved.signal())
    raw.parse_header()
    signal = raw.get_analogsignal_chunk(stream_index=0).astype(int) - 0x8000
    assert np.array_equal(signal[: len(codes)], codes)
    assert saved.log("padding")[0]["frames"] == len(signal) - len(codes) == 52
    assert saved.log("header")[0]["version"] == 1
    assert saved.log("start")[0]["settings"]["values"]["multiplier"] == 6


@pytest.mark.parametrize("sham", [False, True])
def test_a_closed_loop_is_logged_and_its_current_is_in_the_raw_file(replay, saved, tmp_path, sham):
    protocol = tmp_path / "protocol.json"
    protocol.write_text(json.dumps(PROTOCOL | {"program": PROTOCOL["program"] | {"sham": sham}}))
    flags = ["--protocol", protocol, "--arm", "--save", saved.folder, "--speed", "max"]
    assert live(*replay, "--headless", *flags) == 0

    stimuli = saved.log("stimulus")
    assert len(stimuli) >= 3
    assert {(s["channel"], s["amplitude_ua"], s["trigger"], s["sham"]) for s in stimuli} == {
        (5, 30, "detection", sham)
    }
    raw = neo.rawio.IntanRawIO(saved.signal())
    raw.parse_header()
    stream = ["Stim" in name for name in raw.header["signal_streams"]["name"]].index(True)
    current = raw.get_analogsignal_chunk(stream_index=stream)
    wanted = np.zeros(current.shape)
    for stimulus in stimuli * (not sham):
        wanted[stimulus["frame"] :, 5][:10] = [-30] * 5 + [30] * 5
    assert np.array_equal(current, wanted)

    again = sneo.detect(saved.signal(), stim_line="DIGITAL-IN-03").events
    stored = sneo.read_events(saved.path("_HW_detections.rhs")).events
    assert again[["sample", "channel"]].tolist() == stored[["sample", "channel"]].tolist()


@pytest.fixture
def armed(tmp_path):
    (tmp_path / "protocol.json").write_text(json.dumps(PROTOCOL))
    return ["--headless", "--protocol", tmp_path / "protocol.json", "--arm"]


def test_ctrl_c_during_start_up_never_arms(replay, armed, saved, monkeypatch):
    start = Session.start
    monkeypatch.setattr(Session, "start", lambda s: (signal.raise_signal(signal.SIGTERM), start(s)))
    assert live(*replay, *armed, "--save", saved.folder) == 128 + signal.SIGTERM
    assert saved.log("start") and not saved.log("arm")


def test_a_protocol_on_renumbered_channels_gets_a_warning(replay, armed, capsys):
    assert live(*replay, *armed, "--channels", "0,2,3,4,5,6", "--speed", "max") == 0
    assert "its channel 1 is the recording's 2" in capsys.readouterr().err


def test_the_last_line_tells_of_lateness_and_the_uarts_losses(replay, monkeypatch, capsys):
    start = Session.start
    monkeypatch.setattr(Session, "start", lambda s: (start(s), s.watch.lose("uart_events", 3)))
    monkeypatch.setattr(SimulatedBoard, "behind_s", 2.5)
    assert live(*replay, "--headless", "--speed", "max") == 0
    last = capsys.readouterr().out.splitlines()[-1]
    assert "3 lost on the UART" in last and "up to 2.5 s behind" in last


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_signal_leaves_files_that_open_and_no_process(replay, codes, saved, until, stop):
    flags = ["--headless", "--save", saved.folder, "--speed", "1e-9"]
    # Stand-in for a long run: the board plays some polls, and then no frame falls due.
    script = (
        "import signal, sys; from sneo import cli; from sneo.board import SimulatedBoard as B;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "B._frames_due = lambda b: 3000 - b._replay.position; sys.exit(cli.main(sys.argv[1:]))"
    )
    with subprocess.Popen([sys.executable, "-c", script, "live", *replay, *flags]) as process:
        try:
            until(lambda: any(p.stat().st_size > 110_000 for p in saved.folder.glob("*[0-9].rhs")))
            (saver,) = psutil.Process(process.pid).children()
            process.send_signal(stop)
            assert process.wait(240) == (-stop if stop == signal.SIGKILL else 128 + stop)
        finally:
            process.kill()

    def saver_has_ended():
        try:
            return saver.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(saver_has_ended)
    recording = open_recording(saved.signal())
    assert not recording.warnings
    assert np.allclose(recording.read_uv(0, 2600), codes[:2600] * 0.195, atol=0.01)
    assert len(records.decode(saved.path("_HW_detections.rhs").read_bytes())) > 10
    assert len(saved.log("end")) == (stop == signal.SIGINT)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--udp 10000", "HOST:PORT"),
        ("--udp 127.0.0.1:70000", "not a port"),
        ("--arm", "--protocol"),
        ("--udp-stim", "--arm"),
        ("--hold", "for the page"),
        ("--baud 9600", "does not apply to a replay"),
        ("--channel-map 1,2", "add --udp"),
        ("--speed 0", "more than 0"),
        ("--multiplier 5.2", "steps of 0.5"),
        ("--protocol absent.json", "name a protocol file"),
        ("--udp 127.0.0.1:9 --channel-map 1;2", "give whole numbers"),
        ("--protocol strong.json --arm", "limit"),
        ("--save strong.json/out", "cannot save"),
    ],
)
def test_bad_flags_get_one_line_and_leave_nothing(
    replay, saved, tmp_path, monkeypatch, capsys, flags, words
):
    monkeypatch.chdir(tmp_path)
    strong = PROTOCOL | {"program": PROTOCOL["program"] | {"amplitude_ua": 250}}
    (tmp_path / "strong.json").write_text(json.dumps(strong))
    assert live(*replay, "--headless", "--save", saved.folder, *flags.split()) in (1, 2)
    (line,) = (line for line in capsys.readouterr().err.splitlines() if "Compiling" not in line)
    assert words in line and not saved.folder.exists()


def test_the_path_for_hardware_on_a_plain_board(codes, saved, monkeypatch):
    stream = CodeStream(open_recording(codes, rate=30_000, gain=0.195))
    simulated = SimulatedBoard(stream, "robust", speed=None)

    class Plugged(Board):
        """To the command it is hardware: it has no end, so Ctrl-C follows the signal's."""

        def poll(self):
            simulated._replay.advance(128)
            if not (poll := super().poll()).status.running:
                signal.raise_signal(signal.SIGTERM)
            return poll

    monkeypatch.setattr("sneo.cli.launch.open_board", lambda *_: Plugged(simulated._replay))
    flags = ["--rate", 30_000, "--band", 10, 5000, "--uart", "off", "--save", saved.folder]
    assert live("--bitfile", "sneo.bit", "--headless", *flags) == 0
    recording = open_recording(saved.signal())
    assert (recording.rate_hz, recording.channel_names[-1]) == (30_000, "D-031")
    stored = sneo.read_events(saved.path("_HW_detections.rhs")).events
    assert stored.tolist() == sneo.detect(codes, rate=30_000, gain=0.195).events.tolist()
    assert "no chip answers on channels D-016 to D-031" in saved.log("warning")[0]["text"]
    assert saved.log("start")[0]["headstage"]["upper_hz"] == 5000


def test_a_missing_bitfile_gets_one_line(tmp_path, capsys):
    assert live("--bitfile", tmp_path / "absent.bit", "--headless") == 1
    assert "make bitstream" in capsys.readouterr().err
