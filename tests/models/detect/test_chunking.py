"""The answer is the same however the signal is cut, whichever channels run together, and whether a
chunk goes through the plain formulas or their fast twins."""

import inspect
from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sneo_models.detect import twins
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import BLANKING_FRAMES, POLARITY, RATE_KHZ, RATES_HZ, Polarity

FRAMES = 600
PER_CHANNEL = [name for name, row in DETECTORS.items() if not row.whole_array]


def model(name, channels, rate_hz=25_000, polarity=Polarity.BOTH):
    row = DETECTORS[name]
    hurried = "timeframe_log2" in inspect.signature(row.model_class()).parameters
    made = row.model_class()(channels, **({"timeframe_log2": 5} if hurried else {}))
    made.configure([(RATE_KHZ, rate_hz // 1000), (POLARITY, polarity), (BLANKING_FRAMES, 7)])
    made.write(row.level.address, 3)
    return made


def spiky(seed, size):
    rng = np.random.default_rng(seed)
    codes = (size * rng.standard_t(1.5, (FRAMES, 3))).clip(-32768, 32767).astype(np.int16)
    return codes, rng.random(FRAMES) < 0.01


@pytest.mark.parametrize("name", PER_CHANNEL)
@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    seed=st.integers(0, 1000),
    size=st.sampled_from([1, 50, 100_000]),
    cuts=st.sets(st.integers(1, FRAMES - 1), max_size=40),
    rate_hz=st.sampled_from(RATES_HZ),
    polarity=st.sampled_from(Polarity),
)
def test_any_chunking(name, seed, size, cuts, rate_hz, polarity):
    codes, stimulating = spiky(seed, size)
    whole = model(name, 3, rate_hz, polarity).process(codes, stimulating)
    pieces = zip(np.split(codes, sorted(cuts)), np.split(stimulating, sorted(cuts)), strict=True)
    cut, outputs = model(name, 3, rate_hz, polarity), []
    for index, piece in enumerate(pieces):
        with nullcontext() if index % 2 else twins.fast():
            outputs.append(cut.process(*piece))
    assert np.array_equal(np.concatenate([each.events for each in outputs]), whole.events)
    for stage, expected in whole.stages.items():
        assert np.array_equal(np.concatenate([each.stages[stage] for each in outputs]), expected)


@pytest.mark.parametrize("name", PER_CHANNEL)
def test_channels_are_independent_and_a_restart_forgets(name):
    codes, stimulating = spiky(0, 50)
    together, single = model(name, 3).process(codes, stimulating).events, model(name, 1)
    for channel in range(3):
        single.restart()
        alone = single.process(codes[:, [channel]], stimulating).events
        assert len(alone)
        alone["channel"] = channel
        for field in ("frame", "decided"):
            alone[field] -= channel * FRAMES
        assert np.array_equal(alone, together[together["channel"] == channel])
