"""Finding a table's header, its delimiter and what each column holds."""

import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sneo_data.errors import InputError
from sneo_data.tables.csv_text import DELIMITERS, SECONDS_IN, is_value, rows

CURE = "head its columns time_s (or time_ms, or sample) and, if it has one, channel"

_HEAD_ROWS = 200
_TIME = {"time", "times", "t", "timestamp", "timestamps", "onset", "onsets", "start"}
_TIME |= {"zeit", "temps", "tiempo", "tempo", "tijd"}
_SAMPLE = {"sample", "samples", "frame", "frames"}
_DURATION = {"duration", "durations", "dur", "width", "length"}
_END = {"end", "stop", "offset"}
_CHANNEL = {"channel", "channels", "chan", "ch", "electrode", "kanal", "canal", "canale", "kanaal"}
_FILLER = {
    "stim",
    "stimulus",
    "stimuli",
    "stimulation",
    "spike",
    "spikes",
    "pulse",
    "peak",
    "event",
}
_FILLER |= {"trigger", "true", "in", "index", "idx", "number", "num", "no", "id", "of"}


class Heading(NamedTuple):
    role: str
    unit_s: float | None = None
    exact: bool = True
    """False if it has words besides those that are known."""
    in_samples: bool = False
    """For a duration or an end."""


def _heading(text: str) -> Heading | None:
    words = set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()))
    unit = next((SECONDS_IN[word] for word in sorted(words) if word in SECONDS_IN), None)
    rest = words - set(SECONDS_IN) - _FILLER
    if rest & _CHANNEL and rest <= _CHANNEL | {"name", "label"}:
        return Heading("channel" if rest <= _CHANNEL else "name")
    if rest & (_DURATION | _END):
        if not rest <= _DURATION | _END | _TIME | _SAMPLE or (rest == {"offset"} and not unit):
            return Heading("unclear length")
        role = "duration" if rest & _DURATION else "end"
        return Heading(role, unit, in_samples=bool(rest & _SAMPLE and not unit))
    if rest & _SAMPLE and not unit:
        return Heading("sample") if rest <= _SAMPLE | _TIME else None
    if rest & _TIME or (unit and not rest):
        return Heading("time", unit, rest <= _TIME)
    return None


class Layout(NamedTuple):
    delimiter: str
    line: int
    """The last before the values: the header, a title, or 0."""
    cells: list[str]
    """Empty where the times lie along one row."""
    headings: Sequence[Heading | None]
    headed: bool = True


def find_layout(path: Path, text: str) -> Layout:
    """The header is the line nearest above the values that names a time or a sample."""
    found = []
    for delimiter in DELIMITERS:
        head = list(islice(rows(text, delimiter), _HEAD_ROWS))
        for index, (line, cells) in enumerate(head):
            if all(is_value(cell) for cell in cells if cell):
                break
            headings = [_heading(cell) for cell in cells]
            timed = [i for i, h in enumerate(headings) if h and h.role in ("time", "sample")]
            if not timed or any(map(is_value, cells)):
                continue
            if delimiter == " " and cells[0] in "#%":
                cells, headings, timed = cells[1:], headings[1:], [i - 1 for i in timed]
            below = [row for _, row in head[index + 1 : index + 6]]
            fits = any(len(row) > timed[0] and is_value(row[timed[0]]) for row in below)
            wide = any(len(row) > 1 for row in below) or (not below and delimiter != " ")
            shaped = len(cells) == 1 or wide
            if (fits or not below) and (shaped or delimiter != " "):
                rank = (fits, shaped, sum(map(bool, headings)), delimiter != " ", len(cells), line)
                found.append((rank, Layout(delimiter, line, cells, headings)))
    return max(found, key=lambda each: each[0])[1] if found else _without_header(path, text)


def _without_header(path: Path, text: str) -> Layout:
    """One column of times, one row of them, or times beside whole channel numbers."""
    lines = [(n, cells[0]) for n, cells in islice(rows(text, "\0"), _HEAD_ROWS)]
    lines = [(n, line) for n, line in lines if not line.startswith(("#", "%", "sep="))]
    if not lines:
        raise InputError(f"{path} is empty; give a table of times")
    values = {n: line for n, line in lines if re.match(r"[-+.'=]*[0-9]", line)}
    if not values:
        raise InputError(f"{path} has no column of times; {CURE}")
    title = max((n for n, _ in lines if n < min(values)), default=0)
    delimiter = next((d for d in DELIMITERS if d in values[min(values)].rstrip(DELIMITERS)), "\t")
    table = [row for _, row in rows("\n".join(values.values()), delimiter)]
    columns = list(zip(*table, strict=False))
    time, channel = Heading("time"), Heading("channel")

    if all(len(row) == 1 or row[1].lower() in SECONDS_IN for row in table):
        return Layout("\t" if delimiter == " " else delimiter, title, ["time"], [time], False)
    if len(table) == 1 and (len(columns) > 2 or all("." in cell for cell in table[0])):
        return Layout(delimiter, title, [], [time], False)
    whole = [all(cell.isdecimal() for cell in column) for column in columns]
    if not title and all(len(row) == 2 for row in table) and sum(whole) == 1:
        headings = [channel if each else time for each in whole]
        return Layout(delimiter, 0, [heading.role for heading in headings], headings, False)
    raise InputError(f"{path} has no header that says which column holds the times; {CURE}")
