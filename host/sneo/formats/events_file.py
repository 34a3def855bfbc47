"""`sneo.read_events`: hands a file of events to the reader of its format."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from sneo.detections import Detections
from sneo.formats import FORMATS, csv_file, detections_file, summary
from sneo_data import InputError
from sneo_data.errors import counted, reading


def read_events(path: str | os.PathLike[str], *, rate: float | None = None) -> Detections:
    """Read a `.csv` that sneo wrote, or a `NAME_HW_detections.rhs` of sneo's or its authors'.

    A CSV file needs its JSON summary beside it. A detections file holds timestamps alone, which are
    placed by its summary or by the recording `NAME.rhs` beside it. With neither, give `rate` in Hz;
    `sample` is then the timestamp itself. The events of `sneo sort` have the field `unit` too.

    Raises `InputError` if the file cannot be read or placed.
    """
    file = Path(path)
    with reading(file, "a file of events"):
        file.stat()
        if FORMATS["detections"].matches(file):
            found = detections_file.read(file, rate)
        elif not FORMATS["csv"].matches(file):
            raise InputError(f"{file} is not a file of events; give a .csv or a detections file")
        elif (stored := summary.load(file)) is None:
            raise InputError(f"{file} has lost its summary; put {summary.beside(file)} back")
        else:
            found = Detections.from_summary(csv_file.read(file), stored)
            if strays := set(np.unique(found.events["channel"]).tolist()) - set(found.channels):
                raise InputError(
                    f"{file} has events on channel {min(strays)}, which its summary lacks; "
                    "put its own summary beside it"
                )
    if (written := found.summary.get("n_events", len(found))) != len(found):
        changed = f"{file} holds {counted(len(found), 'event')}, but its summary says {written:,}"
        return replace(found, warnings=(*found.warnings, changed))
    return found
