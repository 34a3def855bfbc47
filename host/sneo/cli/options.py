"""The options that subcommands share, and what they mean."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from sneo.engines import ENGINES
from sneo.settings import POLARITIES, Settings, Value
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS
from sneo_models.settings import Setting

if TYPE_CHECKING:
    from sneo.pipeline.reading import Reading


def add_paths(parser: ArgumentParser, about: str = "several files are joined as one") -> None:
    """`arguments.paths`, which `source` turns into what `Reading.open` takes."""
    parser.add_argument(
        "paths", metavar="PATH", nargs="+", type=Path, help=f"a recording's file or folder; {about}"
    )


def source(arguments: Namespace) -> Path | list[Path]:
    paths: list[Path] = arguments.paths
    return paths[0] if len(paths) == 1 else paths


def add_reading(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what to read").add_argument
    add("--stream", help="name or number; needed only if several could be the wideband signal")
    add("--channels", metavar="LIST", help="positions from 0 or names, such as 0-3,7,A-012")
    add("--reference", choices=["median"], help="subtract it across channels; the board does not")

    add = parser.add_argument_group("for files that do not say").add_argument
    add("--rate", metavar="HZ", type=float, help="samples a second")
    add("--gain", metavar="UV_PER_UNIT", type=float, help="microvolts a stored unit")
    add("--n-channels", metavar="N", type=int, help="channels in a raw binary file")
    add("--dtype", help="type of a raw binary file's samples (default: int16)")

    add = parser.add_argument_group("what opens the blanking window").add_argument
    add("--stimuli", metavar="CSV", type=Path, help="a list of stimulus times")
    add("--stim-line", metavar="NAME", help="a digital line that is high during a stimulus")
    add(
        "--no-file-stimuli",
        dest="file_stimuli",
        action="store_false",
        help="ignore the stimulation flags in the file",
    )


def reading(arguments: Namespace) -> "Reading":
    from sneo.pipeline.reading import Reading

    return Reading(**{field.name: getattr(arguments, field.name) for field in fields(Reading)})


def add_engine(parser: ArgumentParser, default: str = "rtl") -> None:
    parser.add_argument(
        "--engine",
        choices=ENGINES,
        default=default,
        help="the compiled Verilog, or its model: the events are the same (default: %(default)s)",
    )


def add_check(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--check", action="store_true", help="run both engines; fail if they differ"
    )


def add_settings(parser: ArgumentParser, *, arrays: bool = False) -> None:
    """A flag for every setting in the table of detectors, and with `arrays` for their grid."""
    add = parser.add_argument_group("the detector").add_argument
    summaries = "; ".join(f"{name}: {row.summary}" for name, row in DETECTORS.items())
    about = f"{summaries} (default: {DEFAULT_DETECTOR})"
    add("--detector", choices=DETECTORS, help=about.replace("%", "%%"))
    add("--settings", metavar="JSON", type=Path, help="as `sneo tune` writes; flags override it")
    defaults = _defaults({name: row.polarity.name.lower() for name, row in DETECTORS.items()})
    add("--polarity", choices=POLARITIES, help=f"of the peaks to report ({defaults})")
    if arrays:
        add("--grid", metavar="ROWSxCOLUMNS", help="of the pixels, for mea (default: 16x192)")
    for users in _settings().values():
        setting = next(iter(users.values()))
        defaults = _defaults({name: f"{each.default:g}" for name, each in users.items()})
        several = any(each.table is not None for each in users.values())
        about = setting.help + (": one value, or X,X,... a channel" if several else "")
        add(
            setting.flag,
            metavar="X",
            type=_numbers,
            help=f"{about} ({defaults})".replace("%", "%%"),
        )


def settings(arguments: Namespace) -> Settings:
    given = {name: getattr(arguments, name) for name in _settings()}
    start = (
        Settings.load(arguments.settings)
        if arguments.settings
        else Settings(arguments.detector or DEFAULT_DETECTOR)
    )
    values = {name: value for name, value in given.items() if value is not None}
    return start.override(arguments.detector, arguments.polarity, values)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _settings() -> dict[str, dict[str, Setting]]:
    """By the setting's name, and then by that of each detector that has it."""
    found: dict[str, dict[str, Setting]] = {}
    for row in DETECTORS.values():
        for setting in row.settings:
            found.setdefault(setting.name, {})[row.name] = setting
    return found


def _defaults(by_detector: dict[str, str]) -> str:
    values = set(by_detector.values())
    if len(values) == 1 and len(by_detector) == len(DETECTORS):
        return f"default: {values.pop()}"
    return "default: " + ", ".join(f"{value} for {name}" for name, value in by_detector.items())


def _numbers(text: str) -> Value:
    try:
        numbers = [float(each) for each in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number, or numbers between commas") from None
    return numbers[0] if len(numbers) == 1 else numbers
