"""The report's section on units: each channel's components and mean waveforms."""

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
_SIZE = (370, 270)
_MOST_OPEN = 8


class SortedReport(Report):
    def __init__(self, path: Path, run: SortingRun) -> None:
        super().__init__(path, run)
        self._sorting = run
        self.sections.insert(1, self._units)

    def _units(self, survey: Survey) -> Section:
        times_ms = 1000 * window(survey.setup.rate_hz) / survey.setup.rate_hz
        channels = [
            {"name": name, "sorted": each, "plots": _plots(each, times_ms), "detecting_s": seconds}
            for name, each, seconds in zip(
                survey.setup.names, self._sorting.sorted, survey.levels.detecting_s, strict=True
            )
            if each.units
        ]
        values: dict[str, Any] = {
            "channels": channels,
            "without": survey.setup.channels - len(channels),
            "colours": COLOURS,
            "most_open": _MOST_OPEN,
            "shown": SHOWN,
            "smallest": SMALLEST,
        }
        return Section("Units", "units.html", values)


def _plots(channel: SortedChannel, times_ms: np.ndarray) -> list[Plot]:
    inside = np.concatenate(channel.points[1:])  # a far stray would squeeze the units
    x, y = (
        Axis.around(1.1 * inside[:, i], f"component {i + 1} (µV), {share:.0%} of variance")
        for i, share in enumerate(channel.explained)
    )
    strays = channel.points[0]
    scatter = Plot("Principal components", x, y, _SIZE).dots(
        strays[:, 0], strays[:, 1], "grey small"
    )
    bands = np.array(
        [(u.mean_uv - u.deviation_uv, u.mean_uv + u.deviation_uv) for u in channel.units]
    )
    time = Axis(-1, 1, "ms from the aligned lobe")
    means = Plot("Mean waveforms ± SD", time, Axis.around(bands, "µV"), _SIZE)
    for unit, points, (low, high) in zip(channel.units, channel.points[1:], bands, strict=True):
        colour = f"unit{(unit.number - 1) % len(COLOURS)}"
        scatter.dots(points[:, 0], points[:, 1], f"{colour} small")
        means.band(times_ms, low, high, f"{colour} spread")
        means.line(times_ms, unit.mean_uv, f"{colour} bold")
    return [scatter, means]
