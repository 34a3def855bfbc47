"""The board's pipes other than the events': raw frames in Intan's format, stimuli and the trace."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sneo_models.board.records import FormatError

MAGIC = 0x8D542C8A49712F0B
CHIP_CHANNELS = 16
CONVERSIONS = slice(3, 3 + CHIP_CHANNELS)
"""Which of a frame's 20 replies are samples."""

STIMULUS = np.dtype(
    [
        ("time", "u4"),
        ("channel", "u1"),
        ("source", "u1"),
        ("sham", "?"),
        ("amplitude", "u1"),
        ("width", "u1"),
    ]
)
"""One pulse. `time` is the first frame with its current, `source` an intan.bus.Trigger or
experiment.SCHEDULED, `amplitude` is in current steps and `width` in frames per phase."""

TRACE = np.dtype(
    [
        ("time", "u4"),
        ("channel", "u1"),
        ("traced", "?"),
        ("filtered", "i2"),
        ("statistic", "i8"),
        ("threshold", "i8"),
    ]
)
"""One sample of the detector's trace tap. Those not `traced` belong to a survey of all channels."""

_STIMULUS_WIRE = np.dtype(
    [("time", "<u4"), ("channel", "u1"), ("flags", "u1"), ("amplitude", "u1"), ("width", "u1")]
)
_TRACE_WIRE = np.dtype(
    [
        ("time", "<u4"),
        ("statistic", "<u4"),
        ("threshold", "<u4"),
        ("filtered", "<i2"),
        ("channel", "u1"),
        ("high_bits", "i1"),
    ]
)

Bytes = bytes | bytearray | memoryview


@cache
def frame_layout(chips: int) -> np.dtype[np.void]:
    """Intan's USB frame. Each reply is its low half (DC), then its high half (AC).

    >>> frame_layout(2).itemsize // 2
    112
    """
    return np.dtype(
        [
            ("magic", "<u8"),
            ("time", "<u4"),
            ("replies", "<u2", (20, chips, 2)),
            *((mask, "<u2", (chips,)) for mask in ("on", "positive", "settle", "recovery")),
            ("analogue", "<u2", (16,)),
            ("digital_in", "<u2"),
            ("digital_out", "<u2"),
        ]
    )


@dataclass(frozen=True)
class Frames:
    """Raw frames. Everything but `time` and the digital lines is frames × channels."""

    wire: NDArray[np.void]
    """As they came, in `frame_layout`."""

    def __len__(self) -> int:
        return len(self.wire)

    @property
    def time(self) -> NDArray[np.uint32]:
        """It skips the frames that were lost."""
        return self.wire["time"]

    @property
    def codes(self) -> NDArray[np.int16]:
        """Signed, at 0.195 µV per step. Meaningless where no chip answers."""
        return (self._half(1) ^ np.uint16(0x8000)).view(np.int16)

    @property
    def dc_codes(self) -> NDArray[np.uint16]:
        """Volts are −0.01923 × (code − 512)."""
        return self._half(0) & np.uint16(0x3FF)

    @property
    def direction(self) -> NDArray[np.int8]:
        """Of the stimulation current: −1 cathodic, 1 anodic, 0 none."""
        return (self._mask("on") * np.where(self._mask("positive"), 1, -1)).astype(np.int8)

    @property
    def settle(self) -> NDArray[np.bool_]:
        return self._mask("settle")

    @property
    def recovery(self) -> NDArray[np.bool_]:
        return self._mask("recovery")

    @property
    def compliance(self) -> NDArray[np.bool_]:
        """The chips' compliance flags, which each frame's last reply holds."""
        return _bits(self.wire["replies"][:, -1, :, 0])

    @property
    def digital_in(self) -> NDArray[np.uint16]:
        """Bit 0 is input 1, and bit 1 input 2."""
        return self.wire["digital_in"]

    @property
    def digital_out(self) -> NDArray[np.uint16]:
        """Bit 0 is a detection, bit 1 a stimulus (sham too), and bit 2 armed."""
        return self.wire["digital_out"]

    def _half(self, half: int) -> NDArray[np.uint16]:
        by_chip = self.wire["replies"][:, CONVERSIONS, :, half].transpose(0, 2, 1)
        return by_chip.reshape(len(self), by_chip.shape[1] * CHIP_CHANNELS)

    def _mask(self, name: str) -> NDArray[np.bool_]:
        return _bits(self.wire[name])


def decode_frames(data: Bytes, chips: int) -> Frames:
    wire = _records(data, frame_layout(chips), "frame")
    if (astray := wire["magic"] != MAGIC).any():
        raise FormatError(
            f"frame {astray.argmax()} lacks Intan's header; "
            f"read from the start of a frame, for {chips} chips"
        )
    return Frames(wire)


def decode_stimuli(data: Bytes) -> NDArray[np.void]:
    """Whole records as an array of STIMULUS.

    >>> decode_stimuli(bytes.fromhex("48000100 1107 3205")).tolist()
    [(65608, 17, 3, True, 50, 5)]
    """
    wire = _records(data, _STIMULUS_WIRE, "stimulus record")
    stimuli = np.empty(len(wire), STIMULUS)
    for field in ("time", "channel", "amplitude", "width"):
        stimuli[field] = wire[field]
    flags = wire["flags"]
    stimuli["source"], stimuli["sham"] = flags & 3 | flags >> 1 & 4, flags & 4
    return stimuli


def decode_trace(data: Bytes) -> NDArray[np.void]:
    """Whole records as an array of TRACE.

    >>> decode_trace(bytes.fromhex("07000000 feffffff 00000000 9cff 85 1f")).tolist()
    [(7, 5, True, -100, -2, 4294967296)]
    """
    wire = _records(data, _TRACE_WIRE, "trace record")
    trace = np.empty(len(wire), TRACE)
    trace["time"], trace["filtered"] = wire["time"], wire["filtered"]
    trace["channel"], trace["traced"] = wire["channel"] & 0x7F, wire["channel"] >> 7
    high = wire["high_bits"].astype(np.int64)
    trace["statistic"] = ((high & 0xF ^ 8) - 8) << 32 | wire["statistic"]
    trace["threshold"] = high >> 4 << 32 | wire["threshold"]
    return trace


def _records(data: Bytes, layout: np.dtype[np.void], name: str) -> NDArray[np.void]:
    size = memoryview(data).nbytes
    if size % layout.itemsize:
        raise FormatError(
            f"{size} bytes end in the middle of a {name}; read a multiple of {layout.itemsize}"
        )
    return np.frombuffer(data, layout)


def _bits(masks: NDArray[np.uint16]) -> NDArray[np.bool_]:
    octets = np.ascontiguousarray(masks, "<u2").view(np.uint8)
    return np.unpackbits(octets, axis=1, bitorder="little").astype(bool)
