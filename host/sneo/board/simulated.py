"""The simulated board: our RTL behind the driver, with a recording in place of the headstages."""

import math
import time
from collections.abc import Collection, Generator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from sneo.board.driver import Board, Poll
from sneo.board.replay import BLANKING_INPUT, Replay, amplifier_noise
from sneo.board.status import Status
from sneo_data import INTAN_UV_PER_CODE, CodeStream, open_recording
from sneo_models.board.frames import Frames
from sneo_models.detect.table import BOARD_IDS, DEFAULT_DETECTOR
from sneo_models.intan.analogue import Electrode
from sneo_models.intan.impedance import Sweep
from sneo_models.intan.settings import Headstage, Program
from sneo_models.settings import DEFAULT_RATE_HZ, RATES_HZ, SettingError

MOST_CHANNELS = 128
_BATCH_FRAMES = 128
"""The most in one poll: less than the raw and trace buffers of any build hold."""


class SimulatedBoard(Board):
    """Plays `stream` at `speed` times real time, or as fast as it is polled if that is None.

    The board's time passes inside `poll` and the driver's other calls. A slow host therefore loses
    nothing: the replay falls behind, by `behind_s`. Timestamps are the stream's frame numbers, and
    the run ends by itself after the last. The recording does not respond to stimulation, but with
    `electrodes` (one for all channels, or one for each) a pulse adds its artefact to it.
    Its own stimuli arrive on digital input 1, unless its line `gate_line` does, and what should
    blank the detector on input 2.
    To keep up a `speed`, a detection's stimulus may come up to three frames later than on a board.
    """

    _MOST_STILL_POLLS = math.inf

    def __init__(
        self,
        stream: CodeStream,
        detector: str = DEFAULT_DETECTOR,
        *,
        speed: float | None = 1.0,
        waveforms: bool = False,
        timeframe_log2: int = 15,
        electrodes: Electrode | Sequence[Electrode] | None = None,
        gate_line: str | None = None,
    ) -> None:
        if gate_line is not None:
            stream.recording.line(gate_line, 0, 0)  # an unknown name is refused before any build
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
        if isinstance(electrodes, Electrode):
            electrodes = [electrodes] * stream.n_channels
        if electrodes is not None and len(electrodes) != stream.n_channels:
            raise SettingError(
                f"{len(electrodes)} electrodes do not fit {stream.n_channels} channels; "
                "give one for all, or one for each"
            )
        speed = speed and min(speed, 1e9)  # no slower in effect, and its count of frames is finite
        parameters = {"DETECTOR": BOARD_IDS[detector], "TIMEFRAME_LOG2": timeframe_log2}
        if waveforms:
            parameters["WAVEFORMS"] = 1
        self._replay = Replay(stream, parameters, prompt=speed is None, gate_line=gate_line)
        super().__init__(self._replay)
        self.stream, self.speed, self.rate_hz = stream, speed, int(stream.rate_hz)
        self.electrodes, self.gate_line = electrodes, gate_line
        self._replay.attach(electrodes, self.rate_hz)
        self._sources = list(stream.recording.channels)
        self._stream_names = stream.recording.stream_names
        self._uv_per_code = stream.uv_per_code.tolist()
        self._origin_s: float | None = None

    @classmethod
    def quiet(
        cls, electrodes: Sequence[Electrode], rate_hz: int = DEFAULT_RATE_HZ, seconds: float = 0.1
    ) -> Self:
        """An unpaced board with nothing on these electrodes but the amplifiers' noise."""
        if not 0 < len(electrodes) <= MOST_CHANNELS:
            raise SettingError(f"the board takes 1 to {MOST_CHANNELS} electrodes; give that many")
        codes = amplifier_noise(round(seconds * rate_hz), len(electrodes), np.random.default_rng(0))
        stream = CodeStream(open_recording(codes, rate=rate_hz, gain=INTAN_UV_PER_CODE))
        return cls(stream, speed=None, electrodes=electrodes)

    def played_s(self) -> float:
        return self._replay.position / self.rate_hz

    @property
    def test_rate_hz(self) -> int:
        return self.rate_hz

    def run_test(self, sweep: Sweep) -> Generator[tuple[Status, Frames]]:
        """The recording keeps its place. A board without electrodes is lent the default ones."""
        self.stop()
        self._replay.attach(self.electrodes or [Electrode()] * self.build.channels, self.rate_hz)
        self._replay.paused = True
        try:
            yield from super().run_test(sweep)
        finally:
            self._replay.paused = False
            self._replay.attach(self.electrodes, self.rate_hz)

    @property
    def marks_stimuli(self) -> bool:
        """Input 1 carries stimuli of the recording's own."""
        return bool(self.stream.stimulus_origins) and self.gate_line is None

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
        blanking = {*blanking_inputs, BLANKING_INPUT}
        status = super().start(
            None, headstage, program=program, record=record, blanking_inputs=blanking
        )
        self._origin_s = time.perf_counter() - self.played_s() / (self.speed or 1)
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
