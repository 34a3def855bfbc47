"""Choose each channel's threshold, or learn its spikes, and write a settings file.

The detector runs at a ladder of multipliers in one pass over the recording, and again on Gaussian
noise with the spectrum of each channel's background, without and with the channel's own spikes.
That estimates the false events. Each channel gets the lowest multiplier that keeps them within
--false-rate, or a warning that says why not.

A detector that learns is given each channel's polarity, filter and units instead. It keeps its
multiplier, unless you give --false-rate or --levels.

    sneo tune session.rhs -o settings.json
    sneo detect session.rhs --settings settings.json -o events.csv
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from sneo.cli import options
from sneo.errors import OutputError
from sneo.pipeline.options import RunOptions
from sneo_models.settings import SettingError

if TYPE_CHECKING:
    from sneo.analysis.tune.choice import Tuning
    from sneo.pipeline.run import Run

_WORTH_A_ROW_HZ = 0.25
_MOST_LEVELS = 255
_LEAST_LEARNT_S = 0.2
_FALSE_RATE = 0.5
"""argparse hands back this very object unless the flag is given."""


def configure(parser: ArgumentParser) -> None:
    options.add_paths(parser)
    add = parser.add_argument
    add(
        "-o",
        "--output",
        metavar="JSON",
        type=Path,
        default=Path("settings.json"),
        help="the settings file to write (default: %(default)s)",
    )
    add(
        "--false-rate",
        metavar="PER_S",
        type=float,
        default=_FALSE_RATE,
        help="false events per second to allow on each channel (default: %(default)s)",
    )
    add(
        "--seconds",
        metavar="S",
        type=float,
        default=60.0,
        help="how much signal to use, from --start on; inf for all (default: %(default)g)",
    )
    add("--levels", metavar="X,X,...", type=numbers, help="the multipliers or thresholds to try")
    options.add(parser, RunOptions, "engine", engine="model")
    options.add_settings(parser)
    options.add_reading(parser, but=("seconds",))


def numbers(text: str) -> list[float]:
    return [float(each) for each in text.split(",")]


def run(arguments: Namespace) -> int:
    from sneo.analysis.tune.choice import tune
    from sneo.cli import learnt_table
    from sneo.formats.settings_file import SettingsFile
    from sneo.formats.staging import Staging
    from sneo.pipeline.job import Job
    from sneo.pipeline.polarity import Signs

    settings, reading = (
        options.settings(arguments),
        replace(options.reading(arguments), seconds=None),
    )
    if settings.row.whole_array:
        raise SettingError(f"{settings.row.name} needs no tuning; set {settings.row.level.flag}")
    asked = arguments.levels or arguments.false_rate is not _FALSE_RATE
    choosing = asked or not settings.row.learner
    if choosing and getattr(arguments, settings.row.level.name) is not None:
        raise SettingError(f"{settings.row.level.flag} is what is being chosen; give --levels")
    if len(arguments.levels or ()) > _MOST_LEVELS:
        raise SettingError(
            f"each of --levels is a run of the detector; give at most {_MOST_LEVELS}"
        )
    if not arguments.seconds > 0:
        raise SettingError("--false-rate and --seconds must be numbers over 0")
    anew = settings.forgotten()
    job = Job(options.source(arguments), reading, anew, engine=arguments.engine).open()
    job.learn_s = min(arguments.seconds, job.stream.n_frames / job.stream.rate_hz)
    if settings.row.learner and job.learn_s < _LEAST_LEARNT_S:
        raise SettingError(
            f"{job.learn_s:.3g} s of {job.recording.source} are too little to learn from; "
            "give 10 s or more"
        )
    with Staging([*job.recording.files, *job.inputs]) as staging:
        partial = staging.stage(arguments.output)
        if arguments.output.exists() and not SettingsFile.may_replace(arguments.output):
            raise OutputError(f"{arguments.output} is not a settings file; choose another name")
        job.learn()
        tuning = (
            tune(
                job,
                levels=arguments.levels,
                allowed_hz=arguments.false_rate,
                seconds=arguments.seconds,
                progress=True,
            )
            if choosing
            else None
        )
        chosen = tuning.settings if tuning else job.settings
        names = job.recording.stream_names
        every = {**settings.matched(names).channels, **chosen.channels}
        kept = replace(chosen, channels=every)  # --channels drops none
        kept.named(range(len(names)), names).save(partial)
    if learnt := job.learnt:
        print(*learnt_table.table(learnt, job.recording.channel_names), sep="\n")
        print(f"Learnt from {next(iter(learnt.values())).seconds:.3g} s of signal.")
    if tuning:
        print("\n".join(_table(job, tuning)))
        print(
            f"* is the {job.detector.level.flag} chosen, from {tuning.seconds:.3g} s of signal. "
            f"The aim was at most {arguments.false_rate:g} false events per second."
        )
    print(f"Wrote {arguments.output}: give it to --settings.")
    options.warn([*job.warnings, *Signs.of(job.stream, job.settings).warnings])
    return 0


def _table(job: "Run", tuning: "Tuning") -> Iterator[str]:
    from sneo_data.errors import one_line

    names = [one_line(name) for name in job.recording.channel_names]
    width = max(8, *map(len, names))
    levels = "".join(f"{level:5g} " for level in tuning.levels)
    yield f"{'channel':{width}} {job.detector.level.name:>10} {levels}".rstrip()
    for c, name in enumerate(names):
        if tuning.muted[c]:
            yield f"{name:{width}} {'muted':>10}"
            continue
        rows = [
            (name, "events/s", tuning.rate),
            (f"{tuning.noise_uv[c]:.3g} µV", "false/s", tuning.false),
        ]
        if tuning.repeats[: tuning.chosen[c] + 1, c][-2:].max() >= _WORTH_A_ROW_HZ:
            rows.append(("of which", "repeats/s", tuning.repeats))
        for label, what, rates in rows:
            cells = (
                f"{rate:5.{0 if rate >= 99.95 else 1}f}{'*' if i == tuning.chosen[c] else ' '}"
                for i, rate in enumerate(rates[:, c])
            )
            yield f"{label:{width}} {what:>10} {''.join(cells)}".rstrip()
