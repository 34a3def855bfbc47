"""The 2 ms of filtered signal around an event, and its 128-byte record on the USB pipe.

RTL: hdl/board/usb/waveform_capture.v.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo_models.board.records import FormatError
from sneo_models.settings import RATES_HZ

MOST_SAMPLES = 60

WAVEFORM = np.dtype(
    [
        ("time", "<u4"),
        ("channel", "u1"),
        ("length", "u1"),
        ("amplitude", "<i2"),
        ("codes", "<i2", (MOST_SAMPLES,)),
    ]
)
"""`time`, `channel` and `amplitude` are the event's. The first `length` of `codes` are the signal,
with the peak at `length // 2`; the rest are zero."""

RECORD_BYTES = WAVEFORM.itemsize
RECORD_WORDS = RECORD_BYTES // 2


def window(rate_hz: float) -> NDArray[np.int64]:
    """The frames of a waveform, counted from its peak.

    >>> window(25_000)[[0, -1]].tolist()
    [-25, 24]
    """
    half = round(rate_hz / 1000)
    return np.arange(-half, half)


def record(time: int, channel: int, amplitude: int, codes: ArrayLike) -> NDArray[np.void]:
    """One WAVEFORM, from the signal at the frames of its `window`. Time wraps at 32 bits."""
    signal = np.asarray(codes)
    padded = np.pad(signal, (0, MOST_SAMPLES - len(signal)))
    return np.array([(time % (1 << 32), channel, len(signal), amplitude, padded)], WAVEFORM)


def decode(data: bytes | bytearray | memoryview) -> NDArray[np.void]:
    """Whole records as an array of WAVEFORM, whose `tobytes` gives them back."""
    size = memoryview(data).nbytes
    if size % RECORD_BYTES:
        raise FormatError(
            f"{size} bytes end in the middle of a waveform; read a multiple of {RECORD_BYTES}"
        )
    waveforms = np.frombuffer(data, WAVEFORM).copy()
    sound = np.isin(waveforms["length"], [len(window(rate)) for rate in RATES_HZ])
    if not sound.all():
        raise FormatError(
            f"record {sound.argmin()} has {waveforms['length'][sound.argmin()]} samples, which is "
            "2 ms at no rate; read from the start of a waveform"
        )
    return waveforms
