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
from sneo_data.tables.csv_layout import CURE, Layout, find_layout
from sneo_data.tables.csv_text import SECONDS_IN, Column, bare, is_value, read_text, rows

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


def read_stimuli(path: str | PathLike[str]) -> Times:
    """Stimulus onsets, with their durations if the table has those or their ends."""
    return _read(Path(path).expanduser(), {"time", "sample", "duration", "end"})


def read_truth(path: str | PathLike[str]) -> Times:
    """Spike times, with their channels if the table has them. An events file is such a table."""
    return _read(Path(path).expanduser(), {"time", "sample", "channel", "name"})


def _is_note(cells: list[str]) -> bool:
    """A row of totals, or a sentence with no time in it."""
    if cells[0][:1].isdigit():
        return False
    words = cells[0].split()
    timed = any(re.fullmatch(r"[0-9]+[.,][0-9]+", word) for word in words)
    return bool(_SUMMARY.match(cells[0])) or (len(cells) == 1 and len(words) > 1 and not timed)


def _body(path: Path, text: str, layout: Layout, warnings: list[str]) -> Iterator[_Row]:
    """The rows of values, without comments, repeated headers and what is added at the end."""
    notes: list[_Row] = []
    for line, cells in rows(text, layout.delimiter):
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
        lines = listing(line for line, _ in notes)
        warnings.append(f"{path}: line {lines}, after the last time, is taken as a note")


def _chosen(path: Path, layout: Layout, roles: Iterable[str]) -> dict[str, int]:
    """The column of each role."""
    chosen = {}
    for role in sorted(roles):
        found = {i: h for i, h in enumerate(layout.headings) if h and h.role == role}
        ranks = {i: (h.exact, h.unit_s is not None) for i, h in found.items()}
        best = [i for i in ranks if ranks[i] == max(ranks.values())]
        if len(best) > 1:
            names = listing(f"'{layout.cells[i]}'" for i in best)
            raise InputError(f"{path} has several {role} columns ({names}); keep one")
        if best:
            chosen[role] = best[0]
    return chosen


def _read(path: Path, roles: set[str]) -> Times:
    text, warnings = read_text(path), list[str]()
    try:
        layout = find_layout(path, text)
        chosen = _chosen(path, layout, roles)
        units = {role: getattr(layout.headings[i], "unit_s", None) for role, i in chosen.items()}
        body = _body(path, text, layout, warnings)
        first = list(islice(body, 1))
        if first and not any(map(is_value, first[0][1])):  # the units may have a row to themselves
            said = {i: cell.strip("()[]").lower() for i, cell in enumerate(first[0][1])}
            if named := {
                r: SECONDS_IN[said[i]] for r, i in chosen.items() if said.get(i) in SECONDS_IN
            }:
                units, first = units | named, []
        columns = _columns(path, layout, chosen, chain(first, body))
    except csv.Error as error:
        raise InputError(f"{path} is not CSV ({error}); check its quotes") from error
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
            f"{path}: '{cell}' is not taken as the stimuli's length; if it is, head it duration_ms"
            for cell, heading in zip(layout.cells, layout.headings, strict=False)
            if heading and heading.role == "unclear length"
        ]
    return replace(times, warnings=tuple(map(one_line, warnings)))


def _columns(
    path: Path, layout: Layout, chosen: dict[str, int], body: Iterable[_Row]
) -> dict[str, Column]:
    columns = {role: Column(str(path), role, layout.delimiter) for role in chosen}
    places = [(columns[role].cells, index) for role, index in chosen.items()]
    width, lines = max(len(layout.cells), 1), []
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
    for column in columns.values():
        column.lines = lines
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
        if (
            assumed
            and len(time_s)
            and time_s.max() >= _MOST_BARE_SECONDS
            and not (time_s % 1).any()
        ):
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
    channel_name = None if names is None else tuple(map(bare, names.cells))
    return Times(source, time_s, sample, channel, channel_name, unit_assumed=assumed)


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
