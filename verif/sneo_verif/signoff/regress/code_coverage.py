"""Verilator's line, branch and toggle counts, merged over runs, parameter sets and instances.

A point is a place in a source file. It is covered if any instance covered it in any build, and a
vector has the bits of its widest instance. verilator_coverage keeps those apart, hence this module.
"""

import re
from collections import Counter
from collections.abc import Container
from pathlib import Path
from typing import NamedTuple

KINDS = ("line", "branch", "toggle")

_RECORD = re.compile(r"^C '(.*)' (\d+)$", re.MULTILINE)
_FIELD = re.compile("\x01([^\x02]*)\x02([^\x01]*)")


class CodePoint(NamedTuple):
    file: Path
    line: int
    column: int
    kind: str
    label: str
    """if, else, case or block; for a toggle, the bit and its direction."""


def take(folder: Path, files: Container[Path]) -> Counter[CodePoint]:
    """A simulation's counts, but not the toggles of its start-up, which come from random state."""
    counts = read(folder / "coverage.dat", files)
    for path in folder.glob("start_up.dat"):
        counts.update({p: n for p, n in read(path, files).items() if p.kind != "toggle"})
    for path in folder.glob("*.dat"):
        path.unlink()
    return counts


def read(path: Path, files: Container[Path]) -> Counter[CodePoint]:
    """The counts in one coverage.dat for `files`, zeros included."""
    counts: Counter[CodePoint] = Counter()
    paths: dict[str, Path | None] = {}
    for key, count in _RECORD.findall(path.read_text()):
        fields = dict(_FIELD.findall(key))
        name, kind = fields["f"], fields["page"].partition("/")[0].removeprefix("v_")
        if name not in paths:
            paths[name] = Path(name) if Path(name) in files else None
        if (file := paths[name]) and kind in KINDS:
            point = CodePoint(file, int(fields["l"]), int(fields["n"]), kind, fields["o"])
            counts[point] += int(count)
    return counts
