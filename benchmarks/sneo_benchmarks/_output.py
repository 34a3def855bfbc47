"""How the benchmarks print their tables and draw their plots."""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sneo_verif.runner.folders import BUILD

INK, GREY = "#1d2733", "#aab3bd"
STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "figure.dpi": 120,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
}
_NAME_WIDTH = 21


def add_pictures_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pictures",
        type=Path,
        default=BUILD / "bench",
        help="the folder for the plots (default: build/bench; the manual's are in docs/images)",
    )


def print_table(
    title: str, headings: Iterable[object], rows: Mapping[str, Sequence[float]], form: str = ".3f"
) -> None:
    columns = [f"{heading!s:>8}" for heading in headings]
    print(f"\n{title}\n{'':{_NAME_WIDTH}}", *columns, sep="  ")
    for name, values in rows.items():
        cells = (f"{v:>{len(column)}{form}}" for v, column in zip(values, columns, strict=True))
        print(f"{name:{_NAME_WIDTH}}", *cells, sep="  ", flush=True)


def verdict(claim: str, met: bool) -> None:
    print(f"{'met' if met else 'MISSED':8}{claim}")
