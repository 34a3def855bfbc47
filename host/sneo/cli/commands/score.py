"""Compare events with the true spike times.

Events and spikes are matched one to one on each channel. Accuracy is hits over spikes plus false
events. TRUTH is a CSV file with a column `time_s` (on the recording's own clock) or `sample`, and,
for more than one channel, `channel` or `channel_name`. If both files have a column `unit`, units
are scored against units too.

    sneo score events.csv truth.csv
"""

import math
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sneo.cli import options

if TYPE_CHECKING:
    from sneo.analysis.score.matching import Score


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("events", metavar="EVENTS", type=Path, help="a .csv of events, or a detections file")
    add("truth", metavar="TRUTH", type=Path, help="a .csv of the true spikes")
    add(
        "--tolerance-ms",
        metavar="MS",
        type=float,
        default=0.5,
        help="how far an event may be from its spike (default: %(default)s)",
    )
    add("--channel", help="score this one alone: a position from 0, or a name")
    add("--rate", metavar="HZ", type=float, help="for sample numbers, if EVENTS has no summary")
    add("--headings", metavar="OURS=ITS,...", help="which columns of TRUTH to read: 'time_ms=Peak'")
    add("--json", action="store_true", help="print the figures as JSON")


def run(arguments: Namespace) -> int:
    from sneo.analysis.score.files import score_files
    from sneo.analysis.score.matching import pooled
    from sneo.formats import score_file
    from sneo_data.errors import one_line

    scores = score_files(
        arguments.events,
        arguments.truth,
        tolerance_s=arguments.tolerance_ms / 1000,
        channel=arguments.channel,
        rate=arguments.rate,
        headings=arguments.headings,
    )
    rows = [
        {"channel": channel, "name": one_line(scores.names[channel]), **_figures(score)}
        for channel, score in scores.channels.items()
    ]
    total = _figures(scores.total)
    units = [
        {"channel": channel, "true_unit": pair.true_unit, "unit": pair.unit, **_figures(pair.score)}
        for channel, pair in scores.units
    ]
    sorted_total = _figures(pooled(pair.score for _, pair in scores.units))
    if arguments.json:
        more = {"units": units, "all_units": sorted_total} if units else {}
        said = {"truth_columns": scores.columns, "warnings": scores.warnings}
        print(
            score_file.text(arguments.tolerance_ms, total | {"channels": rows} | more | said),
            end="",
        )
    else:
        _print([*rows, {"channel": "all", "name": "", **total}])
        if units:
            print()
            _print([*units, {"channel": "all", "true_unit": "", "unit": "", **sorted_total}])
        if scores.columns:
            print(f"{arguments.truth}: {scores.columns}", file=sys.stderr)
    options.warn(scores.warnings)
    return 0


def _print(rows: list[dict[str, Any]]) -> None:
    from sneo_data.errors import one_line

    cells = [list(rows[0]), *([one_line(_cell(value)) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def _figures(score: "Score") -> dict[str, Any]:
    figures = {
        "spikes": score.spikes,
        "hits": score.hits,
        "false": score.false,
        "accuracy": score.accuracy,
        "sensitivity": score.sensitivity,
        "precision": score.precision,
        "timing_bias_ms": 1000 * score.bias,
        "timing_error_ms": 1000 * score.timing_error,
    }
    return {name: None if math.isnan(value) else value for name, value in figures.items()}


def _cell(value: object) -> str:
    return "-" if value is None else f"{value:z.3f}" if isinstance(value, float) else str(value)
