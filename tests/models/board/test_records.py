import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sneo_models.board import records
from sneo_models.board.records import DETECTION, FormatError

seeded = settings(derandomize=True, deadline=None, database=None)
detections = st.lists(
    st.tuples(
        st.integers(0, 2**32 - 1),
        st.integers(0, 255),
        st.integers(-(2**15), 2**15 - 1),
        st.integers(0, 255),
    ),
    max_size=20,
)
WIDE = np.dtype([(name, "i8") for name in DETECTION.names])


def test_the_bytes_are_in_the_authors_order():
    record = np.array([(0x12345678, 31, -2, 11)], DETECTION)
    assert records.encode(record).hex(" ") == "fe ff 0b 1f 34 12 78 56"


@seeded
@given(detections)
def test_detections_survive_the_wire(rows):
    assert records.decode(records.encode(np.array(rows, DETECTION))).tolist() == rows


@seeded
@given(st.binary(max_size=80))
def test_any_whole_records_survive_and_a_part_is_refused(data):
    if len(data) % 8:
        with pytest.raises(FormatError, match="middle of a record"):
            records.decode(data)
    else:
        assert records.encode(records.decode(data)) == data


@pytest.mark.parametrize(
    ("row", "field"),
    [
        ((0, 256, 0, 1), "channel 256"),
        ((0, -1, 0, 1), "channel -1"),
        ((0, 0, 32768, 1), "amplitude 32768"),
        ((0, 0, 0, 256), "half_steps 256"),
    ],
)
def test_a_value_that_does_not_fit_is_refused(row, field):
    with pytest.raises(FormatError, match=field):
        records.encode(np.array([(1, 1, 1, 1), row], WIDE))


@seeded
@given(detections, st.integers(0, 3))
def test_units_survive_among_paper_records(rows, unit):
    rows = [(time, channel % 128, size, level) for time, channel, size, level in rows]
    sent = np.array([(*row, unit) for row in rows], records.UNIT_DETECTION)
    data = records.encode_units(sent) + records.encode(sent)
    assert records.decode_units(data).tolist() == [
        *((*row[:3], row[3] if row[3] < 64 else 0, unit) for row in rows),
        *((*row, 0) for row in rows),
    ]


@pytest.mark.parametrize(
    ("row", "field"), [((0, 128, 0, 1, 0), "channel"), ((0, 0, 0, 1, 4), "unit")]
)
def test_what_a_units_record_cannot_carry_is_refused(row, field):
    with pytest.raises(FormatError, match=f"carry {field}"):
        records.encode_units(np.array([row], records.UNIT_DETECTION))


def test_time_wraps_as_it_does_in_hardware():
    rows = np.array([(2**32 + 5, 0, 0, 1), (-3, 0, 0, 1)], WIDE)
    assert records.decode(records.encode(rows))["time"].tolist() == [5, 2**32 - 3]


@seeded
@given(
    bits=st.sampled_from([25, 27, 32]),
    start=st.integers(0, 2**40),
    steps=st.lists(st.integers(-30, 2**24 - 1), min_size=1, max_size=300),
    cut=st.integers(0, 300),
)
def test_unwrap_restores_frame_numbers_in_any_batches(bits, start, steps, cut):
    frames = start + np.cumsum(steps)
    first = records.unwrap(frames[:cut] % 2**bits, bits, near=start)
    rest = records.unwrap(frames[cut:] % 2**bits, bits, near=first[-1] if cut else start)
    assert [*first, *rest] == frames.tolist()


def test_unwrap_with_no_reference_keeps_the_first_time():
    assert records.unwrap(np.array([2**32 - 1, 2], "u4")).tolist() == [2**32 - 1, 2**32 + 2]
