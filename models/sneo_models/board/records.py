"""The 8-byte event records of the USB pipe. A detections file is `paper` records end to end.

RTL: hdl/board/spike_path.v.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

DETECTION = np.dtype([("time", "u4"), ("channel", "u1"), ("amplitude", "i2"), ("half_steps", "u1")])
"""`time` is the peak's frame, `amplitude` is in codes, and `half_steps` is twice the multiplier
behind the threshold that the spike crossed (0 from a detector that has no multiplier)."""
UNIT_DETECTION = np.dtype([*DETECTION.descr, ("unit", "u1")])
"""A channel's units count from 1, and 0 is none. Here `half_steps` is also 0 from 64 up."""

_WIRE = np.dtype(
    [
        ("amplitude", "<i2"),
        ("half_steps", "u1"),
        ("channel", "u1"),
        ("time_high", "<u2"),
        ("time_low", "<u2"),
    ]
)
RECORD_BYTES = _WIRE.itemsize
RECORD_WORDS = RECORD_BYTES // 2

_MARK = 0x80
"""In a `units` record's channel byte. No board has a channel that would set it."""
_HALF_STEPS, _UNITS = 64, 4
"""How many values of each share one byte of that record."""


class Layout(IntEnum):
    """The values are those of Link.EVENT_RECORD."""

    PAPER = 0
    UNITS = 1


class FormatError(ValueError):
    """Bytes that are not the format, or a value that it cannot carry. The message is one line."""


def decode(data: bytes | bytearray | memoryview) -> NDArray[np.void]:
    """Whole records as an array of DETECTION.

    >>> decode(bytes.fromhex("9cff0b05 01004800")).tolist()
    [(65608, 5, -100, 11)]
    """
    size = memoryview(data).nbytes
    if size % RECORD_BYTES:
        raise FormatError(
            f"{size} bytes end in the middle of a record; read a multiple of {RECORD_BYTES}"
        )
    wire = np.frombuffer(data, _WIRE)
    detections = np.empty(len(wire), DETECTION)
    detections["time"] = wire["time_high"].astype(np.uint32) << 16 | wire["time_low"]
    for field in ("channel", "amplitude", "half_steps"):
        detections[field] = wire[field]
    return detections


def encode(detections: NDArray[np.void]) -> bytes:
    """Records from any array with DETECTION's fields. Time wraps at 32 bits; nothing else may."""
    wire = np.empty(len(detections), _WIRE)
    time = detections["time"].astype(np.int64, casting="same_kind")
    wire["time_high"], wire["time_low"] = time >> 16 & 0xFFFF, time & 0xFFFF
    for field in ("channel", "amplitude", "half_steps"):
        wire[field] = detections[field]
        if (changed := wire[field] != detections[field]).any():
            limits = np.iinfo(_WIRE[field])
            raise FormatError(
                f"a record cannot carry {field} {detections[field][changed][0]}; "
                f"it holds {limits.min} to {limits.max}"
            )
    return wire.tobytes()


def decode_units(data: bytes | bytearray | memoryview) -> NDArray[np.void]:
    """A board's records of either layout, as UNIT_DETECTION. A `paper` record has unit 0.

    >>> decode_units(bytes.fromhex("9cff8b85 01004800 9cff8b05 01004800")).tolist()
    [(65608, 5, -100, 11, 2), (65608, 5, -100, 139, 0)]
    """
    detections = with_units(decode(data))
    marked, shared = detections["channel"] >= _MARK, detections["half_steps"].copy()
    detections["channel"] %= _MARK
    detections["unit"] = marked * (shared // _HALF_STEPS)
    detections["half_steps"] = np.where(marked, shared % _HALF_STEPS, shared)
    return detections


def encode_units(detections: NDArray[np.void]) -> bytes:
    """`units` records from an array of UNIT_DETECTION."""
    for field, values in (("channel", _MARK), ("unit", _UNITS)):
        if len(beyond := detections[field][detections[field] >= values]):
            raise FormatError(
                f"a units record cannot carry {field} {beyond[0]}; it holds 0 to {values - 1}"
            )
    packed = detections.copy()
    packed["channel"] += _MARK
    packed["half_steps"] *= detections["half_steps"] < _HALF_STEPS
    packed["half_steps"] += _HALF_STEPS * detections["unit"]
    return encode(packed)


def with_units(detections: NDArray[np.void]) -> NDArray[np.void]:
    """As UNIT_DETECTION, with unit 0 if they had none."""
    if detections.dtype == UNIT_DETECTION:
        return detections
    wider = np.zeros(len(detections), UNIT_DETECTION)
    wider[list(DETECTION.names or ())] = detections
    return wider


def unwrap(times: ArrayLike, bits: int = 32, near: int | None = None) -> NDArray[np.int64]:
    """Frame numbers from timestamps that wrap at `bits`.

    Each is placed nearest to the one before, since events arrive a little out of time order.
    The first is placed nearest to `near`, which is how one batch carries on from the last.

    >>> unwrap([14, 1, 15, 3], bits=4).tolist()
    [14, 17, 15, 19]
    """
    wrapped = np.asarray(times, np.int64)
    if not wrapped.size:
        return wrapped
    start = int(wrapped[0]) if near is None else near
    half = 1 << (bits - 1)
    steps = (np.diff(wrapped, prepend=start) + half) % (2 * half) - half
    return start + np.cumsum(steps)
