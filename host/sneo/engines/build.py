"""Compiles a Verilog top and a C++ harness into a shared library, once."""

import functools
import hashlib
import os
import platform
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from ctypes import CDLL
from pathlib import Path
from typing import Any

from filelock import FileLock

from sneo.errors import ReplayError
from sneo_tools import hdl, programs
from sneo_tools.paths import cache_dir
from sneo_tools.programs import ToolError

_VERILATOR = (
    *("--cc", "--prefix", "Vtop", "-O3", "--x-assign", "fast", "--x-initial", "fast"),
    *("--no-assert", "--no-timing", "--output-split", "0", "-Wno-fatal"),
)
# One translation unit, optimised as a whole: Verilator's headers are parsed once, its unused
# runtime is dropped before it is optimised, and make (which refuses paths with spaces) is not run.
_COMPILER = (
    *("-std=gnu++17", "-O3", "-flto", "-fPIC", "-shared", "-pthread", "-w"),
    *("-fvisibility=hidden", "-fno-semantic-interposition", "-DVL_TIME_CONTEXT"),
    '-DEXPORT=extern "C" __attribute__((visibility("default")))',
)


def build_library(
    top: str,
    harness: Path,
    parameters: Mapping[str, int] | None = None,
    *,
    folders: Sequence[Path] = (),
    flags: Sequence[str] = (),
    macros: Mapping[str, float] | None = None,
    tuning: Sequence[str] = (),
) -> Path:
    """The cached library of `top` and `harness`, compiled first if any of them has changed.

    The harness includes "Vtop.h", marks its functions EXPORT, and sees each of `parameters` as
    the macro PARAM_<NAME>. It may include the .h files beside it.
    `folders` hold modules and headers that win over those in hdl/;
    `flags` go to Verilator, `macros` to the harness and `tuning` to the compiler. Any number of
    processes may ask at once.
    """
    chosen = sorted((parameters or {}).items())
    sources = hdl.sources(top, *folders)
    defined = [f"-DPARAM_{name}={n}" for name, n in chosen]
    defined += [f"-D{name}={n}" for name, n in (macros or {}).items()] + [*tuning]
    machine = (platform.machine(), platform.libc_ver())  # a cluster's nodes share one home
    files = [*sources, harness, *sorted(harness.parent.glob("*.h"))]
    key = hdl.fingerprint(files, defined, list(flags), _VERILATOR, _COMPILER, machine)
    library = cache_dir() / "replay" / f"{top}-{key}.so"
    if _is_whole(library):
        return library
    library.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(library.with_suffix(".lock")):
        if not _is_whole(library):
            options = ["--top-module", top, *flags, *(f"-G{name}={n}" for name, n in chosen)]
            _compile(top, [*options, *hdl.compiler_arguments(sources)], defined, harness, library)
            library.with_suffix(".sha256").write_bytes(_digest(library))
    return library


@functools.cache
def load_library(path: Path, prefix: str, *functions: tuple[str, Any, tuple[Any, ...]]) -> CDLL:
    """Each function is a name after `prefix`, its result and its arguments. Calls free the GIL."""
    try:
        library = CDLL(str(path))
    except OSError as error:
        raise ReplayError(f"cannot load the compiled RTL ({error}); delete {path}") from None
    for name, result, arguments in functions:
        function = getattr(library, prefix + name)
        function.restype, function.argtypes = result, arguments
    return library


def _compile(top: str, options: list[str], macros: list[str], harness: Path, library: Path) -> None:
    programs.require_host("g++")
    verilator = str(programs.find("verilator"))
    print(f"Compiling {top} with Verilator; later runs reuse it", file=sys.stderr)
    log = library.with_suffix(".log")
    with tempfile.TemporaryDirectory(dir=library.parent, prefix="building-") as scratch:
        work = Path(scratch)
        _call([verilator, *_VERILATOR, "--Mdir", ".", *options], work, top, log)
        root = Path(_call([verilator, "--getenv", "VERILATOR_ROOT"], work, top, log).strip())
        units = re.findall(r"^\s+(\w+) \\$", (work / "Vtop_classes.mk").read_text(), re.MULTILINE)
        (work / "all.cpp").write_text(
            "".join(f'#include "{unit}.cpp"\n' for unit in units) + harness.read_text()
        )
        includes = [
            f"-I{each}" for each in (root / "include", root / "include/vltstd", harness.parent)
        ]
        _call(["g++", *_COMPILER, *macros, *includes, "all.cpp", "-o", "all.so"], work, top, log)
        (work / "all.so").replace(library)


def _is_whole(library: Path) -> bool:
    """Loading one that a crash or a copy has cut short would be a bus error."""
    try:
        return _digest(library) == library.with_suffix(".sha256").read_bytes()
    except FileNotFoundError:
        return False


def _digest(file: Path) -> bytes:
    return hashlib.sha256(file.read_bytes()).hexdigest().encode()


def _call(command: list[str], work: Path, top: str, log: Path) -> str:
    # A VERILATOR_ROOT left over from another installation would mix two versions.
    environment = {name: value for name, value in os.environ.items() if name != "VERILATOR_ROOT"}
    done = subprocess.run(
        command, cwd=work, env=environment, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        log.write_text(f"{command}\n{done.stdout}{done.stderr}")
        errors = (line for line in done.stderr.splitlines() if "error" in line.lower())
        first = next(errors, f"exit status {done.returncode}").strip()
        raise ToolError(f"{Path(command[0]).name} could not compile {top} ({first}); see {log}")
    return done.stdout
