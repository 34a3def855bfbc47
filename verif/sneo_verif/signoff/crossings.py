"""Checks, on each elaborated public top, that every clock crossing is of a kind known to be safe.

Each register's inputs are traced back through the logic to the registers, memories, vendor cells
and pins that drive them. A signal from another clock may go only to:

- a cdc_sync, straight from a register or a pin. Several bits must be a Gray count from cdc_gray,
  or be listed in INDEPENDENT. No register or port may reach one clock through two of them.
- the output register of cdc_word or cdc_fifo, with a handshake at both ends.
- the asynchronous input of cdc_reset.

This checks the structure. The proofs in verif/formal show that the handshakes work.
"""

import functools
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from sneo_models.detect.table import BOARD_IDS, DETECTORS
from sneo_verif.runner.folders import BUILD, cores
from sneo_verif.signoff import yosys

UNCLOCKED = "no clock"
BOARD = "xem6010_top"
BOARDS = (BOARD, "xem7310_top")

PIN_CLOCKS = {"spi_miso": "data_clk", "uart_rx": UNCLOCKED}
"""MISO answers our own SCLK: it is sampled four times a bit, and the delay search picks a phase.
The board's other pins have no clock. In any other top, a port has the clock listed before it."""


class Independent(NamedTuple):
    most_bits: int
    sources: Mapping[str, int]
    """The width of each port, or module.register, that it may take."""


INDEPENDENT = {
    # Each bit gates its own chip's events.
    ("spike_path", "presence"): Independent(8, {"rhs_identify.present": 2, "present": 2}),
    # Soldered, so they never change.
    ("strap_check", "sync"): Independent(4, {"straps": 4}),
    # Three unrelated levels, each recorded by itself: the inputs, and the detection pulse.
    ("board_acquisition", "pins"): Independent(
        3, {"digital_in": 2, "pulse_stretcher.out_level": 1}
    ),
}
"""Each cdc_sync whose bits may arrive a clock apart, by its parent module and its name.
The bits of these sources, and of no others, may also cross through a cdc_sync each."""

_GATES = ("$not", "$logic_not", "$or", "$logic_or")

Cell = yosys.Module


class Source(NamedTuple):
    clock: str
    cell: str
    """Empty for a pin."""
    bit: int


def public_tops() -> Iterator[tuple[str, Mapping[str, int]]]:
    """Each board, each detector, number of ports and option, the add-on, and each detector."""
    yield BOARD, {}
    yield "xem7310_top", {"UART_PINS": 1}
    for index, board_id in enumerate(BOARD_IDS.values()):
        yield BOARD, {"DETECTOR": board_id, "PORTS": 4 - index % 4, "WAVEFORMS": 1}
    yield "rhythm_stim_addon", {}
    yield from ((row.top, row.signoff.lint[0]) for row in DETECTORS.values())


def faults(top: str, parameters: Mapping[str, int], folder: Path, *overlays: Path) -> list[str]:
    script = [*yosys.elaborate(top, parameters, *overlays), "proc", "opt_expr", "opt_dff -nosdff"]
    yosys.run([*script, "flatten", "opt_expr", "opt_clean", "write_json flat.json"], folder)
    netlist = _Netlist(yosys.read_module(folder / "flat.json", top), top)
    return sorted(set(_Rules(netlist).faults()))


