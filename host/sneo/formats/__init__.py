"""Every format that sneo stores, each with its reader beside its writer.

The board's records and packets are in sneo_models.board, which the benches share, and Intan's .rhs
is with the other recordings in sneo_data.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol

from sneo.errors import OutputError

if TYPE_CHECKING:
    from sneo_data import CodeStream, Recording


class Origin(Protocol):
    """What a writer of events needs to know of the run that finds them."""

    EVENT: ClassVar[Any]
    stream: "CodeStream"
    recording: "Recording"
    subject: dict[str, str]

    def half_steps(self, channel: int) -> int: ...

    def warn(self, text: str) -> None: ...


class Format(NamedTuple):
    ending: str
    """Of the file's name, in any case."""
    writer: str
    """An `Observer` made from a path and an `Origin`. It is given as module:name, so that an extra
    is imported only by those who ask for it."""

    def matches(self, path: Path) -> bool:
        return path.name.lower().endswith(self.ending.lower())


FORMATS = {
    "csv": Format(".csv", "sneo.formats.csv_file:CsvWriter"),
    "nwb": Format(".nwb", "sneo.formats.nwb:NwbWriter"),
    "detections": Format("_HW_detections.rhs", "sneo.formats.detections_file:DetectionsWriter"),
}
REPORT = Format(".html", "sneo.report:Report")


def format_of(path: Path) -> Format:
    for candidate in FORMATS.values():
        if candidate.matches(path):
            return candidate
    endings = ", ".join(candidate.ending for candidate in FORMATS.values())
    raise OutputError(f"the name {path} does not say its format; end it with one of {endings}")
