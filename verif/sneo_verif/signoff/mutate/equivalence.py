"""Tries to prove that no input, from power-up, can tell a mutant from the original."""

import json
import re
import subprocess
from pathlib import Path

from sneo_tools.programs import find
from sneo_verif.signoff import yosys
from sneo_verif.signoff.mutate import taint
from sneo_verif.signoff.mutate.mutants import DESIGN, Mutant

CPU_SECONDS = 3
"""For each attempt."""
MOST_CELLS, MOST_MEMORY_BITS = 150, 1024
"""Two copies of a larger module are not attempted."""
_ENGINES = ("scorr; pdr", "dprove")
_PROVEN = re.compile(r"^(Property proved|Networks are equivalent|UNSATISFIABLE)", re.M)


class Prover:
    """For the mutants of the unit that was prepared in `folder`."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        found = re.findall(
            r"^module \\?(\S+)\n(.*?)^end$", (folder / DESIGN).read_text(), re.M | re.S
        )
        self._bodies: dict[str, str] = dict(found)
        self._children = {
            name: [
                kind for kind in re.findall(r"^  cell \\?(\S+)", body, re.M) if kind in self._bodies
            ]
            for name, body in self._bodies.items()
        }

    def same_alone(self, mutant: Mutant) -> bool:
        """At the ports of the module that it is in, whatever drives them."""
        return self._same_at(mutant.option("module"), mutant)

    def same_in_use(self, mutant: Mutant, inner: str = "") -> bool:
        """At the ports of everything that holds that module, or failing that further out."""
        inner = inner or mutant.option("module")
        users = [name for name, children in self._children.items() if inner in children]
        return bool(users) and all(
            self._same_at(user, mutant) or self.same_in_use(mutant, user) for user in users
        )

    def unobservable(self, mutant: Mutant) -> bool:
        """The mutated pin's value reaches no output of the unit, but data that are not valid."""
        top, folder = mutant.unit.module, self._folder / f"{mutant.number:03}"
        script = [
            f"read_rtlil ../{DESIGN}",
            f"setattr -set mutated 1 {mutant.option('module')}/{mutant.option('cell')}",
            *(f"hierarchy -top {top}", "flatten -noscopeinfo", "write_json flat.json"),
        ]
        yosys.run(script, folder, "flat")
        design = yosys.read_module(folder / "flat.json", top)
        (folder / "flat.json").unlink()
        sites = [name for name, cell in design["cells"].items() if "mutated" in cell["attributes"]]
        if not sites:  # nothing to follow would prove anything
            return False
        shadows = taint.shadowed(
            design, sites, mutant.option("port"), int(mutant.option("portbit"))
        )
        (folder / "taint.json").write_text(json.dumps({"modules": {"taint": shadows}}))
        return self._always_low(["read_json taint.json", "opt_clean"], top, folder, "taint")

    def _same_at(self, scope: str, mutant: Mutant) -> bool:
        modules = self._within(scope)
        text = "".join(self._bodies[name] for name in modules)
        sizes = re.findall(r"parameter \\SIZE (\d+)\n +parameter \\WIDTH (\d+)", text)
        memory_bits = sum(int(words) * int(width) for words, width in sizes)
        too_large = memory_bits > MOST_MEMORY_BITS or text.count("\n  cell ") > MOST_CELLS
        if too_large or set(modules) & set(mutant.unit.boxed):
            return False
        script = []
        for name, change in (("original", ""), ("mutant", mutant.command)):
            script += [f"read_rtlil ../{DESIGN}", change, f"hierarchy -top {scope}", "flatten"]
            script += [f"rename -top {name}", f"design -stash {name}"]
        script += [
            *(f"design -copy-from {name} {name}" for name in ("original", "mutant")),
            *("miter -equiv -flatten original mutant miter", "hierarchy -top miter", "memory_map"),
        ]
        return self._always_low(script, scope, self._folder / f"{mutant.number:03}", "miter")

    def _always_low(self, script: list[str], scope: str, folder: Path, name: str) -> bool:
        """Whether the one output of the circuit that `script` makes from `scope` is proven so."""
        text = "".join(self._bodies[each] for each in self._within(scope))
        clocks = re.findall(r"^  wire .*input \d+ \S*clk$", self._bodies[scope], re.M)
        one_edge = len(clocks) < 2 and not re.search(r"\\CLK_POLARITY (1')?0", text)
        to_gates = [
            # Otherwise each clock becomes an input that may tick at any step.
            "async2sync" if one_edge else "clk2fflogic",
            *("setundef -zero -undriven -init", "simplemap", "techmap", "dffunmap"),
            *("setundef -zero -undriven -init", "aigmap", f"write_aiger -zinit {name}.aig"),
        ]
        yosys.run([*script, *to_gates], folder, name)
        return _solve(folder / f"{name}.aig")

    def _within(self, scope: str) -> list[str]:
        return [scope, *(name for child in self._children[scope] for name in self._within(child))]


def _solve(circuit: Path) -> bool:
    abc = find("yosys").with_name("yosys-abc")
    for engine in _ENGINES:
        limited = ["sh", "-c", f'ulimit -t {CPU_SECONDS}; exec "$@"', "sh"]
        command = [*limited, str(abc), "-c", f"read {circuit.name}; {engine}"]
        said = subprocess.run(command, cwd=circuit.parent, capture_output=True, text=True).stdout
        circuit.with_suffix(".proof").write_text(said)
        if "was asserted in frame" in said:
            return False
        if _PROVEN.search(said):
            return True
    return False
