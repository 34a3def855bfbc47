"""The driver on the simulated board: the compiled RTL, behind the FrontPanel interface."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from sneo.board import (
    BoardError,
    ClosedLoop,
    Headstage,
    Losses,
    Program,
    SimulatedBoard,
    Triggers,
    Uart,
    simulated,
)
from sneo.settings import ChannelSettings, Settings
from sneo_data.conversion.codes import Chunk
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS
from sneo_models.intan.bus import Refusal, Trigger
from sneo_models.settings import SettingError

NOTHING = Losses(0, 0, 0, 0, 0, 0)


def play(board, until=lambda poll: False):
    got = SimpleNamespace(events=[], stimuli=[], frames=[], trace=[])
    while not board.finished:
        poll = board.poll()
        got.events += poll.events[["time", "channel", "amplitude"]].tolist()
        got.stimuli += list(poll.stimuli)
        got.frames.append(board.read_frames())
        got.trace += list(board.read_trace())
        got.status = poll.status
        if until(poll):
            break
    got.column = lambda name: np.concatenate([getattr(each, name) for each in got.frames])
    return got


def reference(stream, settings=None, also_stimulating=None):
    settings = settings or Settings()
    model = DETECTORS[settings.detector].model_class()(stream.n_channels)
    model.configure(settings.writes(stream.rate_hz, stream.recording.channels, stream.uv_per_code))
    outputs = []
    for chunk in stream.chunks(stream.n_frames):
        if chunk.restart:
            model.restart()
        flags = chunk.stimulating
        if also_stimulating is not None:
            flags = flags | also_stimulating[chunk.first :][: len(flags)]
        outputs.append(model.process(chunk.codes, flags))
    events = np.concatenate([output.events for output in outputs])
    assert len(events) > 20
    return events, outputs


def same(got, events):
    return sorted(got.events) == sorted(events[["frame", "channel", "amplitude"]].tolist())


@pytest.mark.parametrize(
    ("channels", "rate_hz"), [(32, 25_000), (5, 20_000), (40, 25_000), (128, 30_000)]
)
def test_a_replay_ends_with_the_models_events_and_every_frame(
    spiking, stream_of, channels, rate_hz
):
    stream = stream_of(spiking(0.15, channels, rate_hz), rate_hz)
    with SimulatedBoard(stream, speed=None) as board:
        board.set_trace(3)
        board.start()
        got = play(board)
    events, (output,) = reference(stream)
    assert same(got, events) and got.status.losses == NOTHING
    assert (got.column("codes")[:, :channels] == stream.read()).all()
    assert got.column("time").tolist() == list(range(stream.n_frames))
    for name in ("filtered", "statistic", "threshold"):
        assert [each[name] for each in got.trace] == getattr(output, name)[:, 3].tolist()
    survey = (stream.n_frames - 1) // 1024 * 1024
    assert board.thresholds[4] == output.threshold[survey, 4]


def test_settings_follow_the_sources_channels(spiking, stream_of):
    stream = stream_of(spiking(), channels=[4, 9, 20, 21])
    own = {9: ChannelSettings(muted=True), 20: ChannelSettings({"multiplier": 2})}
    settings = Settings(DEFAULT_DETECTOR, "both", {"multiplier": 7}, own)
    with SimulatedBoard(stream, speed=None) as board:
        board.set_detector(Settings(channels={4: ChannelSettings({"multiplier": 90}, True)}))
        board.set_detector(settings)
        board.start()
        got = play(board)
    assert same(got, reference(stream, settings)[0])
    assert {channel for _, channel, _ in got.events} == {0, 2, 3}


def test_a_recordings_stimuli_and_breaks_reach_the_detector(spiking, stream_of, monkeypatch):
    stream = stream_of(spiking(0.3))
    codes, flags = stream.read(), np.arange(stream.n_frames) % 701 == 0
    edges = (0, 2500, 4000, stream.n_frames)
    chunks = [
        Chunk(codes[a:b], flags[a:b], a, a == 4000, flags[a:b])
        for a, b in itertools.pairwise(edges)
    ]
    monkeypatch.setattr(stream, "chunks", lambda *_: iter(chunks))
    with SimulatedBoard(stream, speed=None) as board:
        board.start()
        got = play(board)
    assert same(got, reference(stream)[0])
    assert (got.column("digital_in") == 3 * flags).all()


def test_a_flood_loses_nothing(spiking, stream_of):
    stream, settings = stream_of(spiking(0.3)), Settings(values={"multiplier": 0.5})
    with SimulatedBoard(stream, speed=None) as board:
        board.set_detector(settings)
        board.start(record=False)
        got = play(board)
    assert same(got, reference(stream, settings)[0]) and got.status.losses == NOTHING


def test_each_detection_stimulates_in_the_next_frame_and_blanks(spiking, stream_of):
    stream = stream_of(spiking(0.4))
    with SimulatedBoard(stream, speed=None) as board:
        board.set_rule(ClosedLoop([7]))
        board.start(program=Program(20))
        board.arm()
        got = play(board)
    current = got.column("direction")[: stream.n_frames]
    events, _ = reference(stream, also_stimulating=current.any(axis=1))
    onsets = [int(each["time"]) for each in got.stimuli]
    assert same(got, events) and len(onsets) > 3
    assert onsets == (events["decided"][events["channel"] == 7] + 1).tolist()
    assert current[onsets[0] :][:11, 20].tolist() == [-1] * 5 + [1] * 5 + [0]
    assert {each["source"] for each in got.stimuli} == {Trigger.DETECTION}


def test_a_paced_stimulus_is_at_most_three_frames_late(spiking, stream_of):
    onsets = []
    for speed in (None, 1e9):
        with SimulatedBoard(stream_of(spiking()), speed=speed) as board:
            board.set_rule(ClosedLoop([31]))
            board.start(program=Program(20))
            board.arm()
            onsets.append(int(play(board, until=lambda poll: len(poll.stimuli)).stimuli[0]["time"]))
    assert 0 <= onsets[1] - onsets[0] <= 3


@pytest.mark.parametrize("settle_all", [False, True])
def test_raw_frames_show_a_pulses_settle_and_recovery(spiking, stream_of, settle_all):
    program = Program(17, phase_us=80, settle_ms=0.12, recovery_ms=0.2, settle_all=settle_all)
    with SimulatedBoard(stream_of(spiking()[:400]), speed=None) as board:
        board.start(program=program)
        board.arm()
        board.poll()
        board.stimulate()
        got = play(board)
    pulse = np.s_[got.stimuli[0]["time"] :]
    for name, channels, wanted in (
        ("direction", [17], [-1, -1, 1, 1, 0, 0, 0, 0, 0, 0]),
        ("settle", range(32) if settle_all else [17], [1, 1, 1, 1, 1, 1, 1, 0, 0, 0]),
        ("recovery", [17], [0, 0, 0, 0, 1, 1, 1, 1, 1, 0]),
    ):
        assert got.column(name)[pulse][:10, 17].tolist() == wanted
        assert np.flatnonzero(got.column(name).any(axis=0)).tolist() == list(channels)
    assert (got.column("digital_out")[pulse][:10] >> 1).tolist() == [3] * 9 + [2]


def test_a_pulse_outlasts_the_recording(spiking, stream_of):
    with SimulatedBoard(stream_of(spiking()[:140]), speed=None) as board:
        board.start(program=Program(0, amplitude_ua=10, phase_us=2000))
        board.arm()
        board.poll()
        board.stimulate()
        got = play(board)
    current = got.column("direction")[:, 0]
    assert np.count_nonzero(current) == 100 and current.sum() == 0


def test_default_build_outlasts_a_20_ms_stall(spiking, stream_of):
    with SimulatedBoard(stream_of(spiking(rate_hz=30_000), 30_000), speed=None) as board:
        board.start()
        room = board.build.raw_frames
        assert room >= 0.020 * 30_000
        board._replay.advance(room + 7)  # time passes with the host away
        stalled = play(board, until=lambda poll: True)
        after = play(board)
    lost = after.status.losses
    assert stalled.column("time").tolist() == list(range(room))
    assert after.column("time")[0] == room + lost.raw_frames
    assert lost._replace(raw_frames=0) == NOTHING


def test_a_stop_pauses_and_the_end_rewinds(spiking, stream_of):
    stream = stream_of(spiking(0.05))
    with SimulatedBoard(stream, speed=None) as board:
        board.start()
        first = play(board, until=lambda poll: poll.status.frame > 300)
        board.stop()
        assert not board.poll().status.running and not board.finished
        rest = board.read_frames().codes
        board.start()
        codes = np.concatenate([first.column("codes"), rest, play(board).column("codes")])
        assert (codes == stream.read()).all()
        board.start()
        assert play(board).column("time")[0] == 0
    with pytest.raises(BoardError, match="closed"):
        board.poll()


def test_it_keeps_to_the_clock_and_says_how_far_behind_it_is(spiking, stream_of, monkeypatch):
    now = SimpleNamespace(s=100.0)
    monkeypatch.setattr(simulated, "time", SimpleNamespace(perf_counter=lambda: now.s))
    with SimulatedBoard(stream_of(spiking()), speed=2) as board:
        board.start()
        now.s += 0.00201
        assert board.poll().status.frame == 100 and board.behind_s == 0
        now.s += 0.05
        assert board.behind_s == pytest.approx(0.1)
        now.s += 1000
        assert board.behind_s == pytest.approx(0.196)  # no more than is left
        assert play(board).status.losses == NOTHING and board.behind_s == 0


@pytest.fixture
def board(spiking, stream_of):
    with SimulatedBoard(stream_of(spiking(channels=16)), speed=None) as board:
        yield board


def test_nothing_stimulates_unless_armed(board):
    with pytest.raises(BoardError, match="start it first"):
        board.arm()
    board.start()
    with pytest.raises(BoardError, match="set a program first"):
        board.arm()
    board.set_program(Program(1))
    board.poll()
    board.stimulate()
    poll = board.poll()
    assert not len(poll.stimuli) and poll.status.refusals == Refusal.UNARMED
    board.clear_flags()
    board.arm()
    board.stimulate()
    poll = board.poll()
    assert len(poll.stimuli) == 1 and not poll.status.refusals
    assert not board.start().armed


def test_the_board_refuses_a_channel_with_no_chip(board):
    board.start(program=Program(1))
    with pytest.raises(SettingError, match="no chip answers"):
        board.set_program(Program(17))
    assert board.program is None


@pytest.mark.parametrize(
    ("act", "said"),
    [
        (lambda b: b.set_program(Program(0, amplitude_ua=201)), "limits are 200 µA"),
        (lambda b: b.set_program(Program(0, phase_us=1000)), "charge a phase"),
        (lambda b: b.set_program(Program(32)), "no channel 32 to stimulate"),
        (lambda b: b.set_trace(32), "no channel 32 to trace"),
        (lambda b: b.set_trace(1.5), "no channel 1.5 to trace"),
        (lambda b: b.set_rule(ClosedLoop([])), "no source channel"),
        (lambda b: b.set_rule(ClosedLoop([32])), "no channel 32"),
        (lambda b: b.set_rule(ClosedLoop([0], delay_ms=float("nan"))), "delay cannot be nan"),
        (lambda b: b.set_rule(ClosedLoop([0], veto_channels=2.5)), "whole number"),
        (lambda b: b.set_triggers(Triggers(rising=[0])), "no digital input 0"),
        (lambda b: b.set_uart(Uart(baud=10)), "cannot run at 10 baud"),
        (lambda b: b.set_detector(Settings("threshold")), "was built with"),
        (
            lambda b: b.set_detector(Settings(channels={40: ChannelSettings(muted=True)})),
            "channel 40",
        ),
        (lambda b: b.start(30_000), "25000 Hz only"),
        (lambda b: b.start(headstage=Headstage(step_ua=3)), "current step"),
    ],
)
def test_a_bad_setting_is_refused_and_the_run_goes_on(board, act, said):
    board.start(program=Program(1))
    with pytest.raises(SettingError, match=said):
        act(board)
    assert board.poll().status.running and board.program == Program(1)


def test_a_loop_needs_a_blanking_window(board):
    short = Settings(values={"blind_ms": 1})
    board.set_detector(short)
    with pytest.raises(SettingError, match="could trigger itself"):
        board.set_rule(ClosedLoop([0]))
    board.set_detector(Settings())
    board.set_rule(ClosedLoop([0]))
    with pytest.raises(SettingError, match="could trigger itself"):
        board.set_detector(short)


def test_what_no_board_can_play_is_refused(spiking, stream_of):
    with pytest.raises(SettingError, match="at most 128 channels"):
        SimulatedBoard(stream_of(spiking(0.05, 129)))
    with pytest.raises(SettingError, match="no detector 'mea'"):
        SimulatedBoard(stream_of(spiking(0.05)), "mea")
    with pytest.raises(SettingError, match="speed 0"):
        SimulatedBoard(stream_of(spiking(0.05)), speed=0)


def test_waveforms_need_a_build_that_has_them(board):
    with pytest.raises(BoardError, match="--waveforms"):
        board.read_waveforms()
