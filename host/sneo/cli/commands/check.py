"""Check a board and its headstages stage by stage, with no electrode attached.

  sneo check --bitfile build/bitstream/robust-32.bit > first-run.txt
  sneo check --simulate

Plug the headstages in, and leave their inputs open. The last two stages give currents of up to
2 µA, but only once an impedance test has found every input open. The report is for sending back.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from sneo.errors import SneoError

_BY_HAND = """\
Supplies of ±9 V, which Intan recommended until May 2021, destroy the chips' positive current
sources, in as little as a minute of stimulation. Measure yours: they must be at most 14 V apart.
The Supplies stage can show that they are too high, but not that they are right.
Not checked: the size of the current, the amplifiers' gain and noise, the UART, the digital outputs.
"""
_SIMULATED_SECONDS = 8


def configure(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--bitfile", metavar="PATH", type=Path, help="load this into the board, and check it")
    add("--simulate", action="store_true", help="check the simulated board, to see a good report")
    parser.add_argument("--serial", help="of the board, if several are connected")


def run(arguments: Namespace) -> int:
    import textwrap

    from sneo.board import Board, SimulatedBoard, first_run, open_board
    from sneo_models.intan.analogue import OPEN
    from sneo_models.settings import SettingError

    def opener() -> Board:
        if arguments.simulate:
            return SimulatedBoard.quiet([OPEN] * 32, seconds=_SIMULATED_SECONDS)
        return open_board(arguments.bitfile, arguments.serial or "")

    if arguments.simulate and arguments.serial:
        raise SettingError("--serial does not apply to the simulated board; leave it out")
    if arguments.bitfile and not arguments.bitfile.is_file():
        raise SneoError(f"there is no bitfile {arguments.bitfile}; `make bitstream` builds one")
    print(*_heading(arguments.bitfile), sep="\n", end="\n\n", flush=True)
    failed = []
    for stage, verdict, text in first_run.check(opener):
        lead = f"{stage:12}{verdict:9}"
        print(
            textwrap.fill(
                text,
                100,
                initial_indent=lead,
                subsequent_indent=" " * len(lead),
                break_on_hyphens=False,
            ),
            flush=True,
        )
        failed += [stage] * (verdict == first_run.FAILED)
    print(f"\n{_BY_HAND}")
    print(f"FAILED: {', '.join(failed)}" if failed else "No stage failed.")
    if failed:
        raise SneoError(f"the board failed its check ({', '.join(failed)}); see the report")
    return 0


def _heading(bitfile: Path | None) -> Iterator[str]:
    import hashlib
    import platform
    from datetime import datetime
    from importlib.metadata import version

    yield f"sneo check, {datetime.now().astimezone():%Y-%m-%d %H:%M %Z}"
    yield f"sneo {version('sneo')}, Python {platform.python_version()}, {platform.platform()}"
    if bitfile:
        yield f"{bitfile.name}, SHA-256 {hashlib.sha256(bitfile.read_bytes()).hexdigest()[:16]}"
    else:
        yield "The simulated board: this says nothing of any hardware"
