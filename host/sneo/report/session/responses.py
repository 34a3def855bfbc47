"""What the neurons did: rates by block, the loop's latency, and real against sham stimuli."""

from itertools import groupby

import numpy as np

from sneo.analysis.experiment import EDGES_MS, RESPONSE_MS, Experiment, Histogram
from sneo.analysis.gather.blocks import Floats, ratio
from sneo.report.plot import Axis, Plot
from sneo.report.sections.drawing import PAGE
from sneo.report.session.parts import Part, plots, table, text
from sneo_data.errors import counted

_SHOWN = 6


def rates(experiment: Experiment) -> list[Part]:
    run, rate_hz = experiment.run, ratio(experiment.counts, experiment.observed_s)
    rows = [(each.name, *own) for each, own in zip(run.trains, rate_hz.tolist(), strict=True)]
    observed = ("Observed (s)", *experiment.observed_s.max(axis=0).tolist())
    return [
        text(
            "Events a second in each block. Time in which a channel was blanked, muted or warming "
            "up is left out. A dash means that no time is left."
        ),
        table(("", *(block.name for block in run.blocks)), [observed, *rows]),
    ]


def latency(experiment: Experiment) -> list[Part]:
    if not len(known := experiment.latency_ms[np.isfinite(experiment.latency_ms)]):
        return []
    frame_ms = 1000 / experiment.run.rate_hz
    step = frame_ms * np.ceil((np.ptp(known) / frame_ms + 1) / 100)
    edges = np.arange(known.min() - 5 * step - frame_ms / 2, known.max() + 6 * step, step)
    counts = np.histogram(known, edges)[0]
    x = Axis(edges[0], edges[-1], "ms from the spike's peak to the first current")
    plot = Plot(counted(len(known), "trigger"), x, Axis.around(counts, "triggers"), (PAGE, 190))
    least, median, most = (f"{each:.2f}" for each in np.percentile(known, [0, 50, 100]))
    return [
        plots(plot.bars(edges, counts)),
        text(
            f"The median is {median} ms, and the range {least} to {most} ms, with the rule's delay "
            "and with shams. The board does not say which spike was the trigger, so it is taken "
            "to be the last on a source before the delay began."
        ),
    ]


def histograms(experiment: Experiment) -> list[Part]:
    if not experiment.histograms:
        return []
    trains = experiment.run.trains
    busiest = np.argsort(-experiment.counts.sum(axis=1), kind="stable").tolist()
    shown = sorted(busiest, key=lambda index: index not in experiment.sources)[:_SHOWN]
    parts = [
        text(
            "Red is around real stimuli, and blue around shams, from the first pulse of a train. "
            "Grey bins were mostly blanked, and every rate leaves blanked time out. The small "
            "plots are the rule's sources and then the busiest; each table has them all."
        )
    ]
    for name, group in groupby(experiment.histograms, lambda each: each.block.name):
        own = list(group)
        trials = " and ".join(f"{each.trials:,} {_kind(each)}" for each in own)
        whole = [np.where(h.blanked, np.nan, np.nansum(h.rate_hz, axis=0)) for h in own]
        small = [
            _plot(trains[i].name, own, [each.rate_hz[i] for each in own], PAGE // 3) for i in shown
        ]
        windows = {"before": (EDGES_MS[0], -5), f"to {RESPONSE_MS} ms": (0, RESPONSE_MS)}
        columns = {
            f"{_kind(each).capitalize()}, {when} (/s)": each.between(*window).tolist()
            for each in own
            for when, window in windows.items()
        }
        parts += [
            Part("heading", f"{name}: {trials}"),
            plots(_plot("All channels", own, whole, PAGE)),
            *(plots(*small[first : first + 3]) for first in range(0, len(small), 3)),
            table(("", *columns), zip((t.name for t in trains), *columns.values(), strict=True)),
        ]
    return parts


def _kind(histogram: Histogram) -> str:
    return "sham" if histogram.sham else "real"


def _plot(title: str, histograms: list[Histogram], rates: list[Floats], width: int) -> Plot:
    time = Axis(EDGES_MS[0], EDGES_MS[-1], "ms from the stimulus")
    plot = Plot(title, time, Axis.around(rates, "events/s"), (width, 190))
    plot.shade(EDGES_MS, np.any([each.blanked for each in histograms], axis=0))
    for each, rate in zip(histograms, rates, strict=True):
        style = "main" if each.sham else "stimulus"
        plot.line(np.repeat(EDGES_MS, 2)[1:-1], np.repeat(rate, 2), style)
    return plot.rules([0], "gap")
