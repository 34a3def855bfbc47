"""A circuit that follows where a mutated pin's value can go, without computing the value.

A register that holds wrong data while its valid bit is low differs from the original at its own
ports, and two copies of the whole datapath are too much for a solver. So each net near the pin
gets a shadow that is high when the net may be wrong, and the shadows are steered by the design's
own control logic. If `leak` never rises, nothing that the pin does can be seen from outside.
"""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence

from sneo_verif.signoff.yosys import Module, bits

Bit = int | str
Word = Sequence[Bit]

NEAREST_CELLS = 120
"""How many get shadows. A wrong value that reaches any other is a leak."""
WIDEST_SUM = 12
"""Wider arithmetic, like a memory or a box, may give any value at all."""

_CARRIERS = ("$dff", "$adff", "$mux", "$pmux")
_BITWISE = ("$and", "$or", "$xor", "$not", "$logic_and", "$logic_or")


def shadowed(design: Module, sites: Sequence[str], port: str, bit: int) -> Module:
    """For a flat design, in which that pin of the cells `sites` is always taken to be wrong."""
    return _Shadows(design, sites, port, bit).module()


class _Shadows:
    def __init__(self, design: Module, sites: Sequence[str], port: str, bit: int) -> None:
        self._design, self._cells = design, design["cells"]
        self._sites, self._pin = sites, (port, bit)
        nets = [net for wire in design["netnames"].values() for net in wire["bits"]]
        self._fresh = itertools.count(1 + max(net for net in nets if isinstance(net, int)))
        self._added: list[Module] = []
        self._leaks: list[Bit] = []
        self._near = self._nearest()
        driven = (net for name in self._near for net in bits(self._cells[name], "output"))
        self._shadow: dict[Bit, Bit] = {net: next(self._fresh) for net in driven}

    def module(self) -> Module:
        for name, cell in self._cells.items():
            if name in self._near:
                self._follow(name, cell)
            else:
                self._sink(cell["connections"], self._inputs(name, cell))
        ports = self._design["ports"]
        self._sink(
            {name: port["bits"] for name, port in ports.items()},
            {
                n: self._of(port["bits"])
                for n, port in ports.items()
                if port["direction"] != "input"
            },
        )
        leak = self._any(self._leaks)
        kept = [cell for cell in self._cells.values() if _is_kept(cell)]
        cut = [cell for cell in self._cells.values() if not _is_kept(cell)]
        free = [net for cell in cut for net in bits(cell, "output")]
        free += [n for port in ports.values() if port["direction"] == "input" for n in port["bits"]]
        return {
            "ports": {
                "free": {"direction": "input", "bits": free},
                "leak": {"direction": "output", "bits": [leak]},
            },
            "cells": {f"$cell{i}": cell for i, cell in enumerate([*kept, *self._added])},
            "netnames": {
                f"$net{i}": wire
                for i, wire in enumerate(self._design["netnames"].values())
                if "init" in wire["attributes"]
            },
        }

    def _nearest(self) -> set[str]:
        readers = defaultdict(list)
        for name, cell in self._cells.items():
            for net in bits(cell, "input") if cell["type"].startswith("$") else ():
                readers[net].append(name)
        found = list(self._sites)
        for name in found:  # grows as it is walked
            if len(found) < NEAREST_CELLS:
                further = (r for net in bits(self._cells[name], "output") for r in readers[net])
                found += [each for each in dict.fromkeys(further) if each not in found]
        return set(found)

    def _follow(self, name: str, cell: Module) -> None:
        kind, value, wrong = cell["type"], cell["connections"], self._inputs(name, cell)
        (output,) = set(value) - set(wrong)
        width = len(value[output])
        result: Word
        if kind in ("$dff", "$adff"):
            self._leaks += [*wrong["CLK"], *wrong.get("ARST", ())]
            clocking = {key: cell["parameters"][key] for key in ("WIDTH", "CLK_POLARITY")}
            result = self._add("$dff", clocking, "Q", width, CLK=value["CLK"], D=wrong["D"])
        elif kind in ("$mux", "$pmux"):
            parts = [self._gate("$and", wrong["A"], self._not([self._any(value["S"])]) * width)]
            for way, select in enumerate(value["S"]):
                parts.append(
                    self._gate("$and", wrong["B"][way * width :][:width], [select] * width)
                )
            result = self._gate("$or", [self._any(wrong["S"])] * width, *parts)
        elif kind in _BITWISE and all(len(word) == width for word in value.values()):
            result = self._bitwise(kind, value, wrong)
        elif kind == "$mem_v2":
            self._memory_write(value, wrong)
            result = [self._any(wrong["RD_ADDR"])] * width
        else:
            result = [self._any([net for word in wrong.values() for net in word])] * width
        self._add(
            "$pos",
            _unary(width, width),
            "Y",
            self._of(value[output]),
            A=self._at(name, output, result),
        )

    def _bitwise(self, kind: str, value: Mapping[str, Word], wrong: Mapping[str, Word]) -> Word:
        if kind in ("$not", "$xor"):
            return self._gate("$or", *wrong.values())
        # An input that is right and decides the result alone hides the other.
        passes = {p: value[p] if kind.endswith("and") else self._not(value[p]) for p in "AB"}
        a = self._gate("$and", wrong["A"], self._gate("$or", passes["B"], wrong["B"]))
        return self._gate("$or", a, self._gate("$and", wrong["B"], passes["A"]))

    def _memory_write(self, value: Mapping[str, Word], wrong: Mapping[str, Word]) -> None:
        stored = self._any([*wrong["WR_ADDR"], *wrong["WR_DATA"]])
        self._leaks += self._gate("$and", [stored], [self._any(value["WR_EN"])])
        self._leaks += [*wrong["WR_EN"], *wrong["WR_CLK"]]

    def _sink(self, value: Mapping[str, Word], wrong: Mapping[str, Word]) -> None:
        """The data of a stream x_* mean nothing while its x_valid is low."""
        for port, word in wrong.items():
            stream, _, member = port.rpartition("_")
            valid = f"{stream}_valid"
            if valid in wrong and member not in ("valid", "ready"):
                self._leaks += self._gate("$and", [self._any(word)], [self._any(value[valid])])
            else:
                self._leaks += word

    def _inputs(self, name: str, cell: Module) -> dict[str, Word]:
        ports = (port for port, way in cell["port_directions"].items() if way == "input")
        return {port: self._at(name, port, self._of(cell["connections"][port])) for port in ports}

    def _of(self, word: Word) -> Word:
        return [self._shadow.get(net, "0") for net in word]

    def _at(self, name: str, port: str, wrong: Word) -> Word:
        mutated = name in self._sites
        return ["1" if mutated and (port, i) == self._pin else net for i, net in enumerate(wrong)]

    def _any(self, word: Word) -> Bit:
        live = [net for net in dict.fromkeys(word) if net != "0"]
        return self._add("$reduce_or", _unary(len(live), 1), "Y", 1, A=live)[0] if live else "0"

    def _not(self, word: Word) -> list[Bit]:
        return self._add("$not", _unary(len(word), len(word)), "Y", len(word), A=word)

    def _gate(self, kind: str, word: Word, *others: Word) -> Word:
        width = len(word)
        sizes = {**_unary(width, width), "B_WIDTH": width, "B_SIGNED": 0}
        for other in others:
            word = self._add(kind, sizes, "Y", width, A=word, B=other)
        return word

    def _add(
        self, kind: str, parameters: Module, output: str, to: Word | int, **inputs: Word
    ) -> list[Bit]:
        """A new cell, whose output goes `to` these nets, or to so many new ones."""
        nets: list[Bit] = [next(self._fresh) for _ in range(to)] if isinstance(to, int) else [*to]
        connections = {**inputs, output: nets}
        self._added.append({"type": kind, "parameters": parameters, "connections": connections})
        return nets


def _unary(width: int, out_width: int) -> dict[str, int]:
    return {"A_WIDTH": width, "A_SIGNED": 0, "Y_WIDTH": out_width}


def _is_kept(cell: Module) -> bool:
    if not cell["type"].startswith("$") or cell["type"] == "$mem_v2":
        return False
    return cell["type"] in _CARRIERS or max(map(len, cell["connections"].values())) <= WIDEST_SUM
