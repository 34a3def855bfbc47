from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sneo_models.intan.bus import Mode, Refusal
from sneo_models.intan.train import Frame, Limits, Train

octets = st.integers(0, 255)


def test_a_train_frame_by_frame():
    train = Train(channel=0, amplitude=7, width=2, gap=1, count=2, period=9, settle=1, recovery=2)
    assert train.current() == [-7, -7, 0, 7, 7, 0, 0, 0, 0, -7, -7, 0, 7, 7, 0, 0, 0]
    assert train.pulse()[4:] == [
        Frame(7, settle=True, blanked=True),
        Frame(0, settle=True, recovery=True, blanked=True),
        Frame(0, recovery=True, blanked=True),
        Frame(),
    ]


def test_sham_settles_and_blanks_but_passes_nothing():
    real = Train(channel=0, amplitude=7, width=2, settle=1, recovery=2)
    want = [frame._replace(current=0, recovery=False) for frame in real.pulse()]
    assert replace(real, mode=Mode.SHAM).pulse() == want


@settings(derandomize=True, max_examples=50, deadline=None)
@given(octets, octets, octets, st.integers(1, 4), st.integers(0, 7))
def test_every_train_is_balanced(amplitude, width, gap, count, mode):
    assert sum(Train(0, amplitude, width, gap, count, 800, mode=Mode(mode)).current()) == 0


@pytest.mark.parametrize(
    ("train", "rate_hz", "step_ua", "refusal"),
    [
        (Train(0, 200, 5), 25_000, 1, Refusal(0)),  # 200 µA and 40 nC, both just allowed
        (Train(0, 200, 5), 20_000, 1, Refusal.CHARGE),
        (Train(0, 201, 1), 25_000, 1, Refusal.CURRENT),
        (Train(0, 21, 1), 25_000, 10, Refusal.CURRENT),
        (Train(0, 256, 1), 25_000, 0.01, Refusal.CURRENT),
        (Train(0, 100, 100), 25_000, 0.1, Refusal(0)),  # 0.1 is not exact in binary
        (Train(0, 1, 1, count=2, period=60), 30_000, 1, Refusal(0)),
        (Train(0, 1, 1, count=2, period=59), 30_000, 1, Refusal.RATE),
        (Train(0, 1, 40, count=2, period=80), 30_000, 1, Refusal.SHAPE),
        (Train(0, 1, 0), 30_000, 1, Refusal.SHAPE),
        (Train(128, 1, 1), 30_000, 1, Refusal.CHANNEL),
    ],
)
def test_the_default_limits(train, rate_hz, step_ua, refusal):
    assert train.refusal(rate_hz, step_ua) == refusal


def test_other_limits():
    refusal = Train(0, 50, 5, count=2, period=200).refusal(25_000, 1, Limits(49, 9, 100))
    assert refusal == Refusal.CURRENT | Refusal.CHARGE | Refusal.RATE


def test_each_refusal_has_a_cause_and_a_cure():
    lines = Refusal(sum(Refusal)).explain()
    assert len(set(lines)) == 13
    assert all("; " in line for line in lines)
