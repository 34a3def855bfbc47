"""Coverage as it stands: what is hit, what is waived, what is left, and whether that is closure."""

import functools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from sneo_verif.runner.folders import shown
from sneo_verif.signoff.plan import Waiver, within
from sneo_verif.signoff.regress.code_coverage import KINDS, CodePoint

GOALS = {"functional": 100, "line": 100, "branch": 100, "toggle": 95}


class Figure(NamedTuple):
    hit: int
    waived: int
    total: int

    @property
    def percent(self) -> float:
        """With the waived points left out."""
        return _percent(self.hit, self.total - self.waived) if self.total else 0

    @property
    def raw_percent(self) -> float:
        return _percent(self.hit, self.total) if self.total else 0


def _percent(part: int, whole: int) -> float:
    """Rounded down, so that 100 means all."""
    return math.floor(10_000 * part / whole) / 100 if whole else 100


@functools.cache
def source_lines(file: Path) -> list[str]:
    return file.read_text().splitlines()


@dataclass
class Score:
    bins: Counter[str]
    """Every bin in scope, hit or not."""
    files: Sequence[Path] = ()
    """Those that must have code coverage."""
    waivers: Sequence[Waiver] = ()
    code: Counter[CodePoint] = field(default_factory=Counter)

    def waiver(self, point: str | CodePoint) -> Waiver | None:
        return next((waiver for waiver in self.waivers if _waives(waiver, point)), None)

    def empty_bins(self) -> list[str]:
        return [name for name, count in self.bins.items() if not count and not self.waiver(name)]

    def code_holes(self) -> list[CodePoint]:
        return sorted(p for p, count in self.code.items() if not count and not self.waiver(p))

    def unsimulated(self) -> list[Path]:
        seen = {point.file for point in self.code}
        return [file for file in self.files if file not in seen]

    def figure(self, counts: Iterable[tuple[str | CodePoint, int]]) -> Figure:
        states = Counter("hit" if n else bool(self.waiver(point)) for point, n in counts)
        return Figure(states["hit"], states[True], states.total())

    def figures(self, file: Path | None = None) -> dict[str, Figure]:
        """Of everything that is measured, or of one file's code."""
        found = {} if file else {"functional": self.figure(self.bins.items())}
        code = [(point, n) for point, n in self.code.items() if file in (None, point.file)]
        for kind in KINDS if self.files else ():
            found[kind] = self.figure((point, n) for point, n in code if point.kind == kind)
        return found

    def shortfalls(self) -> list[str]:
        """Empty at closure."""
        return [
            f"{kind} coverage is {figure.percent:g}%, under {GOALS[kind]}%"
            for kind, figure in self.figures().items()
            if figure.total and figure.percent < GOALS[kind]
        ] + [f"no bench measures {shown(file)}" for file in self.unsimulated()]

    def waived(self) -> Counter[Waiver]:
        """How many holes each waiver excuses."""
        holes: list[str | CodePoint] = [name for name, count in self.bins.items() if not count]
        holes += [point for point, count in self.code.items() if not count]
        return Counter(waiver for point in holes if (waiver := self.waiver(point)))


def _waives(waiver: Waiver, point: str | CodePoint) -> bool:
    if isinstance(point, str):
        return waiver.kind == "bin" and within(point, f"{waiver.scope}.{waiver.what}")
    if waiver.kind != point.kind or not fnmatchcase(point.file.stem, waiver.scope):
        return False
    if point.kind != "toggle":
        return waiver.what in source_lines(point.file)[point.line - 1]
    signal, bit = _bit(point)
    wanted = re.fullmatch(r"(.*?)(?:\[(\d+)(?::(\d+))?\])?", waiver.what)
    assert wanted
    name, high, low = wanted.groups()
    named = fnmatchcase(signal, name) or fnmatchcase(signal.partition("[")[0], name)
    return named and (high is None or (bit is not None and int(low or high) <= bit <= int(high)))


def _bit(point: CodePoint) -> tuple[str, int | None]:
    label = point.label.partition(":")[0]
    signal, bracket, index = label.rpartition("[")
    return (signal, int(index[:-1])) if bracket and label.endswith("]") else (label, None)


def describe(holes: Iterable[CodePoint]) -> list[tuple[CodePoint, str]]:
    """Holes in words, with the still bits of one vector gathered into ranges."""
    vectors: defaultdict[CodePoint, set[int | None]] = defaultdict(set)
    described = []
    for point in holes:
        if point.kind == "toggle":
            signal, bit = _bit(point)
            vectors[point._replace(label=signal)].add(bit)
        else:
            text = source_lines(point.file)[point.line - 1].strip()
            described.append((point, f"{point.label}: {text}"))
    described += [(point, point.label + _ranges(bits)) for point, bits in vectors.items()]
    return sorted(described)


def _ranges(bits: set[int | None]) -> str:
    numbers = sorted((bit for bit in bits if bit is not None), reverse=True)
    tops = [bit for bit in numbers if bit + 1 not in bits]
    bottoms = [bit for bit in numbers if bit - 1 not in bits]
    spans = (f"{a}:{b}" if a != b else str(a) for a, b in zip(tops, bottoms, strict=True))
    return f"[{', '.join(spans)}]" if numbers else ""
