"""Makes a unit's netlist, and has yosys plant all of its mutants there behind a selector."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sneo_tools.paths import HDL
from sneo_verif.signoff import yosys
from sneo_verif.signoff.mutate.units import Unit

DESIGN = "design.il"
SELECTOR = "mutant.hex"
"""The file, in the folder where a simulation runs, that says which mutant is on. 0 is none."""


@dataclass(frozen=True)
class Mutant:
    unit: Unit
    number: int
    name: str
    """Free of line numbers, so that a written reason outlives an edit elsewhere in the file."""
    command: str
    """As yosys's `mutate` takes it."""

    def option(self, name: str) -> str:
        found = re.search(rf" -{name} (\S+)", self.command)
        return found[1] if found else ""


def prepare(unit: Unit, folder: Path) -> str:
    """Leaves the unit's netlist in `folder` as DESIGN, and returns it."""
    # Cells are named after their file, so no name and no draw may depend on the checkout's path.
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "hdl").unlink(missing_ok=True)
    (folder / "hdl").symlink_to(HDL)
    reading = yosys.elaborate(unit.module, unit.parameters, boxed=unit.boxed)
    script = [
        *(command.replace(f'"{HDL}/', '"hdl/') for command in reading),
        *("proc", "opt_expr -mux_undef", "opt_clean", "wreduce", "opt_clean", "memory_collect"),
        f"write_rtlil {DESIGN}",
    ]
    yosys.run(script, folder, "prepare")
    return (folder / DESIGN).read_text()


def combine(unit: Unit, mutants: Sequence[Mutant], folder: Path) -> Path:
    """An overlay that replaces the unit by one that holds every mutant, so it compiles once."""
    script = [
        f"read_rtlil {DESIGN}",
        *(f"{each.command} -ctrl mutant 16 {each.number}" for each in mutants),
        f"delete -port {unit.module}/mutant",
        "write_verilog -noattr mutated.v",
    ]
    yosys.run(script, folder, "combine")
    text = (folder / "mutated.v").read_text()

    # Inner modules get names of their own, since the rest of the bench may use the originals.
    for index, name in enumerate(re.findall(r"^module (\S+?) ?\(", text, re.M)):
        if name != unit.module:
            plain = re.findall(r"\\(\w+)", "\\" + name)[0]
            pattern = rf"^(module |  ){re.escape(name)}(?=[ (])"
            text = re.sub(pattern, rf"\1mutated{index}_{plain}", text, flags=re.M)

    # Its parameters are already worked in, but whoever instantiates it still passes them.
    additions = "".join(f"  parameter {name} = 0;\n" for name in unit.parameter_names) + (
        "  reg [15:0] selector [0:0];\n"
        f'  initial $readmemh("{SELECTOR}", selector);\n'
        "  assign mutant = selector[0];\n"
    )
    end = text.index("endmodule", text.index(f"module {unit.module}("))
    overlay = folder / "overlay"
    overlay.mkdir(exist_ok=True)
    (overlay / f"{unit.module}.v").write_text(text[:end] + additions + text[end:])
    return overlay
