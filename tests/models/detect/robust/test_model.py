"""The integer model against its mathematics."""

import numpy as np
import pytest
from scipy import signal

from sneo_data.signals import synthetic
from sneo_models.detect.robust.model import Robust
from sneo_models.detect.stages.highpass import HighPass

HIGHPASS = [1, -2, 1], [1, -2 + 1 / 16 + 1 / 256, 1 - 1 / 16]


def test_the_high_pass_turns_at_a_hundredth_of_the_rate():
    tones = np.sin(2 * np.pi * np.arange(20_000)[:, None] * (0.002, 0.01, 0.1))
    filtered = HighPass(3)(np.rint(10_000 * tones).astype(np.int64))[10_000:]
    assert filtered.std(axis=0) * 2**0.5 / 10_000 == pytest.approx((0.041, 1.03, 1.04), rel=0.03)


def test_each_stage_agrees_with_floating_point():
    codes = synthetic.recording(6, unit=synthetic.Unit(firing_hz=0), seed=602).codes
    output = Robust(1).process(codes)
    filtered = signal.lfilter(*HIGHPASS, codes[:, 0].astype(float))
    smoothed = signal.lfilter(np.convolve(np.ones(5), np.ones(4)), 16, filtered)
    swing = signal.lfilter([1, *[0] * 8, -1], 1, smoothed)
    energy = np.r_[np.zeros(16), swing[8:-8] ** 2 - swing[16:] * swing[:-16]]
    statistic = signal.lfilter([1, 1, 1], 1, energy)[1000:]
    assert abs(output.filtered[:, 0] - filtered).max() < 0.6
    assert np.std(output.statistic[1000:, 0] - statistic) < 0.02 * statistic.std()
    settled = output.threshold[75_000:].mean()
    assert settled == pytest.approx(5**2 * np.median(statistic) * (1 + 128 / 2**13), rel=0.03)


def test_the_table_knows_how_long_it_warms_up():
    model = Robust(2)
    codes = np.zeros((1100, 2), int)
    for channel in range(2):
        codes[model.row.warm_up_frames - 13 + channel, channel] = -1000
    events = model.process(codes).events
    assert events[["channel", "decided"]].tolist() == [(1, model.row.warm_up_frames)]
