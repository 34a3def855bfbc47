"""events.csv: plain CSV in UTF-8, one event per row, in time order."""

import csv
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from sneo.detections import EVENT, SORTED_EVENT, Events, in_time_order
from sneo.engines.observer import Observer
from sneo.formats import Origin
from sneo_data import InputError, tables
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
    """As sneo wrote it, which needs little memory, or else as a spreadsheet has saved it again."""
    events = _as_written(file)
    if events is None:
        table = tables.read(file, ("time", "sample", "channel", "amplitude", "unit"))
        if table.time_s is None or table.sample is None or table.channel is None:
            raise InputError(f"{file} has lost a column; it needs sample, time_s and channel")
        events = np.empty(len(table), EVENT if table.unit is None else SORTED_EVENT)
        events["sample"], events["time_s"], events["channel"] = (
            table.sample,
            table.time_s,
            table.channel,
        )
        events["amplitude_uv"] = np.nan if table.amplitude_uv is None else table.amplitude_uv
        if table.unit is not None:
            if wrong := [
                each for each in table.unit if not re.fullmatch(r"[0-9]{1,9}([.,]0*)?", each)
            ]:
                raise InputError(f"{file} has the unit '{wrong[0]}'; give whole numbers from 0")
            events["unit"] = [int(re.split("[.,]", each)[0]) for each in table.unit]
    return in_time_order(events)


def _as_written(file: Path) -> Events | None:
    """Only its numbers are read, so the names are left as bytes."""
    with file.open(encoding="latin-1") as lines, suppress(ValueError, OverflowError, csv.Error):
        if (kind := _KINDS.get(lines.readline(100).rstrip())) is not None:
            fields = (
                (int(a), float(b), int(c), float(e), *map(int, unit))
                for a, b, c, _, e, *unit in csv.reader(lines, strict=True)
            )
            events = np.fromiter(fields, kind)
            if np.isfinite(events["time_s"] + events["amplitude_uv"]).all():
                return events
    return None
