"""Chooses a unit's faults at random, in such a way that an edit elsewhere leaves each one chosen.

Every candidate gets a lottery number, which is a hash of the seed and of words that describe it,
and the lowest numbers win. No line number, cell number or count of candidates enters into it.
"""

import hashlib
import itertools
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from sneo_tools import hdl
from sneo_verif.signoff import yosys
from sneo_verif.signoff.mutate.mutants import DESIGN, Mutant
from sneo_verif.signoff.mutate.units import Unit
from sneo_verif.signoff.yosys import Module, bits

_EFFECTS = {
    "inv": "inverted",
    "const0": "stuck at 0",
    "const1": "stuck at 1",
    "cnot0": "flipped unless bit",
    "cnot1": "flipped by bit",
}
_SPARED = re.compile(r"\w*CLK|RD_EN|RD_ARST|RD_SRST")
"""Clock pins, where a fault is one of timing, and pins of a memory cell that the RTL lacks."""

Cells = dict[str, tuple[str, str]]
"""The module and name of each cell that one site became, by a label for the copy."""


def draw(unit: Unit, seed: int, folder: Path) -> list[Mutant]:
    """Every site is as likely as any other, and then every bit of its pins, and every effect."""
    yosys.run([f"read_rtlil {DESIGN}", "write_json design.json"], folder, "draw")
    design = json.loads((folder / "design.json").read_text())["modules"]
    sites = _sites(design, unit.module)
    faults: dict[str, str] = {}
    for lap in range(unit.count):  # a small unit has fewer sites than mutants
        for site in sorted(sites, key=lambda site: lot(seed, lap, site)):
            ticket = seed, lap, site
            module, cell = sites[site][min(sites[site], key=lambda copy: lot(ticket, copy))]
            options = dict(_faults(design[module]["cells"][cell], ticket))
            fault = min(options, key=lambda fault: lot(ticket, fault.partition(" bit ")[0]))
            command = f"mutate -module {module} -cell {cell} {options[fault]}"
            faults.setdefault(f"{unit.module}: {site}.{fault}", command)
        if len(faults) >= unit.count:
            break
    chosen = itertools.islice(faults.items(), unit.count)
    return [Mutant(unit, number, *each) for number, each in enumerate(chosen, 1)]


def lot(*words: object) -> bytes:
    return hashlib.sha256(repr(words).encode()).digest()


def _sites(design: Mapping[str, Module], top: str) -> dict[str, Cells]:
    """A site is an operation in the source: its module, line, the signal it feeds, and its kind."""
    sites: defaultdict[str, Cells] = defaultdict(dict)
    lines = {name: path.read_text().splitlines() for name, path in hdl.modules().items()}
    for module, instance in _instances(design, top).items():
        cells, signals = design[module]["cells"], _signals(design[module])
        for name in sorted(signals, key=_age):
            found = re.search(r"(\w+)\.v:([1-9]\d*)", cells[name]["attributes"].get("src", ""))
            file = found[1] if found else re.findall(r"\\(\w+)", "\\" + module)[0]
            text = lines[file][int(found[2]) - 1].partition("//")[0] if found else ""
            kind = cells[name]["type"].removeprefix("$").replace("mem_v2", "memory")
            copies = sites[" ".join([f"{file}:", *text.split(), "->", signals[name], kind])]
            twins = sum(other == module for other, _ in copies.values())
            copies[f"{instance} {twins}"] = module, name
    return sites


def _age(cell: str) -> tuple[int, str]:
    """Yosys numbers cells as it makes them, which is in the order of the source."""
    number = re.search(r"\$(\d+)$", cell)
    return int(number[1]) if number else 0, cell


def _instances(design: Mapping[str, Module], top: str) -> dict[str, str]:
    """One instance of each module, to tell apart those that differ only in their parameters."""
    paths, order = {top: top}, [top]
    for module in order:  # grows as it is walked
        for name, cell in sorted(design[module]["cells"].items()):
            if cell["type"] in design and cell["type"] not in paths:
                paths[cell["type"]] = f"{paths[module]}.{name}"
                order.append(cell["type"])
    return paths


def _signals(module: Module) -> dict[str, str]:
    """For each operation, the nearest wire, register, memory or instance that its result feeds."""
    names: dict[int, str] = {}
    for name, wire in sorted(module["netnames"].items(), reverse=True):
        names |= {} if wire["hide_name"] else dict.fromkeys(wire["bits"], name)
    cells, readers = module["cells"], defaultdict(list)
    for name in sorted(cells, key=_age):
        for net in bits(cells[name], "input"):
            readers[net].append(name)

    def fed_by(start: str) -> str:
        walk = [start]
        for name in walk:  # grows as it is walked
            if not cells[name]["hide_name"]:
                return name
            nets = bits(cells[name], "output")
            if named := [names[net] for net in nets if net in names]:
                return named[0]
            walk += dict.fromkeys(r for net in nets for r in readers[net] if r not in walk)
        return "nothing"

    return {n: fed_by(n) for n, cell in cells.items() if re.match(r"\$(?!paramod)", cell["type"])}


def _faults(cell: Module, ticket: object) -> Iterator[tuple[str, str]]:
    """Each in words and as options of `mutate`. Tying a constant to its own value is no fault."""
    for port, nets in cell["connections"].items():
        wires = [bit for bit, net in enumerate(nets) if isinstance(net, int)]
        controls = sorted(wires, key=lambda bit: lot(ticket, port, bit))[:2]
        for bit, net in () if _SPARED.fullmatch(port) else enumerate(nets):
            control = next((other for other in controls if other != bit), None)
            for mode, effect in _EFFECTS.items():
                words = f"{port}[{bit}] {effect}"
                options = f"-mode {mode} -port {port} -portbit {bit}"
                if mode.startswith("cnot"):
                    if control is not None:
                        yield f"{words} {control}", f"{options} -ctrlbit {control}"
                elif mode != f"const{net}" or isinstance(net, int):
                    yield words, options
