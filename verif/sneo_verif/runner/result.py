"""One run of a test, and what came of it."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sneo_verif.runner.bench import Test
from sneo_verif.runner.target import Target
from sneo_verif.runner.test import NO_OPTIONS, Options, Value


@dataclass(frozen=True)
class Case:
    test: Test
    seed: int = 1
    knobs: Mapping[str, Value] = field(default_factory=dict)
    """Those not left to the seed."""
    cpu_seconds: float | None = None
    """A limit in place of the test's own."""

    @property
    def knob_list(self) -> str:
        return ",".join(f"{name}={value}" for name, value in self.knobs.items())


@dataclass
class Result:
    target: Target
    case: Case
    log: Path
    after: tuple[Case, ...] = ()
    """What ran before it in the same simulator start. The first seed gave the random state."""
    passed: bool = False
    message: str = ""
    compared: dict[str, int] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=dict)
    bins: dict[str, int] = field(default_factory=dict)
    cpu_seconds: float = 0
    simulated_us: float = 0
    end_us: float = 0
    """The simulator's time when the test ended."""

    @property
    def name(self) -> str:
        return f"{self.target.bench.name}.{self.case.test.name}"

    @property
    def waves(self) -> Path | None:
        return next(self.log.parent.glob("waves.fst"), None)

    def command(self, options: Options = NO_OPTIONS) -> str:
        """The one command that repeats this run with waves."""
        after = (f"{each.test.name}:{each.seed}:{each.knob_list}" for each in self.after)
        settings = {
            "SIM": self.target.simulator,
            "TEST": self.name,
            "CONFIG": self.target.config,
            "SEED": self.case.seed,
            "KNOBS": self.case.knob_list,
            "AFTER": " ".join(each.rstrip(":") for each in after),
            **options.variables(),
            "WAVES": 1,
        }
        given = (f"{k}={shlex.quote(str(v))}" for k, v in settings.items() if v != "")
        return " ".join(["make sim", *given])
