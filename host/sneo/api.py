"""`sneo.detect`: the command of the same name, as a function."""

import os
import warnings
from dataclasses import fields
from inspect import Parameter, getdoc, signature
from pathlib import Path
from typing import Any

import numpy as np

from sneo.detections import EVENT, Detections, Events
from sneo.errors import SneoWarning
from sneo.pipeline.job import Job
from sneo.pipeline.options import DetectorOptions, RunOptions, Subject
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Observer
from sneo.pipeline.writing import write_results
from sneo_data import Source


class Collector(Observer):
    """Keeps the events in memory."""

    def __init__(self, kind: np.dtype[np.void] = EVENT) -> None:
        self._batches = [np.empty(0, kind)]

    def write(self, events: Events) -> None:
        self._batches.append(events)

    @property
    def events(self) -> Events:
        return np.concatenate(self._batches)


_DECLARED = (DetectorOptions, RunOptions, Reading, Subject)


def detect(
    source: Source,
    *,
    output: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **values: Any,
) -> Detections:
    """Run a recording through a detector, and return its events.

    Each warning is issued as a `SneoWarning`, and kept in the result. `InputError` is raised if
    the source cannot be read as asked, and `SettingError` if the detector cannot take a setting.

    Args:
        source: A file or folder, a list of one session's files, an array of samples × channels,
            a `neo.AnalogSignal` or a SpikeInterface recording. It is read in chunks.
        output: Write the events here too, as `sneo detect -o` does.
        report: Write the HTML report here.
        progress: Show a progress bar on a terminal.
        **values: The detector's own settings, such as `multiplier=6` and `blind_ms=5`. Where the
            hardware allows it, a list gives each analysed channel its own value.

    The other arguments are the flags of `sneo detect`. Beyond what those take, `settings` may be
    `Settings`, `channels` a list, `grid` a pair, and `stimuli` a `neo.Event` or seconds on the
    recording's own clock.
    """
    chosen, running, reading, subject = (
        {each.name: values.pop(each.name) for each in fields(kind) if each.name in values}
        for kind in _DECLARED
    )
    plain = {name: np.asarray(value).tolist() for name, value in values.items()}
    job = Job(
        source,
        Reading(**reading),
        DetectorOptions(**chosen).with_values(plain),
        () if output is None else (Path(output).expanduser(),),
        None if report is None else Path(report).expanduser(),
        Subject(**subject),
        **running,
    )
    run = job.open()
    collector = Collector(run.EVENT)
    summary = write_results(
        run,
        job.outputs,
        job.report,
        observers=[collector],
        progress=progress,
    )
    for line in summary["warnings"]:
        warnings.warn(line, SneoWarning, stacklevel=2)
    return Detections.from_summary(collector.events, summary)


def _show_options(function: Any) -> None:
    """Puts the declared options into the signature and the docstring, for `help` and editors."""
    declared = [each for kind in _DECLARED for each in fields(kind)]
    whole = signature(function)
    first, *rest = whole.parameters.values()
    keywords = [
        Parameter(each.name, Parameter.KEYWORD_ONLY, default=each.default, annotation=each.type)
        for each in declared
    ]
    function.__signature__ = whole.replace(parameters=[first, *keywords, *rest])
    lines = "".join(f"\n    {each.name}: {each.metadata['help']}" for each in declared)
    function.__doc__ = f"{getdoc(function)}\n{lines}"


_show_options(detect)
