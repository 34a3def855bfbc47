"""How a source is to be read: the options that come before the detector."""

import os
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import sneo_data
from sneo_data.options import READ, Hints, option

if TYPE_CHECKING:
    from sneo_data import CodeStream, Source
    from sneo_data.conversion.stimuli import StimulusList
    from sneo_data.recording import Channels

_BLANKING = "what blanks the detector"


@dataclass(frozen=True)
class Reading(Hints):
    channels: "Channels | None" = option(
        READ, "positions from 0 or names, such as 0-3,7,A-012", metavar="LIST"
    )
    reference: Literal["median"] | None = option(
        READ, "subtract it across channels; the board does not", choices=["median"]
    )
    stimuli: "StimulusList | None" = option(
        _BLANKING, "a list of stimulus times", metavar="CSV", type=Path
    )
    stim_line: str | None = option(
        _BLANKING, "a digital line that is high during a stimulus", metavar="NAME"
    )
    file_stimuli: bool = option(_BLANKING, "the stimulation flags in the file", True)

    @property
    def files(self) -> list[Path]:
        """What is read besides the recording."""
        return [Path(self.stimuli)] if isinstance(self.stimuli, str | os.PathLike) else []

    def open(self, source: "Source", *, native_rate: bool = False) -> "CodeStream":
        given = dict(vars(self))
        opening = {name: given.pop(name) for name in ("channels", *(f.name for f in fields(Hints)))}
        recording = sneo_data.open_recording(source, **opening)
        return sneo_data.CodeStream(recording, native_rate=native_rate, **given)