class _Netlist:
    def __init__(self, module: yosys.Module, top: str) -> None:
        self.cells: dict[str, Cell] = {}
        self.modules = {"": top}
        """By the path of each instance."""
        for name, cell in module["cells"].items():
            if cell["type"] == "$scopeinfo":
                self.modules[name] = Path(cell["attributes"]["module_src"].split(":")[0]).stem
            else:
                path = name.removeprefix("$flatten").replace("\\", "").rpartition(".$")[0]
                self.cells[name] = cell | {"name": name, "path": path}
        self.nets = module["netnames"]
        public = [name for name, net in self.nets.items() if not net["hide_name"]]
        public.sort(key=lambda name: name.count("."), reverse=True)  # so the outermost name wins
        self.names = {bit: name for name in public for bit in self.nets[name]["bits"]}
        self.ports, clock = module["ports"], UNCLOCKED
        self.port_clocks = {}
        for name, port in self.ports.items():
            clock = name if top not in BOARDS and name.endswith("clk") else clock
            self.port_clocks[name] = PIN_CLOCKS.get(name, clock)
            self.names |= dict.fromkeys(port["bits"] if port["direction"] == "input" else (), name)
        self.drivers: dict[int, Cell] = {}
        self.loads: defaultdict[int, list[Cell]] = defaultdict(list)
        self.writers: dict[str, Cell] = {}
        for cell in self.cells.values():
            self.drivers |= dict.fromkeys(yosys.bits(cell, "output"), cell)
            for bit in yosys.bits(cell, "input"):
                self.loads[bit].append(cell)
            if cell["type"].startswith("$memwr"):
                self.writers[cell["parameters"]["MEMID"]] = cell
        self.sources = functools.cache(self._sources)

    def clock(self, cell: Cell) -> str | None:
        """None for logic. Opal Kelly's endpoints are all in ti_clk."""
        if cell["type"].startswith("ok"):
            return "ti_clk"
        if not cell["type"].startswith("$"):
            return UNCLOCKED
        bit = cell["connections"].get("CLK", [None])[0]
        return self.names[bit] if isinstance(bit, int) else None

    def name(self, cell: Cell) -> str:
        outputs = yosys.bits(cell, "output")
        return str(self.names.get(outputs[0]) if outputs else cell["parameters"]["MEMID"])

    def is_among(self, source: Source, widths: Mapping[str, int]) -> bool:
        """Whether it is a bit of one of these ports or module.registers, at the width given."""
        for name, width in widths.items():
            module, _, signal = name.rpartition(".")
            if not source.cell:
                net = self.ports.get(name)
            elif self.modules.get(path := self.cells[source.cell]["path"]) == module:
                net = self.nets.get(f"{path}.{signal}")
            else:
                continue
            if net and source.bit in net["bits"] and len(net["bits"]) == width:
                return True
        return False

    def parent(self, path: str) -> str:
        """The instance that holds this one, past any generate block."""
        while (path := path.rpartition(".")[0]) not in self.modules:
            pass
        return path

    def fan_in(self, bits: list[int]) -> frozenset[Source]:
        return frozenset().union(*(self.sources(bit) for bit in bits if isinstance(bit, int)))

    def _sources(self, bit: int) -> frozenset[Source]:
        """Each register, memory, vendor output or pin that `bit` depends on."""
        cell = self.drivers.get(bit)
        if cell is None:
            clock = self.port_clocks.get(self.names.get(bit, ""), UNCLOCKED)
            return frozenset({Source(clock, "", bit)})
        if own := self.clock(cell):
            return frozenset({Source(own, cell["name"], bit)})
        found = self.fan_in(_inputs(cell, bit))
        if writer := self.writers.get(cell["parameters"].get("MEMID")):
            found |= {Source(self.clock(writer) or UNCLOCKED, writer["name"], -1)}
        return found


