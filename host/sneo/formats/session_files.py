"""What the files of a saved session are called."""

import itertools
import re
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from sneo.formats import FORMATS

LOG = "_log.jsonl"
SIGNAL, DETECTIONS, WAVEFORMS = ".rhs", FORMATS["detections"].ending, "_waveforms.bin"
UNITS = "_HW_units.bin"
_STAMP = "%y%m%d_%H%M%S"


class RunFiles(NamedTuple):
    """Each is None if it is not there."""

    signal: Path | None
    detections: Path | None
    waveforms: Path | None


def new_stem(folder: Path, kind: str, now: datetime) -> Path:
    """The start of every path of a session. No file in the folder has it yet."""
    name = f"{kind}_{now:{_STAMP}}"
    stems = (folder / (f"{name}-{n}" if n > 1 else name) for n in itertools.count(1))
    return next(stem for stem in stems if not any(folder.glob(f"{stem.name}_*")))


def run_stem(stem: Path, run: int, started: datetime) -> str:
    """It ends in the date and time, which is the only place where Intan's tools look for them.

    >>> run_stem(Path("sneo_270104_090000"), 2, datetime(2027, 1, 4, 9, 30))
    'sneo_270104_090000_run2_270104_093000'
    """
    return f"{stem}_run{run}_{started:{_STAMP}}"


def run_files(log: Path, run: int) -> RunFiles:
    """Those beside a session's log. The first release put no date after the run's number."""
    start = re.escape(f"{log.name.removesuffix(LOG)}_run{run}") + r"(_\d{6}_\d{6})?"
    beside = sorted(log.parent.iterdir())
    return RunFiles(
        *(
            next((f for f in beside if re.fullmatch(start + re.escape(ending), f.name)), None)
            for ending in (SIGNAL, DETECTIONS, WAVEFORMS)
        )
    )
