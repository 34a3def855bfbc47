"""The compiled board's headstages and digital inputs, played from a recording."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from sneo.board.compiled import CompiledCore
from sneo_data import INTAN_UV_PER_CODE, Chunk, CodeStream
from sneo_data.conversion.looped import Looped
from sneo_models.board.registers import WIRE_OUTS, Control, WireIn, WireOut

_CHUNK_FRAMES = 2048
_STIMULUS_INPUT, BLANKING_INPUT = 1, 2
_NOISE_UV = 2.4


def amplifier_noise(frames: int, channels: int, rng: np.random.Generator) -> NDArray[np.int16]:
    """White, at the datasheet's typical level."""
    codes = _NOISE_UV / INTAN_UV_PER_CODE * rng.standard_normal((frames, channels), np.float32)
    return np.rint(codes).astype(np.int16)


class Replay(CompiledCore):
    """The FrontPanel of a board whose headstages play a recording."""

    def __init__(
        self,
        stream: CodeStream,
        parameters: Mapping[str, int],
        *,
        prompt: bool,
        gate_line: str | None = None,
    ) -> None:
        ports, chips = math.ceil(stream.n_channels / 32), math.ceil(stream.n_channels / 16)
        super().__init__({**parameters, "PORTS": ports}, chips, prompt=prompt)
        self._stream, self._gate_line = stream, gate_line
        self._control = 0
        self._codes = np.zeros((0, 32 * ports), np.int16)
        self._inputs = np.zeros(0, np.uint8)
        self._last = np.zeros((1, 32 * ports), np.int16)
        self._at_break = False
        self._rng = np.random.default_rng(0)
        self.paused = False
        """The recording waits, and the headstages give their own noise."""
        self.rewind()

    def rewind(self) -> None:
        self.position = 0
        self._chunks = self._stream.chunks(_CHUNK_FRAMES)
        self._coming = next(self._chunks, None)
        self.set_inputs(int(self._levels(self._coming, 1)[0]))

    def set_wires(self, values: Mapping[int, int]) -> None:
        self._control = values.get(WireIn.CONTROL, self._control)
        super().set_wires(values)

    def sleep(self, seconds: float) -> None:
        if self.idle(0):
            self.advance(math.ceil(seconds * self._stream.rate_hz))
        else:
            self.idle()

    def advance(self, frames: int) -> None:
        """Play up to this many frames, if the board is running."""
        if self.paused:
            self.play(amplifier_noise(frames, self._last.shape[1], self._rng))
            return
        while frames > 0 and self.idle(0):
            left = self._stream.n_frames - self.position
            if left <= 1:  # the controller finishes the frame in which it is told to stop
                self.set_wires({WireIn.CONTROL: self._control & ~Control.ACQUIRE.value})
            played = self._play(min(frames, max(left - 1, 1))) if left else self._pad()
            if not played:
                return
            frames -= played

    def _play(self, frames: int) -> int:
        if not len(self._codes):
            self._fetch()
        if self._at_break:
            if self.get_wires()[WireOut.EVENT_WORDS - WIRE_OUTS.start]:
                return 0  # a restart would empty the FIFO
            for control in (self._control & ~Control.DETECT.value, self._control):
                super().set_wires({WireIn.CONTROL: control})
            super().set_wires({})  # time for the FIFOs to open again
            self._at_break = False
        played = self.play(self._codes[:frames], self._inputs)
        self._codes, self._inputs = self._codes[played:], self._inputs[played:]
        self.position += played
        return played

    def _pad(self) -> int:
        """A pulse outlasts the recording. Its frames hold the last sample, and are blanked."""
        return self.play(self._last, self._levels(None))

    def _fetch(self) -> None:
        chunk, self._coming = self._coming, next(self._chunks, None)
        assert chunk is not None
        self._codes = np.zeros((len(chunk.codes), self._last.shape[1]), np.int16)
        self._codes[:, : self._stream.n_channels] = chunk.codes
        self._inputs = np.concatenate([self._levels(chunk)[1:], self._levels(self._coming, 1)])
        self._last, self._at_break = self._codes[-1:], chunk.restart

    def _levels(self, chunk: Chunk | None, most: int | None = None) -> NDArray[np.uint8]:
        """The digital inputs in each frame. Past the recording's end, the detector is blanked."""
        if chunk is None:
            return np.array([BLANKING_INPUT], np.uint8)
        first = chunk.stimulus[:most]
        if self._gate_line is not None:
            once = self._stream.once if isinstance(self._stream, Looped) else self._stream
            rows = once.samples(chunk.first % once.n_frames + np.arange(len(first)))
            rows = np.minimum(rows, once.recording.n_samples - 1)
            first = once.recording.line(self._gate_line, rows[0], rows[-1] + 1)[rows - rows[0]]
        return (_STIMULUS_INPUT * first + BLANKING_INPUT * chunk.stimulating[:most]).astype(
            np.uint8
        )
