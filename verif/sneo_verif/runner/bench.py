"""How a bench describes itself to `make sim`, the regression and the test plan."""

import random
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from sneo_verif.runner.coverage import Covergroup
from sneo_verif.runner.test import BenchTest, Knobs, Parameters, Value

SIMULATORS = ("verilator", "icarus")


class BenchError(Exception):
    """A bench cannot be found or built as asked. The message gives the cause and the cure."""


@dataclass(frozen=True, eq=False)
class Test:
    """A test class, and where and when it runs."""

    __test__: ClassVar[bool] = False  # not one for pytest to collect

    cls: type[BenchTest]
    verilator: tuple[str, ...] = ()
    icarus: tuple[str, ...] = ()
    """The bench's configs that it runs on, under each simulator."""
    seeds: int = 1
    """Runs on each Verilator config in the regression's first round. Icarus gets one."""
    short: bool = False
    """Part of `make test`, on each simulator's first config."""
    default: bool = False
    """Part of a plain `make sim`."""
    knobs: Mapping[str, Value] = field(default_factory=dict)
    """Pinned, so neither drawn nor steered."""
    name: str = ""

    def __post_init__(self) -> None:
        if not self.name:
            snake = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", self.cls.__name__).lower()
            object.__setattr__(self, "name", snake)

    @property
    def summary(self) -> str:
        return (self.cls.__doc__ or "").strip().partition("\n")[0]

    @property
    def free_knobs(self) -> Knobs:
        return {name: each for name, each in self.cls.KNOBS.items() if name not in self.knobs}

    def configs(self, simulator: str) -> tuple[str, ...]:
        return self.verilator if simulator == "verilator" else self.icarus

    def draw(self, seed: int, chosen: Mapping[str, Value]) -> dict[str, Value]:
        """Every knob's value: as chosen (perhaps as text), as pinned, or else from the seed."""
        dice = random.Random(f"{self.name} {seed}")
        values = {name: dice.choice(each) for name, each in self.cls.KNOBS.items()}
        values |= self.knobs
        for name, value in chosen.items():
            if name not in self.cls.KNOBS:
                known = ", ".join(self.cls.KNOBS) or "none"
                raise BenchError(f"{self.name} has no knob {name}; it has {known}")
            legal = {str(each): each for each in self.cls.KNOBS[name]}
            if str(value) not in legal:
                raise BenchError(f"the knob {name} cannot be {value}; use {', '.join(legal)}")
            values[name] = legal[str(value)]
        return values


@dataclass(frozen=True, eq=False)
class Bench:
    name: str
    top: str
    """A module of hdl/ or verif/hdl/."""
    configs: Mapping[str, Parameters]
    """Sets of the top's parameters. Each is a build of its own."""
    tests: tuple[Test, ...]
    coverage: tuple[Covergroup, ...] = ()
    measures: tuple[str, ...] = ("*",)
    """The files under hdl/ whose code coverage is collected."""
    leaves: tuple[str, ...] = ()
    """Modules among those that another bench answers for."""
    peek: tuple[str, ...] = ()
    """Each module.signal that Python reads inside the design. Verilator may remove the rest."""
    replacements: Mapping[str, str] = field(default_factory=lambda: {"*": "crossings"})
    """By config (* is a wildcard), a folder of verif/hdl whose modules stand in for the RTL's.
    By default, each bit that crosses between clocks may arrive a clock late."""
    poke: tuple[str, ...] = ()
    """Each that Python writes. Without these it may write all of verif/hdl, which is slower."""
    by_macro: tuple[str, ...] | None = None
    """The top has only these parameters. It gets the whole config as the macro PARAMETERS, to pass
    to the design, which so keeps its own default for all that the config leaves out."""

    def __post_init__(self) -> None:
        names = [test.name for test in self.tests]
        for test in self.tests:
            configs = {*test.verilator, *test.icarus}
            if not configs or not configs <= set(self.configs):
                known = ", ".join(self.configs)
                raise BenchError(f"{self.name}.{test.name} must run on some of {known}")
            if names.count(test.name) > 1:
                raise BenchError(f"{self.name} has two tests called {test.name}; name= one")
