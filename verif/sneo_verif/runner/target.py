"""One build of a bench, and the files that it is made from."""

import fnmatch
from dataclasses import dataclass
from pathlib import Path

from sneo_tools import hdl
from sneo_tools.paths import HDL
from sneo_verif.runner.bench import Bench, BenchError
from sneo_verif.runner.folders import BENCH_HDL
from sneo_verif.runner.test import Parameters

_MAIN = Path(__file__).with_name("main.cpp")


@dataclass(frozen=True)
class Target:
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
    main: Path = _MAIN
    """Verilator's main loop."""

    @property
    def parameters(self) -> Parameters:
        if self.config not in self.bench.configs:
            known = ", ".join(self.bench.configs)
            raise BenchError(f"{self.bench.name} has no config {self.config}; use {known}")
        return self.bench.configs[self.config]

    @property
    def sources(self) -> list[Path]:
        named = self.bench.replacements.items()
        replacing = [
            BENCH_HDL / to for configs, to in named if fnmatch.fnmatch(self.config, configs)
        ]
        folders = [BENCH_HDL, HDL, *replacing, *([self.overlay] if self.overlay else [])]
        return [path.resolve() for path in self.netlist or hdl.sources(self.bench.top, *folders)]

    @property
    def measured(self) -> list[Path]:
        """The files whose code coverage this bench answers for."""
        return [
            path
            for path in hdl.without_headers(self.sources)
            if path.is_relative_to(HDL)
            and path.stem not in self.bench.leaves
            and any(fnmatch.fnmatch(str(path.relative_to(HDL)), p) for p in self.bench.measures)
        ]


def plant(folder: Path, module: str, old: str, new: str) -> Path:
    """An overlay in `folder` in which one module, or a header (NAME.vh), has a deliberate fault."""
    overlay = folder / "planted"
    overlay.mkdir(parents=True, exist_ok=True)
    file = (hdl.modules(BENCH_HDL, HDL, overlay) | hdl.headers(BENCH_HDL, overlay))[module]
    text = file.read_text()
    if text.count(old) != 1:
        raise BenchError(f"{module} has {old!r} {text.count(old)} times; quote text it has once")
    (overlay / file.name).write_text(text.replace(old, new))
    return overlay
