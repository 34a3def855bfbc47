"""`sneo live --bitfile`, on the stand-in for Opal Kelly's module, with the faults of a rig."""

import json
import signal

import numpy as np
import pytest

import sneo
from sneo import cli
from sneo.board.replay import Replay
from sneo_data import CodeStream, open_recording
from sneo_models.board import records
from sneo_models.board.registers import Detail, PipeOut, State
from sneo_models.detect.table import BOARD_IDS
from sneo_verif.stand_in import StandIn

PROTOCOL = {
    "format": "sneo-protocol",
    "version": 1,
    "program": {"channel": 5, "amplitude_ua": 30, "sham": False},
    "rule": {"sources": [1], "dead_ms": 20},
}
FAULT_FRAME = 5000


@pytest.fixture
def device(codes):
    stream = CodeStream(open_recording(np.tile(codes, (8, 4)), rate=25_000, gain=0.195))
    parameters = {"DETECTOR": BOARD_IDS["robust"], "TIMEFRAME_LOG2": 15}
    device = StandIn(Replay(stream, parameters, prompt=False))
    with device.connected():
        yield device


@pytest.fixture
def live(device, tmp_path, saved, capsys):
    """Runs it until `then` has been done in mid-run. Gives its status, output and last error."""
    (tmp_path / "a.bit").touch()
    (tmp_path / "protocol.json").write_text(json.dumps(PROTOCOL))

    def run(*flags, then=lambda: signal.raise_signal(signal.SIGINT)):
        device.when(lambda: device.core.position > FAULT_FRAME, then)
        flags = ["--bitfile", tmp_path / "a.bit", "--headless", "--save", saved.folder, *flags]
        status = cli.main(["live", *map(str, flags)])
        out, err = capsys.readouterr()
        return status, out, err.splitlines()[-1] if status else ""

    return run


FAULTS = {
    "unplugged": (StandIn.unplug, "stopped answering (failed)"),
    "short raw read": (lambda device: device.cut_read(PipeOut.RAW), "bytes moved"),
    "short event read": (lambda device: device.cut_read(PipeOut.EVENTS), "bytes moved"),
    "timeout": (lambda device: device.hang("UpdateWireOuts", acts=False), "(timed out)"),
    "reset": (StandIn.reset, "has reset and lost its settings"),
    "power": (StandIn.lose_power, "lost its design"),
}
SLOW = ("short event read", "timeout", "power")


@pytest.mark.parametrize(
    "fault", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in FAULTS]
)
def test_a_fault_while_armed_ends_it_with_whole_files(live, device, saved, tmp_path, codes, fault):
    plant, said = FAULTS[fault]
    was = []
    status, out, error = live(
        *("--protocol", tmp_path / "protocol.json", "--arm"),
        then=lambda: (was.append(device.state), plant(device)),
    )
    assert State.ARMED in was[0] and not device.is_open
    assert status == 1 and said in error and "none lost" not in out
    assert (State.ARMED in device.state) == (fault == "unplugged")  # until its watchdog acts
    (end,) = saved.log("end")
    assert said in end["text"] and end["stimuli"] == len(saved.log("stimulus")) > 0

    events = records.decode(saved.path("_HW_detections.rhs").read_bytes())
    assert len(events) == end["events"] > 100
    recording = open_recording(saved.signal())
    kept = recording.n_samples - saved.log("padding")[0]["frames"]
    assert FAULT_FRAME - 400 < kept < FAULT_FRAME + 400
    stored = np.concatenate([chunk.codes for chunk in CodeStream(recording).chunks(4096)])
    assert np.array_equal(stored[:kept, :8], codes[:kept])


def test_arming_says_that_the_electrode_has_not_been_measured(live, saved, tmp_path):
    assert live("--protocol", tmp_path / "protocol.json", "--arm")[0] == 0
    assert any("D-005 has not been measured" in each["text"] for each in saved.log("warning"))


def test_it_tells_of_the_link_and_reads_the_raw_frames_seldom(live, device, saved):
    status, out, _ = live()
    assert status == 0 and "none lost" in out
    assert "XEM6010-LX45: 1.25 ms to read the wires, and 1.20 ms to read a pipe, at 38 MB/s" in out
    assert saved.log("session")[0]["usb"]["wire_s"] == pytest.approx(1.25e-3)
    assert device.calls["RAW"] < FAULT_FRAME / 140


def test_a_link_too_slow_for_the_signal_is_refused_before_any_file(live, device, saved):
    device.costs = device.costs._replace(bytes_per_s=6e6)
    status, _, error = live()
    assert status == 1 and "would lose raw frames" in error and "--no-signal" in error
    assert not saved.folder.exists() and State.STOPPED in device.state

    assert live("--no-signal", then=lambda: None)[0] == 0
    assert len(sneo.read_events(saved.path("_HW_detections.rhs"), rate=25_000).events) > 100
    assert len(list(saved.folder.iterdir())) == 2 and not device.calls["RAW"]


@pytest.mark.parametrize(
    ("flags", "status"), [((), 0), (("--uart", "paper"), 1), (("--baud", 9600), 1)]
)
def test_a_uart_whose_pins_are_off_is_left_alone_or_refused(live, device, flags, status):
    device.details[Detail.UART_OFF] = 1
    got, out, error = live(*flags)
    assert got == status and ("--uart-pins" in error if status else "none lost" in out)
