"""How a source is to be read: the options that come before the detector."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sneo_data import CodeStream, Source, open_recording
from sneo_data.conversion.stimuli import StimulusList
from sneo_data.recording import Channels


@dataclass(frozen=True)
class Reading:
    stream: str | int | None = None
    channels: Channels | None = None
    rate: float | None = None
    gain: float | None = None
    n_channels: int | None = None
    dtype: str | None = None
    stimuli: StimulusList | None = None
    stim_line: str | None = None
    file_stimuli: bool = True
    reference: Literal["median"] | None = None

    @property
    def files(self) -> list[Path]:
        """What is read besides the recording."""
        return [Path(self.stimuli)] if isinstance(self.stimuli, str | os.PathLike) else []

    def open(self, source: Source, *, native_rate: bool = False) -> CodeStream:
        recording = open_recording(
            source,
            stream=self.stream,
            channels=self.channels,
            rate=self.rate,
            gain=self.gain,
            n_channels=self.n_channels,
            dtype=self.dtype,
        )
        return CodeStream(
            recording,
            stimuli=self.stimuli,
            stim_line=self.stim_line,
            file_stimuli=self.file_stimuli,
            reference=self.reference,
            native_rate=native_rate,
        )
