"""Sums up the units' results, and says what stands between them and a pass."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from sneo_verif.runner.folders import ROOT, shown
from sneo_verif.signoff.mutate.edits import KINDS
from sneo_verif.signoff.mutate.results import Fate, Results

REASONS = ROOT / "verif" / "survivors.toml"
TARGET_PERCENT = 97
LEAST_MUTANTS = 200

_ROW = "{:<22}{:>8}{:>8}{:>12}{:>9}{:>10}{:>10}"
_HEADINGS = "mutants", "killed", "equivalent", "invalid", "survived", "% killed"


def table(units: Sequence[Results]) -> str:
    lines = [_ROW.format("unit", *_HEADINGS)]
    for each in units:
        name = each.unit.module
        lines.append(f"{name:<22}{'stale':>8}" if each.stale else _row(name, _fates([each])))
    return "\n".join([*lines, _row("all", _fates(units))])


def source_table(results: Results) -> str:
    """The faults in the source by kind, and by what killed them."""
    fates = _fates([results])
    killers = Counter(fate.evidence.split()[0] for fate in fates if fate.outcome == "killed")
    past_lint = [fate for fate in fates if not fate.evidence.startswith("lint")]
    lines = [_row(kind, [each for each in fates if f": {kind}: " in each.name]) for kind in KINDS]
    return "\n".join(
        [
            _ROW.format("fault in the source", *_HEADINGS),
            *lines,
            _row("all", fates),
            _row("all that pass lint", past_lint),
            "killed by "
            + ", ".join(f"{by} {killers[by]}" for by in ("lint", "crossings", "proof", "test")),
            *(
                f"{fate.number} {fate.name}: {fate.evidence}"
                for fate in fates
                if fate.outcome == "survived"
            ),
        ]
    )


def objections(
    units: Sequence[Results], reasons: Mapping[str, str], least: int = LEAST_MUTANTS
) -> list[str]:
    """None means a pass."""
    lines, fates, finished = [], _fates(units), set()
    for each in units:
        name, left = each.unit.module, each.unit.count - len(each.fates)
        if each.stale:
            lines.append(f"{name} has changed since its run; make mutate ARGS={name}")
        elif left > 0:
            lines.append(
                f"{name} has {left} of {each.unit.count} still to run; make mutate ARGS={name}"
            )
        else:
            finished.add(name)
    survivors = [fate.name for fate in fates if fate.outcome == "survived"]
    for name in survivors:
        if not reasons.get(name, "").strip():
            lines.append(f"needs a test, or a reason in {shown(REASONS)}: {name}")
    for name in reasons:
        if name not in survivors and name.partition(":")[0] in finished:
            lines.append(f"is no survivor, so take it out of {shown(REASONS)}: {name}")
    if len(fates) < least:
        lines.append(f"{len(fates)} mutants are too few; the target is {least}")
    if (percent := _percent(fates)) < TARGET_PERCENT:
        lines.append(
            f"{math.floor(10 * percent) / 10}% were killed; the target is {TARGET_PERCENT}%"
        )
    return lines


def _fates(units: Iterable[Results]) -> list[Fate]:
    return [fate for each in units if not each.stale for fate in each.fates.values()]


def _percent(fates: Sequence[Fate]) -> float:
    """Of those that compile and are not equivalent. A survivor counts, reason or no reason."""
    killed = [fate.outcome == "killed" for fate in fates if fate.outcome in ("killed", "survived")]
    return 100 * sum(killed) / len(killed) if killed else 0


def _row(name: str, fates: Sequence[Fate]) -> str:
    counts = Counter(fate.outcome for fate in fates)
    outcomes = counts["killed"], counts["equivalent"], counts["invalid"], counts["survived"]
    return _ROW.format(name, len(fates), *outcomes, f"{_percent(fates):.1f}" if fates else "")
