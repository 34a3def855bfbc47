"""The benches. Each package here lists its own in BENCHES, and is found without registering."""

import importlib
import pkgutil

from sneo_verif.runner.bench import Bench, BenchError, Test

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


def _within(name: str, package: str) -> bool:
    return name == package or name.startswith(package + "_")


def _listed(package: str) -> tuple[Bench, ...]:
    benches = getattr(importlib.import_module(f"{__name__}.{package}"), "BENCHES", ())
    if not benches or not all(_within(bench.name, package) for bench in benches):
        raise BenchError(f"benches/{package} needs BENCHES, named {package} or {package}_*")
    return benches
