"""Long runs at the shipped time scales and the most channels, on the compiled RTL and the model.

They are too long for cocotb. The benches play the same signals for less time, with every stage.
"""

import numpy as np
import pytest

from sneo.engines import model, rtl
from sneo.engines.build import build_library
from sneo.engines.lane import Trace
from sneo_models.detect.table import DETECTORS, REFRACTORY
from sneo_models.settings import BLANKING_FRAMES, WORD_MAX, Write
from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test
from sneo_verif.testbenches.mea.env import ArrayTest
from sneo_verif.testbenches.stream.profile import profiles

PROFILES = {each.row.name: each for each in (*profiles().values(), ArrayTest.PROFILE)}
CHANNELS = {"robust": 128, "adabandflt": 128, "mea": 16 * 192}
"""Where a register or a memory grows with both the channels and the time scale, the most that ship.
The others share the build of `sneo detect`, and the benches give them 32 and 128 channels."""
PIECE = 1 << 19  # samples


def replay(name, writes, codes, stimulating=None, overlay=None):
    """The events, which like the trace must be the same from both. Timestamps wrap midway."""
    row, (frames, channels) = DETECTORS[name], codes.shape
    array = {"COLUMNS": 192} if row.whole_array else {}
    folders = [overlay] if overlay else []
    library = build_library(row.top, rtl.HARNESS, {**array, "CHANNELS": channels}, folders=folders)
    columns = range(channels)
    lanes = rtl.RtlLane(library, row.top, columns), model.ModelLane(row, columns, array)
    lanes[0].time = 2**32 - frames // 2
    for lane in lanes:
        lane.configure(writes)
    flags, events = np.zeros(frames, bool) if stimulating is None else stimulating, []
    for first in range(0, frames, step := PIECE // channels):
        piece = codes[first : first + step].astype(np.int16)
        traces = [Trace.empty(piece.shape) for _ in lanes]
        got, want = (
            sorted(lane.process(piece, flags[first : first + step], trace).tolist())
            for lane, trace in zip(lanes, traces, strict=True)
        )
        for port, of_rtl, of_model in zip(Trace._fields, *traces, strict=True):
            for frame, channel in np.argwhere(of_rtl != of_model)[:1]:
                raise AssertionError(f"{port} differs on channel {channel} at {first + frame}")
        assert got == want, f"events differ after frame {first}"
        events += [(first + frame, channel) for frame, channel, *_ in want]
    return np.array(events).T


def loudest(name, overlay=None):
    profile = PROFILES[name]
    parameters = {"CHANNELS": CHANNELS.get(name, rtl.LANE_CHANNELS)}
    frames = 1100 if profile.row.whole_array else 2 * profile.warm_up(parameters) + 20_000
    scene = profile.loudest(parameters, frames, np.random.default_rng(1))
    return replay(name, *scene, overlay=overlay), parameters["CHANNELS"]


@pytest.mark.parametrize("name", DETECTORS)
def test_the_loudest_signal_for_two_whole_warm_ups(name):
    (_, channels), count = loudest(name)
    assert channels.max() >= count - 2


@pytest.mark.slow
def test_a_count_that_is_wide_enough_for_one_port_but_not_for_four_is_caught(tmp_path):
    overlay = plant(tmp_path, "robust_detector", "$clog2(WARM_UP + 1)", "16")
    with pytest.raises(AssertionError, match="events differ after frame 0"):
        loudest("robust", overlay)


@pytest.mark.parametrize("address", [REFRACTORY.address, BLANKING_FRAMES])
def test_the_longest_refractory_period_and_blanking_window_run_out_on_time(address):
    codes = np.zeros((WORD_MAX + 40, rtl.LANE_CHANNELS), np.int16)
    codes[10] = -3000
    np.fill_diagonal(codes[10 + WORD_MAX - 3 :], -3000)
    stimulating = (np.arange(len(codes)) == 11) & (address == BLANKING_FRAMES)
    frames, _ = replay("threshold", [Write(address, WORD_MAX)], codes, stimulating)
    assert (frames[frames > 10] - 10 - WORD_MAX).tolist() == [1, 2, 3, 4]


# The test and its config; the module, with its text before and after; and the stage that is named.
ONE_BIT_SHORT = {
    "refractory period": (
        "stream_threshold.refractory", "three",
        "refractory_period", "[15:0] next_left", "[14:0] next_left", "refractory",
    ),
    "blanking window": (
        "stream_threshold.blind_bits", "three",
        "frame_intake", "[15:0]          blanking_left", "[14:0] blanking_left", "event",
    ),
    "timestamp": (
        "stream_threshold.volleys", "quick",
        "frame_intake", "<= in_time;", "<= in_time[30:0];", "event",
    ),
    "window's sum": (
        "stream_adabandflt.loudest", "quick",
        "window_power", "sum[38:34] != 5'd0", "sum[36:34] != 0", "noise",
    ),
    "array's blanking window": (
        "mea.blind_bits", "smallest",
        "mea_settings", "[15:0]          blanking_frames", "[14:0] blanking_frames", "square",
    ),
    "baseline's drift": (
        "mea.loudest", "smallest",
        "pixel_normaliser", "{drift[25], drift[25:9]}", "{{2{drift[24]}}, drift[24:9]}", "baseline",
    ),
    "episode's age": (
        "mea.steps", "smallest", "hit_episodes", "[9:0]         out_age", "[8:0] out_age", "event",
    ),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("register", ONE_BIT_SHORT)
def test_the_benches_catch_a_register_that_is_one_bit_short(register, tmp_path):
    test, config, module, old, new, stage = ONE_BIT_SHORT[register]
    result = run_test(test, tmp_path, config=config, overlay=plant(tmp_path, module, old, new))
    assert not result.passed
    assert result.message.startswith(f"stage {stage}"), result.message
