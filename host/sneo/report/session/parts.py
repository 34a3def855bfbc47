"""What a section of the session's page is made of. The template is parts.html."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from sneo.report.page import figure
from sneo.report.plot import Plot


class Part(NamedTuple):
    kind: Literal["heading", "text", "tiles", "findings", "plots", "table"]
    content: Any


def text(words: str) -> Part:
    return Part("text", words)


def plots(*row: Plot) -> Part:
    return Part("plots", row)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Part:
    """Text is set to the left, and numbers to the right."""
    listed = list(rows)
    is_text = [isinstance(cell, str) for cell in listed[0]]
    cells = [[_cell(cell) for cell in row] for row in listed]
    return Part("table", {"headings": headings, "is_text": is_text, "rows": cells})


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    return figure(value) if isinstance(value, float) else f"{value:,}"
