"""events.csv: plain CSV in UTF-8, one event per row, in time order."""

import csv
import re
from pathlib import Path

import numpy as np

from sneo.detections import EVENT, SORTED_EVENT, Events, in_time_order
from sneo.engines.observer import Observer
from sneo.formats import Origin
from sneo_data import InputError
from sneo_data.errors import one_line

HEADER = "sample,time_s,channel,channel_name,amplitude_uv"
_KINDS = {HEADER: EVENT, f"{HEADER},unit": SORTED_EVENT}

# After a semicolon too, since that is where a spreadsheet set to another locale starts a cell.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[-=+@])')


def as_text(name: str) -> str:
    """A cell that a spreadsheet shows, and never runs: a formula gets an apostrophe before it."""
    cell = _FORMULA.sub(r"\1'", one_line(name))
    return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell


class CsvWriter(Observer):
    def __init__(self, path: Path, run: Origin) -> None:
        recording = run.recording
        self._channels = {
            channel: f"{channel},{as_text(name)}"
            for channel, name in zip(recording.channels, recording.channel_names, strict=True)
        }
        self._file = path.open("w", encoding="utf-8", errors="replace", newline="")
        self._units = run.EVENT == SORTED_EVENT
        self._file.write(HEADER + ",unit" * self._units + "\n")

    def write(self, events: Events) -> None:
        channels = self._channels
        row = "{},{:.7f},{},{:.7g}" + ",{}" * self._units + "\n"
        self._file.writelines(
            row.format(sample, time_s, channels[channel], *rest)
            for sample, time_s, channel, *rest in events.tolist()
        )

    def close(self) -> None:
        self._file.close()


def read(file: Path) -> Events:
    with file.open(encoding="utf-8-sig", errors="replace", newline="") as text:
        rows = csv.reader(text)
        kind = _KINDS.get(",".join(next(rows, ())))
        if kind is None:
            raise InputError(f"{file} does not start with {HEADER}; give the file as sneo wrote it")
        fields = (
            (int(a), float(b), int(c), float(e), *map(int, unit))
            for a, b, c, _, e, *unit in filter(any, rows)
        )
        try:
            return in_time_order(np.fromiter(fields, kind))
        except ValueError:
            raise InputError(
                f"{file}: line {rows.line_num} is not an event; give the file as sneo wrote it"
            ) from None
