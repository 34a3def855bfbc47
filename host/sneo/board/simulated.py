"""The simulated board: our RTL behind the driver, with a recording in place of the headstages."""

import math
import time
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from sneo.board.compiled import CompiledCore
from sneo.board.driver import Board, Poll
from sneo.board.status import Status
from sneo_models.board.registers import WIRE_OUTS, Control, WireIn, WireOut
from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR
from sneo_models.intan.settings import Headstage, Program
from sneo_models.settings import RATES_HZ, SettingError

if TYPE_CHECKING:
    from sneo_data.conversion.codes import Chunk, CodeStream

MOST_CHANNELS = 128
_BATCH_FRAMES = 128
"""The most in one poll: less than the raw and trace buffers of any build hold."""
_CHUNK_FRAMES = 2048
_STIMULUS_INPUT, _BLANKING_INPUT = 1, 2


class SimulatedBoard(Board):
    """Plays `stream` at `speed` times real time, or as fast as it is polled if that is None.

    The board's time passes inside `poll` and the driver's other calls. A slow host therefore loses
    nothing: the replay falls behind, by `behind_s`. Timestamps are the stream's frame numbers, and
    the run ends by itself after the last. The recording does not respond to stimulation.
    Its own stimuli arrive on digital input 1, and what should blank the detector on input 2.
    To keep up a `speed`, a detection's stimulus may come up to three frames later than on a board.
    """

    _MOST_STILL_POLLS = math.inf

    def __init__(
        self,
        stream: "CodeStream",
        detector: str = DEFAULT_DETECTOR,
        *,
        speed: float | None = 1.0,
        waveforms: bool = False,
        timeframe_log2: int = 15,
    ) -> None:
        if detector not in BOARD_IDS:
            raise SettingError(
                f"the board has no detector {detector!r}; use {', '.join(BOARD_IDS)}"
            )
        if stream.n_channels > MOST_CHANNELS:
            raise SettingError(
                f"the board has at most {MOST_CHANNELS} channels and the recording "
                f"{stream.n_channels}; choose some with --channels"
            )
        if stream.rate_hz not in RATES_HZ:
            raise SettingError(f"the board cannot run at {stream.rate_hz:g} Hz; let it resample")
        if speed is not None and not 0 < speed < math.inf:
            raise SettingError(f"a replay cannot run at speed {speed:g}; give more than 0")
        parameters = {"DETECTOR": BOARD_IDS[detector], "TIMEFRAME_LOG2": timeframe_log2}
        if waveforms:
            parameters["WAVEFORMS"] = 1
        self._replay = _Replay(stream, parameters, prompt=speed is None)
        super().__init__(self._replay)
        self.stream, self.speed, self.rate_hz = stream, speed, int(stream.rate_hz)
        self._sources = list(stream.recording.channels)
        self._known_channels = range(stream.recording.stream_channels)
        self._uv_per_code = stream.uv_per_code.tolist()
        self._origin_s: float | None = None

    @property
    def finished(self) -> bool:
        """The recording has been played to its end, and the last poll gave its last events."""
        return self._replay.position == self.stream.n_frames and self._origin_s is None

    @property
    def behind_s(self) -> float:
        """How much of the recording is overdue."""
        left = self.stream.n_frames - self._replay.position
        return max(self._frames_due(), 0) / self.rate_hz if self.speed and left else 0.0

    def start(
        self,
        rate_hz: int | None = None,
        headstage: Headstage | None = None,
        *,
        program: Program | None = None,
        record: bool = True,
        blanking_inputs: Collection[int] = (),
    ) -> Status:
        """Carry on from where the replay was stopped, or from the top after its end."""
        if rate_hz not in (None, self.rate_hz):
            raise SettingError(f"this replay runs at {self.rate_hz} Hz only; leave the rate out")
        (headstage or self.headstage).writes()  # refused before the run is stopped
        self.stop()
        if self._replay.position == self.stream.n_frames:
            self._replay.rewind()
        headstage = replace(headstage or self.headstage, first_frame=self._replay.position % 2**32)
        blanking = {*blanking_inputs, _BLANKING_INPUT}
        status = super().start(
            None, headstage, program=program, record=record, blanking_inputs=blanking
        )
        played_s = self._replay.position / self.rate_hz / (self.speed or 1)
        self._origin_s = time.perf_counter() - played_s
        return status

    def poll(self) -> Poll:
        self._replay.advance(min(self._frames_due(), _BATCH_FRAMES))
        poll = super().poll()
        if not poll.status.running:
            self._origin_s = None
        return poll

    def _frames_due(self) -> int:
        if self._origin_s is None:
            return 0
        if self.speed is None:
            return _BATCH_FRAMES
        elapsed_s = time.perf_counter() - self._origin_s
        due = int(elapsed_s * self.speed * self.rate_hz) - self._replay.position
        left = self.stream.n_frames - self._replay.position
        return min(due, left) if left else _BATCH_FRAMES  # a last pulse may have to finish


class _Replay(CompiledCore):
    """The FrontPanel of a board whose headstages play a recording."""

    def __init__(
        self, stream: "CodeStream", parameters: Mapping[str, int], *, prompt: bool
    ) -> None:
        ports, chips = math.ceil(stream.n_channels / 32), math.ceil(stream.n_channels / 16)
        super().__init__({**parameters, "PORTS": ports}, chips, prompt=prompt)
        self._stream = stream
        self._control = 0
        self._codes = np.zeros((0, 32 * ports), np.int16)
        self._inputs = np.zeros(0, np.uint8)
        self._last = np.zeros((1, 32 * ports), np.int16)
        self._at_break = False
        self.rewind()

    def rewind(self) -> None:
        self.position = 0
        self._chunks = self._stream.chunks(_CHUNK_FRAMES)
        self._coming = next(self._chunks, None)
        self.set_inputs(int(_inputs(self._coming)[0]))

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
        return self.play(self._last, _inputs(None))

    def _fetch(self) -> None:
        chunk, self._coming = self._coming, next(self._chunks, None)
        assert chunk is not None
        self._codes = np.zeros((len(chunk.codes), self._last.shape[1]), np.int16)
        self._codes[:, : self._stream.n_channels] = chunk.codes
        self._inputs = np.concatenate([_inputs(chunk)[1:], _inputs(self._coming)[:1]])
        self._last, self._at_break = self._codes[-1:], chunk.restart


def _inputs(chunk: "Chunk | None") -> NDArray[np.uint8]:
    """The digital inputs in each frame. Past the recording's end, the detector is blanked."""
    if chunk is None:
        return np.array([_BLANKING_INPUT], np.uint8)
    return (_STIMULUS_INPUT * chunk.stimulus + _BLANKING_INPUT * chunk.stimulating).astype(np.uint8)
