import math

import pytest

from sneo_models.intan.chip import CALIBRATE, Command, Flag, Kind
from sneo_models.intan.settings import RECOMMENDED_SETTLING, Address, Headstage, Program
from sneo_models.settings import SettingError


@pytest.mark.parametrize(("rate_hz", "width"), [(20_000, 4), (25_000, 5), (30_000, 6)])
def test_the_papers_protocol_is_exact(rate_hz, width):
    assert Program(3).train(rate_hz).current() == [-50] * width + [50] * width + [0]


def test_units_become_steps_and_frames():
    program = Program(17, 0.3, 33.3, 66.7, count=4, period_ms=20, settle_ms=1, recovery_ms=0.001)
    writes = dict(program.train(30_000, step_ua=0.1).writes())
    assert list(writes.values()) == [17, 3, 1, 2, 4, 600, 30, 1, 0, 1]
    assert list(writes)[-1] == Address.APPLY


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"amplitude_ua": 50.5}, "use 50 or 51 µA"),
        ({"amplitude_ua": -50}, "give 1 to 255 µA"),
        ({"amplitude_ua": 0}, "give 1 to 255 µA"),
        ({"amplitude_ua": math.nan}, "amplitude"),
        ({"phase_us": 100}, "use 80 or 120 µs"),
        ({"phase_us": math.inf}, "give 40 to 10200 µs"),
        ({"gap_us": 10}, "use 0 or 40 µs"),
        ({"count": 0}, "1 to 65535"),
        ({"count": 1.5}, "whole number"),
        ({"period_ms": 3000}, "0 to 2621.4 ms"),
        ({"settle_ms": -1}, "0 to 10.2 ms"),
        ({"recovery_ms": math.nan}, "recovery"),
        ({"channel": 128}, "0 to 127"),
        ({"settle_method": "slow"}, '"cutoff" or "fast"'),
    ],
)
def test_a_program_is_never_rounded_or_truncated(values, words):
    with pytest.raises(SettingError, match=words):
        Program(**{"channel": 0, **values}).train(25_000)


def test_a_program_settles_as_it_did_before_there_was_a_choice():
    assert Program(0, settle_ms=1).train(25_000).mode == 0
    recommended = Program(0, **RECOMMENDED_SETTLING).train(25_000)
    assert (recommended.settle, recommended.mode) == (25, 0b11000)


@pytest.mark.parametrize(("mv", "codes"), [(0, 0), (40, 2), (500, 26), (519, 26), (12_000, 624)])
def test_the_dc_limit_is_never_rounded_up(mv, codes):
    assert dict(Headstage(dc_limit_mv=mv).writes())[Address.DC_LIMIT] == codes


def test_headstage_writes():
    writes = dict(Headstage(step_ua=0.5, cable_delay=[3, None, 9], first_frame=0x12345678).writes())
    assert writes[Address.STEP] == 5
    assert writes[Address.CABLE_DELAY] == 0xF9F3
    assert (writes[Address.TIME_HIGH], writes[Address.TIME_LOW]) == (0x1234, 0x5678)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"upper_hz": 6000}, "5000, 7500, 10000"),
        ({"lower_hz": 2}, "0.1, 1, 5"),
        ({"step_ua": 3}, "current step"),
        ({"settle_hz": 100}, "250, 500, 1000"),
        *(({"dc_limit_mv": mv}, "40 to 12000 mV, or 0") for mv in (-500, 0.5, 1e6, math.nan)),
        ({"cable_delay": 10}, "0 to 9"),
        ({"cable_delay": [0] * 5}, "up to 4"),
        ({"first_frame": 2**32}, "first frame"),
    ],
)
def test_bad_headstage_settings(values, words):
    with pytest.raises(SettingError, match=words):
        Headstage(**values).writes()


def test_commands():
    assert Command.decode(0xD0FF0000) == (Kind.READ, 255, 0, Flag.M)
    assert Command(Kind.WRITE, 42, 1, Flag.U).word == 0xA02A0001
    for word in (CALIBRATE, 0x00100000, 0x80280000, 0x812A0000, 0xC8FF0000):
        with pytest.raises(ValueError, match="not a command"):
            Command.decode(word)
