"""The files that a run leaves. A format is an `Observer` made from a path and the run."""

import pkgutil
from pathlib import Path
from typing import NamedTuple

from sneo.errors import OutputError


class Format(NamedTuple):
    ending: str
    """Of the file's name, in any case."""
    sink: str
    """The class, as module:name, so that an extra is imported only by those who ask for it."""

    def matches(self, path: Path) -> bool:
        return path.name.lower().endswith(self.ending.lower())

    def load(self) -> type:
        return pkgutil.resolve_name(self.sink)


FORMATS = {
    "csv": Format(".csv", "sneo.formats.csv_file:CsvSink"),
    "nwb": Format(".nwb", "sneo.formats.nwb:NwbSink"),
    "detections": Format("_HW_detections.rhs", "sneo.formats.detections_file:DetectionsSink"),
}
REPORT = Format(".html", "sneo.report:Report")
ARRAY_REPORT = Format(".html", "sneo.detectors.mea.report:ArrayReport")


def format_of(path: Path) -> Format:
    for candidate in FORMATS.values():
        if candidate.matches(path):
            return candidate
    endings = ", ".join(candidate.ending for candidate in FORMATS.values())
    raise OutputError(f"the name {path} does not say its format; end it with one of {endings}")
