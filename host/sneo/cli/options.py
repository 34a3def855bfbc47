"""The flags that subcommands share, made from the options' declarations."""

import functools
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from sneo.formats import REPORT
from sneo.pipeline.options import DETECTOR, DetectorOptions, RunOptions, Subject, defaults
from sneo.pipeline.reading import Reading
from sneo.settings import Settings, Value
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Setting

_Options = TypeVar("_Options", Reading, DetectorOptions, RunOptions, Subject)


def add(parser: ArgumentParser, kind: type[_Options], *only: str, **own_defaults: Any) -> None:
    """A flag for each option of `kind`, or for those that are named."""
    for field in fields(kind):
        if only and field.name not in only:
            continue
        flag, how = field.name.replace("_", "-"), dict(field.metadata)
        default = own_defaults.get(field.name, field.default)
        if default is True:
            flag, how = f"no-{flag}", how | {"action": "store_false"}
            how["help"] = f"ignore {how['help']}"
        elif default is False:
            how["action"] = "store_true"
        elif default is not None:
            how["help"] += f" (default: {default})"
        how["help"] = how["help"].replace("%", "%%")
        group = _group(parser, how.pop("group"))
        group.add_argument(f"--{flag}", dest=field.name, default=default, **how)


def given(arguments: Namespace, kind: type[_Options]) -> _Options:
    names = {field.name for field in fields(kind)}
    return kind(**{name: value for name, value in vars(arguments).items() if name in names})


def add_reading(parser: ArgumentParser, *, but: tuple[str, ...] = ()) -> None:
    add(parser, Reading, *(field.name for field in fields(Reading) if field.name not in but))


def reading(arguments: Namespace) -> Reading:
    return given(arguments, Reading)


def add_settings(parser: ArgumentParser) -> None:
    """The choice of detector, and a flag for every setting in the table of detectors."""
    add(parser, DetectorOptions)
    for users in _settings().values():
        setting = next(iter(users.values()))
        several = any(each.table is not None for each in users.values())
        about = setting.help + ": one value, or X,X,... with one per channel" * several
        about += " " + defaults({name: f"{each.default:g}" for name, each in users.items()})
        _group(parser, DETECTOR).add_argument(
            setting.flag, metavar="X", type=_numbers, help=about.replace("%", "%%")
        )


def settings(arguments: Namespace) -> Settings:
    values = {name: getattr(arguments, name) for name in _settings()}
    chosen = {name: value for name, value in values.items() if value is not None}
    return given(arguments, DetectorOptions).with_values(chosen)


def add_paths(parser: ArgumentParser, about: str = "several files are joined as one") -> None:
    """`arguments.paths`, which `source` turns into what `Reading.open` takes."""
    parser.add_argument(
        "paths", metavar="PATH", nargs="+", type=Path, help=f"a recording's file or folder; {about}"
    )


def source(arguments: Namespace) -> Path | list[Path]:
    paths: list[Path] = arguments.paths
    return paths[0] if len(paths) == 1 else paths


def add_outputs(parser: ArgumentParser, endings: str, default: str) -> None:
    about = f"ends in {endings}; may be repeated (default: {default})"
    parser.add_argument("-o", "--output", metavar="FILE", action="append", help=about)
    about = "write a page of pictures too, by default beside the events"
    parser.add_argument("--report", metavar="PAGE.html", nargs="?", const=True, help=about)


def report(arguments: Namespace, output: Path) -> Path | None:
    if arguments.report is True:
        return output.parent / (output.stem + REPORT.ending)
    return None if arguments.report is None else Path(arguments.report)


def tell(result: dict[str, Any]) -> None:
    """How a run went."""
    from sneo.formats import summary
    from sneo_data.errors import counted

    warn(result["warnings"])
    print(summary.headline(result))
    if learning := result.get("learning"):
        channels = result["settings"]["channels"]
        own = [each["learnt"] for each in channels if each["channel"] in learning["channels"]]
        print(
            f"Learnt {counted(sum(len(each['units']) for each in own), 'unit')} on "
            f"{counted(len(own), 'channel')} from the first {learning['seconds']:.3g} s; "
            "the summary holds them, for --settings"
        )
    if result["conversion"]["stimulus_files"]:
        print("Blanked by", " and ".join(result["conversion"]["stimuli_from"]))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


@functools.cache
def _group(parser: ArgumentParser, title: str) -> Any:
    return parser.add_argument_group(title) if title else parser


def _settings() -> dict[str, dict[str, Setting]]:
    """By the setting's name, and then by that of each detector that has it."""
    found: dict[str, dict[str, Setting]] = {}
    for row in DETECTORS.values():
        for setting in row.settings:
            found.setdefault(setting.name, {})[row.name] = setting
    return found


def _numbers(text: str) -> Value:
    try:
        numbers = [float(each) for each in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number, or numbers between commas") from None
    return numbers[0] if len(numbers) == 1 else numbers
