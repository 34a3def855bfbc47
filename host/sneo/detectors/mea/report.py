"""The report on a dense array: the three pictures of Vallicelli et al. 2018."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import Floats, Setup
from sneo.detectors.mea.run import ArrayRun
from sneo.pipeline.events import MAX_AGE
from sneo.pipeline.run import Observer, Step
from sneo.report import page
from sneo.report.page import Figure, Section
from sneo.report.plot import Axis, Plot
from sneo.report.sections.drawing import PAGE
from sneo.report.sections.summary import headline, run_details
from sneo.report.survey import Subject
from sneo_data.errors import counted
from sneo_models.detect.mea.registers import FALSE_EVENTS

BURST_S = 0.010
_MOST_BARS = 1000


class Bursts:
    """Events in each 10 ms, and the pixels of the first window that has the most."""

    def __init__(self, setup: Setup) -> None:
        self._frames = BURST_S * setup.rate_hz
        self.counts = np.zeros(self._window(setup.frames - 1) + 1, np.int64)
        self.busiest = 0
        self._pixels: dict[int, Counter[int]] = {}

    def add(self, hits: NDArray[np.void], settled: int) -> None:
        """No later hit lies before the frame `settled`."""
        for frame, pixel in hits[["frame", "column"]].tolist():
            window = self._window(frame)
            self.counts[window] += 1
            self._pixels.setdefault(window, Counter())[pixel] += 1
        self.busiest = max([self.busiest, *self._pixels], key=lambda w: (self.counts[w], -w))
        done = self._window(settled)
        self._pixels = {w: p for w, p in self._pixels.items() if w >= done or w == self.busiest}

    @property
    def pixels(self) -> Counter[int]:
        return self._pixels.get(self.busiest, Counter())

    def _window(self, frame: int) -> int:
        return math.floor(frame / self._frames + 1e-9)


class ArrayReport(Observer):
    def __init__(self, path: Path, run: ArrayRun) -> None:
        self._path, self._run, self._grid = path, run, run.grid
        self._subject = Subject(run)
        self.bursts = Bursts(self._subject.setup)

    def observe(self, step: Step) -> None:
        self.bursts.add(step.hits, step.chunk.first - MAX_AGE)

    def finish(self, summary: dict[str, Any]) -> None:
        self._subject.warnings = summary["warnings"]
        authors = (self._summary, self._noise, self._spikes, self._bursts, run_details)
        page.write(self._path, self._subject, authors, __package__)

    @property
    def _noise_uv(self) -> Floats:
        return self._run.calibration.sigmas * self._run.stream.uv_per_code

    def _summary(self, subject: Subject) -> Section:
        run = self._run
        values = {
            "headline": headline(subject),
            "events": int(run.counts.sum()),
            "false": run.settings.value(FALSE_EVENTS.name, 0) * subject.setup.seconds,
            "noise_uv": float(np.nanmedian(self._noise_uv)),
            "left_out": int(np.isnan(self._noise_uv).sum()),
            "tracked": int(run.calibration.tracked.sum()),
            "burst": int(self.bursts.counts.max()),
        }
        return Section("Summary", "array.html", values)

    def _noise(self, _: Subject) -> Section:
        low, high = np.nanpercentile(self._noise_uv, (1, 99))
        plot = self._map("Noise of each pixel").image(
            self._laid(self._noise_uv), "viridis", low, high
        )
        self._mark(plot, np.flatnonzero(np.isnan(self._noise_uv)))
        caption = "Measured between spikes. Orange: dead or saturated, and left out of every sum."
        return self._section("Noise map", [[plot], [_key("µV RMS", "viridis", low, high)]], caption)

    def _spikes(self, subject: Subject) -> Section:
        counts = self._run.counts
        most = max(int(counts.max()), 1)
        plot = self._map(f"Events at each pixel in {subject.setup.seconds:.3g} s")
        plot.image(self._laid(counts), "inferno", 0, most)
        caption = "Each spike is counted once, at its centre pixel."
        return self._section("Spike map", [[plot], [_key("events", "inferno", 0, most)]], caption)

    def _bursts(self, subject: Subject) -> Section:
        counts, time = self.bursts.counts, subject.time
        starts = np.arange(0, len(counts), math.ceil(len(counts) / _MOST_BARS))
        edges = time.start + BURST_S * np.r_[starts, len(counts)]
        tallest = Axis.around(np.r_[counts, 4], "events")
        bars = Plot("Events in the whole array, in windows of 10 ms", time, tallest, (PAGE, 200))
        bars.bars(edges, np.maximum.reduceat(counts, starts)).note_if(not counts.any(), "no events")
        if not counts.any():
            return self._section("Bursts", [[bars]], "")
        at, most = time.start + BURST_S * self.bursts.busiest, int(counts.max())
        bars.dots([at + BURST_S / 2], [most])
        plot = self._map(f"The busiest window: {counted(most, 'event')} from {at:.2f} s")
        self._mark(plot.image(np.zeros((1, 1)), "Greys", -0.1, 1), np.array([*self.bursts.pixels]))
        caption = "Orange: the busiest window, and where its events were."
        if len(starts) < len(counts):
            caption += f" Each bar is the highest of {starts[1]} windows."
        return self._section("Bursts", [[bars], [plot]], caption)

    def _map(self, title: str) -> Plot:
        """The array, with its first pixel at the top left."""
        rows, columns = self._grid
        across = Axis(-0.5, columns - 0.5, "column")
        down = Axis.rows([str(row) for row in range(rows)], "row")
        return Plot.square(title, across, down, (PAGE, 560))

    def _laid(self, values: NDArray[Any]) -> NDArray[Any]:
        return values.reshape(self._grid)

    def _mark(self, plot: Plot, pixels: NDArray[np.intp]) -> None:
        plot.dots(*np.divmod(pixels, self._grid.columns)[::-1])

    def _section(self, title: str, rows: list[list[Plot]], caption: str) -> Section:
        return Section(title, "maps.html", {"figure": Figure(rows, caption)})


def _key(label: str, colours: str, low: float, high: float) -> Plot:
    """A colour bar."""
    scale = Axis(low, max(high, low + 1e-3), label)
    return Plot(" ", scale, Axis.rows([""]), (420, 72)).image(
        [np.linspace(0, 1, 64)], colours, 0, 1
    )
