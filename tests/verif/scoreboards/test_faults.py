"""Each check of the detector scoreboard, failing on a fault planted in the RTL."""

import re

import numpy as np
import pytest

from sneo_verif.runner import plant
from sneo_verif.scoreboards.comparator import numbers
from sneo_verif.scoreboards.upstream import Upstream
from sneo_verif.testbenches import run_test

PLACE = r"channel \d+, sample \d+"

# What is wrong: the test, the module, its text before and after, and the message.
FAULTS = {
    "a stage's value": (
        "chorus", "neo_energy", "square - flanks", "square + flanks", f"stage energy, {PLACE}"
    ),
    "a decision": (
        "chorus", "local_maximum", "middle > out_value", "1'b1", f"stage maximum, {PLACE}"
    ),
    "an unknown value": (
        "chorus", "ring_memory", "written ? memory[read_at] : INITIAL", "memory[read_at]",
        "stage highpass, channel 0, sample 0.* rtl X+,",
    ),
    "a silent stage": (
        "chorus", "neo_energy", "<= products_valid;", "<= 1'b0;",
        "stage energy, channel 0, sample 0.*no output came",
    ),
    "the trace": (
        "chorus", "event_output", "<= threshold;", "<= statistic;",
        f"stage trace_threshold, {PLACE}"
    ),
    "an event's time": (
        "chorus", "event_output", "sample_time - ", "sample_time + ",
        f"stage event, {PLACE}: rtl \\("
    ),
    "a lost event": (
        "chorus", "event_output", "&& !muted", "&& muted", f"stage event, {PLACE}: rtl nothing"
    ),
    "an event after a broken order": (
        "order_fault", "detector_shell", " || order_broken", "",
        "stage event: rtl .*, model nothing"
    ),
    "the order flag": (
        "order_fault", "detector_shell", "order_fault = order_broken", "order_fault = 1'b0",
        "order_fault, from .*: rtl 0, model 1",
    ),
    "the refusal flag": (
        "chorus", "detector_settings", "fault <= 1'b0", "fault <= 1'b1",
        "setting_fault, from .*: rtl 1, model 0",
    ),
    "idle too soon": (
        "chorus", "detector_shell", "between_frames && empty", "between_frames", "idle: high"
    ),
    "too long a pause": (
        "chorus", "square_root", "done <= bits_left == 1 && !start;",
        "done <= #20 bits_left == 1 && !start;", "in_ready: frame 32 was held",
    ),
    "an output from nowhere": (
        "chorus", "trough_finder", "<= of_17_valid;", "<= 1'b1;", "stage trough"
    ),
    "a write in mid-frame": (
        "interruptions", "detector_shell", "cfg_ready   = idle", "cfg_ready = !wiping && !clear",
        "cfg_ready: a write was taken in mid-frame",
    ),
    "ready in a reset": (
        "interruptions", "frame_intake", "= !rst && (", "= (", "in_ready: high during"
    ),
    "a stall in mid-frame": (
        "chorus", "frame_intake", "= !rst && (", "= !rst && !out_valid && (",
        "in_ready: low in the middle of frame 0",
    ),
}  # fmt: skip


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_named(tmp_path, fault):
    test, module, old, new, message = FAULTS[fault]
    overlay = plant(tmp_path, module, old, new)
    result = run_test(f"stream_sneo.{test}", tmp_path, config="quick", overlay=overlay)
    assert not result.passed
    assert re.match(message, result.message), result.message


def test_a_mismatch_shows_the_samples_before_it_and_the_state_of_the_model(tmp_path):
    overlay = plant(tmp_path, *FAULTS["a stage's value"][1:4])
    result = run_test("stream_sneo.chorus", tmp_path, config="three", overlay=overlay)
    head, title, columns, *rows, settings, state = result.message.splitlines()
    channel, frame, rtl, model = re.fullmatch(
        r"stage energy, channel (\d), sample (\d+) \(.*\): rtl (-?\d+), model (-?\d+)", head
    ).groups()
    assert title.strip() == f"energy on channel {channel}:"
    assert columns.split() == ["sample", "input", "rtl", "model"]
    table = np.array([row.split() for row in rows], int)
    assert table[:, 0].tolist() == list(range(int(frame) - 8, int(frame) + 1))
    assert table[-1, 2:].tolist() == [int(rtl), int(model)]
    assert (table[:-1, 2] == table[:-1, 3]).all() and table[:, 1].any()
    assert "rate_hz 25000, polarity negative, multiplier register 11," in settings
    assert re.search(rf"highpass -?\d+, .* energy {model}, .* threshold {2**34 - 1},", state)


def test_without_a_fault_samples_and_events_are_compared(tmp_path):
    result = run_test("stream_sneo.chorus", tmp_path, config="quick")
    assert result.passed and result.compared == {"samples": 112 * 12, "events": 12}


def test_bit_strings_become_numbers():
    values, unknown = numbers(["011", "100", "111", "1X0", "Z00"], signed=True)
    assert values[:3].tolist() == [3, -4, -1]
    assert unknown.tolist() == [False, False, False, True, True]
    assert numbers(["111"], signed=False)[0].tolist() == [7]


def two_frames():
    upstream = Upstream()
    for time in (5, 6):
        for channel in (0, 1):
            upstream.sent((time, channel, 10 * time + channel, 0))
    return upstream


FIRST_FRAME = [(0, 50, 5, 0), (1, 51, 5, 0)]


@pytest.mark.parametrize(
    ("taken", "message"),
    [
        ([(1, 50, 5, 0)], "stage input, channel 1, sample 5: rtl 50, sent 51"),
        ([(0, 50, 5, 1)], "in_stim is 1"),
        ([(0, 70, 7, 0)], "sample 7: taken by the detector, but never sent"),
        (FIRST_FRAME, "sample 6: sent, but never reached"),
        ([*FIRST_FRAME, (0, 60, 6, 0)], "channel 1, sample 6: sent, but never reached"),
    ],
)
def test_the_detector_must_get_what_was_sent(taken, message):
    upstream = two_frames()
    with pytest.raises(AssertionError, match=message):
        upstream.taken(taken)
        upstream.finish()


def test_a_reset_forgives_what_was_on_its_way():
    upstream = two_frames()
    upstream.taken(FIRST_FRAME)
    upstream.forgive()
    upstream.finish()
    upstream.sent((7, 0, 70, 0))
    with pytest.raises(AssertionError, match="sample 7: sent, but never reached"):
        upstream.finish()
