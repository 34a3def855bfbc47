"""Detect spikes, and sort each channel's into units by their shapes.

  sneo sort session.rhs -o units.csv --report
  sneo sort session.rhs --polarity both -o units.nwb

The events are those of `sneo detect`, each with a unit: from 1 on each channel, or 0 for none.
"""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from sneo.analysis.sort import MOST_UNITS
from sneo.cli import options
from sneo.errors import OutputError
from sneo.formats import FORMATS
from sneo.pipeline.options import RunOptions, Subject


def configure(parser: ArgumentParser) -> None:
    options.add_paths(parser)
    options.add_outputs(parser, ".csv or .nwb", "units.csv")
    parser.add_argument(
        "--max-units",
        metavar="N",
        type=int,
        default=MOST_UNITS,
        help="the most on one channel (default: %(default)s)",
    )
    options.add(parser, RunOptions, "engine", "check", "compare")
    options.add_settings(parser)
    options.add_reading(parser)
    options.add(parser, Subject)


def run(arguments: Namespace) -> int:
    from sneo.analysis.sort.run import SortingRun
    from sneo.formats import summary
    from sneo.pipeline.job import Job
    from sneo.pipeline.writing import write_results
    from sneo_data.errors import counted

    outputs = [Path(name) for name in arguments.output or ["units.csv"]]
    for path in outputs:
        if not (FORMATS["csv"].matches(path) or FORMATS["nwb"].matches(path)):
            raise OutputError(f"{path} cannot hold units; end its name with .csv or .nwb")
    report = options.report(arguments, outputs[0])
    job = Job(
        options.source(arguments),
        options.reading(arguments),
        options.settings(arguments),
        report=report,
        subject=options.given(arguments, Subject),
        **vars(options.given(arguments, RunOptions)),
    )
    sorting = job.open(
        partial(SortingRun, max_units=arguments.max_units, scratch=outputs[0].parent)
    )
    result = write_results(sorting, outputs, report, progress=True)
    options.tell(result)
    units, unsorted = (result["sorting"][key] for key in ("units", "unsorted_per_channel"))
    files = dict.fromkeys([*outputs, *map(summary.beside, outputs), report])
    print(f"{counted(len(units), 'unit')}, and {counted(sum(unsorted), 'event')} in none")
    print("Wrote", ", ".join(str(file) for file in files if file))
    return 0
