"""`python -m sneo_verif.signoff.cable`: the fate of every flipped bit, and the worst charge."""

import argparse
import sys
from collections.abc import Sequence

from sneo_tools.programs import ToolError
from sneo_verif.signoff.cable.campaign import SCENARIOS, Campaign, Fate, Outcome
from sneo_verif.signoff.cable.controller import LIMITS, RATE_HZ


def summary(outcomes: Sequence[Outcome]) -> list[str]:
    commands = len({each.flip.command for each in outcomes})
    lines = [
        f"{len(outcomes):,} flips in {commands} different commands, at {RATE_HZ // 1000} kHz, "
        f"{LIMITS.current_ua} µA and up to {LIMITS.charge_nc} nC a phase"
    ]
    for fate in Fate:
        own = [each for each in outcomes if each.fate is fate]
        lines.append(f"{len(own):7,}  {fate.value}")
        if fate is Fate.FAILED:
            lines += [
                f"{'':9}{each.flip}: {each.delivered}, {each.alarm_frames}" for each in own[:20]
            ]
        elif fate in (Fate.ESCAPED, Fate.LATE):
            lines += _worst(own)
    escaped = [each for each in outcomes if each.fate is Fate.ESCAPED]
    if slowest := max(escaped, key=lambda each: each.alarm_frames or 0, default=None):
        lines.append(
            f"after an escape, the alarm took at most {slowest.alarm_frames:g} frames "
            f"({slowest.flip})"
        )
    return lines


def _worst(outcomes: Sequence[Outcome]) -> list[str]:
    """Of those at the programmed current, and then of each command that can exceed it."""
    groups: dict[int | None, list[Outcome]] = {}
    for each in outcomes:
        exceeds = each.delivered.peak_ua > LIMITS.current_ua
        groups.setdefault(each.flip.command >> 16 & 0xFF if exceeds else None, []).append(each)
    worst = [max(group, key=lambda each: each.delivered) for group in groups.values()]
    return [
        f"{'':9}at worst {each.delivered.net_nc:.1f} nC unbalanced, "
        f"at {each.delivered.peak_ua:,.0f} µA ({each.flip})"
        for each in sorted(worst, key=lambda each: each.delivered)
    ]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m sneo_verif.signoff.cable", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(SCENARIOS))
    names = parser.parse_args().names or list(SCENARIOS)
    if unknown := set(names) - set(SCENARIOS):
        parser.error(f"there is no scenario {min(unknown)!r}; choose from {', '.join(SCENARIOS)}")
    outcomes: list[Outcome] = []
    for name in names:
        campaign = Campaign(SCENARIOS[name])
        outcomes += map(campaign.run, campaign.flips(start_up=name == names[0]))
    print("\n".join(summary(outcomes)))
    return int(any(each.fate is Fate.FAILED for each in outcomes))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ToolError as error:
        sys.exit(f"cable: {error}")
