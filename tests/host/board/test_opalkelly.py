"""The `ok` back end, against a stand-in for Opal Kelly's module with our compiled RTL behind it.

The stand-in has the published calls and return values. It shows that the driver makes them in a
working order, and nothing about a real board.
"""

import sys
from types import SimpleNamespace

import pytest

from sneo.board import BoardError, Program, opalkelly, open_board
from sneo.board.replay import Replay
from sneo_models.board.registers import WIRE_OUTS, State, WireOut
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS


class Device:
    def __init__(self, core):
        self.core, self.serials, self.codes, self.wires = core, ["A1"], {}, {}
        self.is_open, self.plugged, self.enabled, self.old_api = False, True, True, False
        self.state_when_loaded = None
        self._stored = {}

    def _result(self, call, success=0):
        return self.codes.get(call, success if self.plugged else -1)

    def GetDeviceCount(self):
        return len(self.serials)

    def GetDeviceListSerial(self, num):
        return self.serials[num]

    def OpenBySerial(self, serial):
        assert serial in self.serials
        self.is_open = not self._result("open")
        return self._result("open")

    def IsOpen(self):
        return self.is_open and self.plugged

    def GetBoardModel(self):
        return 13

    def SetTimeout(self, milliseconds):
        pass

    def LoadDefaultPLLConfiguration(self):
        return 0

    def ConfigureFPGA(self, filename):
        assert type(filename) is str
        self.state_when_loaded = State(self.core.get_wires()[WireOut.STATE - WIRE_OUTS.start])
        return self._result("configure")

    def IsFrontPanelEnabled(self):
        return self.enabled

    def SetWireInValue(self, address, value, mask=0xFFFFFFFF):
        assert type(address) is type(value) is int
        self._stored[address] = value
        return 0

    def UpdateWireIns(self):
        self.core.set_wires(self._stored)
        return None if self.old_api else self._result("update")

    def UpdateWireOuts(self):
        self._captured = dict(zip(WIRE_OUTS, self.core.get_wires(), strict=True)) | self.wires
        return None if self.old_api else self._result("update")

    def GetWireOutValue(self, address):
        return self._captured[address]

    def ActivateTriggerIn(self, address, bit):
        self.core.trigger(address, bit)
        return self._result("trigger")

    def WriteToPipeIn(self, address, data):
        assert type(data) is bytearray and len(data) % 2 == 0
        self.core.write_pipe(address, bytes(data))
        return self._result("write", len(data))

    def ReadFromPipeOut(self, address, data):
        assert type(data) is bytearray and len(data) % 2 == 0
        if address == 0xBF:
            return len(data)
        data[:] = self.core.read_pipe(address, len(data))
        return self._result("read", len(data))

    def Close(self):
        self.is_open = False


def version_6(device):
    """It opens boards through a list, and moves the wires and pipes to a data port."""

    def having(calls, **more):
        return SimpleNamespace(**{call: getattr(device, call) for call in calls.split()}, **more)

    port = having(
        "SetWireInValue UpdateWireIns UpdateWireOuts GetWireOutValue ActivateTriggerIn "
        "WriteToPipeIn ReadFromPipeOut"
    )
    opened = having(
        "GetBoardModel "
        "IsOpen SetTimeout LoadDefaultPLLConfiguration ConfigureFPGA IsFrontPanelEnabled Close",
        GetFPGADataPortClassic=lambda: port,
    )
    devices = SimpleNamespace(
        GetCount=device.GetDeviceCount,
        GetSerial=device.GetDeviceListSerial,
        Open=lambda serial: None if device.OpenBySerial(serial) else opened,
    )
    return SimpleNamespace(FrontPanelDevices=lambda: devices)


@pytest.fixture
def device(spiking, stream_of, monkeypatch):
    parameters = {"DETECTOR": DETECTORS[DEFAULT_DETECTOR].board_id, "TIMEFRAME_LOG2": 15}
    device = Device(Replay(stream_of(spiking()), parameters, prompt=False))
    monkeypatch.setitem(sys.modules, "ok", SimpleNamespace(okCFrontPanel=lambda: device))
    monkeypatch.setattr(
        opalkelly, "time", SimpleNamespace(sleep=device.core.sleep, perf_counter=float)
    )
    return device


