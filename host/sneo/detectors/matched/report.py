"""The report's section on learnt units: their waveforms beside the templates, and their rates."""

from pathlib import Path

import numpy as np

from sneo.analysis.gather.units import Units
from sneo.detectors.matched.run import UnitRun
from sneo.formats.learnt import Learning
from sneo.formats.units import SortedChannel
from sneo.report import Report
from sneo.report.page import Section
from sneo.report.plot import Axis, Plot
from sneo.report.sections.drawing import fitting_bins, merged, timeline
from sneo.report.survey import Survey
from sneo.report.units import SIZE, colour, units_section
from sneo_models.detect.learnt import PEAK, TAPS

_ABOUT = (
    "Each event has the unit whose learnt template it fits, which is drawn dashed. A unit is a "
    "template, not yet a neuron: intervals under 2 ms mean that it holds more than one cell, and a "
    "mean that has left its template means that it is time to learn again. Grey events fit none."
)


class UnitReport(Report):
    def __init__(self, path: Path, run: UnitRun) -> None:
        super().__init__(path, run)
        self._run, self._units = run, Units(self.survey.setup)
        self.survey.gatherers.append(self._units)
        self.sections.insert(1, self._section)

    def _section(self, survey: Survey) -> Section:
        channels = [self._units.of(*each) for each in enumerate(self._run.unit_counts)]
        learnt = self._run.learnt
        return units_section(
            survey,
            channels,
            lambda c: [self._waveforms(channels[c], learnt[c]), self._rates(c, channels[c])],
            _ABOUT,
        )

    def _waveforms(self, channel: SortedChannel, learnt: Learning) -> Plot:
        frame_ms = 1000 / learnt.rate_hz
        ms, template_ms = frame_ms * self._units.offsets, frame_ms * (np.arange(TAPS) - PEAK)
        templates = learnt.uv_per_code * np.array([unit.waveform for unit in learnt.channel.units])
        bands = [(u.mean_uv - u.deviation_uv, u.mean_uv + u.deviation_uv) for u in channel.units]
        y = Axis.around(np.r_[np.ravel(bands), templates.ravel()], "µV")
        plot = Plot("Mean waveforms ± SD", Axis(-1, 1, "ms from the peak"), y, SIZE)
        for unit, (low, high), template in zip(channel.units, bands, templates, strict=True):
            style = colour(unit.number)
            plot.band(ms, low, high, f"{style} spread").line(ms, unit.mean_uv, f"{style} bold")
            plot.line(template_ms, template, f"{style} template")
        return plot

    def _rates(self, column: int, channel: SortedChannel) -> Plot:
        survey, counts = self.survey, self._units.raster[column, : len(channel.units) + 1]
        bins = fitting_bins(counts[1:].sum() // len(channel.units), (10, 20, 50, 100))
        rates = [merged(each, bins) * bins / survey.setup.seconds for each in counts]
        plot = timeline(survey, "Rates", Axis.around(rates, "events/s"), SIZE)
        edges = np.repeat(survey.edges(bins), 2)[1:-1]
        for number, rate in enumerate(rates):
            plot.line(edges, np.repeat(rate, 2), f"{colour(number)} bold" if number else "grey")
        return plot
