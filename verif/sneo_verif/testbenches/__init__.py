"""The benches. Each package here lists its own in BENCHES, and is found without registering."""

import importlib
import pkgutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from sneo_verif.runner import Bench, BenchError, Case, Options, Result, Target, Test, simulate
from sneo_verif.runner.test import NO_OPTIONS, Value

ALIASES = {
    "link": "spike_path",
    "link_addon": "rhythm_stim",
    "link_command": "uart_command",
    "link_trigger": "trigger_rule",
}
"""Released names of benches that are now called something else."""


def names(bench: Bench) -> list[str]:
    return [bench.name, *(alias for alias, name in ALIASES.items() if name == bench.name)]


def packages() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if module.ispkg]


def load(name: str | None = None) -> list[Bench]:
    """Every bench, or those of one package or name."""
    name = name and ALIASES.get(name, name)
    found = [
        bench
        for package in packages()
        if name is None or _within(name, package)
        for bench in _listed(package)
        if name in (None, package, bench.name)
    ]
    if not found:
        raise BenchError(f"no bench is called {name}; use {', '.join(b.name for b in load())}")
    return found


def find(name: str) -> tuple[Bench, Test]:
    """The test called bench.test."""
    bench_name, _, test_name = name.partition(".")
    bench = load(bench_name)[0]
    for test in bench.tests:
        if bench_name in names(bench) and test.name == test_name:
            return bench, test
    known = ", ".join(f"{bench.name}.{test.name}" for test in bench.tests)
    raise BenchError(f"no test is called {name}; use {known}")


def run_test(
    name: str,
    folder: Path,
    *,
    simulator: str = "icarus",
    config: str | None = None,
    seed: int = 1,
    knobs: Mapping[str, Value] | None = None,
    overlay: Path | None = None,
    netlist: Sequence[Path] = (),
    options: Options = NO_OPTIONS,
    waves: bool = False,
) -> Result:
    """Build and run the test called bench.test."""
    bench, test = find(name)
    config = config or (test.configs(simulator) or test.verilator or test.icarus)[0]
    target = Target(bench, config, simulator, waves=waves, overlay=overlay, netlist=tuple(netlist))
    return simulate(target, [Case(test, seed, knobs or {})], folder, options)[0]


def _within(name: str, package: str) -> bool:
    return name == package or name.startswith(package + "_")


def _listed(package: str) -> tuple[Bench, ...]:
    benches = getattr(importlib.import_module(f"{__name__}.{package}"), "BENCHES", ())
    if not benches or not all(_within(bench.name, package) for bench in benches):
        raise BenchError(f"testbenches/{package} needs BENCHES, named {package} or {package}_*")
    return benches
