"""Measure each electrode's impedance at 1 kHz, on a board or on the simulated one.

  sneo impedance --bitfile build/bitstream/robust-32.bit
  sneo impedance --simulate

It prints a table, and writes a CSV file and a plot. The test current is at most 40 nA, and the
board cannot be armed meanwhile.
"""

import cmath
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from sneo.errors import OutputError

_MODEL_KOHM = [10 * 200 ** (step / 31) for step in range(32)]


def configure(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--bitfile", metavar="PATH", type=Path, help="load this into the board, and use it")
    add(
        "--simulate",
        metavar="KOHM",
        nargs="*",
        type=_kilohms,
        help="model electrodes of these impedances, at -70° (default: 32, from 10 kΩ to 2 MΩ)",
    )
    add = parser.add_argument
    add("--serial", help="of the board, if several are connected")
    add(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        action="append",
        help=".csv, .png, .svg or .pdf; may be repeated (default: impedance.csv and impedance.png)",
    )


def run(arguments: Namespace) -> int:
    from sneo.board import Board, Electrode, SimulatedBoard, impedance, open_board
    from sneo.formats import impedance_file
    from sneo.formats.staging import Staging
    from sneo_models.settings import SettingError

    outputs = arguments.output or [Path("impedance.csv"), Path("impedance.png")]
    for path in outputs:
        if path.suffix.lower() in impedance_file.PLOTS:
            import matplotlib  # noqa: F401 (if it is missing, say so before the test)
        elif path.suffix.lower() != ".csv":
            raise OutputError(f"{path} cannot hold impedances; use .csv, .png, .svg or .pdf")
    if arguments.serial and not arguments.bitfile:
        raise SettingError("--serial does not apply to the simulated board; leave it out")

    with Staging([arguments.bitfile] if arguments.bitfile else []) as staging:
        staged = [staging.stage(path) for path in outputs]
        board: Board
        if arguments.bitfile:
            board, title = open_board(arguments.bitfile, arguments.serial or ""), "Electrodes"
            names = board.build.pins
        else:
            models = [Electrode.of(1000 * each) for each in arguments.simulate or _MODEL_KOHM]
            board, title = SimulatedBoard.quiet(models), "Model electrodes on the simulated board"
            names = board.build.pins[: len(models)]
        with board:
            found = impedance.measure(board)
        rows = impedance_file.rows(found, names)
        for path in staged:
            if path.suffix.lower() == ".csv":
                path.write_text(impedance_file.csv_text(rows), encoding="utf-8", newline="")
            else:
                impedance_file.plot(rows, path, title)

    print(impedance_file.table(rows))
    if absent := [name for channel, name in enumerate(names) if channel not in found]:
        ranges = (f"{absent[at]} to {absent[at + 15]}" for at in range(0, len(absent), 16))
        print("No chip answers on", ", ".join(ranges))
    if not arguments.bitfile:
        errors = [found[channel] / each.impedance(1000) for channel, each in enumerate(models)]
        print(
            f"{title}: within {max(abs(abs(each) - 1) for each in errors):.1%} and "
            f"{max(abs(math.degrees(cmath.phase(each))) for each in errors):.1f}° of their values"
        )
    print("Wrote", ", ".join(map(str, outputs)))
    return 0


def _kilohms(text: str) -> float:
    try:
        if 1e-3 <= float(text) <= 1e9:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not an impedance; give 0.001 to 1e9 kΩ")
