"""The `sneo` command: finds the subcommands, and turns each failure into one line."""

import argparse
import atexit
import gc
import importlib
import os
import pkgutil
import re
import signal
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from sneo.cli import commands
from sneo.errors import one_line


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Left alone, argparse takes -70,-90 and -7e1 for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see {self.prog} --help\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version

        print("sneo", version("sneo"))
        parser.exit()


class _Terminated(KeyboardInterrupt):
    """SIGTERM or SIGHUP, made to unwind the stack as Ctrl-C does."""


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="sneo", description="Detect neural spikes with the FPGA's own Verilog.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subcommands = parser.add_subparsers(metavar="COMMAND", required=True)
    for found in pkgutil.iter_modules(commands.__path__):
        if not found.name.startswith("_"):
            module = importlib.import_module(f"{commands.__name__}.{found.name}")
            about = module.__doc__ or ""
            subparser = subcommands.add_parser(
                found.name,
                help=about.partition("\n")[0],
                description=about,
                formatter_class=argparse.RawDescriptionHelpFormatter,
                allow_abbrev=False,  # an abbreviation would break when a detector adds a flag
            )
            module.configure(subparser)
            subparser.set_defaults(command=module.run)
    return parser


def _terminate(number: int, _: object) -> NoReturn:
    raise _Terminated(number)


def _suit_a_short_process() -> None:
    # The cores are for the detector's lanes; idle BLAS threads would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba and neo makes many lasting objects. Spare the collector walking them.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    parser = build_parser()
    if argv is None:
        argv = sys.argv[1:]
        _suit_a_short_process()
    arguments = parser.parse_args(argv or ["--help"])
    stops = [n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) == signal.SIG_DFL]
    for number in stops:
        signal.signal(number, _terminate)
    try:
        status: int = arguments.command(arguments)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt as stop:
        print("sneo: interrupted", file=sys.stderr)
        return 128 + (stop.args[0] if isinstance(stop, _Terminated) else signal.SIGINT)
    except BrokenPipeError:  # as in `sneo info PATH | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except Exception as error:
        if (line := one_line(error)) is None:
            raise
        print(f"sneo: {line}", file=sys.stderr)
        try:
            sys.stdout.flush()
        except OSError:  # it is on the full disk, and would fail again as Python exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    finally:
        for number in stops:
            signal.signal(number, signal.SIG_DFL)
