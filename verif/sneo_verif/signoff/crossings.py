"""Checks, on the elaborated design, that clocks cross only inside the cdc_* modules.

Every register's inputs are traced back through the logic to the registers, vendor cells and pins
that drive them. Two things are faults: a register outside a cdc_* module that hears another
clock, and a synchroniser fed by logic, which can glitch.
"""

import functools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from sneo_verif.signoff import yosys

UNCLOCKED = "no clock"

SYNCHRONOUS_PINS = {"spi_miso": "data_clk"}
"""MISO answers our own SCLK. It is sampled four times a bit, and the delay search picks a phase."""


@dataclass(frozen=True)
class Crossing:
    register: str
    module: str
    clock: str
    heard: frozenset[str]
    """The other clocks in its inputs."""
    through_logic: bool

    @property
    def fault(self) -> str:
        others = ", ".join(sorted(self.heard))
        if not self.module.startswith("cdc_"):
            return f"{self.register} ({self.clock}) hears {others} outside a cdc_* module"
        if self.module == "cdc_sync" and self.through_logic:
            return f"{self.register} ({self.clock}) synchronises logic on {others}, not a register"
        return ""


def crossings(
    top: str, parameters: Mapping[str, int], folder: Path, *overlays: Path
) -> list[Crossing]:
    script = [*yosys.elaborate(top, parameters, *overlays), "proc", "flatten", "opt_expr"]
    yosys.run([*script, "opt_clean", "write_json flat.json"], folder)
    return list(_Netlist(yosys.read_module(folder / "flat.json", top)).crossings())


class _Netlist:
    def __init__(self, module: yosys.Module) -> None:
        self.cells = [cell for cell in module["cells"].values() if cell["type"] != "$scopeinfo"]
        public = [name for name, net in module["netnames"].items() if not net["hide_name"]]
        public.sort(key=lambda name: name.count("."), reverse=True)  # so the outermost name wins
        self.names = {bit: name for name in public for bit in module["netnames"][name]["bits"]}
        self.drivers = {bit: cell for cell in self.cells for bit in yosys.bits(cell, "output")}
        self.writers = {
            cell["parameters"]["MEMID"]: self.clock(cell) or UNCLOCKED
            for cell in self.cells
            if cell["type"].startswith("$memwr")
        }
        self.sources = functools.cache(self._sources)

    def clock(self, cell: yosys.Module) -> str | None:
        """None for logic. Opal Kelly's endpoints are all in ti_clk."""
        if cell["type"].startswith("ok"):
            return "ti_clk"
        if not cell["type"].startswith("$"):
            return UNCLOCKED
        bit = cell["connections"].get("CLK", [None])[0]
        return self.names[bit] if isinstance(bit, int) else None

    def _sources(self, bit: int) -> frozenset[tuple[str, int]]:
        """Each register, vendor output or pin that `bit` depends on, with its clock."""
        cell = self.drivers.get(bit)
        if cell is None:
            return frozenset({(SYNCHRONOUS_PINS.get(self.names.get(bit, ""), UNCLOCKED), bit)})
        if clock := self.clock(cell):
            return frozenset({(clock, bit)})
        return self._fan_in(cell, _inputs(cell, bit))

    def _fan_in(self, cell: yosys.Module, bits: list[int]) -> frozenset[tuple[str, int]]:
        found = frozenset().union(*map(self.sources, bits))
        if cell["type"].startswith("$memrd") and cell["parameters"]["MEMID"] in self.writers:
            found |= {(self.writers[cell["parameters"]["MEMID"]], -1)}
        return found

    def crossings(self) -> Iterator[Crossing]:
        for cell in self.cells:
            clock = self.clock(cell)
            if clock is None or clock == UNCLOCKED or cell["type"] == "okHost":
                continue
            inputs = _inputs(cell)
            if heard := {each for each, _ in self._fan_in(cell, inputs)} - {clock}:
                outputs = yosys.bits(cell, "output")
                name = self.names.get(outputs[0], "") if outputs else cell["parameters"]["MEMID"]
                mixed = any(len(self.sources(bit)) > 1 for bit in inputs)
                yield Crossing(name, _home(cell), clock, frozenset(heard), mixed)


def _inputs(cell: yosys.Module, output: int | None = None) -> list[int]:
    """A cell's data inputs; for one output of a multiplexer, only those that reach it."""
    ports = {
        port: nets
        for port, nets in cell["connections"].items()
        if cell["port_directions"][port] == "input" and port != "CLK"
    }
    if output is not None and cell["type"] in ("$mux", "$pmux"):
        results = cell["connections"]["Y"]
        lane = slice(results.index(output), None, len(results))
        ports |= {"A": ports["A"][lane], "B": ports["B"][lane]}
    return [bit for nets in ports.values() for bit in nets if isinstance(bit, int)]


def _home(cell: yosys.Module) -> str:
    """The module in whose file the cell was written."""
    found = re.findall(r"(\w+)\.v:", cell["attributes"].get("src", ""))
    return found[-1] if found else ""
