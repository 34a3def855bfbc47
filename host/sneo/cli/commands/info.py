"""Show what `sneo detect` would read from a recording, and how.

It takes the same options, and runs no detector. Given a file of events, it sums that up.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

from sneo.cli import options
from sneo.formats import FORMATS
from sneo.pipeline.options import RunOptions

if TYPE_CHECKING:
    from sneo.detections import Detections
    from sneo.pipeline.run import Run

Rows = Iterator[tuple[str, str]]


def configure(parser: ArgumentParser) -> None:
    options.add_paths(parser)
    options.add_settings(parser)
    options.add(parser, RunOptions, "grid")
    options.add_reading(parser)


def run(arguments: Namespace) -> int:
    from sneo.formats.events_file import read_events
    from sneo.pipeline.job import Job
    from sneo_data.errors import one_line

    path, *more = arguments.paths
    if not more and FORMATS["detections"].matches(path):
        found = read_events(path, rate=arguments.rate)
        rows, warnings = _events(found), list(found.warnings)
    else:
        job = Job(
            options.source(arguments),
            options.reading(arguments),
            options.settings(arguments),
            grid=arguments.grid,
        )
        opened = job.open()
        rows, warnings = _recording(opened), opened.warnings
    for label, text in rows:
        print(f"{label:17}{one_line(text)}")
    options.warn(warnings)
    return 0


def _recording(run: "Run") -> Rows:
    from sneo_data.conversion.description import describe
    from sneo_data.errors import listing

    yield from describe(run.stream)
    values = (f"{each.flag} {run.settings.values[each.name]:g}" for each in run.detector.settings)
    polarity = [f"--polarity {run.settings.polarity}"] * bool(run.settings.polarity)
    yield "Detector", " ".join([run.detector.name, *polarity, *values])
    yield from run.details.items()
    if run.settings.channels:
        names = run.recording.stream_names
        yield (
            "Own settings",
            f"channels {listing((names[c] for c in sorted(run.settings.channels)), 16)}",
        )


def _events(found: "Detections") -> Rows:
    from sneo_data.errors import listing

    yield "Events", f"{len(found):,}"
    if len(found):
        times = found.events["time_s"]
        yield "Clock", f"{times.min():.3f} to {times.max():.3f} s, at {found.rate_hz:g} Hz"
        firing = sorted(set(found.events["channel"].tolist()))
        yield "Channels", listing((found.channels.get(c, c) for c in firing), 32)
        peaks = found.events["amplitude_uv"]
        yield "Amplitudes", f"{peaks.min():.1f} to {peaks.max():.1f} µV"
