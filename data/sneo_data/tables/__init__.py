"""Stimulus lists and ground truth, from CSV as people save it."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data.clock import Clock
from sneo_data.errors import InputError, listing, one_line
from sneo_data.tables.csv_layout import CURE, DOCUMENTED, Layout, find_layout, folded, named
from sneo_data.tables.csv_text import SECONDS_IN, Column, bare, is_value, read_lines, rows

_Row = tuple[int, list[str]]

_MOST_BARE_SECONDS = 1000
_ROUNDING_S = 0.001
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|count)s?\b", re.IGNORECASE)
_COMMENT = re.compile(r"[#%](?!.*[!?]$|N/A)")  # a spreadsheet's errors start alike
_RULE = re.compile(r"[-=+: |`]+")


@dataclass(frozen=True)
class Times:
    """A table's rows in the file's order. It has `time_s`, `sample` or both."""

    source: str
    time_s: NDArray[np.float64] | None = None
    sample: NDArray[np.int64] | None = None
    channel: NDArray[np.int64] | None = None
    """Positions in the stream, where the table gives numbers."""
    channel_name: tuple[str, ...] | None = None
    duration_s: NDArray[np.float64] | None = None
    unit_assumed: bool = False
    """True where nothing names the unit, so that the times were taken as seconds."""
    warnings: tuple[str, ...] = ()
    duration_samples: NDArray[np.int64] | None = None
    """In place of `duration_s`, where the table counts lengths in samples."""
    unit: tuple[str, ...] | None = None
    amplitude_uv: NDArray[np.float64] | None = None
    used: str = ""
    """Which columns were read, and as what."""

    def __len__(self) -> int:
        column = self.sample if self.time_s is None else self.time_s
        return 0 if column is None else len(column)

    def disagreements(self, clock: Clock, used: str) -> list[str]:
        """A warning if it has samples and times, and they are not the same moments on `clock`."""
        if self.sample is None or self.time_s is None:
            return []
        apart_s = np.abs(clock.time_s(self.sample) - self.time_s).max(initial=0)
        if apart_s <= _ROUNDING_S:
            return []
        return [
            f"{self.source}: its samples and its times are up to {apart_s:.3g} s apart on the "
            f"recording's clock; the {used} are used, so remove that column if it is the wrong one"
        ]


def read_stimuli(path: str | PathLike[str], headings: str | None = None) -> Times:
    """Stimulus onsets, with their durations if the table has those or their ends."""
    return read(Path(path).expanduser(), ("time", "sample", "duration", "end"), headings)


def read_truth(path: str | PathLike[str], headings: str | None = None) -> Times:
    """Spike times, with their channels and units if it has them. An events file is such a table."""
    return read(Path(path).expanduser(), ("time", "sample", "channel", "name", "unit"), headings)


def _is_note(cells: list[str]) -> bool:
    """A row of totals, or a sentence with no time in it."""
    if cells[0][:1].isdigit():
        return False
    words = cells[0].split()
    timed = any(re.fullmatch(r"[0-9]+[.,][0-9]+", word) for word in words)
    return bool(_SUMMARY.match(cells[0])) or (len(cells) == 1 and len(words) > 1 and not timed)


def _check_quotes(path: Path, first: int, lines: list[str], delimiter: str) -> None:
    """A cell may span lines, if its quotes are in order and it takes in nothing like a row."""
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
        inside = csv.reader(lines[1:], delimiter=delimiter, quoting=csv.QUOTE_NONE)
        stray = any(is_value(cell) for row in inside for cell in row[:-1])
    except csv.Error:
        stray = any(map(str.strip, lines[1:]))
    if stray:
        raise InputError(
            f"{path}, line {first}: a quote hides the rows after it; close or remove it"
        )


def _body(path: Path, lines: list[str], layout: Layout, warnings: list[str]) -> Iterator[_Row]:
    """The rows of values, without comments, repeated headers and what is added at the end."""
    notes: list[_Row] = []
    for line, last, cells in rows(path, lines, layout.delimiter):
        if last > line:
            _check_quotes(path, line, lines[line - 1 : last], layout.delimiter)
        if line <= layout.line or cells == layout.cells or _COMMENT.match(cells[0]):
            continue
        if not layout.cells:
            yield from ((line, [cell]) for cell in cells)
        elif _is_note(cells):
            notes.append((line, cells))
        elif not _RULE.fullmatch(cells[0]) or any(map(is_value, cells)):
            yield from notes  # among the values they are faults, and are refused as such
            notes.clear()
            yield line, cells
    if notes:
        where = listing(line for line, _ in notes)
        warnings.append(f"{path}: line {where}, after the last time, is taken as a note")


def _chosen(
    path: Path, layout: Layout, roles: Iterable[str], warnings: list[str]
) -> dict[str, int]:
    """The column of each role. Times and samples that are less sure than the rest are left out."""
    known, timed = {i: h for i, h in enumerate(layout.headings) if h}, ("time", "sample")
    surest = max(h.surety for h in known.values() if h.role in timed)
    chosen = {}
    for role in roles:
        ranks = {
            i: (h.surety, h.unit_s is not None, -i * (role == "unit"))
            for i, h in known.items()
            if h.role == role and (h.surety == surest or role not in timed)
        }
        best = [i for i in ranks if ranks[i] == max(ranks.values())]
        if len(best) > 1:
            names = listing(f"'{layout.cells[i]}'" for i in best)
            raise InputError(f"{path} has several {role} columns ({names}); choose with --headings")
        for at in best:
            chosen[role] = at
            if known[at].surety - (len(ranks) > 1) < DOCUMENTED:
                taken = f"'{layout.cells[at]}' is taken as the {role}"
                warnings.append(f"{path}: {taken}; --headings names another")
    return chosen


def read(path: Path, roles: tuple[str, ...], headings: str | None = None) -> Times:
    """The columns that have these roles. `headings` is the flag of that name."""
    lines, given, warnings = read_lines(path), named(headings), list[str]()
    layout = find_layout(path, lines, given)
    if absent := given.keys() - map(folded, layout.cells):
        raise InputError(f"{path} has no column '{min(absent)}' by its times; correct --headings")
    chosen = _chosen(path, layout, roles, warnings)
    units = {role: getattr(layout.headings[i], "unit_s", None) for role, i in chosen.items()}
    body = _body(path, lines, layout, warnings)
    first = list(islice(body, 1))
    if first and not any(map(is_value, first[0][1])):  # the units may have a row to themselves
        said = {i: cell.strip("()[]").lower() for i, cell in enumerate(first[0][1])}
        if own := {r: SECONDS_IN[said[i]] for r, i in chosen.items() if said.get(i) in SECONDS_IN}:
            units, first = units | own, []
    columns = _columns(path, layout, chosen, chain(first, body))
    if not layout.headed and layout.line:
        warnings.append(f"{path}: line {layout.line}, before the first time, is taken as a title")
    if not layout.headed and "channel" in columns:
        warnings.append(f"{path} has no header, so its whole numbers are taken as channels")
    times = _times(str(path), columns, units, warnings)
    if role := next((role for role in ("duration", "end") if role in columns), None):
        counted = getattr(layout.headings[chosen[role]], "in_samples", False)
        times = _with_lengths(times, columns[role], counted, units, warnings)
    elif "duration" in roles:
        warnings += [
            f"{path}: '{cell}' is not taken as the stimuli's length; "
            f"if it is, give --headings 'duration_ms={cell}'"
            for cell, heading in zip(layout.cells, layout.headings, strict=False)
            if heading and heading.role == "unclear length"
        ]
    used = ", ".join(
        f"{role} from '{layout.cells[i]}'"
        + (f" × {units[role]:g} s" if units[role] not in (None, 1) else "")
        for role, i in chosen.items()
        if layout.headed
    )
    return replace(times, warnings=tuple(map(one_line, warnings)), used=one_line(used))


def _columns(
    path: Path, layout: Layout, chosen: dict[str, int], body: Iterable[_Row]
) -> dict[str, Column]:
    width, lines = max(len(layout.cells), 1), list[int]()
    columns = {role: Column(str(path), role, layout.delimiter, lines) for role in chosen}
    places = [(columns[role].cells, index) for role, index in chosen.items()]
    for line, cells in body:
        # A cell too many is what an unquoted decimal comma makes, and it shifts the others.
        if len(cells) > width and is_value(cells[width]):
            raise InputError(
                f"{path}, line {line}: {len(cells)} cells under {width} headings; "
                "give each column a heading, and write decimals with a point"
            )
        lines.append(line)
        for kept, index in places:
            kept.append(cells[index].rstrip(",;") if index < len(cells) else "")
    return columns


def _times(
    source: str, columns: dict[str, Column], units: dict[str, float | None], warnings: list[str]
) -> Times:
    time_s = sample = channel = None
    assumed = False
    if "sample" in columns:
        sample = columns["sample"].whole_numbers("if these are seconds, head the column time_s")
    if "time" in columns:
        time_s, own_units = columns["time"].numbers(units["time"] or 1.0)
        assumed = not (units["time"] or own_units or sample is not None)
        if assumed and time_s.max(initial=0) >= _MOST_BARE_SECONDS and not (time_s % 1).any():
            raise InputError(f"{source} could hold samples, milliseconds or seconds; {CURE}")
        if assumed:
            warnings.append(f"{source} names no unit, so its times are taken as seconds")

    names = columns.get("name")
    if numbers := columns.get("channel"):
        if "" in numbers.cells:
            raise numbers.refuse(numbers.cells.index(""), "is blank; give every row its channel")
        if all(map(is_value, set(numbers.cells))):
            channel = numbers.whole_numbers("give positions from 0, or names")
        else:
            names = names or numbers
    name, unit = (
        tuple(map(bare, each.cells)) if each else None for each in (names, columns.get("unit"))
    )
    sizes = columns["amplitude"].numbers()[0] if "amplitude" in columns else None
    return Times(
        source, time_s, sample, channel, name, None, assumed, unit=unit, amplitude_uv=sizes
    )


def _with_lengths(
    times: Times, column: Column, counted: bool, units: dict[str, float | None], warnings: list[str]
) -> Times:
    """`column` holds durations or ends, and `counted` says that they are in samples."""
    source, is_end, unit_s = times.source, column.heading == "end", units[column.heading]
    counted = counted or (is_end and not unit_s and times.time_s is None)
    starts = (times.sample if counted else times.time_s) if is_end else 0
    if starts is None:
        raise InputError(f"{source} mixes samples and times; give its starts and ends in one unit")
    lengths: Any
    if counted:
        lengths = column.whole_numbers("if these are times, put their unit in the heading") - starts
    else:
        values, own_units = column.numbers(unit_s or units.get("time") or 1.0)
        lengths = values - starts
        if not (unit_s or own_units or is_end):
            unsaid = f"{source} names no unit for its durations"
            if times.time_s is None:
                raise InputError(f"{unsaid}; head them duration_ms or duration_samples")
            warnings.append(f"{unsaid}, so they are taken to have that of its times")
    if (lengths < 0).any():
        raise column.refuse(int(lengths.argmin()), "ends before it starts; correct it")
    return (
        replace(times, duration_samples=lengths) if counted else replace(times, duration_s=lengths)
    )
