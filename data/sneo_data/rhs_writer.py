"""Writing an Intan .rhs file as the samples arrive."""

import struct
from collections.abc import Sequence
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

BLOCK_FRAMES = 128
STIM_NEGATIVE, STIM_SETTLE, STIM_RECOVERY, STIM_COMPLIANCE = 0x0100, 0x2000, 0x4000, 0x8000
"""The flags of a stimulation word. Its low 8 bits are the current, in steps."""

_MAGIC = 0xD69127AC
_RHS_CONTROLLER = 14
_AMPLIFIER, _DIGITAL_IN = 0, 5
_CHIP_CHANNELS, _PORT_CHANNELS, _DIGITAL_LINES = 16, 32, 16


class RhsWriter:
    """Appends to a new file, which opens at every moment: it is only ever a header and blocks.

    Each block goes to the operating system as soon as it is whole, and a write that fails is taken
    back to the last whole block. The format has no part block, so up to 127 frames are held back:
    `pending` counts them, and they are not saved unless their block is filled.

    `channels` is a count, from A-000 on, or the hardware's names, such as "D-000".
    """

    def __init__(
        self,
        path: str | PathLike[str],
        rate_hz: float,
        channels: int | Sequence[str],
        *,
        digital_inputs: bool = False,
        stim_step_a: float = 1e-6,
        band_hz: tuple[float, float] = (1.0, 7500.0),
        note: str = "",
    ) -> None:
        if isinstance(channels, int):
            places = (divmod(channel, _PORT_CHANNELS) for channel in range(channels))
            channels = [f"{chr(ord('A') + port)}-{number:03}" for port, number in places]
        if not channels or len(set(channels)) < len(channels):
            raise ValueError("an .rhs file needs one or more channels, each with its own name")
        signals = (len(channels), BLOCK_FRAMES)
        fields = [("time", "<u4", BLOCK_FRAMES), ("amplifier", "<u2", signals)]
        fields.append(("stim", "<u2", signals))
        fields += [("digital", "<u2", BLOCK_FRAMES)] * digital_inputs
        self._partial = np.zeros(1, fields)
        self._next_time = 0
        self.path = Path(path)
        self.frames = 0
        """Frames in the file."""
        self.pending = 0
        header = _header(rate_hz, channels, digital_inputs, stim_step_a, band_hz, note)
        self._file = self.path.open("xb", buffering=0)
        try:
            self._write(memoryview(header), len(header))
        except OSError:
            self.close()
            self.path.unlink()
            raise
        self._header_bytes = len(header)

    def append(
        self,
        codes: ArrayLike,
        *,
        timestamps: ArrayLike | None = None,
        stim: ArrayLike | None = None,
        digital: ArrayLike | None = None,
    ) -> None:
        """Take frames × channels of signed codes.

        `timestamps` (one per frame, modulo 2**32) follow the last unless given; where they jump,
        the file has a gap. `stim` is a stimulation word for each sample, and `digital` a word of
        the 16 inputs for each frame. On an OSError, such as a full disk, the file is closed whole.
        """
        signed = np.asarray(codes).astype(np.int16, casting="safe", copy=False)
        channels = self._partial["amplifier"].shape[1]
        if signed.ndim != 2 or signed.shape[1] != channels:
            raise ValueError(f"expected frames × {channels} codes, not shape {signed.shape}")
        if not (count := len(signed)):
            return
        times = self._next_time + np.arange(count) if timestamps is None else timestamps
        values: dict[str, NDArray[Any]] = {
            "time": np.asarray(times).astype(np.uint32).reshape(count),
            "amplifier": signed.view(np.uint16) ^ np.uint16(0x8000),
        }
        if stim is not None:
            values["stim"] = np.asarray(stim, np.uint16).reshape(signed.shape)
        if digital is not None:
            values["digital"] = np.asarray(digital, np.uint16).reshape(count)

        whole, left = divmod(self.pending + count, BLOCK_FRAMES)
        blocks = np.zeros(whole + 1, self._partial.dtype)
        blocks[0] = self._partial[0]
        block, slot = np.divmod(self.pending + np.arange(count), BLOCK_FRAMES)
        for name, value in values.items():
            np.moveaxis(blocks[name], -1, 1)[block, slot] = value
        try:
            self._write(blocks[:whole].view(np.uint8).data, blocks.itemsize)
        except OSError:
            self.frames = (self._file.tell() - self._header_bytes) // blocks.itemsize * BLOCK_FRAMES
            self.close()
            raise
        self._partial, self.pending = blocks[whole:].copy(), left
        self._next_time = int(values["time"][-1]) + 1
        self.frames += whole * BLOCK_FRAMES

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write(self, data: memoryview, unit: int) -> None:
        """Write it all, or else a whole number of units."""
        start, done = self._file.tell(), 0
        try:
            while done < len(data):
                done += self._file.write(data[done:])
        except OSError:
            self._file.truncate(self._file.seek(start + done - done % unit))
            raise


def _text(text: str) -> bytes:
    encoded = text.encode("utf-16-le", "replace")
    return struct.pack("<I", len(encoded)) + encoded


def _channel(name: str, order: int, kind: int, stream: int) -> bytes:
    chip_channel = order % _CHIP_CHANNELS
    numbers = struct.pack("<7h", order, order, kind, 1, chip_channel, stream, stream)
    return 2 * _text(name) + numbers + bytes(16)  # no spike scope settings, and no impedance


def _group(name: str, prefix: str, channels: Sequence[bytes], amplifiers: int) -> bytes:
    counts = struct.pack("<3h", 1, len(channels), amplifiers)
    return _text(name) + _text(prefix) + counts + b"".join(channels)


def _header(
    rate_hz: float,
    names: Sequence[str],
    digital_inputs: bool,
    stim_step_a: float,
    band_hz: tuple[float, float],
    note: str,
) -> bytes:
    groups = []
    for port, run in groupby(names, lambda name: name.partition("-")[0]):
        channels = []
        for position, name in enumerate(run):
            number = name.partition("-")[2]
            order = int(number) if number.isdecimal() else position
            stream = 2 * max("ABCD".find(port), 0) + order // _CHIP_CHANNELS
            channels.append(_channel(name, order, _AMPLIFIER, stream))
        groups.append(_group(f"Port {port}", port, channels, len(channels)))
    if digital_inputs:
        lines = [
            _channel(f"DIGITAL-IN-{bit + 1:02}", bit, _DIGITAL_IN, 0)
            for bit in range(_DIGITAL_LINES)
        ]
        groups.append(_group("Digital In Ports", "DIGITAL-IN", lines, 0))
    low, high = band_hz
    return b"".join(
        [
            struct.pack("<Ihhfh", _MAGIC, 3, 0, rate_hz, 0),  # version 3.0, no DSP high-pass
            2 * struct.pack("<4f", 0, low, low, high),  # as achieved, then as asked for
            struct.pack("<h2f2h", 0, 1000, 1000, 0, 0),  # notch, impedance test, two modes
            struct.pack("<3f", stim_step_a, 0, 0),
            _text(note) + 2 * _text(""),
            struct.pack("<2h", 0, _RHS_CONTROLLER),  # no DC amplifier data
            _text("n/a"),  # hardware reference
            struct.pack("<h", len(groups)),
            *groups,
        ]
    )
