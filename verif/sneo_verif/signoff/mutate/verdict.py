"""Sums up the units' results, and says what stands between them and a pass."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from sneo_verif.runner.folders import ROOT, shown
from sneo_verif.signoff.mutate.results import Fate, Results

REASONS = ROOT / "verif" / "survivors.toml"
TARGET_PERCENT = 95
LEAST_MUTANTS = 200

_ROW = "{:<22}{:>8}{:>8}{:>12}{:>10}{:>10}"


def table(units: Sequence[Results]) -> str:
    lines = [_ROW.format("unit", "mutants", "killed", "equivalent", "survived", "% killed")]
    for each in units:
        name = each.unit.module
        lines.append(f"{name:<22}{'stale':>8}" if each.stale else _row(name, _fates([each])))
    return "\n".join([*lines, _row("all", _fates(units))])


def objections(units: Sequence[Results], reasons: Mapping[str, str]) -> list[str]:
    """None means a pass."""
    lines, fates, finished = [], _fates(units), set()
    for each in units:
        name, left = each.unit.module, each.unit.count - len(each.fates)
        if each.stale:
            lines.append(f"{name} has changed since its run; make mutate ARGS={name}")
        elif left:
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
    if len(fates) < LEAST_MUTANTS:
        lines.append(f"{len(fates)} mutants are too few; the target is {LEAST_MUTANTS}")
    if (percent := _percent(fates)) < TARGET_PERCENT:
        lines.append(f"{percent:.1f}% were killed; the target is {TARGET_PERCENT}%")
    return lines


def _fates(units: Iterable[Results]) -> list[Fate]:
    return [fate for each in units if not each.stale for fate in each.fates.values()]


def _percent(fates: Sequence[Fate]) -> float:
    """Of those not proven equivalent. A survivor counts against it, reason or no reason."""
    killed = [fate.outcome == "killed" for fate in fates if fate.outcome != "equivalent"]
    return 100 * sum(killed) / len(killed) if killed else 0


def _row(name: str, fates: Sequence[Fate]) -> str:
    counts = Counter(fate.outcome for fate in fates)
    outcomes = counts["killed"], counts["equivalent"], counts["survived"]
    return _ROW.format(name, len(fates), *outcomes, f"{_percent(fates):.1f}" if fates else "")
