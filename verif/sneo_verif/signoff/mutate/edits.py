"""The slips that people make in Verilog source, as edits of one file, and a draw among them.

Each is written so that lint has no reason to object, where that is possible: an input is tied to
zero, not left open, and a register loses the use of its top bit, not its declared width.
"""

import functools
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sneo_tools import hdl
from sneo_verif.runner.folders import BENCH_HDL
from sneo_verif.signoff.mutate.draw import lot

KINDS = {
    "dropped connection": 15,
    "swapped connections": 15,
    "dropped parameter": 15,
    "swapped parameters": 10,
    "narrowed register": 25,
    "missing reset": 20,
}
FOLDERS = {"board": 36, "intan": 27, "detect": 22, "common": 10, "xem6010": 5}
"""Each one's share of a draw, however many sites it has. Any other folder gets the least."""

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/")
_INSTANCE = re.compile(r"^( +)(\w+) +(?:#\(([^;]*?)\) +)?(\w+) *\(\n([^;]*?)\n\1\);", re.M)
_CONNECTION = re.compile(r"\.(\w+) *\(([^.]*?)\)(,|(?=\s*\Z))(?=\s*(?:\.|\Z))")
_PORT = re.compile(r"\b(input|output) +(?:wire|reg)? *((?:signed *)?(?:\[.*?\])?) *(\w+)")
_REGISTERS = re.compile(r"(output +)?\breg +((?:signed *)?(?:\[[^\]]*\])?) *((?(1)\w+|[\w, \n]+;))")
_TARGET = re.compile(r"(?:^|[);:]|\belse|\bbegin) *(\{[^;{}]*\}|\w+(?:\[[^;=]*?\])?) *<=", re.M)
_RESET = re.compile(r"^( +)if \(([^()\n]*\b(?:(?:\w+_)?rst|clear)\b[^()\n]*)\) *(begin)?", re.M)

Change = tuple[int, int, str]
"""The text from one offset to another, and what takes its place."""


@dataclass(frozen=True)
class Edit:
    file: Path
    kind: str
    site: str
    changes: tuple[Change, ...]
    forwards: bool = False
    """It passes a parameter on, so to be the same with some values is no sign of equivalence."""

    @property
    def name(self) -> str:
        return f"source: {self.file.stem}: {self.kind}: {self.site}"

    def apply(self) -> str:
        """The file with the fault."""
        text = self.file.read_text()
        for start, end, new in sorted(self.changes, reverse=True):
            text = text[:start] + new + text[end:]
        return text


def draw(count: int, seed: int) -> list[Edit]:
    """A weighted lottery, so a longer draw begins with the shorter one."""
    found = {edit.name: edit for file in hdl.modules().values() for edit in edits(file)}
    groups = {n: (each.file.relative_to(hdl.HDL).parts[0], each.kind) for n, each in found.items()}
    sizes = Counter(groups.values())

    def ticket(name: str) -> float:
        folder, kind = groups[name]
        weight = FOLDERS.get(folder, min(FOLDERS.values())) * KINDS[kind] / sizes[folder, kind]
        return -math.log((int.from_bytes(lot(seed, name)[:6]) + 1) / 2**48) / weight

    return [found[name] for name in sorted(found, key=ticket)[:count]]


def edits(file: Path) -> Iterator[Edit]:
    text = _COMMENT.sub(lambda comment: " " * len(comment[0]), file.read_text())
    for instance in _INSTANCE.finditer(text):
        yield from _of_parameters(file, text, instance)
        yield from _of_ports(file, text, instance)
    yield from _of_registers(file, text)


def _of_parameters(file: Path, text: str, instance: re.Match[str]) -> Iterator[Edit]:
    given = list(_CONNECTION.finditer(text, *instance.span(3))) if instance[3] else []
    for place, each in enumerate(given):
        changes = [(*each.span(), "\n" * each[0].count("\n"))]
        if place and not each[3]:  # the one before it is now the last
            changes.append((*given[place - 1].span(3), ""))
        site = f"{instance[4]}.{each[1]}"
        yield Edit(file, "dropped parameter", site, tuple(changes), _varies(text, each[2]))
    for a, b in itertools.pairwise(given):
        if a[2] != b[2]:
            forwards = _varies(text, f"{a[2]} {b[2]}")
            yield Edit(file, "swapped parameters", *_swap(instance, a, b), forwards)


