import re

import pytest

from sneo_models import settings
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Polarity, Scale, SettingError
from sneo_tools.hdl import modules

SNEO = DETECTORS["sneo"]
SHELLED = {name: row for name, row in DETECTORS.items() if not row.whole_array}


def literals(module, pattern):
    found = re.findall(pattern + r"\d+'([hd])(\w+)", modules()[module].read_text())
    return {name: int(digits, 16 if base == "h" else 10) for name, base, digits in found}


def test_shared_addresses_are_the_rtls():
    rtl = literals("detector_settings", r"localparam \[15:0\] +(\w+) += ")
    assert rtl == {
        "RATE_KHZ": settings.RATE_KHZ,
        "POLARITY": settings.POLARITY,
        "BLANKING_FRAMES": settings.BLANKING_FRAMES,
        "MUTE": settings.MUTE,
        "BLANKING_DEFAULT": settings.frames(settings.DEFAULT_BLANKING_MS, Scale()),
    }


@pytest.mark.parametrize("row", SHELLED.values(), ids=SHELLED)
def test_each_row_agrees_with_its_rtl(row):
    rtl = literals(row.top, r"\.(\w+)\(")
    assert rtl["POLARITY_DEFAULT"] == row.polarity
    assert rtl["LEVEL_ADDRESS"] == row.level.address
    assert rtl["LEVEL_TABLE"] == row.level.table
    assert rtl["LEVEL_DEFAULT"] == row.level.encode(row.level.default, Scale())


def test_no_two_detectors_share_a_level_register():
    rows = DETECTORS.values()
    assert len({row.level.address for row in rows}) == len({row.level.table for row in rows})
    assert len({row.level.address for row in rows}) == len(rows)


def test_users_values_become_these_writes():
    values = {"multiplier": [4, 18], "blind_ms": 2.5}
    writes = SNEO.writes(Scale(30_000, channels=2), values, polarity=Polarity.BOTH, muted=[1])
    assert writes == [(0, 30), (1, 3), (0x2000, 8), (0x2001, 36), (2, 75), (0x1001, 1)]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"multiplier": 5.3}, "--multiplier 5.3 is out of range; give 0.5 to 127.5, in steps of"),
        ({"multiplier": 0}, "give 0.5 to 127.5"),
        ({"multiplier": float("nan")}, "give a finite number"),
        ({"multiplier": [5, 6]}, "2 values for 32 channels"),
        ({"blind_ms": -1}, "give 0 to 2621 ms"),
        ({"blind_ms": [1] * 32}, "the same for every channel"),
        ({"threshold_uv": -70}, "the sneo detector has no --threshold-uv"),
    ],
)
def test_a_bad_value_names_the_flag_and_the_cure(values, message):
    with pytest.raises(SettingError, match=re.escape(message)):
        SNEO.writes(Scale(), values)
