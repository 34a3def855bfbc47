"""The `rtl` engine: a detector's Verilog, compiled with harness.cpp and called through ctypes."""

import ctypes
import sys
import weakref
from collections.abc import Mapping
from ctypes import POINTER, byref, c_int, c_int64, c_uint16, c_uint32, c_void_p
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sneo.engines.build import build_library, load_library
from sneo.engines.lane import Trace, as_hits
from sneo.errors import ReplayError
from sneo_models.detect.table import Detector
from sneo_models.settings import Write

HARNESS = Path(__file__).with_name("harness.cpp")

LANE_CHANNELS = 8
"""The fewest channels at which a detector takes a sample every clock. Channels are independent, so
any recording runs at full speed on copies of this one build."""

# In a full pipeline nearly every `if (valid)` is taken, which GCC's guesses put out of line. On
# macOS, g++ is clang.
_TUNING = ("-fno-guess-branch-probability", "-fno-tree-vectorize") * (sys.platform != "darwin")

_EVENT = np.dtype([("time", "u4"), ("channel", "i4"), ("amplitude", "i4"), ("unit", "i4")])
_FAULTS = {
    1: "hung",
    2: "raised order_fault",
    3: "raised setting_fault",
    4: "did not give one trace value per sample",
}


class _Block(ctypes.Structure):
    _fields_ = (
        *((name, c_int64) for name in ("frames", "stride", "width")),
        *((name, c_void_p) for name in ("codes", "stimulating", *Trace._fields)),
    )


def lanes(row: Detector, columns: int, parameters: Mapping[str, int]) -> "list[RtlLane]":
    width = columns if row.whole_array else LANE_CHANNELS
    sizes, macros = {**parameters, "CHANNELS": width}, {"HAS_UNITS": 1} if row.learner else {}
    library = build_library(row.top, HARNESS, sizes, macros=macros, tuning=_TUNING)
    every = range(columns)
    return [RtlLane(library, row.top, every[first : first + width]) for first in every[::width]]


_FUNCTIONS = (
    ("new", c_void_p, ()),
    ("delete", None, (c_void_p,)),
    ("reset", c_int, (c_void_p,)),
    ("restart", c_int, (c_void_p,)),
    ("write", c_int, (c_void_p, c_uint16, c_uint16)),
    ("process", c_int, (c_void_p, POINTER(_Block), c_uint32)),
    ("events", c_void_p, (c_void_p, POINTER(c_int64))),
)


class RtlLane:
    def __init__(self, library: Path, top: str, columns: range) -> None:
        self.columns = columns
        self.time = 0
        """The next frame's timestamp, which wraps at 32 bits as the board's does."""
        self._top = top
        self._library = load_library(library, "replay_", *_FUNCTIONS)
        self._handle = self._library.replay_new()
        weakref.finalize(self, self._library.replay_delete, self._handle).atexit = False
        self._check(self._library.replay_reset(self._handle), "at reset")

    def configure(self, writes: list[Write]) -> None:
        for address, data in writes:
            status = self._library.replay_write(self._handle, address, data)
            self._check(status, f"on the write of {data} to {address:#06x}")

    def restart(self) -> None:
        self._check(self._library.replay_restart(self._handle), "at a restart")

    def process(
        self, codes: NDArray[np.int16], stimulating: NDArray[np.bool_], trace: Trace | None
    ) -> NDArray[np.void]:
        codes = np.ascontiguousarray(codes.astype(np.int16, casting="safe", copy=False))
        stimulating = np.ascontiguousarray(stimulating, np.bool_)
        frames, stride = codes.shape
        shapes = {codes.shape, *(array.shape for array in trace or ())}
        if len(shapes) > 1 or stimulating.shape != (frames,) or stride < self.columns.stop:
            raise ValueError("the codes, flags and trace do not fit each other")
        first = self.columns.start
        block = _Block(
            *(frames, stride, len(self.columns), codes[:, first:].ctypes.data),
            *(stimulating.ctypes.data, *(array[:, first:].ctypes.data for array in trace or ())),
        )
        status = self._library.replay_process(self._handle, byref(block), self.time)
        self._check(status, f"within {frames} frames of timestamp {self.time}")

        count = c_int64()
        address = self._library.replay_events(self._handle, byref(count))
        events = np.frombuffer(ctypes.string_at(address, count.value * _EVENT.itemsize), _EVENT)
        events = events[events["channel"] < len(self.columns)]  # the rest were fed zeros
        rows = (events["time"] - np.uint32(self.time)).view(np.int32)
        self.time = (self.time + frames) % (1 << 32)
        return as_hits(rows, events["channel"] + first, events["amplitude"], events["unit"])

    def _check(self, status: int, when: str) -> None:
        if status:
            raise ReplayError(
                f"{self._top} {_FAULTS[status]} {when}; this is a fault in the RTL: "
                "report it, and use --engine model meanwhile"
            )
