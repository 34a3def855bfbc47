"""Compiles a bench with cocotb's runner. Builds are cached by content and safe to share."""

import contextlib
import functools
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import cocotb
from cocotb_tools.config import libs_dir
from cocotb_tools.runner import Runner, Verilog, get_runner
from filelock import FileLock
from find_libpython import find_libpython

from sneo_tools import hdl, programs
from sneo_tools.paths import HDL, cache_dir
from sneo_verif.runner.bench import BenchError
from sneo_verif.runner.folders import BENCH_HDL
from sneo_verif.runner.target import Target

_COMPILERS = {"verilator": "verilator", "icarus": "iverilog"}
_MAKEFILE = Path(__file__).with_name("verilated.mk")
_WATCH = Path(__file__).with_name("watch.cpp")
_ICARUS_WAVES = Path(__file__).with_name("sneo_waves.v")
_DELAY = re.compile(r"(?:^|[;:)=]|\b(?:always|begin|forever|initial|assign|else))\s*#", re.M)
_OURS_TO_SET = re.compile(r"COCOTB_.*|MAKE(FLAGS|FILES)|WAVES|GUI|PYTHON(OPTIMIZE|HASHSEED)")
_DETECTOR_PORTS = (
    "clk",
    "rst",
    "restart",
    "in_*",
    "cfg_*",
    "event_*",
    "trace_*",
    "idle",
    "*_fault",
)
"""What the detector scoreboard reads, wherever a bench holds a detector."""

_environment = threading.Lock()


def cocotb_runner(simulator: str) -> Runner:
    """It looks on PATH, and lets this process's environment overrule its arguments."""
    compiler = programs.find(_COMPILERS[simulator])
    with _environment:
        if shutil.which(compiler.name) != str(compiler):
            os.environ["PATH"] = f"{compiler.parent}{os.pathsep}{os.environ['PATH']}"
        for name in list(filter(_OURS_TO_SET.fullmatch, os.environ)):
            del os.environ[name]
        if "LIBPYTHON_LOC" not in os.environ:
            if not (library := find_libpython()):
                package = "libpython{}.{}".format(*sys.version_info)
                raise programs.ToolError(
                    f"cocotb needs Python's library; try apt install {package}"
                )
            os.environ["LIBPYTHON_LOC"] = library
    return get_runner(simulator)


def build(target: Target) -> Path:
    """Compile unless it is cached, and return the folder that holds the simulation."""
    compiler = programs.find(_COMPILERS[target.simulator])
    verilator, sources = target.simulator == "verilator", target.sources
    control = _control_file(target) if verilator else ""
    arguments = _verilator_arguments(target) if verilator else []
    if target.waves and not verilator:
        arguments += ["-s", _ICARUS_WAVES.stem, f"-DTOP={target.bench.top}"]
        sources.append(_ICARUS_WAVES)
    given = {} if target.netlist else target.parameters
    parameters = {name: f'"{v}"' if isinstance(v, str) else int(v) for name, v in given.items()}
    if target.bench.by_macro is not None:
        arguments.append("-DPARAMETERS=" + ",".join(f".{k}({v})" for k, v in parameters.items()))
        parameters = {k: v for k, v in parameters.items() if k in target.bench.by_macro}

    tools = (compiler, compiler.stat().st_mtime, cocotb.__version__, libs_dir)
    key = hdl.fingerprint(
        [*sources, target.main, _MAKEFILE, _WATCH], arguments, parameters, control, tools
    )
    product = cache_dir() / "benches" / f"{target.bench.top}-{target.simulator}-{key}"
    product.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{product}.lock"), tempfile.TemporaryDirectory(prefix="sneo-build-") as scratch:
        if product.exists():
            return product
        folder, runner = Path(scratch), cocotb_runner(target.simulator)
        parts = compiler.parents[1] / "lib" / "ivl"
        if verilator:
            (folder / "bench.vlt").write_text(control)
            runner.env |= _prepare_make(target, compiler, folder)
        elif " " in str(parts):  # iverilog cannot take one in its own path
            (folder / "ivl").symlink_to(parts)
            arguments += ["-B", "ivl"]
        try:
            runner.build(
                sources=[Verilog(path) for path in hdl.without_headers(sources)],
                includes=hdl.include_folders(sources),
                hdl_toplevel=target.bench.top,
                parameters=parameters,
                build_args=arguments,
                timescale=("1ns", "1ps"),
                build_dir=folder,
                log_file=folder / "build.log",
            )
        except RuntimeError:
            said = (folder / "build.log").read_text(errors="replace").strip()[-4000:]
            raise BenchError(f"{compiler.name} failed:\n{said}") from None
        made = folder / (target.bench.top if verilator else "sim.vvp")
        if "-B" in arguments:
            made.write_text(made.read_text().replace(':vpi_module "ivl/', f':vpi_module "{parts}/'))
        (part := product.with_suffix(".part")).mkdir(exist_ok=True)
        shutil.copy(made, part)
        return part.replace(product)


