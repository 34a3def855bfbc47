"""Compiles a bench for Verilator or Icarus. Builds are cached by content and safe to share."""

import contextlib
import fnmatch
import functools
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import cocotb
from cocotb_tools import config as cocotb_config
from filelock import FileLock

from sneo_tools import hdl, programs
from sneo_tools.paths import HDL, cache_dir
from sneo_verif.runner.bench import Bench, BenchError
from sneo_verif.runner.test import Parameters

BENCH_HDL = HDL.parent / "verif" / "hdl"
_MAKEFILE = Path(__file__).with_name("verilated.mk")
_DELAY = re.compile(
    r"^[^/\n]*(?:^|[;:)=]|\b(?:always|begin|forever|initial|assign|else))\s*#", re.M
)

# What the detector scoreboard reads, wherever a bench holds a detector.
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

_ICARUS_WAVES = """module sneo_waves;
    initial begin $dumpfile("waves.fst"); $dumpvars(0, {top}); end
endmodule
"""


@dataclass(frozen=True)
class Target:
    """One build of a bench."""

    bench: Bench
    config: str
    simulator: str
    coverage: bool = False
    """Collect line, branch and toggle coverage (Verilator only)."""
    waves: bool = False
    overlay: Path | None = None
    """A folder whose modules and headers replace those of the same name."""
    netlist: tuple[Path, ...] = ()
    """Files to compile instead of the RTL: a netlist of this config, and its cells' models."""

    @property
    def parameters(self) -> Parameters:
        if self.config not in self.bench.configs:
            known = ", ".join(self.bench.configs)
            raise BenchError(f"{self.bench.name} has no config {self.config}; use {known}")
        return self.bench.configs[self.config]

    @property
    def sources(self) -> list[Path]:
        folders = (BENCH_HDL, self.overlay) if self.overlay else (BENCH_HDL,)
        files = self.netlist or hdl.sources(self.bench.top, *folders)
        return [path.resolve() for path in files]

    @property
    def measured(self) -> list[Path]:
        """The files whose code coverage this bench answers for."""
        return [
            path
            for path in self.sources
            if path.is_relative_to(HDL)
            and path.stem not in self.bench.leaves
            and any(fnmatch.fnmatch(str(path.relative_to(HDL)), p) for p in self.bench.measures)
        ]


def plant(folder: Path, module: str, old: str, new: str) -> Path:
    """An overlay in `folder` in which one module, or a header (NAME.vh), has a deliberate fault."""
    overlay = folder / "planted"
    overlay.mkdir(parents=True, exist_ok=True)
    file = (hdl.modules(BENCH_HDL, overlay) | hdl.headers(BENCH_HDL, overlay))[module]
    text = file.read_text()
    if text.count(old) != 1:
        raise BenchError(f"{module} has {old!r} {text.count(old)} times; quote text it has once")
    (overlay / file.name).write_text(text.replace(old, new))
    return overlay


def build(target: Target) -> list[str]:
    """Compile unless it is cached, and return the command that starts the simulation."""
    verilator = target.simulator == "verilator"
    compiler = programs.find("verilator" if verilator else "iverilog")
    files = _verilator_files(target) if verilator else _icarus_files(target)
    arguments = _verilator_arguments(target) if verilator else _icarus_arguments(target)
    tools = (compiler, compiler.stat().st_mtime, cocotb.__version__, cocotb_config.libs_dir)
    key = hdl.fingerprint(target.sources, arguments, files, tools)
    product = cache_dir() / "benches" / f"{target.bench.top}-{target.simulator}-{key}"
    product.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{product}.lock"):
        if not product.exists():
            with tempfile.TemporaryDirectory(prefix="sneo-build-") as scratch:
                folder = Path(scratch)
                for name, text in files.items():
                    (folder / name).write_text(text)
                compile_ = _verilate if verilator else _iverilog
                compile_(compiler, [*arguments, *hdl.compiler_arguments(target.sources)], folder)
                Path(shutil.move(folder / "bench", f"{product}.part")).replace(product)
    if verilator:
        return [str(product), *(["--trace", "--trace-file", "waves.vcd"] if target.waves else [])]
    library = cocotb_config.lib_entry("vpi", "icarus")
    waves = "-fst" if target.waves else "-none"
    return [str(compiler.with_name("vvp")), "-n", "-m", library, str(product), waves]


def _overrides(target: Target, flag: str) -> list[str]:
    parameters = {} if target.netlist else target.parameters
    quoted = {name: f'"{v}"' if isinstance(v, str) else int(v) for name, v in parameters.items()}
    return [f"{flag}{name}={value}" for name, value in quoted.items()]


def _icarus_files(target: Target) -> dict[str, str]:
    waves = _ICARUS_WAVES.format(top=target.bench.top)
    return {"options.f": "+timescale+1ns/1ps\n", "waves.v": waves}


