"""Detect spikes, and sort each channel's into units by their shapes.

  sneo sort session.rhs -o units.csv --report
  sneo sort session.rhs --detector adabandflt -o units.nwb

The events are those of `sneo detect`, each with a unit: from 1 on each channel, or 0 for none.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from sneo.analysis.sort import MOST_UNITS
from sneo.cli import options
from sneo.formats import REPORT


def configure(parser: ArgumentParser) -> None:
    options.add_paths(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        action="append",
        help="ends in .csv or .nwb; may be repeated (default: units.csv)",
    )
    parser.add_argument(
        "--report",
        metavar="PAGE.html",
        nargs="?",
        const=True,
        help="write a page of pictures too, by default beside the units",
    )
    parser.add_argument(
        "--max-units",
        metavar="N",
        type=int,
        default=MOST_UNITS,
        help="the most on one channel (default: %(default)s)",
    )
    options.add_engine(parser)
    options.add_check(parser)
    options.add_settings(parser)
    options.add_reading(parser)


def run(arguments: Namespace) -> int:
    from sneo.analysis.sort.outputs import write_sorted
    from sneo.analysis.sort.run import SortingRun
    from sneo.formats import summary
    from sneo_data.errors import counted

    outputs = [Path(name) for name in arguments.output or ["units.csv"]]
    report = None
    if arguments.report is not None:
        beside = outputs[0].parent / (outputs[0].stem + REPORT.ending)
        report = beside if arguments.report is True else Path(arguments.report)
    reading, settings = options.reading(arguments), options.settings(arguments)
    sorting = SortingRun(
        reading.open(options.source(arguments)),
        settings,
        max_units=arguments.max_units,
        scratch=outputs[0].parent,
        engine=arguments.engine,
        check=arguments.check,
        inputs=reading.files,
    )
    result = write_sorted(sorting, outputs, report, progress=True)
    options.warn(result["warnings"])
    units, unsorted = (result["sorting"][key] for key in ("units", "unsorted_per_channel"))
    files = dict.fromkeys([*outputs, *map(summary.beside, outputs), report])
    print(summary.headline(result))
    print(f"{counted(len(units), 'unit')}, and {counted(sum(unsorted), 'event')} in none")
    print("Wrote", ", ".join(str(file) for file in files if file))
    return 0
