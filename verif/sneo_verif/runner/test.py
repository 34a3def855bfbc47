"""The base of every test, and what its components can ask about the present run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import cocotb
import numpy as np
from pyuvm import ConfigDB, uvm_component, uvm_test

Value = int | str
Knobs = Mapping[str, Sequence[Value]]
"""The choices that shape a random test's stimulus. The regression steers them."""
Parameters = Mapping[str, Value]


@dataclass(frozen=True)
class Options:
    """The user's own recording, which part of it to play, and how to read it."""

    recording: Path | None = None
    start: float | None = None
    seconds: float | None = None
    reading: tuple[tuple[str, Any], ...] = ()
    """Those fields of a `Reading` that are off their defaults."""

    def variables(self) -> dict[str, object]:
        """As `make sim` takes them."""
        named = {"recording": self.recording, "start": self.start, "seconds": self.seconds}
        named |= dict((f"no_{k}", 1) if v is False else (k, v) for k, v in self.reading)
        return {name.upper(): value for name, value in named.items() if value is not None}


NO_OPTIONS = Options()


@dataclass
class Context:
    """One run of one test. Every component finds it in the ConfigDB as `run`."""

    cls: "type[BenchTest]"
    top: str
    simulator: str
    parameters: Parameters
    knobs: Mapping[str, Value]
    seed: int
    options: Options
    folder: Path
    netlist: bool
    """The design is flat, so only its ports can be seen."""
    cpu_seconds: float
    """The limit. There is none (0) when the user has chosen how much to play."""
    notes: dict[str, Any] = field(default_factory=dict)
    rng: np.random.Generator = field(init=False)

    def __post_init__(self) -> None:
        self.rng = np.random.default_rng([self.seed, *self.cls.__name__.encode()])


def note(name: str, value: object) -> None:
    """Record a figure or a file for the closing summary and `Result.notes`."""
    ConfigDB().get(None, "", "run").notes[name] = value


class BenchTest(uvm_test):
    """Tests share a simulator, so `run` starts the clocks, drives every input and resets."""

    KNOBS: ClassVar[Knobs] = {}
    PLAYS_RECORDING: ClassVar[bool] = False
    """It heeds RECORDING and START."""
    TIMEOUT_US: ClassVar[float] = 20_000
    """Of simulated time."""
    CPU_SECONDS: ClassVar[float] = 120
    """Also stops a simulation in which time no longer advances."""
    SLOWEST: ClassVar[float] = 10
    """Seconds on the clock for each of those. It stops a deadlock, which uses no CPU time."""

    def __init__(self, name: str, parent: uvm_component) -> None:
        super().__init__(name, parent)
        run: Context = ConfigDB().get(self, "", "run")
        self.dut: Any = cocotb.top
        self.parameters: Mapping[str, Any] = run.parameters
        self.knobs: Mapping[str, Any] = run.knobs
        self.rng = run.rng
        self.simulator = run.simulator
        self.options = run.options
        self.folder = run.folder

    async def run(self) -> None:
        raise NotImplementedError

    async def run_phase(self) -> None:
        self.raise_objection()
        await self.run()
        self.drop_objection()