def _icarus_arguments(target: Target) -> list[str]:
    top = target.bench.top
    waves = ["-s", "sneo_waves", "waves.v"] if target.waves else []
    overrides = _overrides(target, f"-P{top}.")
    return ["-g2012", "-o", "bench", "-f", "options.f", "-s", top, *overrides, *waves]


def _verilator_files(target: Target) -> dict[str, str]:
    """Only what Python touches is public, which leaves Verilator free to optimise the rest."""
    lines = ["`verilator_config", f'public_flat_rw -module "{target.bench.top}" -var "*"']
    peek, measured = list(target.bench.peek), target.measured
    for path in hdl.without_headers(target.sources):
        home = _homes().get(path.stem, path)
        if home.is_relative_to(BENCH_HDL):
            lines.append(f'public_flat_rw -module "{path.stem}" -var "*"')
        elif home.is_relative_to(HDL / "detect"):
            ports = _DETECTOR_PORTS if path.stem.endswith("_detector") else ("out_*",)
            peek += [f"{path.stem}.{port}" for port in ports]
        if target.coverage and path not in measured:
            lines.append(f'coverage_off -file "{path}"')
    lines += ['public_flat_rd -module "{}" -var "{}"'.format(*each.split(".")) for each in peek]
    control = "\n".join(lines) + "\n"
    return {"bench.vlt": control, "bench.mk": _MAKEFILE.read_text(), "main.cpp": _main_loop()}


def _main_loop() -> str:
    """cocotb's, polling the watched signals only after something that can have changed them.

    It polls four times a time step, which is half the run time of a bench with many monitors.
    """
    text = (cocotb_config.share_dir / "lib" / "verilator" / "verilator.cpp").read_text()
    poll = r"(\s*settle_value_callbacks\(\);)"
    callbacks = r"(VerilatedVpi::callCbs\(cb(?:ReadWriteSynch|NextSimTime)\));"
    # These stay unconditional, since a value callback may have queued a write.
    writes = r"(\s*VerilatedVpi::doInertialPuts\(\);)?"
    guarded = r"{ const bool ran = \1;\2 if (ran || VerilatedVpi::evalNeeded()) {\3} }"
    text = re.sub(callbacks + writes + poll, guarded, text)
    timers = r"(VerilatedVpi::callTimedCbs\(\);)"
    return re.sub(timers + poll, r"\1 if (next_time == next_time_cocotb) {\2}", text)


def _verilator_arguments(target: Target) -> list[str]:
    models = [path for path in target.sources if path.is_relative_to(BENCH_HDL)]
    timed = any(_DELAY.search(path.read_text()) for path in models)
    return [
        *("--cc", "--vpi", "--prefix", "Vtop", "-Mdir", ".", "--top-module", target.bench.top),
        *("--timescale", "1ns/1ps", "--timing" if timed else "--no-timing"),
        *("-Wno-fatal", "-Wno-lint", "-Wno-style"),  # `make lint` is the place for those
        *(["--coverage-line", "--coverage-toggle"] if target.coverage else []),
        *(["--trace"] if target.waves else []),
        *_overrides(target, "-G"),
        "bench.vlt",
    ]


@functools.cache
def _homes() -> dict[str, Path]:
    return hdl.modules(BENCH_HDL)


@functools.cache
def _ccache() -> str:
    """Saves compiling Verilator's runtime for each bench. Builds work without it."""
    with contextlib.suppress(programs.ToolError):
        return shlex.quote(str(programs.find("ccache")))
    return ""


def _iverilog(compiler: Path, arguments: list[str | Path], folder: Path) -> None:
    """iverilog cannot take a space in its own path, so there it sees its parts through a link."""
    parts = compiler.parents[1] / "lib" / "ivl"
    if " " not in str(parts):
        _execute([compiler, *arguments], folder)
        return
    (folder / "ivl").symlink_to(parts)
    _execute([compiler, "-B", "ivl", *arguments], folder)
    bench = folder / "bench"
    bench.write_text(bench.read_text().replace(':vpi_module "ivl/', f':vpi_module "{parts}/'))


def _verilate(compiler: Path, arguments: list[str | Path], folder: Path) -> None:
    """make cannot take a space in any path, so it sees Verilator through a link."""
    _execute([compiler, "--no-MMD", *arguments], folder)
    (root,) = re.findall(r"^VERILATOR_ROOT = (.*)$", (folder / "Vtop.mk").read_text(), re.M)
    (folder / "verilator").symlink_to(root)
    settings = ["VERILATOR_ROOT=verilator", f"COCOTB_LIBS={cocotb_config.libs_dir}"]
    settings.append(f"OBJCACHE={_ccache()}")
    flags = programs.verilator_make_flags()
    _execute(["make", "-j2", "-f", "bench.mk", "bench", *flags, *settings], folder)


def _execute(command: list[str | Path], folder: Path) -> None:
    env = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    env["CCACHE_DIR"] = str(cache_dir() / "ccache")
    done = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        raise BenchError(f"{Path(command[0]).name} failed:\n{done.stderr.strip()[-4000:]}")
