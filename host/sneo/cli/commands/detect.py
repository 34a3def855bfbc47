"""Run a recording through a detector's Verilog, and write the events.

  sneo detect session.rhs -o events.csv --report
  sneo detect signal.npy --rate 30000 --gain 0.195 -o events.nwb
  sneo detect day1/*.rhs day2/*.rhs -o results/

With a folder for -o, each PATH is a recording of its own: finished ones are skipped, and
one that fails does not stop the rest.
"""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sneo.cli import options
from sneo.errors import OutputError
from sneo.formats import FORMATS
from sneo.pipeline.options import RunOptions, Subject

if TYPE_CHECKING:
    from sneo.pipeline.job import Job


def configure(parser: ArgumentParser) -> None:
    options.add_paths(parser, "several are one session, or a batch if -o is a folder")
    endings = ", ".join(each.ending for each in FORMATS.values())
    options.add_outputs(parser, endings, "events.csv")
    options.add_settings(parser)
    options.add(parser, RunOptions)
    options.add_reading(parser)
    options.add(parser, Subject)
    add = parser.add_argument_group("a batch").add_argument
    add("--format", choices=FORMATS, action="append", help="may be repeated (default: csv)")
    add("--force", action="store_true", help="run finished recordings again")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(arguments: Namespace) -> int:
    from sneo.pipeline.job import Job

    job = Job(
        options.source(arguments),
        options.reading(arguments),
        options.settings(arguments),
        subject=options.given(arguments, Subject),
        **vars(options.given(arguments, RunOptions)),
    )
    names: list[str] = arguments.output or ["events.csv"]
    if len(names) == 1 and _is_folder(names[0], len(arguments.paths)):
        return _batch(job, Path(names[0]), arguments)
    for flag in ("format", "scheduler"):
        if getattr(arguments, flag):
            raise OutputError(f"--{flag} is for a batch; give -o a folder, such as results/")
    outputs = tuple(map(Path, names))
    carry_out(replace(job, outputs=outputs, report=options.report(arguments, outputs[0])))
    return 0


def carry_out(job: "Job") -> None:
    from sneo.formats import summary
    from sneo.pipeline.writing import write_results

    result = write_results(job.open(), job.outputs, job.report, progress=True)
    options.tell(result)
    files = dict.fromkeys([*job.outputs, *map(summary.beside, job.outputs), job.report])
    print("Wrote", ", ".join(str(file) for file in files if file))


def _is_folder(name: str, recordings: int) -> bool:
    path = Path(name)
    if any(each.matches(path) for each in FORMATS.values()):
        return name.endswith(os.sep)
    return name.endswith(os.sep) or path.is_dir() or (recordings > 1 and not path.suffix)


def _batch(template: "Job", folder: Path, arguments: Namespace) -> int:
    from sneo.pipeline import batch
    from sneo_data.errors import one_line

    if isinstance(arguments.report, str):
        raise OutputError("a batch names each report after its recording; give --report alone")
    formats = list(dict.fromkeys(arguments.format or ["csv"]))
    jobs = batch.plan(template, arguments.paths, folder, formats, bool(arguments.report))
    outcomes = (
        batch.on_cluster(jobs, arguments.scheduler, arguments.force)
        if arguments.scheduler
        else (batch.process(job, arguments.force, progress=True) for job in jobs)
    )
    tally: Counter[str] = Counter()
    for outcome in outcomes:
        tally[outcome.status] += 1
        name = one_line(outcome.source)
        options.warn(f"{name}: {warning}" for warning in outcome.warnings)
        file = sys.stderr if outcome.status == "failed" else sys.stdout
        line = outcome.detail if outcome.detail.startswith(name) else f"{name}: {outcome.detail}"
        print(f"{outcome.status:8}{line}", file=file, flush=True)
    print(", ".join(f"{tally[status]} {status}" for status in ("done", "skipped", "failed")))
    return 1 if tally["failed"] else 0
