"""A table of the channels, and a card of plots for each."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import Floats, ratio
from sneo.analysis.gather.firing import INTERVAL_EDGES_MS, SHORT_INTERVAL_MS, SIZE_EDGES
from sneo.report.flags import flags
from sneo.report.page import Section
from sneo.report.plot import Axis, Plot
from sneo.report.sections.drawing import PAGE, centres, fitting_bins, merged, timeline
from sneo.report.sections.trace import trace_rows
from sneo.report.survey import Survey

MOST_CARDS = 512

_QUARTER, _THIRD = (PAGE // 4, 200), (PAGE // 3, 160)
_SPARK_HEIGHT = 26


def channels(survey: Survey) -> Section:
    counts, found = survey.firing.counts, flags(survey)
    wanted = np.lexsort((-counts, np.array([not own for own in found])))
    shown = np.sort(wanted[:MOST_CARDS]).tolist()
    values = {
        "shown": shown,
        "first": int(max(shown, key=lambda c: (not found[c], counts[c]))),
        "flags": found,
        "counts": counts,
        "rates_hz": survey.rates_hz,
        "noise_uv": survey.levels.noise_uv,
        "threshold_uv": survey.usual_threshold_uv,
        "hum_uv": survey.spectrum.hum().rms_uv,
        "size_uv": survey.firing.mean_size_uv,
        "short_ms": SHORT_INTERVAL_MS,
        "short_percent": 100 * ratio(survey.firing.short_intervals, survey.firing.intervals.sum(1)),
        "cards": _Cards(survey),
    }
    return Section("Channels", "channels.html", values)


class _Cards:
    """Draws a channel when the template asks, so that only one is held at a time."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._noise = survey.levels.noise_over_time
        # Every frequency up to 400 Hz, where hum shows, and then the peaks of wider bands.
        hz = survey.spectrum.hz
        bands = np.unique(np.r_[1:80, np.geomspace(80, len(hz) - 1, 70)].astype(int))
        self._hz = hz[bands]
        self._density = np.sqrt(np.maximum.reduceat(survey.spectrum.density, bands))

    def sparklines(self, c: int) -> list[Plot]:
        shapes = self._shapes(c)
        means = np.array(list(_means(shapes, self._survey.waveforms.offsets)))
        steps = np.arange(shapes.shape[1])
        shape = Plot("", Axis(0, steps[-1]), Axis.around(means), (70, _SPARK_HEIGHT))
        for mean in means:
            shape.line(steps, mean, "main")
        counts = merged(self._survey.firing.raster[c], 50)
        rate = Plot("", Axis(0, 50), Axis.around(counts), (150, _SPARK_HEIGHT))
        return [shape, rate.bars(np.arange(51), counts)]

    def rows(self, c: int) -> list[list[Plot]]:
        return [
            *trace_rows(self._survey, c),
            [self._waveforms(c), self._sizes(c), self._intervals(c), self._spectrum(c)],
            [self._rate(c), self._threshold(c), self._noise_plot(c)],
        ]

    def _shapes(self, c: int) -> Floats:
        return self._survey.waveforms.of(c) * self._survey.setup.uv_per_code[c]

    def _waveforms(self, c: int) -> Plot:
        shapes, offsets = self._shapes(c), self._survey.waveforms.offsets
        ms = 1000 * offsets / self._survey.setup.rate_hz
        # One artefact must not flatten every spike.
        extremes = [np.nanmin(shapes, axis=1), np.nanmax(shapes, axis=1)]
        usual = 1.3 * np.percentile(extremes, [5, 95]) if len(shapes) else [0, 0]
        y = Axis.around(np.clip(extremes, *usual), "µV")
        title = f"Waveforms: {len(shapes)} of {self._survey.firing.counts[c]:,}"
        plot = Plot(title, Axis(ms[0], ms[-1], "ms"), y, _QUARTER)
        for shape in shapes:
            plot.line(ms, shape, "faint")
        for mean in _means(shapes, offsets):
            plot.line(ms, mean, "main bold")
        return plot.note_if(not len(shapes), "no events")

    def _sizes(self, c: int) -> Plot:
        counts, edges = self._survey.firing.sizes[c], SIZE_EDGES * self._survey.setup.uv_per_code[c]
        if counts.sum() < 300:
            counts, edges = merged(counts, len(counts) // 3), edges[::3]
        filled = np.flatnonzero(counts)
        low, high = (edges[filled[0]], edges[filled[-1] + 1]) if len(filled) else (20, 200)
        x = Axis(low / 1.5, high * 1.5, "µV", log=True)
        plot = Plot("Peak sizes", x, _tally(counts, "events"), _QUARTER)
        return plot.bars(edges, counts).note_if(not len(filled), "no events")

    def _intervals(self, c: int) -> Plot:
        counts, edges = self._survey.firing.intervals[c], INTERVAL_EDGES_MS
        x = Axis(edges[0], edges[-1], "ms", log=True)
        plot = Plot("Intervals", x, _tally(counts, "intervals"), _QUARTER)
        return plot.bars(edges, counts).rules([SHORT_INTERVAL_MS], "gap")

    def _spectrum(self, c: int) -> Plot:
        density = self._density[:, c]
        top = float(np.nan_to_num(density).max()) or 1.0
        y = Axis(
            max(top / 1e5, min(top / 100, np.nan_to_num(density).min())), 2 * top, "µV/√Hz", True
        )
        x = Axis(self._hz[0], self._hz[-1], "Hz", log=True)
        plot = Plot("Wideband spectrum", x, y, _QUARTER).line(self._hz, density)
        return plot.note_if(np.isnan(density[0]), "not measured")

    def _rate(self, c: int) -> Plot:
        counts = self._survey.firing.raster[c]
        bins = fitting_bins(counts.sum(), (10, 20, 50, 100))
        rate = merged(counts, bins) * bins / self._survey.setup.seconds
        plot = timeline(self._survey, "Rate", Axis.around(rate, "events/s"), _THIRD)
        return plot.bars(self._survey.edges(bins), rate)

    def _threshold(self, c: int) -> Plot:
        level = self._survey.threshold_uv[:, c]
        plot = timeline(self._survey, "Threshold", Axis.around(level, "µV"), _THIRD)
        plot.line(centres(self._survey.edges(len(level))), level, "threshold")
        return plot.note_if(np.isnan(level).all(), "none yet")

    def _noise_plot(self, c: int) -> Plot:
        noise = self._noise[:, c]
        plot = timeline(self._survey, "Noise", Axis.around(noise, "µV"), _THIRD)
        return plot.line(np.repeat(self._survey.edges(len(noise)), 2)[1:-1], np.repeat(noise, 2))


def _means(shapes: Floats, offsets: NDArray) -> Iterator[Floats]:
    """The mean of the troughs and the mean of the peaks, which together would cancel."""
    rising = shapes[:, -offsets[0]] > 0
    for group in (shapes[~rising], shapes[rising]):
        if len(group) and 10 * len(group) >= len(shapes):
            yield ratio(np.nansum(group, axis=0), np.isfinite(group).sum(axis=0))


def _tally(counts: NDArray, label: str) -> Axis:
    return Axis.around([counts.max(), 4], label)
