"""How a source is to be read: the options that come before the detector."""

import os
from collections.abc import Collection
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
HEADINGS = "which of the table's columns to read, such as 'time_ms=Laser on,duration_ms=Pulse'"


@dataclass(frozen=True)
class Reading(Hints):
    channels: "Channels | None" = option(
        READ, "positions from 0 or names, such as 0-3,7,A-012", metavar="LIST"
    )
    reference: Literal["average", "median"] | None = option(
        READ,
        "subtract it across channels; only the average is the board's",
        choices=["average", "median"],
    )
    stimuli: "StimulusList | None" = option(
        _BLANKING, "a table of stimulus times, or a live session's log", metavar="FILE", type=Path
    )
    stim_line: str | None = option(
        _BLANKING, "a digital line that is high during a stimulus", metavar="NAME"
    )
    file_stimuli: bool = option(_BLANKING, "the stimulation flags in the file", True)
    headings: str | None = option(_BLANKING, HEADINGS, metavar="OURS=ITS,...")
    start: float | None = option(
        READ, "from this time on the recording's own clock", metavar="S", type=float
    )
    seconds: float | None = option(READ, "this much signal", metavar="S", type=float)

    @property
    def files(self) -> list[Path]:
        """What is read besides the recording."""
        return [Path(self.stimuli)] if isinstance(self.stimuli, str | os.PathLike) else []

    def open(
        self, source: "Source", *, native_rate: bool = False, muted: Collection[int] = ()
    ) -> "CodeStream":
        """The `muted` positions are left out of an average."""
        from sneo.pipeline import logged_stimuli
        from sneo.pipeline.averaging import AveragedStream
        from sneo.pipeline.stretch import stretch
        from sneo_data.tables import read_stimuli

        given = dict(vars(self))
        if (headings := given.pop("headings")) is not None:
            if not self.files:
                raise sneo_data.InputError("--headings is for a table; add --stimuli FILE")
            given["stimuli"] = read_stimuli(self.files[0], headings)
        opening = {name: given.pop(name) for name in ("channels", *(f.name for f in fields(Hints)))}
        recording = sneo_data.open_recording(source, **opening)
        if self.files and self.files[0].suffix.lower() == ".jsonl":
            from sneo.formats.session_log import read_log

            log = read_log(self.files[0])
            given["stimuli"] = logged_stimuli.stimuli(log, recording)
            muted = {*muted, *logged_stimuli.targets(log, recording)}
        recording = stretch(recording, given.pop("start"), given.pop("seconds"))
        if given["reference"] == "average":
            del given["reference"]
            return AveragedStream(recording, muted, native_rate=native_rate, **given)
        return sneo_data.CodeStream(recording, native_rate=native_rate, **given)
