"""Text, cells and numbers as spreadsheets, scripts and people write them."""

import csv
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path

import chardet
import numpy as np
from numpy.typing import NDArray

from sneo_data.errors import InputError, reading

SECONDS_IN = {
    unit: seconds
    for seconds, units in (
        (1.0, "s sec secs second seconds"),
        (1e-3, "ms msec millisecond milliseconds"),
        (1e-6, "us μs usec microsecond microseconds"),
        (1e-9, "ns nanoseconds"),
        (60.0, "min minute minutes"),
    )
    for unit in units.split()
}
DELIMITERS = "\t;,| "
MOST_BYTES = 1 << 28

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_GROUPED = r"[-+]?[1-9][0-9]{0,2}(?:%s[0-9]{3})+"
_VALUE = re.compile(r"([-+]?[.,]?[0-9][0-9.,:' ’eE+-]{0,80}?) *([a-zA-Zμ]*)")
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


def read_lines(path: Path, most_bytes: int = MOST_BYTES) -> list[str]:
    with reading(path, "a CSV file"):
        if not path.is_file():
            what = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {what}; check the path")
        if path.stat().st_size > most_bytes:
            raise InputError(f"{path} is over {most_bytes >> 20} MB; check the path, or split it")
        raw = path.read_bytes()
    body = raw.rstrip(b"\x1a\0")  # DOS's end of file, and padding
    encoding = chardet.detect(body, include_encodings=_ENCODINGS, max_bytes=most_bytes)["encoding"]
    text = encoding and raw.decode(encoding, "replace").rstrip("\x1a\0")
    if text is None or "\0" in text:
        raise InputError(f"{path} is not text; if it is a workbook, save its sheet as CSV")
    if not text.isascii():  # wide digits, hard spaces, the two micro signs, and what cannot be seen
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
        text = re.sub("[\ufeff\u200b-\u200f\u2060]", "", text)
    return re.split(r"\r+\n?|\n", text)


def rows(path: Path, lines: Sequence[str], delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each row that is not blank: its first and last lines, and its cells but trailing blanks."""
    reader, first = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield first, reader.line_num, cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {first}: {error}; check its quotes") from None


def bare(cell: str) -> str:
    """Without the quotes that keep a spreadsheet from changing it."""
    return cell.removeprefix("=").strip("'\"")


def is_value(cell: str) -> bool:
    match = _VALUE.fullmatch(bare(cell))
    return bool(match and match[2].lower() in ("", *SECONDS_IN))


class Column:
    def __init__(self, source: str, heading: str, delimiter: str, lines: Sequence[int]) -> None:
        self.source, self.heading, self.delimiter, self.lines = source, heading, delimiter, lines
        self.cells: list[str] = []

    def refuse(self, row: int, problem: str) -> InputError:
        cell = self.cells[row][:40]
        return InputError(
            f"{self.source}, line {self.lines[row]}: {self.heading} '{cell}' {problem}"
        )

    def whole_numbers(self, cure: str) -> NDArray[np.int64]:
        values, _ = self.numbers(whole=True)
        if (wrong := (values != np.rint(values)) | (values < 0)).any():
            raise self.refuse(int(wrong.argmax()), f"is not a whole number from 0; {cure}")
        return values.astype(np.int64)

    def numbers(self, unit_s: float = 1.0, whole: bool = False) -> tuple[NDArray[np.float64], bool]:
        """The values times `unit_s`, and whether each named its own unit of time instead."""
        if whole:
            self._without_grouping_points()
        try:
            values, own_units = np.array(self.cells, np.float64) * unit_s, False
        except ValueError:
            values, own_units = self._as_people_write(unit_s, whole)
        if not (usable := np.abs(values) < (2**53 if whole else 1e12)).all():
            raise self.refuse(int(usable.argmin()), "is not a number in range; correct the row")
        return values, own_units

    def _without_grouping_points(self) -> None:
        """1.250.000 settles what 25.000 means; alone, that could be either of two whole numbers."""
        pointed = [row for row, cell in enumerate(self.cells) if "." in cell]
        if not pointed or not all(re.fullmatch(_GROUPED % r"\.", self.cells[r]) for r in pointed):
            return
        if any(self.cells[row].count(".") > 1 for row in pointed):
            self.cells = [cell.replace(".", "") for cell in self.cells]
        elif all(self.cells[row].endswith(".000") for row in pointed):
            raise self.refuse(pointed[0], "could be thousands or not; write it with no point")

    def _as_people_write(self, unit_s: float, whole: bool) -> tuple[NDArray[np.float64], bool]:
        matches = [_VALUE.fullmatch(bare(cell)) for cell in self.cells]
        texts = [match[1] if match else "" for match in matches]
        point, group = (",", ".") if self._decimal_comma(texts, whole) else (".", ",")
        grouped = re.compile(_GROUPED % f"[{group} '’]" + rf"(?:\{point}[0-9]*)?")
        values, named = np.full(len(texts), np.nan), 0
        for row, (match, text) in enumerate(zip(matches, texts, strict=True)):
            unit = match[2].lower() if match else ""
            if grouped.fullmatch(text):
                text = re.sub(f"[{group} '’]", "", text)
            text = "" if group in text else text.replace(point, ".")
            if re.fullmatch(r"[0-9]+(:[0-5][0-9]){1,2}(\.[0-9]+)?", text) and not (whole or unit):
                parts = reversed(text.split(":"))
                values[row], unit = sum(float(p) * 60**i for i, p in enumerate(parts)), "s"
            elif re.fullmatch(_NUMBER, text) and not (unit and whole):
                values[row] = float(text) * (SECONDS_IN.get(unit, np.nan) if unit else unit_s)
            named += bool(unit)
        return values, named == len(texts)

    def _decimal_comma(self, texts: Sequence[str], whole: bool) -> bool:
        """The whole column decides, since 1,234 alone could be either."""
        commas = [row for row, text in enumerate(texts) if "," in text]
        if not commas:
            return False
        if any(not re.fullmatch(_GROUPED % "," + r"(\.[0-9]*)?", texts[row]) for row in commas):
            return True
        if any("." in text or text.count(",") > 1 for text in texts):
            return False
        if self.delimiter == ("," if whole else ";"):
            return not whole
        raise self.refuse(commas[0], "could have a decimal comma or not; write it with no comma")
