"""The integer model against its mathematics, and under any cutting of the signal."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal as dsp

from sneo_data.signals import synthetic
from sneo_models.detect.robust import Robust
from sneo_models.detect.robust.highpass import HighPass
from sneo_models.settings import BLANKING_FRAMES, POLARITY

HIGHPASS = [1, -2, 1], [1, -2 + 1 / 16 + 1 / 256, 1 - 1 / 16]
FRAMES = 400


def test_the_high_pass_turns_at_a_hundredth_of_the_rate():
    tones = np.sin(2 * np.pi * np.arange(20_000)[:, None] * (0.002, 0.01, 0.1))
    filtered = HighPass(3)(np.rint(10_000 * tones).astype(np.int64))[10_000:]
    assert filtered.std(axis=0) * 2**0.5 / 10_000 == pytest.approx((0.041, 1.03, 1.04), rel=0.03)


def test_each_stage_agrees_with_floating_point():
    codes = synthetic.recording(6, unit=synthetic.Unit(firing_hz=0), seed=602).codes
    output = Robust(1).process(codes)
    filtered = dsp.lfilter(*HIGHPASS, codes[:, 0].astype(float))
    smoothed = dsp.lfilter(np.convolve(np.ones(5), np.ones(4)), 16, filtered)
    swing = dsp.lfilter([1, *[0] * 8, -1], 1, smoothed)
    energy = np.r_[np.zeros(16), swing[8:-8] ** 2 - swing[16:] * swing[:-16]]
    statistic = dsp.lfilter([1, 1, 1], 1, energy)[1000:]
    assert abs(output.filtered[:, 0] - filtered).max() < 0.6
    assert np.std(output.statistic[1000:, 0] - statistic) < 0.02 * statistic.std()
    settled = output.threshold[75_000:].mean()
    assert settled == pytest.approx(5**2 * np.median(statistic) * (1 + 128 / 2**13), rel=0.03)


def test_the_table_knows_how_long_it_is_asleep():
    model = Robust(2)
    codes = np.zeros((1100, 2), int)
    for channel in range(2):
        codes[model.row.warm_up_frames - 13 + channel, channel] = -1000
    events = model.process(codes).events
    assert events[["channel", "decided"]].tolist() == [(1, model.row.warm_up_frames)]


def hurried(channels, polarity=1):
    model = Robust(channels, timeframe_log2=10)
    model.configure([(POLARITY, polarity), (BLANKING_FRAMES, 7), (model.row.level.address, 1)])
    return model


def noise(seed, size):
    rng = np.random.default_rng(seed)
    codes = rng.normal(0, size, (FRAMES, 3)).clip(-32768, 32767).astype(np.int16)
    return codes, rng.random(FRAMES) < 0.02


@pytest.mark.parametrize("size", [1, 50, 100_000])
@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    seed=st.integers(0, 1000),
    cuts=st.sets(st.integers(1, FRAMES - 1), max_size=40),
    polarity=st.sampled_from([1, 2, 3]),
)
def test_any_chunking(size, seed, cuts, polarity):
    codes, stimulating = noise(seed, size)
    whole = hurried(3, polarity).process(codes, stimulating)
    pieces = zip(np.split(codes, sorted(cuts)), np.split(stimulating, sorted(cuts)), strict=True)
    cut = hurried(3, polarity)
    outputs = [cut.process(*piece) for piece in pieces]
    assert np.array_equal(np.concatenate([each.events for each in outputs]), whole.events)
    for stage, expected in whole.stages.items():
        assert np.array_equal(np.concatenate([each.stages[stage] for each in outputs]), expected)


def test_channels_are_independent_and_a_restart_forgets():
    codes, stimulating = noise(0, 50)
    together = hurried(3).process(codes, stimulating).events
    single = hurried(1)
    for channel in range(3):
        single.restart()
        alone = single.process(codes[:, [channel]], stimulating).events
        expected = together[together["channel"] == channel]
        assert len(alone)
        assert np.array_equal(alone["frame"] - channel * FRAMES, expected["frame"])
        assert np.array_equal(alone["amplitude"], expected["amplitude"])
