"""`--compare`: the events of two detectors on one signal, matched channel by channel."""

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import ratio
from sneo.analysis.score.matching import TOLERANCE_S, match
from sneo.engines.lane import HIT
from sneo.pipeline.run import Observer, Run, Step
from sneo.report.page import Section
from sneo.report.plot import Axis, Plot
from sneo.report.sections.drawing import PAGE, fitting_bins, timeline
from sneo.report.sections.summary import flags_of
from sneo.report.survey import Survey

_SIZE = (PAGE // 2, 240)


class Hits(Observer):
    """Keeps a run's events, and the frames at which its detector started."""

    def __init__(self) -> None:
        self.batches, self.starts = [np.empty(0, HIT)], [0]

    def observe(self, step: Step) -> None:
        self.batches.append(step.hits)
        if step.chunk.restart:
            self.starts.append(step.chunk.first)

    def after(self, warm_up: int) -> NDArray[np.void]:
        """By column, without those so soon after a start."""
        hits, starts = np.concatenate(self.batches), np.array(self.starts)
        since = hits["frame"] - starts[starts[1:].searchsorted(hits["frame"], "right")]
        hits = hits[since >= warm_up]
        return hits[np.argsort(hits["column"], kind="stable")]


def comparison(survey: Survey, ours: Hits, rival: Run) -> Section:
    """Runs the second detector."""
    theirs, setup, runs = Hits(), survey.setup, (survey.run, rival)
    rival.execute([theirs])
    warm_up = max(run.detector.warm_up_frames for run in runs)
    first, second = ours.after(warm_up), theirs.after(warm_up)
    shared = np.zeros(len(first), bool), np.zeros(len(second), bool)
    for c in range(setup.channels):
        a, b = (slice(*hits["column"].searchsorted([c, c + 1])) for hits in (first, second))
        rows = match(first["frame"][a], second["frame"][b], TOLERANCE_S * setup.rate_hz)
        shared[0][a][rows[0]] = shared[1][b][rows[1]] = True
    groups = first[shared[0]], first[~shared[0]], second[~shared[1]]
    counts = np.array([np.bincount(each["column"], minlength=setup.channels) for each in groups])
    names = [run.detector.name for run in runs]
    values = {
        "names": names
        if len(set(names)) == 2
        else [f"the {n} {names[0]}" for n in ("first", "second")],
        "flags": list(map(flags_of, runs)),
        "counts": counts,
        "agreement": 100 * ratio(counts[0], counts.sum(axis=0)),
        "overall": float(100 * ratio(counts[0].sum(), counts.sum())),
        "warm_up_s": warm_up / setup.rate_hz,
        "tolerance_ms": 1000 * TOLERANCE_S,
        "plots": [_rates(survey, groups, warm_up), _sizes(survey, groups)],
        "warnings": [each for each in rival.warnings if each not in survey.warnings],
    }
    return Section("Comparison", "comparison.html", values)


def _rates(survey: Survey, groups: tuple[NDArray[np.void], ...], warm_up: int) -> Plot:
    setup, bins = survey.setup, fitting_bins(sum(map(len, groups)), (10, 25, 50), 30)
    rates = [
        np.bincount(setup.bin(each["frame"], bins), minlength=bins) * bins / setup.seconds
        for each in groups
    ]
    plot = timeline(survey, "Rates", Axis.around(rates, "events/s"), _SIZE)
    plot.shade(survey.time.start + np.array([0, warm_up / setup.rate_hz]), [True])
    return _steps(plot, survey.edges(bins), rates)


def _sizes(survey: Survey, groups: tuple[NDArray[np.void], ...]) -> Plot:
    steps = survey.setup.uv_per_code
    sizes = [np.abs(each["amplitude"]).clip(1) * steps[each["column"]] for each in groups]
    every = np.concatenate(sizes)
    low, high = (every.min() / 1.2, every.max() * 1.2) if len(every) else (20, 200)
    edges = np.geomspace(low, high, 31)
    counts = [np.histogram(each, edges)[0] for each in sizes]
    plot = Plot("Peak sizes", Axis(low, high, "µV", log=True), Axis.around(counts, "events"), _SIZE)
    return _steps(plot, edges, counts).note_if(not len(every), "no events")


def _steps(plot: Plot, edges: NDArray, heights: list[NDArray]) -> Plot:
    plot.bars(edges, heights[0], "both")
    for each, style in zip(heights[1:], ("main bold", "event bold"), strict=True):
        plot.line(np.repeat(edges, 2)[1:-1], np.repeat(each, 2), style)
    return plot
