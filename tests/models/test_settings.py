import re

import pytest

from sneo import Settings
from sneo_data.conversion import codes
from sneo_models import settings
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Polarity, Scale, SettingError
from sneo_tools.hdl import modules

SNEO = DETECTORS["sneo"]
SHELLED = {name: row for name, row in DETECTORS.items() if not row.whole_array}


def test_the_converter_has_the_hardwares_rates():
    """data/ may import nothing of the project, so it repeats them."""
    assert codes.RATES_HZ == settings.RATES_HZ


@pytest.mark.parametrize("row", SHELLED.values(), ids=SHELLED)
def test_each_top_gives_the_shell_its_own_registers(row):
    """tests/hdl/test_headers.py holds those macros to the table."""
    given = re.findall(
        rf"\.(\w+)\(`SNEO_CFG_{row.name.upper()}_(\w+)\)", modules()[row.top].read_text()
    )
    named_alike = {name: name for name in ("POLARITY_DEFAULT", "LEVEL_TABLE", "LEVEL_DEFAULT")}
    assert dict(given) == {"LEVEL_ADDRESS": "LEVEL", **named_alike}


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
        Settings("sneo", values=values).writes(25_000, range(32))
