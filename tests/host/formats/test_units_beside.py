"""The units of a live run, in the file beside its detections."""

import numpy as np
import pytest

import sneo
from sneo_models.board import records

EVENTS = np.array(
    [(10, 0, -90, 9, 2), (20, 127, 50, 200, 0), (30, 1, -70, 9, 3)], records.UNIT_DETECTION
)


@pytest.fixture
def read(tmp_path):
    def with_beside(data):
        (path := tmp_path / "run_HW_detections.rhs").write_bytes(records.encode(EVENTS))
        if data is not None:
            (tmp_path / "run_HW_units.bin").write_bytes(data)
        return sneo.read_events(path, rate=25_000)

    return with_beside


def test_events_have_units_only_if_the_file_is_there(read):
    assert "unit" not in read(None).events.dtype.names
    found = read(records.encode_units(np.r_[EVENTS, EVENTS[:1]]))  # it is written first
    assert found.events["unit"].tolist() == [2, 0, 3] and not found.warnings


def test_a_short_file_is_warned_of_and_another_run_s_is_refused(read):
    found = read(records.encode_units(EVENTS)[:-3])
    assert found.events["unit"].tolist() == [2, 0, 0] and "truncated" in found.warnings[0]
    with pytest.raises(sneo.InputError, match="other events"):
        read(records.encode_units(EVENTS[::-1]))
