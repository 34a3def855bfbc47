"""Finding a table's header, its delimiter and what each column holds."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sneo_data.errors import InputError
from sneo_data.tables.csv_text import DELIMITERS, SECONDS_IN, is_value, rows

CURE = "head the column time_s, time_ms or sample, or name it with --headings time_s=HEADING"

_HEAD_ROWS = 200
_TIME, _SAMPLE, _DURATION, _END, _CHANNEL, _UNIT, _FILLER, _SPAN = (
    set(words.split())
    for words in (
        "time times t timestamp timestamps onset onsets start zeit temps tiempo tempo tijd",
        "sample samples frame frames",
        "duration durations dur width length",
        "end stop offset",
        "channel channels chan ch electrode kanal canal canale kanaal",
        "unit cluster neuron",
        "stim stimulus stimuli stimulation spike spikes pulse peak event trigger true in index idx "
        "number num no id of",
        "rise fall decay latency delay interval isi period dead reaction phase gap",
    )
)


BARE, LIKELY, DOCUMENTED, NAMED = range(4)
"""How surely a heading is the time: peak_ms, laser_onset, time_s, or one from --headings."""


class Heading(NamedTuple):
    role: str
    unit_s: float | None = None
    surety: int = DOCUMENTED
    in_samples: bool = False
    """For a duration or an end."""


def heading_of(text: str) -> Heading | None:
    words = set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()))
    unit = next((SECONDS_IN[word] for word in sorted(words) if word in SECONDS_IN), None)
    rest = words - set(SECONDS_IN) - _FILLER
    if rest & _CHANNEL and rest <= _CHANNEL | {"name", "label"}:
        return Heading("channel" if rest <= _CHANNEL else "name")
    if rest & _UNIT and rest <= _UNIT | {"name", "label"}:
        return Heading("unit")
    if rest == {"amplitude", "uv"}:
        return Heading("amplitude")
    if rest & (_DURATION | _END):
        if not rest <= _DURATION | _END | _TIME | _SAMPLE or (rest == {"offset"} and not unit):
            return Heading("unclear length")
        role = "duration" if rest & _DURATION else "end"
        return Heading(role, unit, in_samples=bool(rest & _SAMPLE and not unit))
    if rest & _SAMPLE and not unit:
        return Heading("sample") if rest <= _SAMPLE | _TIME else None
    if unit and not rest:
        role = "unclear length" if "pulse" in words else "time"
        return Heading(role, unit, BARE if words & _FILLER else DOCUMENTED)
    onset = rest & {"onset", "start"}  # without which a rise time or a pulse time may be a length
    if not rest & _TIME or (rest & _SPAN and not onset):
        return None
    plain = rest <= _TIME and (onset or "pulse" not in words)
    return Heading("time", unit, DOCUMENTED if plain else LIKELY)


def named(headings: str | None) -> dict[str, Heading]:
    """`--headings`, as what each of a file's own headings stands for. A bare one is the time."""
    found = {}
    for pair in re.split(r",(?=\s*\w+=)", headings) if headings else ():
        ours, theirs = pair.split("=", 1) if "=" in pair else ("time", pair)
        if (meant := heading_of(ours)) is None or meant.role == "unclear length":
            raise InputError(f"--headings has no '{ours}'; give such as time_ms=HEADING")
        own = (ours == "time" and heading_of(f"time {theirs}")) or meant
        found[folded(theirs)] = meant._replace(unit_s=own.unit_s, surety=NAMED)
    return found


def folded(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).strip().casefold()


class Layout(NamedTuple):
    delimiter: str
    line: int
    """The last before the values: the header, a title, or 0."""
    cells: list[str]
    """Empty where the times lie along one row."""
    headings: Sequence[Heading | None]
    headed: bool = True


def find_layout(path: Path, lines: list[str], given: dict[str, Heading]) -> Layout:
    """The header is the line nearest above the values that names a time or a sample."""
    found = []
    for delimiter in DELIMITERS:
        head = list(islice(rows(path, lines, delimiter), _HEAD_ROWS))
        for index, (_, line, cells) in enumerate(head):
            if all(is_value(cell) for cell in cells if cell):
                break
            headings = [given.get(folded(cell)) or heading_of(cell) for cell in cells]
            timed = [i for i, h in enumerate(headings) if h and h.role in ("time", "sample")]
            if not timed or any(map(is_value, cells)):
                continue
            if delimiter == " " and cells[0] in "#%":
                cells, headings, timed = cells[1:], headings[1:], [i - 1 for i in timed]
            below = [row for *_, row in head[index + 1 : index + 6]]
            quoted = any(last > first for first, last, _ in head[index + 1 : index + 2])
            fits = any(len(row) > timed[0] and is_value(row[timed[0]]) for row in below)
            wide = any(len(row) > 1 for row in below) or (not below and delimiter != " ")
            shaped = len(cells) == 1 or wide
            if (fits or quoted or not below) and (shaped or delimiter != " "):
                rank = (fits, shaped, sum(map(bool, headings)), delimiter != " ", len(cells), line)
                found.append((rank, Layout(delimiter, line, cells, headings)))
    return max(found, key=lambda each: each[0])[1] if found else _without_header(path, lines)


def _without_header(path: Path, every: list[str]) -> Layout:
    """One column of times, one row of them, or times beside whole channel numbers."""
    lines = [(n, cells[0]) for _, n, cells in islice(rows(path, every, "\0"), _HEAD_ROWS)]
    lines = [(n, line) for n, line in lines if not line.startswith(("#", "%", "sep="))]
    if not lines:
        raise InputError(f"{path} is empty; give a table of times")
    values = {n: line for n, line in lines if re.match(r"[-+.'=]*[0-9]", line)}
    title, words = max(
        ((n, line) for n, line in lines if n < min(values, default=0)), default=(0, "")
    )
    above = heading_of(words) if len(words.split()) <= 3 else None
    if not values or (above and above.role in ("duration", "unclear length")):
        raise InputError(f"{path} has no column of times; {CURE}")
    delimiter = next((d for d in DELIMITERS if d in values[min(values)].rstrip(DELIMITERS)), "\t")
    table = [row for *_, row in rows(path, list(values.values()), delimiter)]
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
