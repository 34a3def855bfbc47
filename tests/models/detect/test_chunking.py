"""However the signal is cut, and whichever channels run together, the answer is the same."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sneo_models.detect.adabandflt import AdaBandFlt
from sneo_models.detect.threshold import HardThreshold
from sneo_models.settings import BLANKING_FRAMES, POLARITY, RATE_KHZ

FRAMES = 600
MODELS = {"threshold": HardThreshold, "adabandflt": lambda channels: AdaBandFlt(channels, 5)}


def model(name, channels, rate=25, polarity=3):
    made = MODELS[name](channels)
    level = made.row.level.address
    made.configure([(RATE_KHZ, rate), (POLARITY, polarity), (BLANKING_FRAMES, 7), (level, 3)])
    return made


def spiky(seed, size):
    rng = np.random.default_rng(seed)
    codes = (size * rng.standard_t(1.5, (FRAMES, 3))).clip(-32768, 32767).astype(np.int16)
    return codes, rng.random(FRAMES) < 0.01


@pytest.mark.parametrize("name", MODELS)
@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    seed=st.integers(0, 1000),
    size=st.sampled_from([1, 50, 30_000]),
    cuts=st.sets(st.integers(1, FRAMES - 1), max_size=40),
    rate=st.sampled_from([20, 25, 30]),
    polarity=st.sampled_from([1, 2, 3]),
)
def test_any_chunking(name, seed, size, cuts, rate, polarity):
    codes, stimulating = spiky(seed, size)
    whole = model(name, 3, rate, polarity).process(codes, stimulating)
    pieces = zip(np.split(codes, sorted(cuts)), np.split(stimulating, sorted(cuts)), strict=True)
    cut = model(name, 3, rate, polarity)
    outputs = [cut.process(*piece) for piece in pieces]
    assert np.array_equal(np.concatenate([each.events for each in outputs]), whole.events)
    for stage, expected in whole.stages.items():
        assert np.array_equal(np.concatenate([each.stages[stage] for each in outputs]), expected)


@pytest.mark.parametrize("name", MODELS)
def test_channels_are_independent(name):
    codes, stimulating = spiky(0, 50)
    together = model(name, 3).process(codes, stimulating).events
    for channel in range(3):
        alone = model(name, 1).process(codes[:, [channel]], stimulating).events
        assert len(alone)
        alone["channel"] = channel
        assert np.array_equal(alone, together[together["channel"] == channel])
