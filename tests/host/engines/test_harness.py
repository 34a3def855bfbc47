"""The builder, and the harness around a detector with planted faults."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from sneo.engines import build, rtl
from sneo.engines.lane import Trace
from sneo.errors import ReplayError
from sneo_models.settings import Write
from sneo_tools.programs import ToolError

HERE = Path(__file__).parent
CALM = np.zeros(4, bool)


@pytest.fixture
def lane():
    library = build.build_library("faulty_detector", rtl.HARNESS, {"CHANNELS": 8}, folders=[HERE])
    return rtl.RtlLane(library, "faulty_detector", range(8, 11))


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """Only the libraries move: Verilator is still the checkout's."""
    monkeypatch.setattr(build, "cache_dir", lambda: tmp_path / "a cache")
    return tmp_path / "a cache" / "replay"


@pytest.mark.parametrize(
    ("fault", "message"),
    [(1, "hung"), (2, "hung"), (3, "order_fault"), (4, "setting_fault"), (5, "one trace value")],
)
def test_a_hang_or_a_fault_is_an_error(lane, fault, message):
    with pytest.raises(ReplayError, match=message):
        lane.configure([Write(0, fault)])
        lane.process(np.zeros((4, 11), np.int16), CALM, None)


@pytest.mark.parametrize("time", [0, 2**31 - 2, 2**32 - 2])
def test_events_keep_their_place_as_the_timestamp_wraps(lane, time):
    codes = np.zeros((4, 11), np.int16)
    codes[3, 10] = codes[0, 7] = -1
    lane.time = time
    for _ in range(2):
        assert lane.process(codes, CALM, None).tolist() == [(-2, 10, -1, 0)]


def test_a_lane_fills_only_its_own_columns_with_all_36_bits(lane):
    trace = Trace(*(np.ones((4, 12), dtype) for dtype in (np.int16, np.int64, np.int64)))
    lane.process(np.full((4, 12), -7, np.int16), CALM, trace)
    for array, value in zip(trace, (-7, -(2**35), 2**35 - 1), strict=True):
        assert array.tolist() == 4 * [8 * [1] + 3 * [value] + [1]]


def test_a_library_is_compiled_once_and_again_after_any_change(tmp_path, own_cache, monkeypatch):
    compiled = []
    monkeypatch.setattr(build, "_compile", lambda *given: compiled.append(given[-1].touch()))
    verilog, harness = tmp_path / "top.v", tmp_path / "harness.cpp"
    verilog.write_text("module top; endmodule")
    harness.write_text("")

    def library(width=1):
        return build.build_library("top", harness, {"WIDTH": width}, folders=[tmp_path])

    with ThreadPoolExecutor(4) as pool:
        seen = set(pool.map(library, [1] * 4))
    assert len(seen) == len(compiled) == 1
    seen.add(library(2))
    for file in (verilog, harness):
        file.write_text(file.read_text() + "\n")
        seen.add(library())
    assert len(seen) == len(compiled) == 4


def test_a_failed_build_is_one_line_and_leaves_only_its_log(tmp_path, own_cache):
    (tmp_path / "top.v").write_text("module top; wire a = ; endmodule")
    with pytest.raises(ToolError, match=r"^verilator could not compile top \(.*top.v:1.*\.log$"):
        build.build_library("top", rtl.HARNESS, folders=[tmp_path])
    assert {file.suffix for file in own_cache.iterdir()} <= {".log", ".lock"}