def _varies(text: str, expression: str) -> bool:
    """Whether it depends on a parameter of the module, or on a generate loop."""
    derived = dict(
        re.findall(r"\b([A-Z]\w*) *=(?!=)([^;]*)", "".join(re.findall(r"localparam[^;]*;", text)))
    )
    free = set(re.findall(r"\b(?:parameter\b[^=]*?|genvar +)(\w+) *[=;]", text))
    names = re.findall(r"\w+", expression)
    for name in names:  # grows as it is walked
        names += set(re.findall(r"\w+", derived.get(name, ""))) - set(names)
    return bool(free & set(names))


def _of_ports(file: Path, text: str, instance: re.Match[str]) -> Iterator[Edit]:
    """A port is swapped with the next of the same direction and width."""
    child = _modules().get(instance[2])
    ports = _PORT.findall(hdl.code(child)) if child else []
    shapes = {name: (way, width.replace(" ", "")) for way, width, name in ports}
    given = [c for c in _CONNECTION.finditer(text, *instance.span(5)) if c[2] and c[1] in shapes]
    for place, each in enumerate(given):
        zero = re.fullmatch(r"(\d+'[bdh])?0+|\{.*\{1'b0\}\}", each[2])
        if shapes[each[1]][0] == "input" and "clk" not in each[1].lower() and not zero:
            tied = (*each.span(2), f"({each[2]}) ^ ({each[2]})")
            yield Edit(file, "dropped connection", f"{instance[4]}.{each[1]}", (tied,))
        alike = (c for c in given[place + 1 :] if shapes[c[1]] == shapes[each[1]])
        other = next((c for c in alike if ("clk" in c[1]) == ("clk" in each[1])), None)
        if other and other[2] != each[2]:
            yield Edit(file, "swapped connections", *_swap(instance, each, other))


@functools.cache
def _modules() -> dict[str, Path]:
    return hdl.modules(BENCH_HDL, hdl.HDL)


def _swap(
    instance: re.Match[str], a: re.Match[str], b: re.Match[str]
) -> tuple[str, tuple[Change, ...]]:
    return f"{instance[4]}.{a[1]} and {b[1]}", ((*a.span(2), b[2]), (*b.span(2), a[2]))


def _of_registers(file: Path, text: str) -> Iterator[Edit]:
    resets = []
    for reset in _RESET.finditer(text):
        end = text.index(f"\n{reset[1]}end" if reset[3] else ";", reset.end())
        if re.fullmatch(r"\w+", reset[2]):
            resets.append(range(reset.end(), end))
        elif signal := re.compile(r"\b(\w+_)?rst\b").search(text, *reset.span(2)):
            ignored = (*signal.span(), f"{signal[0]} && 1'b0")
            first = re.findall(r"(\w+)\}? *<=", text[reset.end() : end])[:1]
            yield Edit(file, "missing reset", " ".join([f"if ({reset[2]})", *first]), (ignored,))

    targets = list(_TARGET.finditer(text))
    for declared in _REGISTERS.finditer(text):
        for register in re.compile(r"\w+").finditer(text, *declared.span(3)):
            name, word = register[0], re.compile(rf"(?<![\w\[]){register[0]}\b")
            writes = [found for each in targets for found in word.finditer(text, *each.span(1))]
            if not writes:
                continue
            always = text.rindex("always", 0, writes[0].start())
            for write in writes:
                if any(write.start() in span for span in resets):  # another register is reset
                    other = (always, always, f"reg {declared[2]} unused_{name}; ")
                    renamed = (*write.span(), f"unused_{name}")
                    yield Edit(file, "missing reset", name, (other, renamed))
            if "[" in declared[2]:
                changes = _narrowed(text, declared, register, writes, always)
                yield Edit(file, "narrowed register", name, tuple(changes))


def _narrowed(
    text: str,
    declared: re.Match[str],
    register: re.Match[str],
    writes: list[re.Match[str]],
    always: int,
) -> Iterator[Change]:
    """The top bit is written with 0 last. Where it is a sign, readers get the next bit instead."""
    name, shape = register[0], declared[2]
    if "signed" not in shape and re.compile(r"always @\([^)]*\) begin").match(text, always):
        indent = text[text.rindex("\n", 0, always) : always]
        end = text.index(f"{indent}end", always)
        yield end + len(indent), end + len(indent), f"{name}{shape.partition(':')[0]}] <= 1'b0; "
        return
    yield from ((*write.span(), f"whole_{name}") for write in writes)
    narrow = f"{name} = (whole_{name} <<< 1) >>> 1;"
    if declared[1]:
        body = text.index("\n);") + 3
        yield declared.end(1), declared.end(1) + len("reg"), "wire"
        yield body, body, f" reg {shape} whole_{name}; assign {narrow}"
    else:
        yield *register.span(), f"whole_{name}"
        yield declared.end(), declared.end(), f" wire {shape} {narrow}"
