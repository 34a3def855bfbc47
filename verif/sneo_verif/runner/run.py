"""Runs tests in a simulator and finds out what really happened.

A test passes only if it reached its own end and cocotb agrees. A simulator's exit status says
nothing: it is 0 after a failure, and after no test at all.
"""

import functools
import json
import os
import pickle
import shlex
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from cocotb_tools import config as cocotb_config
from find_libpython import find_libpython

from sneo_tools.programs import ToolError
from sneo_verif.runner.bench import Test
from sneo_verif.runner.build import Target, build
from sneo_verif.runner.test import Context, Options, Value

_NO_OPTIONS = Options()


@dataclass(frozen=True)
class Case:
    test: Test
    seed: int = 1
    knobs: Mapping[str, Value] = field(default_factory=dict)
    """Those not left to the seed."""
    cpu_seconds: float | None = None
    """A limit in place of the test's own."""


@dataclass
class Result:
    target: Target
    case: Case
    log: Path
    passed: bool = False
    message: str = ""
    compared: dict[str, int] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)
    bins: dict[str, int] = field(default_factory=dict)
    cpu_seconds: float = 0
    simulated_us: float = 0

    @property
    def name(self) -> str:
        return f"{self.target.bench.name}.{self.case.test.name}"

    @property
    def waves(self) -> Path | None:
        return next(self.log.parent.glob("waves.*"), None)

    @property
    def code_coverage(self) -> Path:
        """Verilator's counts, shared by the tests of one simulator start."""
        return self.log.with_name("coverage.dat")

    def command(self, options: Options = _NO_OPTIONS) -> str:
        """The one command that repeats this run with waves."""
        settings = {
            "SIM": self.target.simulator,
            "TEST": self.name,
            "CONFIG": self.target.config,
            "SEED": self.case.seed,
            "KNOBS": ",".join(f"{name}={value}" for name, value in self.case.knobs.items()),
            **{name.upper(): value for name, value in vars(options).items()},
            "WAVES": 1,
        }
        given = (f"{k}={shlex.quote(str(v))}" for k, v in settings.items() if v not in (None, ""))
        return " ".join(["make sim", *given])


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
    options: Options = _NO_OPTIONS,
    waves: bool = False,
) -> Result:
    """Build and run the test called bench.test."""
    from sneo_verif import testbenches

    bench, test = testbenches.find(name)
    config = config or (test.configs(simulator) or test.verilator or test.icarus)[0]
    target = Target(bench, config, simulator, waves=waves, overlay=overlay, netlist=tuple(netlist))
    return simulate(target, [Case(test, seed, knobs or {})], folder, options)[0]


def simulate(
    target: Target,
    cases: Sequence[Case],
    folder: Path,
    options: Options = _NO_OPTIONS,
    *,
    verbose: bool = False,
    stop_at_failure: bool = False,
) -> list[Result]:
    """Run `cases` in one simulator start, and those after a failure in a fresh one."""
    folder = folder.resolve()
    runs = [
        Context(
            case.test.cls,
            target.bench.top,
            target.simulator,
            dict(target.parameters),
            case.test.draw(case.seed, case.knobs),
            case.seed,
            options,
            folder,
            netlist=bool(target.netlist),
            cpu_seconds=case.cpu_seconds or case.test.cls.CPU_SECONDS,
        )
        for case in cases
    ]
    command = build(target)
    folder.mkdir(parents=True, exist_ok=True)
    for pattern in ("[0-9]*.json", "results.xml", "coverage.dat", "waves.*"):
        for stale in folder.glob(pattern):
            stale.unlink()
    (folder / "job.pickle").write_bytes(pickle.dumps(runs))
    log = folder / "sim.log"
    status = _start(command, _environment(target, folder), log, verbose)

    verdicts = _verdicts(folder / "results.xml")
    results = []
    for index, case in enumerate(cases):
        record = folder / f"{index}.json"
        fields = json.loads(record.read_text()) if record.exists() else {"finished": False}
        finished, failure = fields.pop("finished"), verdicts.get(f"run_{index}")
        result = Result(target, case, log, passed=finished and not failure, **fields)
        results.append(result)
        if not result.passed:
            early = "the test was ended early" if record.exists() else ""
            result.message = failure or early or _obituary(status, log)
            if (rest := cases[index + 1 :]) and not stop_at_failure:
                results += simulate(target, rest, folder / "rest", options, verbose=verbose)
            return results
    if status:
        results[-1].passed, results[-1].message = False, _obituary(status, log)
    return results


@functools.cache
def _libpython() -> str:
    if path := find_libpython():
        return path
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    raise ToolError(f"cocotb needs Python's shared library; try apt install libpython{version}")


def _environment(target: Target, folder: Path) -> dict[str, str]:
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("COCOTB_", "PYTEST_"))}
    return inherited | {
        "SNEO_JOB": str(folder / "job.pickle"),
        "SNEO_PATIENCE": "10" if target.waves or target.netlist else "1",
        "GPI_USERS": f"{_libpython()};{cocotb_config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(each).resolve()) for each in sys.path),
        "PYTHONOPTIMIZE": "",  # the checks are assertions
        "PYTHONHASHSEED": "0",
        "OPENBLAS_NUM_THREADS": "1",
        "TOPLEVEL_LANG": "verilog",
        "COCOTB_TOPLEVEL": target.bench.top,
        "COCOTB_TEST_MODULES": "sneo_verif.runner.entry",
        "COCOTB_RANDOM_SEED": "0",  # each run seeds itself
        "COCOTB_MAX_FAILURES": "1",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_TRUST_INERTIAL_WRITES": str(int(target.simulator == "verilator")),
    }


def _start(command: list[str], env: dict[str, str], log: Path, verbose: bool) -> int:
    with (
        log.open("wb", buffering=0) as file,
        subprocess.Popen(
            command,
            cwd=log.parent,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        ) as simulator,
    ):
        for line in simulator.stdout or ():
            file.write(line)
            if verbose:
                print(line.decode(errors="replace"), end="", flush=True)
    return simulator.returncode


def _verdicts(path: Path) -> dict[str, str]:
    """Why each test that cocotb did not pass failed."""
    if not path.exists():
        return {}
    reasons = {}
    for case in ElementTree.parse(path).iter("testcase"):
        for fault in case:
            if fault.tag in ("failure", "error", "skipped"):
                kind, text = fault.get("type", fault.tag), fault.get("message", "")
                if kind == "SimTimeoutError":
                    kind, text = "hang", "the test's simulated time ran out"
                named = kind not in ("AssertionError", "UnknownBits") or not text
                reasons[case.attrib["name"]] = f"{kind}: {text}" if named else text
    return reasons


def _obituary(status: int, log: Path) -> str:
    if status == -signal.SIGPROF:
        return "hang: the test's CPU time ran out"
    if status == -signal.SIGALRM:
        return "hang: the test's time on the clock ran out"
    last = log.read_text(errors="replace").strip().splitlines()[-3:]
    return f"the simulator stopped with status {status}: " + " | ".join(map(str.strip, last))
