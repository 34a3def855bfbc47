"""Synthesis for the Spartan-6 with yosys, and what the netlist costs.

The Artix-7 has the same slices and the same size of block RAM, so it is counted in the same terms.
"""

import functools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path

from sneo_tools.programs import ToolError
from sneo_verif.signoff import yosys

_LOGIC = {"INV", *(f"LUT{inputs}" for inputs in range(1, 7))}

# How many of a slice's LUTs each primitive occupies (Xilinx UG384, distributed RAM).
_LUTS = {
    **dict.fromkeys((*_LOGIC, "SRL16E", "SRLC16E", "SRLC32E", "RAM32X1S", "RAM64X1S"), 1),
    **dict.fromkeys(("RAM32X1D", "RAM64X1D", "RAM128X1S"), 2),
    **dict.fromkeys(("RAM32M", "RAM64M", "RAM128X1D", "RAM256X1S"), 4),
}
_FLIP_FLOPS = {"FDRE", "FDSE", "FDCE", "FDPE"}
_IN_THE_SLICE = {"CARRY4", "MUXF7", "MUXF8"}
_BLOCK_RAMS = {"RAMB16BWER": 1.0, "RAMB8BWER": 0.5, "RAMB18E1": 1.0, "RAMB36E1": 2.0}
_DSP_SLICES = {"DSP48A1", "DSP48E1"}


@dataclass(frozen=True)
class Area:
    luts: int
    """Those used as RAM, shift registers and inverters included."""
    flip_flops: int
    ramb16: float
    dsp48a1: int

    def exceeds(self, budget: "Area") -> list[str]:
        names = (field.name for field in fields(self))
        return [name for name in names if getattr(self, name) > getattr(budget, name)]


def synthesise(
    top: str, parameters: Mapping[str, object], folder: Path, *flags: str, family: str = "xc6s"
) -> yosys.Module:
    """Leaves netlist.v and netlist.json in `folder`."""
    yosys.run(
        [
            *yosys.elaborate(top, parameters),
            # Packing adders and registers into the DSP slices gives wrong netlists in yosys 0.69
            # and 0.71: signed sums lose their top bits.
            "scratchpad -set xilinx_dsp.multonly 1",
            f"synth_xilinx -family {family} -flatten -noiopad -noclkbuf "
            f"{' '.join(flags)} -top {top}",
            "delete t:$scopeinfo",
            "write_json netlist.json",
            "splitnets",
            "opt_clean -purge",
            "write_verilog -noattr netlist.v",
        ],
        folder,
    )
    return yosys.read_module(folder / "netlist.json", top)


def area(netlist: yosys.Module) -> Area:
    cells = Counter(cell["type"] for cell in netlist["cells"].values())
    known = {*_LUTS, *_FLIP_FLOPS, *_IN_THE_SLICE, *_BLOCK_RAMS, *_DSP_SLICES}
    vendor = {file.stem for file in yosys.VENDOR_MODELS.glob("*.v")}
    if unknown := set(cells) - known - vendor:
        raise ToolError(f"no cost is known for {min(unknown)}; add it to {Path(__file__).name}")
    return Area(
        luts=sum(cells[name] * size for name, size in _LUTS.items()),
        flip_flops=sum(cells[name] for name in _FLIP_FLOPS),
        ramb16=sum(cells[name] * size for name, size in _BLOCK_RAMS.items()),
        dsp48a1=sum(cells[name] for name in _DSP_SLICES),
    )


def logic_depth(netlist: yosys.Module) -> int:
    """The most LUTs between two registers. Carry chains and wide multiplexers count for none."""
    driver = {
        bit: cell
        for cell in netlist["cells"].values()
        if cell["type"] in _LOGIC | _IN_THE_SLICE
        for bit in yosys.bits(cell, "output")
    }

    @functools.cache
    def depth(bit: int) -> int:
        if not (cell := driver.get(bit)):
            return 0
        return (cell["type"] in _LOGIC) + max(map(depth, yosys.bits(cell, "input")), default=0)

    return max(map(depth, driver))
