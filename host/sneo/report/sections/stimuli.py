"""The response around stimuli, as in Figure 12 of Tambaro et al. 2021."""

import numpy as np

from sneo.analysis.gather.blocks import Floats, ratio
from sneo.analysis.gather.evoked import TRIALS_KEPT, Evoked
from sneo.report.page import Figure, Section
from sneo.report.plot import Axis, Plot
from sneo.report.sections.drawing import PAGE, centres, raster, rows_height
from sneo.report.survey import Survey
from sneo_data.errors import counted

_RATE_BINS = 150
_MOST_LINES = 4


def stimuli(survey: Survey) -> Section | None:
    trains, pulses = survey.trains, survey.pulses
    if not pulses.trials:
        return None
    columns = _column(survey, trains, "train"), _column(survey, pulses, "pulse")
    caption = (
        f"Left: from the start of each train, which is any stimulus after "
        f"{trains.window.quiet_ms:g} ms without one. Right: close around every pulse. "
        "Red marks the stimuli and grey the blanking window. Events that follow every pulse "
        "just after the grey ends, with no jitter, are the artefact's tail: raise --blind-ms."
    )
    figure = Figure([list(row) for row in zip(*columns, strict=True)], caption)
    return Section("Around stimuli", "figures.html", {"figures": [figure]})


def _column(survey: Survey, evoked: Evoked, noun: str) -> list[Plot]:
    setup, edges = survey.setup, evoked.edges_ms
    at, time = centres(edges), Axis(edges[0], edges[-1], f"ms from the {noun}'s start")

    def panel(title: str, y: Axis, height: int = 190) -> Plot:
        plot = Plot(title, time, y, (PAGE // 2, height)).shade(edges, evoked.blanked)
        return plot.notches(at[4 * evoked.stimulated > evoked.trials], "stimulus").rules(
            [0], "stimulus"
        )

    def clear_of_artefacts(*values: Floats) -> Floats:
        unblanked = np.concatenate([each[~evoked.blanked] for each in values])
        return unblanked if np.isfinite(unblanked).any() else np.concatenate(values)

    mean, title = evoked.mean_uv, f"Mean wideband signal of {counted(evoked.trials, noun)}"
    if setup.channels <= _MOST_LINES:
        field = panel(title, Axis.around(mean, "µV")).line(at, mean.T)
    else:
        limit = float(np.nanpercentile(np.abs(clear_of_artefacts(mean)), 99.8))
        title += f": blue −{limit:.0f} to red +{limit:.0f} µV"
        field = panel(title, Axis.rows(setup.names), rows_height(setup.channels, 320))
        field.image(mean.T, "RdBu_r", -limit, limit).rules([0], "stimulus")

    busiest = int(survey.trains.counts[survey.trains.edges_ms[1:] > 0].sum(axis=0).argmax())
    low, high = (
        each[:, busiest] * setup.uv_per_code[busiest] for each in (evoked.low, evoked.high)
    )
    title = f"Filtered signal, {noun} {evoked.example + 1}, channel {setup.names[busiest]}"
    usual = 2 * survey.excerpt.extent(busiest) * setup.uv_per_code[busiest]
    example = panel(title, Axis.around(np.clip(clear_of_artefacts(low, high), *usual), "µV"))
    example.band(at, low, high, "artefact").band(at, np.where(evoked.blanked, np.nan, low), high)

    plots = [field, example]
    if setup.channels > 1:
        rows = Axis.rows(setup.names)
        by_channel = panel("Events by channel", rows, rows_height(setup.channels, 320))
        plots.append(raster(by_channel, evoked.counts.T))
    kept = min(evoked.trials, TRIALS_KEPT)
    rows = Axis.rows([str(trial + 1) for trial in range(kept)], noun)
    title = f"Events by {noun}" + (f", the first {kept}" if kept < evoked.trials else "")
    plots.append(raster(panel(title, rows, 220), evoked.by_trial[:kept]))

    starts = np.linspace(0, evoked.bins, min(_RATE_BINS, evoked.bins) + 1).astype(int)
    counts, frames = (
        np.add.reduceat(v, starts[:-1]) for v in (evoked.counts.sum(1), evoked.frames)
    )
    rate = ratio(counts, frames) * setup.rate_hz
    title = f"Population rate, in bins of {(edges[-1] - edges[0]) / len(rate):.2g} ms"
    population = panel(title, Axis.around(rate, "events/s"), 170).bars(edges[starts], rate)
    return [*plots, population.note_if(not counts.any(), "no events")]
