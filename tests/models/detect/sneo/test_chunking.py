"""However the signal is cut, and whichever channels run together, the answer is the same."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sneo_models.detect.sneo import Sneo
from sneo_models.settings import BLANKING_FRAMES, POLARITY, RATE_KHZ

FRAMES = 300


def model(channels, rate, polarity):
    made = Sneo(channels, timeframe_log2=5)
    made.configure([(RATE_KHZ, rate), (POLARITY, polarity), (BLANKING_FRAMES, 7), (0x0010, 3)])
    return made


def noise(seed, size):
    rng = np.random.default_rng(seed)
    codes = rng.normal(0, size, (FRAMES, 3)).clip(-32768, 32767).astype(np.int16)
    return codes, rng.random(FRAMES) < 0.02


@pytest.mark.parametrize("size", [1, 50, 100_000])
@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    seed=st.integers(0, 1000),
    cuts=st.sets(st.integers(1, FRAMES - 1), max_size=40),
    rate=st.sampled_from([20, 25, 30]),
    polarity=st.sampled_from([1, 2, 3]),
)
def test_any_chunking(size, seed, cuts, rate, polarity):
    codes, stimulating = noise(seed, size)
    whole = model(3, rate, polarity).process(codes, stimulating)
    pieces = zip(np.split(codes, sorted(cuts)), np.split(stimulating, sorted(cuts)), strict=True)
    cut = model(3, rate, polarity)
    outputs = [cut.process(*piece) for piece in pieces]
    assert np.array_equal(np.concatenate([each.events for each in outputs]), whole.events)
    for stage, expected in whole.stages.items():
        assert np.array_equal(np.concatenate([each.stages[stage] for each in outputs]), expected)


def test_channels_are_independent():
    codes, stimulating = noise(0, 50)
    together = model(3, 25, 1).process(codes, stimulating).events
    for channel in range(3):
        alone = model(1, 25, 1).process(codes[:, [channel]], stimulating).events
        assert len(alone)
        alone["channel"] = channel
        assert np.array_equal(alone, together[together["channel"] == channel])
