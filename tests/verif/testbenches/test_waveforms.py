"""The waveform record, and faults planted in the capture block."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sneo_models.board import waveforms
from sneo_models.board.records import FormatError
from sneo_models.settings import RATES_HZ
from sneo_verif.runner import plant
from sneo_verif.testbenches import run_test

CODES = st.integers(-(1 << 15), (1 << 15) - 1)


def test_the_record_is_laid_out_as_documented():
    data = bytes.fromhex("48000100 0528 9cff 0100 ffff").ljust(128, b"\0")
    (got,) = waveforms.decode(data)
    assert got.tolist()[:4] == (65608, 5, 40, -100)
    assert got["codes"][:3].tolist() == [1, -1, 0]


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.integers(0, 1 << 33), st.integers(0, 127), CODES, st.sampled_from(RATES_HZ), CODES)
def test_a_record_survives_the_pipe(time, channel, amplitude, rate, level):
    codes = np.linspace(level, amplitude, len(waveforms.window(rate))).astype(int)
    (got,) = waveforms.decode(waveforms.record(time, channel, amplitude, codes).tobytes())
    assert got.tolist()[:4] == (time % 2**32, channel, rate // 500, amplitude)
    assert got["codes"].tolist() == codes.tolist() + [0] * (60 - len(codes))


@pytest.mark.parametrize(("size", "cause"), [(130, "middle of a waveform"), (128, "at no rate")])
def test_bytes_that_are_no_records_are_refused(size, cause):
    with pytest.raises(FormatError, match=cause):
        waveforms.decode(bytes(size))


FAULTS = {
    "a window one frame late": ("smoke", "cutter", "- 7'd1;", "- 7'd2;", "waveforms: rtl"),
    "stale samples": ("overwritten", "history", "7'd126", "7'd127", "which waveforms"),
    "a spliced gap": ("gaps", "history", "this_time == next_time", "1'b1", "never came"),
    "two losses as one": ("flood", "capture", "(!refused)", "(1'b1)", "lost waveforms"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_caught(name, tmp_path):
    test, module, old, new, complaint = FAULTS[name]
    overlay = plant(tmp_path, f"waveform_{module}", old, new)
    result = run_test(f"waveforms.{test}", tmp_path, config="small", overlay=overlay)
    assert not result.passed
    assert complaint in result.message


@pytest.mark.parametrize("shallow", [".DEPTH_LOG2(WAITING_LOG2", ".DEPTH_LOG2(DEPTH_LOG2 + 6"])
def test_a_fifo_of_half_its_shipped_depth_is_caught(shallow, tmp_path):
    overlay = plant(tmp_path, "waveform_capture", shallow, f"{shallow} - 1")
    result = run_test("waveforms.depths", tmp_path, config="one_port", overlay=overlay)
    assert not result.passed
    assert "words" in result.message
