"""Functional coverage: cocotb-coverage's points and crosses, with hints for steering.

A bin's full name is group.point.bin, and a cross's bin joins its members' with a slash.
"""

import itertools
import operator
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cocotb_coverage.coverage import CoverCross, CoverPoint

from sneo_verif.runner.test import Value

Steer = Mapping[str, Value]
"""Knob values that make a bin likely. `config` and `test` count as knobs."""


@dataclass(frozen=True)
class Point:
    bins: Iterable[Value] | Mapping[str, int | Container[int]]
    """Plain values, or names for values and ranges."""
    steer: Mapping[Any, Steer] = field(default_factory=dict)
    knob: str | None = None
    """Steer to each bin by giving this knob the value of the same name."""


class Cross:
    """Every combination of some points' bins. In `ignore`, None stands for any bin."""

    def __init__(self, *points: str, ignore: Iterable[Sequence[Value | None]] = ()) -> None:
        self.points = points
        self.ignore = [tuple(each) for each in ignore]


class Covergroup:
    def __init__(self, name: str, /, **items: Point | Cross) -> None:
        if name in _groups:
            raise ValueError(f"there are two covergroups called {name}; rename one")
        _groups[name] = self
        self.name = name
        self.bins: dict[str, Steer] = {}
        """Every bin by its full name."""
        self._hints: dict[str, dict[Value, Steer]] = {}
        self._counters: dict[str, Any] = {}
        self._points: dict[str, Callable[[Any], None]] = {}
        self._crosses: list[tuple[frozenset[str], Callable[[], None]]] = []
        for key, item in items.items():
            if isinstance(item, Point):
                self._add_point(key, item)
        for key, item in items.items():
            if isinstance(item, Cross):
                self._add_cross(key, item)

    def sample(self, /, **values: object) -> None:
        """Count one observation of some points, and of each cross that they complete."""
        given = set()
        for key, value in values.items():
            if value is None:
                continue
            if isinstance(value, str) and value not in self._hints[key]:
                raise ValueError(f"{self.name}.{key} has no bin called {value}")
            self._points[key](value)
            given.add(key)
        for members, count in self._crosses:
            if members <= given:
                count()

    def hits(self) -> dict[str, int]:
        return {
            self._bin_name(key, label): count
            for key, counter in self._counters.items()
            for label, count in counter.detailed_coverage.items()
        }

    def _add_point(self, key: str, point: Point) -> None:
        labels = list(point.bins)
        if stray := set(point.steer) - set(labels):
            raise ValueError(f"{self.name}.{key} steers to {stray}, which it has no bin for")
        relation: Callable[[Any, Any], bool] = operator.eq
        if isinstance(point.bins, Mapping):
            spans = {n: (s,) if isinstance(s, int) else s for n, s in point.bins.items()}

            def within(value: Any, label: str) -> bool:
                return value == label if isinstance(value, str) else int(value) in spans[label]

            relation = within
        counter = CoverPoint(f"{self.name}.{key}", bins=labels, rel=relation, inj=False)
        self._counters[key] = counter
        self._points[key] = counter(lambda value: None)
        self._hints[key] = {
            label: {**({point.knob: label} if point.knob else {}), **point.steer.get(label, {})}
            for label in labels
        }
        self.bins |= {self._bin_name(key, b): hint for b, hint in self._hints[key].items()}

    def _add_cross(self, key: str, cross: Cross) -> None:
        members = [f"{self.name}.{point}" for point in cross.points]
        counter = CoverCross(f"{self.name}.{key}", items=members, ign_bins=cross.ignore)
        self._counters[key] = counter
        self._crosses.append((frozenset(cross.points), counter(lambda: None)))
        for labels in counter.detailed_coverage:
            hints = (self._hints[p][b].items() for p, b in zip(cross.points, labels, strict=True))
            self.bins[self._bin_name(key, labels)] = dict(itertools.chain(*hints))

    def _bin_name(self, key: str, label: Value | tuple[Value, ...]) -> str:
        text = "/".join(map(str, label)) if isinstance(label, tuple) else label
        return f"{self.name}.{key}.{text}"


_groups: dict[str, Covergroup] = {}


def all_hits() -> dict[str, int]:
    """The count of every bin since the process began."""
    return {name: count for group in _groups.values() for name, count in group.hits().items()}
