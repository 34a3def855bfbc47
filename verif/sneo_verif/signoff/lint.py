"""`make lint`: the RTL's warnings, layout, fitness for ISE and crossings, then the Python."""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from sneo_models.detect.table import DETECTORS
from sneo_tools.hdl import code, compiler_arguments, modules, sources
from sneo_tools.programs import ToolError, find
from sneo_verif.runner.folders import ROOT, cores, shown
from sneo_verif.signoff import crossings, ise
from sneo_verif.signoff.yosys import vendor_models

Build = tuple[str, Mapping[str, int]]

_CONNECTION = re.compile(r"(?<![\w\]])\.\w+\s*\(")


def builds() -> Iterator[Build]:
    """Each module as it stands, and the tops at the ends of their parameters' ranges."""
    yield from ((name, {}) for name in modules())
    for detector in DETECTORS.values():
        yield from ((detector.top, parameters) for parameters in detector.signoff.lint)
        if detector.board_id is not None:
            yield "xem6010_top", {"DETECTOR": detector.board_id, "PORTS": 4}
    yield from (("xem6010_top", {"PORTS": count, "WAVEFORMS": 1}) for count in (2, 3))
    yield "xem7310_top", {"PORTS": 4, "WAVEFORMS": 1, "UART_PINS": 1}


def complaints(build: Build, *overlays: Path) -> str:
    top, parameters = build
    done = subprocess.run(
        [
            find("verilator"),
            *("--lint-only", "-Wall", "--quiet", "--timing", "--default-language", "1364-2005"),
            *("--top-module", top, *(f"-G{name}={value}" for name, value in parameters.items())),
            *compiler_arguments(sources(top, *vendor_models(top), *overlays)),
        ],
        capture_output=True,
        text=True,
    )
    return f"{top} {dict(parameters)}:\n{done.stderr}" if done.returncode else ""


def shared_lines(files: Iterable[Path]) -> list[str]:
    """The lines with several connections, among which a dropped or swapped one would hide."""
    return [
        f"{shown(file)}:{number}: give each port and parameter connection a line of its own"
        for file in files
        for number, line in enumerate(code(file).splitlines(), 1)
        if len(_CONNECTION.findall(line)) > 1
    ]


def verilog() -> list[Path]:
    """The design, the simulated board's stand-ins, the benches and the proofs."""
    folders = [ROOT / name for name in ("hdl", "host", "verif")]
    return sorted(
        file for each in folders for end in ("v", "sv") for file in each.rglob(f"*.{end}")
    )


def lint_rtl() -> bool:
    with ThreadPoolExecutor(cores()) as pool:
        results = list(pool.map(complaints, builds()))
    faults = [result for result in results if result]
    print(*faults, f"verilator -Wall: {len(results)} builds, {len(faults)} with warnings", sep="\n")
    shared = shared_lines(verilog())
    print(*shared, f"layout: {len(shared)} lines with more than one connection", sep="\n")
    return not faults and not shared


def lint_python() -> bool:
    commands = ("ruff check", "ruff format --check", "mypy", "lint-imports --no-cache --no-logo")
    codes = [
        subprocess.run([Path(sys.executable).with_name(program), *rest], cwd=ROOT).returncode
        for program, *rest in map(str.split, commands)
    ]
    return not any(codes)


def main() -> int:
    parser = argparse.ArgumentParser(prog="make lint", description=__doc__)
    parser.add_argument("--rtl", action="store_true", help="leave the Python out")
    rtl_only = parser.parse_args().rtl
    rtl_clean = lint_rtl() & ise.check() & crossings.check()
    sys.stdout.flush()
    return 0 if (rtl_only or lint_python()) and rtl_clean else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ToolError as error:
        sys.exit(f"lint: {error}")
