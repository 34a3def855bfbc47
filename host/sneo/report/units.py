"""The report's section on units: each channel's components and mean waveforms."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from sneo.analysis.sort.clusters import SMALLEST
from sneo.analysis.sort.run import SHOWN, SortingRun
from sneo.formats.units import SortedChannel
from sneo.report import Report
from sneo.report.page import Section
from sneo.report.plot import Axis, Plot
from sneo.report.survey import Survey
from sneo_models.board.waveforms import window

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5b3a94")
"""Of units 1, 2, ..., and round again."""
SIZE = (370, 270)
_MOST_OPEN = 8
_ABOUT = (
    "Each channel's events, grouped by shape. A unit is a cluster, not yet a neuron: the faintest "
    "are often noise, and intervals under 2 ms mean that it holds more than one cell. Grey events "
    f"are in clusters of fewer than {SMALLEST}, and in no unit. At most {SHOWN} events of each "
    "unit are drawn."
)


class SortedReport(Report):
    def __init__(self, path: Path, run: SortingRun) -> None:
        super().__init__(path, run)
        self._sorting = run
        self.sections.insert(1, self._units)

    def _units(self, survey: Survey) -> Section:
        times_ms = 1000 * window(survey.setup.rate_hz) / survey.setup.rate_hz
        channels = self._sorting.sorted
        return units_section(survey, channels, lambda c: _plots(channels[c], times_ms), _ABOUT)


def units_section(
    survey: Survey, channels: list[SortedChannel], plots: Callable[[int], list[Plot]], about: str
) -> Section:
    """`plots` draws one column."""
    names, seconds = survey.setup.names, survey.levels.detecting_s
    shown = [
        {"name": names[c], "sorted": each, "plots": plots(c), "detecting_s": seconds[c]}
        for c, each in enumerate(channels)
        if each.units
    ]
    values: dict[str, Any] = {
        "about": about,
        "channels": shown,
        "without": len(channels) - len(shown),
        "colours": COLOURS,
        "most_open": _MOST_OPEN,
    }
    return Section("Units", "units.html", values)


def colour(unit: int) -> str:
    return f"unit{(unit - 1) % len(COLOURS)}"


def _plots(channel: SortedChannel, times_ms: np.ndarray) -> list[Plot]:
    inside = np.concatenate(channel.points[1:])  # a far stray would squeeze the units
    x, y = (
        Axis.around(1.1 * inside[:, i], f"component {i + 1} (µV), {share:.0%} of variance")
        for i, share in enumerate(channel.explained)
    )
    strays = channel.points[0]
    scatter = Plot("Principal components", x, y, SIZE).dots(
        strays[:, 0], strays[:, 1], "grey small"
    )
    bands = np.array(
        [(u.mean_uv - u.deviation_uv, u.mean_uv + u.deviation_uv) for u in channel.units]
    )
    time = Axis(-1, 1, "ms from the aligned lobe")
    means = Plot("Mean waveforms ± SD", time, Axis.around(bands, "µV"), SIZE)
    for unit, points, (low, high) in zip(channel.units, channel.points[1:], bands, strict=True):
        style = colour(unit.number)
        scatter.dots(points[:, 0], points[:, 1], f"{style} small")
        means.band(times_ms, low, high, f"{style} spread")
        means.line(times_ms, unit.mean_uv, f"{style} bold")
    return [scatter, means]
