"""The decoders of the raw, stimulus and trace pipes, against bytes laid out by the manual."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sneo_models.board import frames
from sneo_models.board.records import FormatError

WIDE = st.integers(-(2**35), 2**35 - 1)


def frame(time, chips):
    words = [0x2F0B, 0x4971, 0x2C8A, 0x8D54, time & 0xFFFF, time >> 16]
    for reply in range(20):
        for chip in range(chips):
            channel = 16 * chip + reply - 3
            words += [0x8000 >> chip if reply == 19 else 0xFC00 + channel % 512, 32768 - channel]
    last = [0] * (chips - 1)
    words += [*last, 0b0110, *last, 0b0100, *last, 0b1000, *last, 0b0001, *[0] * 16, 2, 5]
    return struct.pack(f"<{24 + 44 * chips}H", *words)


@pytest.mark.parametrize("chips", [2, 4, 6, 8])
def test_a_raw_frame(chips):
    raw = frames.decode_frames(frame(0x12345678, chips) * 2, chips)
    base, channels = 16 * (chips - 1), np.arange(16 * chips)
    assert raw.time.tolist() == [0x12345678] * 2
    assert (raw.codes == -channels).all() and (raw.dc_codes == channels).all()
    assert raw.direction[1].tolist() == [0] * base + [0, -1, 1] + [0] * 13
    assert np.flatnonzero(raw.settle[1]).tolist() == [base + 3]
    assert np.flatnonzero(raw.recovery[1]).tolist() == [base]
    assert np.flatnonzero(raw.compliance[1]).tolist() == [15 * chip + 15 for chip in range(chips)]
    assert (raw.digital_in[1], raw.digital_out[1]) == (2, 5)


def test_no_frames_still_have_their_channels():
    raw = frames.decode_frames(b"", 2)
    assert raw.codes.shape == raw.direction.shape == raw.compliance.shape == (0, 32)


def test_frames_out_of_step_are_refused():
    with pytest.raises(FormatError, match="frame 0 lacks"):
        frames.decode_frames((frame(0, 2) * 2)[2:226], 2)


@pytest.mark.parametrize(
    "decode", [frames.decode_stimuli, frames.decode_trace, lambda b: frames.decode_frames(b, 2)]
)
def test_half_a_record_is_refused(decode):
    with pytest.raises(FormatError, match="end in the middle"):
        decode(bytes(6))


@settings(derandomize=True)
@given(
    st.integers(0, 2**32 - 1),
    st.integers(0, 127),
    st.booleans(),
    st.integers(-32768, 32767),
    WIDE,
    WIDE,
)
def test_a_trace_record(time, channel, traced, filtered, statistic, threshold):
    high = (threshold >> 32 & 15) << 4 | statistic >> 32 & 15
    low = (statistic % 2**32, threshold % 2**32)
    data = struct.pack("<IIIhBB", time, *low, filtered, traced << 7 | channel, high)
    want = (time, channel, traced, filtered, statistic, threshold)
    assert frames.decode_trace(data).tolist() == [want]