class _Rules:
    def __init__(self, netlist: _Netlist) -> None:
        self.net = netlist
        self._crossed: defaultdict[tuple[str, int | None, str], set[str]] = defaultdict(set)
        """The synchronisers that take each register, port or independent bit into each clock."""

    def faults(self) -> Iterator[str]:
        net = self.net
        for cell in net.cells.values():
            clock, module = net.clock(cell), net.modules.get(cell["path"])
            if clock is None or clock == UNCLOCKED or cell["type"] == "okHost":
                continue
            sources = net.fan_in(_inputs(cell))
            foreign = {source for source in sources if source.clock != clock}
            if module == "cdc_sync" and any(self._path(each) != cell["path"] for each in sources):
                found = self._synchroniser(cell, clock)
            elif not foreign:
                continue
            elif module in ("cdc_word", "cdc_fifo"):
                found = self._handshake(cell, foreign)
            elif module == "cdc_reset":
                found = self._reset(cell, foreign)
            else:
                found = iter([f"takes {_clocks(foreign)} with no synchroniser"])
            yield from (f"{net.name(cell)} ({clock}) {fault}" for fault in found)
        for name, port in net.ports.items():
            clock = net.port_clocks[name]
            foreign = {source for source in net.fan_in(port["bits"]) if source.clock != clock}
            if port["direction"] == "output" and clock != UNCLOCKED and foreign:
                yield f"{name} ({clock}) takes {_clocks(foreign)} with no synchroniser"
        for (origin, _, clock), paths in self._crossed.items():
            if len(paths) > 1:
                name = net.name(net.cells[origin]) if origin in net.cells else origin
                each = ", ".join(sorted(paths))
                yield f"{name} reaches {clock} through several synchronisers: {each}"

    def _synchroniser(self, first: Cell, clock: str) -> Iterator[str]:
        net, path, pins = self.net, first["path"], first["connections"]
        if first["type"] != "$dff" or any(len(net.fan_in([bit])) > 1 for bit in pins["D"]):
            yield "synchronises logic, which can glitch, and not a register"
        outputs = {bit for port in net.ports.values() for bit in port["bits"]}
        for bit in pins["Q"]:
            loads = [(load["type"], load["path"], net.clock(load)) for load in net.loads[bit]]
            if loads != [("$dff", path, clock)] or bit in outputs:
                yield "may be metastable, so it must feed a second flip-flop and nothing else"
        if not any(
            each["attributes"].get("SHREG_EXTRACT") == "NO" and pins["Q"][0] in each["bits"]
            for name, each in net.nets.items()
            if name.startswith(path)
        ):
            yield "lacks SHREG_EXTRACT = NO, so XST would make a shift register of it"

        yield from self._tearing(path, pins["D"], clock)

    def _tearing(self, path: str, bits: list[int], clock: str) -> Iterator[str]:
        net = self.net
        parent, sources = net.modules[net.parent(path)], net.fan_in(bits)
        for source in sources:
            alone = any(net.is_among(source, each.sources) for each in INDEPENDENT.values())
            origin = source.cell or net.names[source.bit]
            self._crossed[origin, source.bit if alone else None, clock].add(path)
        if listed := INDEPENDENT.get((parent, path.rpartition(".")[2])):
            if len(bits) > listed.most_bits:
                yield f"takes {len(bits)} bits, and INDEPENDENT allows it {listed.most_bits}"
            for source in sources:
                if not net.is_among(source, listed.sources):
                    name = net.names.get(source.bit, source.cell)
                    yield f"takes {name}, which INDEPENDENT does not list for it at that width"
        elif len(bits) > 1 and not (parent == "cdc_gray" and self._gray(bits)):
            yield (
                f"takes {len(bits)} bits that are no Gray count, and may tear them; "
                "use cdc_gray or cdc_word, or list independent bits in INDEPENDENT"
            )

    def _gray(self, bits: list[int]) -> bool:
        """Whether these are all of one register, which is loaded with x ^ (x >> 1)."""
        register = self.net.drivers.get(bits[0])
        if not register or register["connections"].get("Q") != bits:
            return False
        loaded = register["connections"]["D"]
        xor = self.net.drivers.get(loaded[0])
        if not xor or xor["type"] != "$xor" or xor["connections"]["Y"] != loaded:
            return False
        return bool(xor["connections"]["B"] == [*xor["connections"]["A"][1:], "0"])

    def _handshake(self, cell: Cell, foreign: set[Source]) -> Iterator[str]:
        if any(self._path(source) != cell["path"] for source in foreign):
            yield f"takes a word from {_clocks(foreign)} that its own module does not hold"
            return
        if foreign & self.net.fan_in(cell["connections"].get("EN", [])) or not self._waits(cell):
            yield f"takes {_clocks(foreign)} without waiting for a synchronised request"
        if not all(self._waits(self.net.cells[source.cell]) for source in foreign):
            yield "takes a word that is not held until a synchronised acknowledgement"

    def _waits(self, cell: Cell) -> bool:
        """Whether a register or memory is enabled by a synchroniser inside its own module."""
        paths = map(self._path, self.net.fan_in(cell["connections"].get("EN", [])))
        return any(
            self.net.modules[path] in ("cdc_sync", "cdc_gray")
            and self.net.parent(path) == cell["path"]
            for path in paths
            if path
        )

    def _reset(self, cell: Cell, foreign: set[Source]) -> Iterator[str]:
        request = cell["connections"].get("ARST", [])
        if foreign - self.net.fan_in(request) or not all(map(self._only_ors, request)):
            yield "must take its request asynchronously, through nothing but an OR"
        loads = self.net.loads[cell["connections"]["Q"][0]]
        if len(loads) == 1 and loads[0]["type"] in ("$not", "$logic_not"):
            loads = self.net.loads[loads[0]["connections"]["Y"][0]]
        if [self.net.modules[load["path"]] for load in loads] != ["cdc_sync"]:
            yield "is released at any time, so it must feed a cdc_sync and nothing else"

    def _only_ors(self, bit: int) -> bool:
        cell = self.net.drivers.get(bit)
        if cell is None or self.net.clock(cell):
            return True
        return cell["type"] in _GATES and all(map(self._only_ors, _inputs(cell)))

    def _path(self, source: Source) -> str | None:
        return self.net.cells[source.cell]["path"] if source.cell else None


def _clocks(sources: set[Source]) -> str:
    return "a signal of " + ", ".join(sorted({source.clock for source in sources}))


def _inputs(cell: Cell, output: int | None = None) -> list[int]:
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


def check() -> bool:
    """Print the faults of every public top, and say whether there was none."""

    def lines(numbered: tuple[int, tuple[str, Mapping[str, int]]]) -> list[str]:
        index, (top, parameters) = numbered
        found = faults(top, parameters, BUILD / "crossings" / f"{index}-{top}")
        return [f"{top} {dict(parameters)}: {fault}" for fault in found]

    with ThreadPoolExecutor(cores()) as pool:
        results = list(pool.map(lines, enumerate(public_tops())))
    found = [line for result in results for line in result]
    print(*found, f"clock crossings: {len(results)} builds, {len(found)} faults", sep="\n")
    return not found


if __name__ == "__main__":
    sys.exit(not check())
