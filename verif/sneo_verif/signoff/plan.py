"""The test plan (verif/testplan.toml), and the check that it and the benches agree.

`python -m sneo_verif.signoff.plan [BENCH]` prints each disagreement.
"""

import re
import sys
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from sneo_tools import hdl
from sneo_verif import testbenches
from sneo_verif.runner import Bench, BenchError
from sneo_verif.runner.folders import ROOT, shown

PLAN = ROOT / "verif" / "testplan.toml"
VERSION = 1
KINDS = ("bin", "line", "branch", "toggle")


@dataclass(frozen=True)
class Testpoint:
    id: str
    claim: str
    tests: Sequence[str] = ()
    cover: Sequence[str] = ()
    """Groups, points or bins. Here and in `tests`, * is a wildcard."""
    proofs: Sequence[str] = ()
    pytests: Sequence[str] = ()

    def runs(self, test: str) -> bool:
        return any(fnmatchcase(test, pattern) for pattern in self.tests)

    def covers(self, name: str) -> bool:
        return any(within(name, pattern) for pattern in self.cover)


@dataclass(frozen=True)
class Waiver:
    kind: str
    scope: str
    """A covergroup or a module."""
    what: str
    reason: str

    def __str__(self) -> str:
        return f"{self.kind} {self.scope} {self.what}"


@dataclass(frozen=True)
class Plan:
    points: tuple[Testpoint, ...]
    waivers: tuple[Waiver, ...] = ()


def within(name: str, pattern: str) -> bool:
    """Whether a bin is the one named, or in the point or group named."""
    return fnmatchcase(name, pattern) or fnmatchcase(name, pattern + ".*")


def load(path: Path = PLAN) -> Plan:
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        if tables.pop("version", None) != VERSION:
            raise ValueError(f"its first line must be version = {VERSION}")
        points = tuple(map(_testpoint, tables.pop("testpoint", ())))
        lines = [line for topic in tables.pop("waivers", {}).values() for line in topic.items()]
        if tables:
            raise ValueError(f"{min(tables)} is neither [[testpoint]] nor [waivers.<topic>]")
        return Plan(points, tuple(_waiver(*line) for line in lines))
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise BenchError(f"{shown(path)} cannot be read: {error}") from None


def _testpoint(table: dict[str, object]) -> Testpoint:
    if not (table.get("id") and table.get("claim")):
        raise ValueError(f"the test point {table.get('id', table)} needs an id and a claim")
    for key, value in table.items():
        if key not in Testpoint.__annotations__:
            raise ValueError(
                f"in {table['id']}, {key} is none of {list(Testpoint.__annotations__)}"
            )
        listed = isinstance(value, list) and all(isinstance(each, str) for each in value)
        if not (isinstance(value, str) if key in ("id", "claim") else listed):
            raise ValueError(f"in {table.get('id')}, id and claim are text, the rest lists of text")
    return Testpoint(**table)  # type: ignore[arg-type]


def _waiver(key: str, reason: str) -> Waiver:
    words = key.split(" ", 2)
    if len(words) != 3 or words[0] not in KINDS or not reason.strip():
        raise ValueError(f'write the waiver "{key}" as "{"|".join(KINDS)} scope what" = "reason"')
    return Waiver(words[0], words[1], words[2], reason)


def test_names(benches: Iterable[Bench]) -> list[str]:
    return [f"{bench.name}.{test.name}" for bench in benches for test in bench.tests]


def bin_names(benches: Iterable[Bench]) -> list[str]:
    return list({name: 0 for bench in benches for group in bench.coverage for name in group.bins})


def orphans(plan: Plan, benches: Sequence[Bench]) -> Iterator[str]:
    """Tests and bins that belong to no point."""
    for test in test_names(benches):
        if not any(point.runs(test) for point in plan.points):
            yield f"the test {test} belongs to no test point"
    loose = [name for name in bin_names(benches) if not any(p.covers(name) for p in plan.points)]
    for point, count in Counter(".".join(name.split(".")[:2]) for name in loose).items():
        yield f"{count} of the bins of {point} belong to no test point"


def problems(plan: Plan, benches: Sequence[Bench], root: Path = ROOT) -> list[str]:
    """Everything that is named and does not exist, or exists and is not named."""
    tests, bins = test_names(benches), bin_names(benches)
    proofs = {path.stem for path in (root / "verif" / "formal").glob("*.sby")}
    found = list(orphans(plan, benches))
    unnamed = proofs - {proof for point in plan.points for proof in point.proofs}
    found += [f"the proof {proof} belongs to no test point" for proof in sorted(unnamed)]
    ids = Counter(point.id for point in plan.points)
    found += [f"{count} test points are called {name}" for name, count in ids.items() if count > 1]
    for point in plan.points:
        missing = [
            *(f"test {p}" for p in point.tests if not any(fnmatchcase(t, p) for t in tests)),
            *(f"bin {p}" for p in point.cover if not any(within(name, p) for name in bins)),
            *(f"proof {name}" for name in point.proofs if name not in proofs),
            *(f"pytest {name}" for name in point.pytests if not _pytest_exists(root, name)),
        ]
        found += [f"{point.id} names the {what}, which does not exist" for what in missing]
        if not (point.tests or point.proofs or point.pytests):
            found.append(f"{point.id} has no test or proof")
    modules = hdl.modules()
    for waiver in plan.waivers:
        if waiver.kind == "bin":
            exists = any(within(name, f"{waiver.scope}.{waiver.what}") for name in bins)
        else:
            exists = any(fnmatchcase(module, waiver.scope) for module in modules)
        if not exists:
            found.append(f'the waiver "{waiver}" is for something that does not exist')
    return found


def _pytest_exists(root: Path, name: str) -> bool:
    file, _, function = name.partition("::")
    if not (root / file).is_file():
        return False
    return not function or bool(
        re.search(rf"def {re.escape(function)}\(", (root / file).read_text())
    )


def main(argv: list[str]) -> int:
    try:
        plan = load()
        found = (
            list(orphans(plan, testbenches.load(argv[0])))
            if argv
            else problems(plan, testbenches.load())
        )
    except BenchError as error:
        found = [str(error)]
    print("\n".join(found) or "The plan and the benches agree.")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