@pytest.fixture
def bitfile(tmp_path):
    (tmp_path / "sneo.bit").touch()
    return tmp_path / "sneo.bit"


@pytest.mark.parametrize("version", [4, 5, 6])
def test_a_run(device, bitfile, version, monkeypatch):
    device.old_api = version == 4
    if version == 6:
        monkeypatch.setitem(sys.modules, "ok", version_6(device))
    with open_board(bitfile) as board:
        assert board.start(30_000, program=Program(2)).rate_hz == 30_000
        board.arm()
        device.core.advance(100)
        board.stimulate()
        device.core.advance(100)
        assert board.poll().stimuli["channel"].tolist() == [2] and len(board.read_frames()) > 200
    assert not device.is_open


def test_a_pulse_left_by_an_earlier_program_ends_before_the_fpga_is_loaded(device, bitfile):
    earlier = open_board(bitfile)
    earlier.start(program=Program(2, amplitude_ua=4, phase_us=8000))
    earlier.arm()
    device.core.advance(100)
    earlier.stimulate()
    device.core.advance(10)
    assert State.STIMULATING in earlier.poll().status.state
    open_board(bitfile)
    assert State.STOPPED in device.state_when_loaded


@pytest.mark.parametrize(
    ("changes", "serial", "said"),
    [
        ({"serials": []}, "", "no Opal Kelly board is connected"),
        ({"serials": ["A1", "B2"]}, "", "several are connected.*A1, B2"),
        ({}, "Z9", "no board has the serial number Z9"),
        ({"codes": {"open": -8}}, "", "close any other program"),
        ({"codes": {"configure": -3}}, "", "could not be loaded.*XEM6010-LX45"),
        ({"enabled": False}, "", "has no FrontPanel"),
        ({"wires": {WireOut.IDENTITY: 800}}, "", "Intan's RhythmStim, not sneo"),
        ({"wires": {WireOut.IDENTITY: 7}}, "", "design 0x0007, not sneo"),
        ({"wires": {WireOut.VERSION: 9}}, "", "version 9 of the design"),
        ({"wires": {WireOut.STATE: 0}}, "", "did not come out of reset"),
    ],
)
def test_what_is_wrong_is_said_and_the_device_is_released(device, bitfile, changes, serial, said):
    vars(device).update(changes)
    with pytest.raises(BoardError, match=said):
        open_board(bitfile, serial)
    assert not device.is_open


def test_version_6_tells_of_a_board_in_use(device, bitfile, monkeypatch):
    monkeypatch.setitem(sys.modules, "ok", version_6(device))
    device.codes["open"] = -8
    with pytest.raises(BoardError, match="close any other program"):
        open_board(bitfile)


def test_wires_that_stand_still_are_an_unplugged_board(device, bitfile):
    with pytest.raises(BoardError, match="stands still"), open_board(bitfile) as board:
        board.start()
        for polls in range(3000):
            board.poll()
            device.core.advance(polls == 900)
    assert 1900 <= polls < 1910


def test_a_missing_bitfile_or_module(bitfile, monkeypatch):
    with pytest.raises(BoardError, match="there is no bitfile"):
        open_board(bitfile.with_name("other.bit"))
    monkeypatch.setitem(sys.modules, "ok", None)
    with pytest.raises(BoardError, match="install their FrontPanel SDK"):
        open_board(bitfile)
    monkeypatch.setitem(sys.modules, "ok", SimpleNamespace())
    with pytest.raises(BoardError, match="is not Opal Kelly's"):
        open_board(bitfile)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"plugged": False}, "check its USB cable"),
        ({"plugged": False, "old_api": True}, "check its USB cable"),
        ({"codes": {"read": 2}}, r"2 of \d+ bytes moved"),
        ({"wires": {WireOut.IDENTITY: 0}}, "lost its design"),
        ({"wires": {WireOut.FAULTS: 1}}, "events have stopped"),
    ],
)
def test_a_failure_during_a_run_is_loud(device, bitfile, changes, said):
    with pytest.raises(BoardError, match=said), open_board(bitfile) as board:
        board.start()
        device.core.advance(10)
        vars(device).update(changes)
        board.poll()
        board.read_frames()
    assert not device.is_open
