"""What the checks of a spike_path are told: where it is, and what it is documented to be."""

import functools
import inspect
import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sneo_models.board import packets, records, uart
from sneo_models.board.packets import Format
from sneo_models.board.records import Layout
from sneo_models.board.uart import Parity
from sneo_models.detect.table import DETECTORS, Detector
from sneo_verif.agents.sample_fifo import SLOTS
from sneo_verif.agents.uart_line import Framing

CLOCK_NS = 1e9 / uart.CLOCK_HZ

_DEFAULTS = {
    "PORTS": 1,
    "DETECTOR": 0,
    "TIMEFRAME_LOG2": 15,
    "USB_DEPTH_LOG2": 9,
    "UART_DEPTH_LOG2": 7,
    "COUNT_W": 32,
    "PULSE_CLOCKS": 10_000,
}
_DECODERS = {each: functools.partial(packets.decode, format=each) for each in Format}


class Record(NamedTuple):
    time: int
    channel: int
    amplitude: int
    half_steps: int
    unit: int = 0
    layout: Layout = Layout.PAPER

    @classmethod
    def decode(cls, words: Sequence[int]) -> "Record":
        data = struct.pack(f"<{len(words)}H", *words)
        found = records.decode_units(data)
        return cls._make([*found.tolist()[0], Layout(records.encode_units(found) == data)])

    def carried(self, layout: Layout) -> "Record":
        """As much of it as a layout holds."""
        if layout is Layout.PAPER:
            return self._replace(unit=0, layout=layout)
        return self._replace(half_steps=self.half_steps * (self.half_steps < 64), layout=layout)


class Line(NamedTuple):
    """The board's UART settings."""

    divisor: int = uart.divisor(uart.DEFAULT_BAUD)
    parity: Parity = Parity.NONE
    format: Format = Format.PAPER

    @property
    def framing(self) -> Framing:
        baud = uart.CLOCK_HZ / self.divisor
        return Framing(baud, self.parity, self.format.size, _DECODERS[self.format])

    @property
    def gap_ns(self) -> float:
        return 0 if self.format.framed else uart.GAP_CHARACTERS * self.framing.character_ns


@dataclass(frozen=True)
class PathConfig:
    path: Any
    """An instance of spike_path, anywhere in the design."""
    parameters: Mapping[str, Any]
    """Those off their defaults. No size is read from the design, so a wrong one shows."""
    usb: Any = None
    """A Bus with the pipe's read, data and words, if further out than the instance's ports."""
    reads_usb: bool = False
    """The USB agent is active."""
    line: Callable[[], Line | None] | None = None
    """What the UART's settings should be now, None if it is off. By default, its inputs say."""
    each_count: bool = False
    """Check every value that a loss count passes through, and not only those it rests at."""

    def __getitem__(self, parameter: str) -> int:
        if parameter == "SAMPLE_DEPTH_LOG2":
            return int(self.parameters.get(parameter, 6 + (self["PORTS"] - 1).bit_length()))
        return int({**_DEFAULTS, **self.parameters}[parameter])

    @property
    def channels(self) -> int:
        return 2 * SLOTS * self["PORTS"]

    @property
    def row(self) -> Detector:
        return next(row for row in DETECTORS.values() if row.board_id == self["DETECTOR"])

    @property
    def detector_parameters(self) -> dict[str, int]:
        sizes = {"CHANNELS": self.channels}
        if "timeframe_log2" in inspect.signature(self.row.model_class()).parameters:
            sizes["TIMEFRAME_LOG2"] = self["TIMEFRAME_LOG2"]
        return sizes
