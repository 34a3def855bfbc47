"""The `ok` back end, against the stand-in for Opal Kelly's module."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from types import SimpleNamespace

import pytest

from sneo.board import BoardError, Program, Triggers, Uart, open_board
from sneo.board.link import UsbLink
from sneo.board.modules import MODULES, XEM6010, XEM7310
from sneo.board.replay import Replay
from sneo_models.board.registers import STRAPS_READ, Detail, PipeIn, PipeOut, State, WireOut
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS
from sneo_models.settings import RATES_HZ, SettingError
from sneo_verif.stand_in import StandIn

each_module = pytest.mark.parametrize("module", MODULES, ids=lambda module: module.name)


@pytest.fixture(scope="module")
def codes(spiking):
    return spiking(seconds=1.6)


@pytest.fixture
def connect(codes, stream_of):
    with ExitStack() as stack:

        def connected(module=XEM6010, version=5):
            parameters = {"DETECTOR": DETECTORS[DEFAULT_DETECTOR].board_id, "TIMEFRAME_LOG2": 15}
            device = StandIn(Replay(stream_of(codes), parameters, prompt=False), module, version)
            stack.enter_context(device.connected())
            return device

        yield connected


@pytest.fixture
def device(connect):
    return connect()


@pytest.fixture
def bitfile(tmp_path):
    (tmp_path / "sneo.bit").touch()
    return tmp_path / "sneo.bit"


@pytest.mark.parametrize(
    ("module", "version"), [(XEM6010, 4), (XEM6010, 5), (XEM6010, 6), (XEM7310, 5), (XEM7310, 6)]
)
def test_a_run(connect, bitfile, module, version):
    device = connect(module, version)
    with open_board(bitfile) as board:
        assert board.module == module
        assert board.start(30_000, program=Program(2)).rate_hz == 30_000
        board.arm()
        device.sleep(0.003)
        board.stimulate()
        device.sleep(0.003)
        assert board.poll().stimuli["channel"].tolist() == [2] and len(board.read_frames()) > 200
    assert not device.is_open


def test_a_pulse_left_by_an_earlier_program_ends_before_the_fpga_is_loaded(device, bitfile):
    earlier = open_board(bitfile)
    earlier.start(program=Program(2, amplitude_ua=4, phase_us=8000), record=False)
    earlier.arm()
    device.core.advance(100)
    earlier.stimulate()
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


def test_version_6_tells_of_a_board_in_use(connect, bitfile):
    connect(version=6).codes["open"] = -8
    with pytest.raises(BoardError, match="close any other program"):
        open_board(bitfile)


def test_another_module_is_never_loaded(device, bitfile):
    device.model = 14
    with pytest.raises(BoardError, match="model 14, so nothing was loaded"):
        open_board(bitfile)
    assert device.state_when_loaded is None and not device.calls and not device.is_open


@each_module
@pytest.mark.parametrize("part", [b"6slx45fgg484", b"7a75tfgg484", b"7a200tfbg484"])
def test_a_bitfile_is_loaded_only_into_its_own_part(connect, bitfile, module, part):
    preamble = bytes.fromhex("0009 0ff00ff00ff00ff000 0001")
    fields = (b"a", b"top;UserID=0XFFFFFFFF"), (b"b", part), (b"c", b"2026/01/02")
    header = b"".join(key + (len(text) + 1).to_bytes(2) + text + b"\0" for key, text in fields)
    bitfile.write_bytes(preamble + header)
    device = connect(module)
    if part.decode() == module.part:
        open_board(bitfile).close()
    else:
        with pytest.raises(BoardError, match=f"this is an {module.name}.*--module xem"):
            open_board(bitfile)
    assert (device.state_when_loaded is not None) == (part.decode() == module.part)


@pytest.mark.parametrize(
    ("straps", "said"), [(13, "RHD rec"), (15, "CLAMP"), (0, "RHD USB"), (6, "")]
)
def test_another_product_is_refused_before_any_reset_or_setting(device, bitfile, straps, said):
    device.details[Detail.STRAPS] = STRAPS_READ | straps
    with pytest.raises(BoardError, match=f"straps read {straps} .*{said}.*not 14"):
        open_board(bitfile)
    assert not device.calls["WriteToPipeIn"] and not device.is_open


def test_a_bitfile_that_does_not_read_the_straps_still_runs(device, bitfile):
    device.details[Detail.STRAPS] = 0
    with open_board(bitfile) as board:
        assert board.build.straps is None and board.start().running


def test_an_outdated_bitfile_is_sent_nothing_that_it_would_refuse(device, bitfile):
    device.details[Detail.STRAPS] = 0
    sent, write = set(), device.core.write_pipe

    def note(pipe, data):
        sent.update(memoryview(data).cast("H")[::2] if pipe == PipeIn.HEADSTAGE else ())
        write(pipe, data)

    device.core.write_pipe = note
    with open_board(bitfile) as board:
        board.start(program=Program(2, settle_ms=1))
        board.clear_flags()
        for later in ({"settle_method": "cutoff"}, {"dsp_reset": True}):
            with pytest.raises(SettingError, match="too old for the cutoff switch"):
                board.set_program(Program(2, settle_ms=1, **later))
    assert sent == {*range(0x09), *range(0x10, 0x1A), 0x20, 0x21}  # the first release's


def test_a_uart_whose_pins_are_off_is_refused(device, bitfile):
    device.details[Detail.UART_OFF] = 1
    with open_board(bitfile) as board:
        for use in (
            lambda: board.set_uart(Uart()),
            lambda: board.set_triggers(Triggers(uart=True)),
        ):
            with pytest.raises(SettingError, match="--uart-pins"):
                use()


@each_module
def test_the_link_is_measured(connect, bitfile, module):
    costs = connect(module).costs
    with open_board(bitfile) as board:
        carried = costs.bytes_per_s / (2 if module == XEM7310 else 1)
        assert board.link == pytest.approx((costs.wire_outs_s, costs.pipe_s, carried), rel=1e-3)


def test_a_poll_reads_the_wires_and_only_the_pipes_that_have_data(device, bitfile):
    with open_board(bitfile) as board:
        board.start(record=False)
        device.calls.clear()
        found = [len(board.poll().events) for _ in range(60)]
        assert 0 in found and any(found)
        assert device.calls == {"UpdateWireOuts": 60, "EVENTS": sum(map(bool, found))}


def test_events_are_handed_on_before_any_other_call(device, bitfile):
    with open_board(bitfile) as board:
        board.start(program=Program(2), record=False)
        board.arm()
        board.stimulate()
        device.sleep(0.15)
        device.calls.clear()
        seen = []
        board.on_events = lambda events: seen.append((len(events), list(device.calls)))
        assert seen == [] and (count := len(board.poll().events))
        assert seen == [(count, ["UpdateWireOuts", "EVENTS"])]
        assert list(device.calls)[2:] == ["STIMULI", "ActivateTriggerIn"]


def test_what_usb_2_can_carry(device, bitfile):
    with open_board(bitfile) as board:
        held = {"D": 780, "CD": 399, "BCD": 268, "ABCD": 202}
        builds = [replace(board.build, ports=ports, raw_frames=n) for ports, n in held.items()]
    rates = [[rate for rate in RATES_HZ if board.link.carries(each, rate)] for each in builds]
    assert rates == [list(RATES_HZ), list(RATES_HZ), [20_000], []]
    with pytest.raises(SettingError, match="96 channels at 25000 Hz; use --rate 20000, or"):
        board.link.check_raw(builds[2], 25_000)
    assert not UsbLink(1e-6, 1e-6, 5e6).carries(builds[0], 25_000)  # of 5.6 MB/s


def test_a_slow_link_refuses_raw_frames_and_nothing_else(device, bitfile):
    device.costs = device.costs._replace(bytes_per_s=6e6)
    with open_board(bitfile) as board:
        with pytest.raises(SettingError, match=r"at 6 MB/s\) would lose raw frames"):
            board.start()
        assert State.STOPPED in device.state and board.start(record=False).running


def test_wires_that_stand_still_are_an_unplugged_board(device, bitfile):
    device.costs = device.costs._replace(wire_outs_s=0, pipe_s=0)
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


@pytest.fixture
def armed(connect, bitfile):
    def opened(*arguments):
        device = connect(*arguments)
        board = open_board(bitfile)
        board.start(program=Program(2), record=False)
        board.arm()
        device.sleep(0.06)  # until there are events
        return device, board

    return opened


def assert_failed_for_good(device, board, said):
    """Nothing more crosses USB, since nothing that did could be trusted."""
    calls = device.calls.total()
    for use in (board.poll, board.arm, board.stimulate, board.start, board.clear_flags):
        with pytest.raises(BoardError, match=said):
            use()
    board.close()
    assert device.calls.total() == calls and not device.is_open


@pytest.mark.parametrize("version", [4, 5])
def test_an_unplugged_board_disarms_within_a_second(armed, version):
    device, board = armed(XEM6010, version)
    device.unplug()
    with pytest.raises(BoardError, match=r"check its USB cable.*within a second"):
        board.poll()
    assert_failed_for_good(device, board, "check its USB cable")
    assert State.ARMED in device.state
    for _ in range(20):  # the replay would wait for its events to be read
        device.core.read_pipe(PipeOut.EVENTS, 2 * device.shown(WireOut.EVENT_WORDS))
        device.sleep(0.05)
    assert device.state & (State.RUNNING | State.ARMED) == State.RUNNING


POLL, STIMULATE = (lambda board: board.poll()), (lambda board: board.stimulate())
REPROGRAM = lambda board: board.set_program(Program(3))  # noqa: E731
FAULTS = {
    "short read": (lambda d: d.cut_read(PipeOut.EVENTS), POLL, r"\d+ of \d+ bytes moved"),
    "wires hang": (lambda d: d.hang("UpdateWireOuts", acts=False), POLL, "timed out"),
    "read hangs": (lambda d: d.hang("EVENTS", acts=True), POLL, "timed out"),
    "half a write": (lambda d: d.hang("WriteToPipeIn", acts=True), REPROGRAM, "timed out"),
    "trigger hangs": (lambda d: d.hang("ActivateTriggerIn", acts=True), STIMULATE, "timed out"),
    "reset": (StandIn.reset, POLL, "has reset and lost its settings"),
    "reset, then a program": (StandIn.reset, REPROGRAM, "has reset and lost its settings"),
    "power": (StandIn.lose_power, POLL, "lost its design"),
}


@each_module
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_while_armed_is_loud_and_stops_the_board(armed, module, fault):
    plant, use, said = FAULTS[fault]
    device, board = armed(module)
    plant(device)
    began_s = device.now_s
    with pytest.raises(BoardError, match=said):
        use(board)
    assert State.ARMED not in device.state and device.now_s - began_s < 0.3
    device.sleep(0.001)
    device.sleep(0.001)
    assert State.STOPPED in device.state
    assert_failed_for_good(device, board, said)


def test_an_arming_that_times_out_after_it_has_acted_is_undone(armed):
    device, board = armed()
    board.disarm()
    device.hang("ActivateTriggerIn", acts=True)
    with pytest.raises(BoardError, match="timed out"):
        board.arm()
    assert State.ARMED not in device.state


def test_a_disarming_that_never_arrives_is_sent_again(armed):
    device, board = armed()
    device.hang("ActivateTriggerIn", acts=False)
    with pytest.raises(BoardError, match="timed out"):
        board.disarm()
    assert State.ARMED not in device.state


def test_a_reset_shows_even_after_a_whole_number_of_256_writes(device, bitfile):
    with pytest.raises(BoardError, match="has reset"), open_board(bitfile) as board:
        for _ in range(256):
            board.set_trace(None)
        device.reset()
        board.poll()


def test_a_broken_frame_order_is_loud(device, bitfile):
    with pytest.raises(BoardError, match="events have stopped"), open_board(bitfile) as board:
        board.start()
        device.wires[WireOut.FAULTS] = 1
        board.poll()
    assert not device.is_open
