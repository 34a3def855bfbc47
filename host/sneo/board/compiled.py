"""board_core compiled by Verilator, as a FrontPanel whose time passes only when it is told to."""

import ctypes
import weakref
from collections.abc import Mapping, Sequence
from ctypes import c_char_p, c_double, c_int, c_uint16, c_uint32, c_void_p
from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo.board.panel import BoardError
from sneo.engines.build import build_library, load_library
from sneo_models.board.frames import MAGIC
from sneo_models.board.registers import WIRE_OUTS, Fault, PipeIn, PipeOut, WireIn, WireOut
from sneo_models.intan import analogue
from sneo_models.intan.analogue import OPEN, Electrode
from sneo_models.intan.chip import CHANNELS, Register

_HERE = Path(__file__).parent
_FIRST_IN, _FIRST_OUT = min(PipeIn), min(PipeOut)
_FIRST: dict[Any, int] = {WireIn: 0, WireOut: WIRE_OUTS.start, PipeOut: _FIRST_OUT, Fault: 0}
_MACROS: dict[str, float] = {"FRAME_MAGIC": MAGIC} | {
    f"{kind.__name__}_{each.name}": each.value - first
    for kind, first in (_FIRST | {Register: 0}).items()
    for each in kind
}
"""The register map for the harness, which counts wires and pipes from the first of their kind."""
_MACROS |= {
    name: value
    for name, value in vars(analogue).items()
    if name.isupper() and isinstance(value, int | float)
}
_MEANINGS = analogue.MEANINGS | {Register.IMPEDANCE: (analogue.CAPACITORS_F, 0)}
_ANY_OTHER_WORD = 1 << 16
_IDLE_TICKS = 1000
"""More than start-up takes."""


_FUNCTIONS = (
    ("open", c_void_p, (c_int, c_int)),
    ("close", None, (c_void_p,)),
    ("define", None, (c_void_p, c_int, c_int, c_double)),
    ("attach", None, (c_void_p, c_int, c_void_p, c_double)),
    ("spoil", None, (c_void_p, c_int, c_uint32, c_uint32)),
    ("exchange", None, (c_void_p, c_void_p, c_void_p, c_int)),
    ("set_wires", None, (c_void_p, c_void_p)),
    ("get_wires", c_int, (c_void_p, c_void_p)),
    ("trigger", None, (c_void_p, c_int)),
    ("write_pipe", None, (c_void_p, c_int, c_char_p, c_int)),
    ("read_pipe", None, (c_void_p, c_int, c_void_p, c_int)),
    ("idle", c_int, (c_void_p, c_int)),
    ("set_inputs", None, (c_void_p, c_int)),
    ("play", c_int, (c_void_p, c_void_p, c_void_p, c_int)),
)


class CompiledCore:
    """Everything of a FrontPanel but `sleep`, which needs a source of samples."""

    def __init__(self, parameters: Mapping[str, int], chips: int, *, prompt: bool) -> None:
        harness, stand_ins = _HERE / "harness.cpp", [_HERE / "rtl"]
        path = build_library(
            "simulated_board", harness, parameters, folders=stand_ins, macros=_MACROS
        )
        self._library = load_library(path, "board_", *_FUNCTIONS)
        self._handle = self._library.board_open(chips, prompt)
        self._free = weakref.finalize(self, self._library.board_close, self._handle)
        self._free.atexit = False
        self._wire_ins = (c_uint16 * 32)()
        self._wire_outs = (c_uint16 * len(WIRE_OUTS))()
        self._chips = chips
        for register, (known, otherwise) in _MEANINGS.items():
            for word, meaning in (known | {_ANY_OTHER_WORD: otherwise}).items():
                self._library.board_define(self._handle, register, word, meaning)

    @property
    def _board(self) -> int:
        if not self._free.alive:
            raise BoardError("the simulated board has been closed; open another")
        return int(self._handle)

    def set_wires(self, values: Mapping[int, int]) -> None:
        for address, value in values.items():
            self._wire_ins[address] = value
        self._library.board_set_wires(self._board, self._wire_ins)

    def get_wires(self) -> Sequence[int]:
        if self._library.board_get_wires(self._board, self._wire_outs):
            raise BoardError("the simulated board's RTL has hung; this is a bug in sneo")
        return self._wire_outs[:]

    def trigger(self, address: int, bit: int) -> None:
        self._library.board_trigger(self._board, bit)

    def write_pipe(self, address: int, data: bytes) -> None:
        self._library.board_write_pipe(self._board, address - _FIRST_IN, data, len(data) // 2)

    def read_pipe(self, address: int, size: int) -> bytes:
        data = ctypes.create_string_buffer(size)
        self._library.board_read_pipe(self._board, address - _FIRST_OUT, data, size // 2)
        return data.raw

    def close(self) -> None:
        self._free()

    def idle(self, ticks: int = _IDLE_TICKS) -> bool:
        """Let time pass outside a run. True once the board is waiting for a frame."""
        return bool(self._library.board_idle(self._board, ticks))

    def attach(self, electrodes: Sequence[Electrode] | None, rate_hz: float) -> None:
        """Give the chips an analogue side, at rest, or take it away. Further inputs are open."""
        padded = [*(electrodes or ()), *[OPEN] * CHANNELS * self._chips]
        for chip in range(self._chips):
            table = np.array(
                [astuple(each) for each in padded[CHANNELS * chip :][:CHANNELS]], float
            )
            address = None if electrodes is None else table.ctypes.data
            self._library.board_attach(self._board, chip, address, rate_hz)

    def spoil(self, chip: int, *, commands: int = 0, replies: int = 0) -> None:
        """Plant a fault in a chip's cable: from now on these bits of each word arrive inverted."""
        self._library.board_spoil(self._board, range(self._chips)[chip], commands, replies)

    def exchange(self, commands: Sequence[int], codes: NDArray[np.int16]) -> NDArray[np.uint32]:
        """What the first chip sends as it takes these words, past the RTL. Each has 16 `codes`."""
        words = np.array(commands, np.uint32)
        codes = np.ascontiguousarray(codes, np.int16).reshape(len(words), CHANNELS)
        self._library.board_exchange(self._board, words.ctypes.data, codes.ctypes.data, len(words))
        return words

    def set_inputs(self, inputs: int) -> None:
        self._library.board_set_inputs(self._board, inputs)

    def play(self, codes: NDArray[np.int16], next_inputs: NDArray[np.uint8] | None = None) -> int:
        """Offer frames × all the build's channels, each with the digital inputs of the frame
        after it, if they change. Returns how many frames the board took."""
        inputs = None if next_inputs is None else next_inputs.ctypes.data
        return int(self._library.board_play(self._board, codes.ctypes.data, inputs, len(codes)))
