"""What several sections draw alike."""

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import Floats
from sneo.report.plot import Axis, Plot
from sneo.report.survey import Survey

PAGE = 1120
"""The width of a row of plots."""

_MOST_DASHES = 30_000


def centres(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def merged(counts: NDArray, bins: int) -> NDArray:
    """Sums along the last axis into fewer bins, which must divide it."""
    return counts.reshape(*counts.shape[:-1], bins, -1).sum(axis=-1)


def fitting_bins(events: float, choices: tuple[int, ...], per_bin: float = 5) -> int:
    """The most bins, of some in rising order, that these events can fill."""
    return max([choices[0], *(bins for bins in choices if events >= per_bin * bins)])


def rows_height(rows: int, most: int = 520) -> int:
    return int(np.clip(70 + 13 * rows, 110, most))


def raster(plot: Plot, counts: NDArray) -> Plot:
    """Rows × bins of events: one dash each, or shades of grey if dashes would merge."""
    rows, columns = np.nonzero(counts)
    if len(rows) <= min(_MOST_DASHES, 0.4 * counts.size):
        edges = np.linspace(plot.x.start, plot.x.end, counts.shape[1] + 1)
        return plot.dashes(centres(edges)[columns], rows).note_if(not len(rows), "no events")
    darkest = np.percentile(counts[rows, columns], 99)
    shades = np.where(counts > 0, counts / darkest, np.nan)
    return plot.image(shades, "Greys", -0.3, 1.15)


def timeline(survey: Survey, title: str, y: Axis, size: tuple[int, int]) -> Plot:
    """An empty plot of the whole run, with its start-up, stimuli and gaps marked."""
    plot, unset = Plot(title, survey.time, y, size), np.isnan(survey.levels.threshold).all(axis=1)
    plot.shade(survey.edges(len(unset)), unset)
    columns = centres(survey.edges(len(survey.firing.stimulated)))
    plot.notches(columns[survey.firing.stimulated], "stimulus")
    return plot.rules(columns[survey.firing.breaks], "gap")