def _control_file(target: Target) -> str:
    """Only what Python touches is public, which leaves Verilator free to optimise the rest."""
    bench, lines, measured = target.bench, ["`verilator_config"], target.measured
    peek, poke = list(bench.peek), list(bench.poke or [f"{bench.top}.*"])
    for path in hdl.without_headers(target.sources):
        home = _homes().get(path.stem, path)
        if home.is_relative_to(BENCH_HDL):
            if home.parent.name != "vendor":
                (peek if bench.poke else poke).append(f"{path.stem}.*")
        elif home.is_relative_to(HDL / "detect"):
            ports = _DETECTOR_PORTS if path.stem.endswith("_detector") else ("out_*",)
            peek += [f"{path.stem}.{port}" for port in ports]
        if target.coverage and path not in measured:
            lines.append(f'coverage_off -file "{path}"')
    for kind, signals in (("rd", peek), ("rw", poke)):
        lines += [
            'public_flat_{} -module "{}" -var "{}"'.format(kind, *s.split(".")) for s in signals
        ]
    return "\n".join(lines) + "\n"


def _verilator_arguments(target: Target) -> list[str]:
    models = [path for path in target.sources if not path.is_relative_to(HDL)]
    timed = not target.netlist and any(_DELAY.search(hdl.code(path)) for path in models)
    return [
        *("--no-public-flat-rw", "bench.vlt", "--no-MMD", "--x-initial", "unique"),
        # Allowing for a delay of zero would put a second copy of all logic in every time step.
        *(("--timing", "--no-sched-zero-delay") if timed else ("--no-timing",)),
        *("-Wno-fatal", "-Wno-lint", "-Wno-style"),  # `make lint` is the place for those
        *(["--coverage-line", "--coverage-toggle"] if target.coverage else []),
        *(["--trace-fst"] if target.waves else []),
    ]


def _prepare_make(target: Target, compiler: Path, folder: Path) -> dict[str, str]:
    """Put what verilated.mk needs into `folder`, and return the environment for make."""
    root = subprocess.check_output([compiler, "--getenv", "VERILATOR_ROOT"], text=True)
    (folder / "verilator").symlink_to(root.strip())
    shutil.copy(_MAKEFILE, folder)
    shutil.copy(_WATCH, folder)
    shutil.copy(target.main, folder / "main.cpp")
    libraries = [libs_dir]
    for package in ("lz4-c", "zlib") if target.waves else ():  # they compress an FST
        (folder / package).symlink_to(programs.library(package))
        libraries.append(programs.library(package) / "lib")
    search = [flag for each in libraries for flag in (f"-L{each}", f"-Wl,-rpath,{each}")]
    ccache = ""
    with contextlib.suppress(programs.ToolError):  # it saves compiling Verilator's runtime again
        ccache = shlex.quote(str(programs.find("ccache")))
    return {
        "MAKEFILES": _MAKEFILE.name,
        "MAKEFLAGS": " ".join(each.replace(" ", r"\ ") for each in programs.verilator_make_flags()),
        "BENCH_LDLIBS": shlex.join([*search, "-lcocotbvpi_verilator"]),
        "OBJCACHE": ccache,
        "CCACHE_DIR": str(cache_dir() / "ccache"),
    }


@functools.cache
def _homes() -> dict[str, Path]:
    return hdl.modules(BENCH_HDL, HDL)
