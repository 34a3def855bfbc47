"""Writing an Intan .rhs file as the samples arrive."""

import cmath
import math
import os
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sneo_data.readers.intan_header import SCALE_NOTE

BLOCK_FRAMES = 128
STIM_NEGATIVE, STIM_SETTLE, STIM_RECOVERY, STIM_COMPLIANCE = 0x0100, 0x2000, 0x4000, 0x8000
"""The flags of a stimulation word. Its low 8 bits are the current, in steps."""

_MAGIC = 0xD69127AC
_RHS_CONTROLLER = 14
_AMPLIFIER, _DIGITAL_IN = 0, 5
_CHIP_CHANNELS, _PORT_CHANNELS, _DIGITAL_LINES = 16, 32, 16


@dataclass(frozen=True)
class Setup:
    """How the chips were set, and what was measured before the recording."""

    stim_step_a: float = 1e-6
    band_hz: tuple[float, float] = (1.0, 7500.0)
    dsp_hz: float = 0
    """The cutoff of the offset filter, or 0 if it is off."""
    settle_hz: float | None = None
    """The lower cutoff while an amplifier settles, if it is another."""
    fast_settle: bool = False
    """An amplifier settles by being held at baseline, and not by the switch of its cutoff."""
    recovery_a: float = 0
    """The limit of the current that recovers charge, towards 0 V."""
    impedance_hz: float = 1000
    impedances: Mapping[int, complex] = field(default_factory=dict)
    """In ohms, by channel."""


class RhsWriter:
    """Appends to a new file, which opens at every moment: it is only ever a header and blocks.

    Each block goes to the operating system as soon as it is whole, and a write that fails is taken
    back to the last whole block. The format has no part block, so up to 127 frames are held back:
    `pending` counts them, and they are not saved unless their block is filled.

    `channels` is a count, from A-000 on, or the hardware's names, such as "D-000". `labels`
    are the user's names for them. The format has one scale, so any other `uv_per_code` goes into a
    note, which sneo applies and other programs do not. `dc` makes room for the DC amplifiers.
    """

    def __init__(
        self,
        path: str | PathLike[str],
        rate_hz: float,
        channels: int | Sequence[str],
        *,
        digital_inputs: bool = False,
        dc: bool = False,
        setup: Setup | None = None,
        labels: Sequence[str] | None = None,
        uv_per_code: Sequence[float] | None = None,
        note: str = "",
    ) -> None:
        if isinstance(channels, int):
            places = (divmod(channel, _PORT_CHANNELS) for channel in range(channels))
            channels = [f"{chr(ord('A') + port)}-{number:03}" for port, number in places]
        if not channels or len(set(channels)) < len(channels):
            raise ValueError("an .rhs file needs one or more channels, each with its own name")
        signals = (len(channels), BLOCK_FRAMES)
        fields = [("time", "<u4", BLOCK_FRAMES), ("amplifier", "<u2", signals)]
        fields += [("dc", "<u2", signals)] * dc + [("stim", "<u2", signals)]
        fields += [("digital", "<u2", BLOCK_FRAMES)] * digital_inputs
        self._partial = np.zeros(1, fields)
        self._next_time = 0
        self.path = Path(path)
        self.frames = 0
        """Frames in the file."""
        self.pending = 0
        self._rate_hz, setup = rate_hz, setup or Setup()
        scale = SCALE_NOTE + " ".join(map(str, uv_per_code)) if uv_per_code else ""
        header = b"".join(
            [
                _settings(rate_hz, setup),
                _text(note) + _text(scale) + _text(""),
                struct.pack("<2h", dc, _RHS_CONTROLLER),
                _text("n/a"),  # hardware reference
                _groups(channels, labels or channels, setup.impedances, digital_inputs),
            ]
        )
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
        dc: ArrayLike | None = None,
        stim: ArrayLike | None = None,
        digital: ArrayLike | None = None,
    ) -> None:
        """Take frames × channels of signed codes.

        `timestamps` (one per frame, modulo 2**32) follow the last unless given; where they jump,
        the file has a gap. `dc` is a DC code and `stim` a stimulation word for each sample, and
        `digital` a word of the 16 inputs for each frame. On an OSError, such as a full disk, the
        file is closed whole.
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
        for name, words in (("dc", dc), ("stim", stim)):
            if words is not None:
                values[name] = np.asarray(words, np.uint16).reshape(signed.shape)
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

    def revise(self, setup: Setup) -> None:
        """Correct the chips' settings in the header. The impedances stay."""
        os.pwrite(self._file.fileno(), _settings(self._rate_hz, setup), 0)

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


def _settings(rate_hz: float, setup: Setup) -> bytes:
    """The start of the header, whose length is fixed."""
    low, high = setup.band_hz
    cutoffs = struct.pack("<4f", setup.dsp_hz, low, setup.settle_hz or low, high)
    return b"".join(
        [
            struct.pack("<Ihhfh", _MAGIC, 3, 0, rate_hz, setup.dsp_hz > 0),  # version 3.0
            2 * cutoffs,  # as achieved, then as asked for
            struct.pack("<h2f", 0, setup.impedance_hz, setup.impedance_hz),  # no notch
            struct.pack("<2h", setup.fast_settle, 0),  # recovery is current-limited
            struct.pack("<3f", setup.stim_step_a, setup.recovery_a, 0),
        ]
    )


def _channel(name: str, label: str, order: int, kind: int, stream: int, ohms: complex = 0) -> bytes:
    chip_channel = order % _CHIP_CHANNELS
    numbers = struct.pack("<7h", order, order, kind, 1, chip_channel, stream, stream)
    impedance = struct.pack("<2f", abs(ohms), math.degrees(cmath.phase(ohms)))
    return _text(name) + _text(label) + numbers + bytes(8) + impedance  # no spike scope settings


def _group(name: str, prefix: str, channels: Sequence[bytes], amplifiers: int) -> bytes:
    counts = struct.pack("<3h", 1, len(channels), amplifiers)
    return _text(name) + _text(prefix) + counts + b"".join(channels)


def _groups(
    names: Sequence[str],
    labels: Sequence[str],
    impedances: Mapping[int, complex],
    digital_inputs: bool,
) -> bytes:
    groups = []
    for port, run in groupby(enumerate(names), lambda each: each[1].partition("-")[0]):
        channels = []
        for position, (index, name) in enumerate(run):
            number = name.partition("-")[2]
            order = int(number) if number.isdecimal() else position
            stream = 2 * max("ABCD".find(port), 0) + order // _CHIP_CHANNELS
            ohms = impedances.get(index, 0)
            channels.append(_channel(name, labels[index], order, _AMPLIFIER, stream, ohms))
        groups.append(_group(f"Port {port}", port, channels, len(channels)))
    if digital_inputs:
        named = enumerate(f"DIGITAL-IN-{bit + 1:02}" for bit in range(_DIGITAL_LINES))
        lines = [_channel(name, name, bit, _DIGITAL_IN, 0) for bit, name in named]
        groups.append(_group("Digital In Ports", "DIGITAL-IN", lines, 0))
    return struct.pack("<h", len(groups)) + b"".join(groups)
