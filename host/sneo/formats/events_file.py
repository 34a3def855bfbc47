"""Reads events back from the files that hold them."""

import csv
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from sneo.detections import Detections
from sneo.formats import FORMATS, summary
from sneo.formats.csv_file import HEADER
from sneo.formats.detections_file import read_records, samples_at
from sneo.formats.units import SORTED_EVENT, SORTED_HEADER, SORTED_VERSION
from sneo.pipeline.events import EVENT, Events, in_time_order
from sneo_data import INTAN_UV_PER_CODE, InputError, Segment, open_recording
from sneo_data.clock import Clock
from sneo_data.errors import counted, reading
from sneo_models.board import records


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
            found = _read_detections(file, rate)
        elif not FORMATS["csv"].matches(file):
            raise InputError(f"{file} is not a file of events; give a .csv or a detections file")
        elif (stored := _summary(file)) is None:
            raise InputError(f"{file} has lost its summary; put {summary.beside(file)} back")
        else:
            found = Detections.from_summary(_read_csv(file), stored)
    if (written := found.summary.get("n_events", len(found))) != len(found):
        changed = f"{file} holds {counted(len(found), 'event')}, but its summary says {written:,}"
        return replace(found, warnings=(*found.warnings, changed))
    return found


def _summary(file: Path) -> summary.Summary | None:
    beside = summary.beside(file)
    stored = summary.read(beside)
    if stored is not None and stored.get("version") not in (summary.VERSION, SORTED_VERSION):
        raise InputError(
            f"{beside} has format version {stored.get('version')}, and this sneo reads "
            f"{summary.VERSION} and {SORTED_VERSION}; upgrade sneo"
        )
    return stored


def _read_csv(file: Path) -> Events:
    with file.open(encoding="utf-8-sig", errors="replace", newline="") as text:
        rows = csv.reader(text)
        kind = {HEADER: EVENT, SORTED_HEADER: SORTED_EVENT}.get(",".join(next(rows, ())))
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


def _read_detections(file: Path, rate: float | None) -> Detections:
    detections, warnings = read_records(file)
    events = np.empty(len(detections), EVENT)
    events["channel"] = detections["channel"]
    events["amplitude_uv"] = detections["amplitude"] * INTAN_UV_PER_CODE
    names = {channel: str(channel) for channel in np.unique(events["channel"]).tolist()}
    recording = file.with_name(file.name[: -len(FORMATS["detections"].ending)] + ".rhs")

    if (stored := _summary(file)) is not None:
        found = Detections.from_summary(events, stored)
    elif rate is not None:
        if not 0 < rate < np.inf:
            raise InputError(f"{rate:g} Hz is not a sample rate; give --rate in Hz")
        end = int(records.unwrap(detections["time"]).max(initial=0)) + 1
        found = Detections(events, names, rate, (Segment(0, end, 0.0),), (), {})
    elif recording.is_file():
        opened = open_recording(recording)
        found = Detections(events, names, opened.rate_hz, opened.segments, (), {})
    else:
        raise InputError(
            f"{file} does not say its sample rate; "
            f"give --rate HZ, or put {recording.name} beside it"
        )
    if rate is not None and not np.isclose(rate, found.rate_hz, rtol=1e-4):
        raise InputError(
            f"--rate {rate:g} contradicts the summary's {found.rate_hz:g}; leave it out"
        )

    clock = Clock(found.segments, found.rate_hz)
    events["sample"] = samples_at(detections["time"], clock)
    events["time_s"] = clock.time_s(events["sample"])
    placed = events["sample"] >= 0
    if not placed.all():
        outside = counted(int(np.count_nonzero(~placed)), "record")
        warnings.append(f"left out {outside} of {file} whose times are not in the recording")
    return replace(
        found, events=in_time_order(events[placed]), warnings=(*found.warnings, *warnings)
    )
