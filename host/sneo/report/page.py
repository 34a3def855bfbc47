"""Puts the sections together into one HTML file that needs nothing else."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from sneo.report.survey import Subject, Survey
from sneo_data.errors import counted


@dataclass(frozen=True)
class Section:
    """`template` is in assets/, and sees `survey` and `values`. Every string is escaped."""

    title: str
    template: str
    values: dict[str, Any]


@dataclass(frozen=True)
class Figure:
    """For the template figures.html: rows of plots, and a caption under them."""

    rows: list[list[Any]]
    caption: str
    heading: str = ""


Author = Callable[[Survey], Section | None]
"""Gives a section, or None if it has nothing to say of this run."""


S = TypeVar("S", bound=Subject)


def write(
    path: Path, survey: S, authors: Iterable[Callable[[S], Section | None]], *packages: str
) -> None:
    """`packages` hold templates besides those in assets/."""
    sections = [section for author in authors if (section := author(survey))]
    render(path, f"Spikes in {survey.source}", sections, *packages, survey=survey)


def render(path: Path, title: str, sections: list[Section], *packages: str, **more: Any) -> None:
    loaders = [
        PackageLoader("sneo.report", "assets"),
        *(PackageLoader(each, "") for each in packages),
    ]
    environment = Environment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(figure=figure, counted=counted)
    # A file name need not be valid UTF-8.
    with path.open("w", encoding="utf-8", errors="backslashreplace") as file:
        page = environment.get_template("page.html")
        file.writelines(page.generate(title=title, sections=sections, **more))


def figure(value: float) -> str:
    """About three digits, and a dash for what could not be measured."""
    if not math.isfinite(value):
        return "–"
    decimals = 0 if abs(value) >= 100 or not value else 1 if abs(value) >= 1 else 2
    return f"{value:,.{decimals}f}" if abs(value) >= 0.01 or not value else f"{value:.2g}"
