"""The signal itself: around stimuli, and each unit's mean waveform."""

import numpy as np

from sneo.analysis.experiment import Experiment
from sneo.analysis.gather.blocks import Floats
from sneo.analysis.waveforms import mean_signal, mean_waveform
from sneo.report.plot import Axis, Plot
from sneo.report.sections.drawing import PAGE
from sneo.report.session.parts import Part, plots, text
from sneo_models.board.waveforms import window

_MOST_WAVEFORMS = 16
_AROUND_MS = (-5, 25)


def signal(experiment: Experiment) -> list[Part]:
    return _around_stimuli(experiment) + _waveforms(experiment)


def _around_stimuli(experiment: Experiment) -> list[Part]:
    run = experiment.run
    starts = run.stimuli[run.stimuli["first"]]
    if not (run.signal and len(starts)):
        return []
    offsets = np.arange(*(each * run.rate_hz // 1000 for each in _AROUND_MS))
    sources = (run.trains[index].channel for index in sorted(experiment.sources))
    row = []
    for channel in [*dict.fromkeys([*np.unique(starts["channel"]).tolist(), *sources])][:3]:
        means: dict[str, Floats] = {
            style: mean_signal(run, channel, starts["frame"][starts["sham"] == sham], offsets)
            for style, sham in (("stimulus", False), ("main", True))
        }
        x, y = Axis(*_AROUND_MS, "ms from the stimulus"), Axis.around([*means.values()], "µV")
        row.append(plot := Plot(run.names[channel], x, y, (PAGE // 3, 220)))
        for style, mean in means.items():
            plot.line(1000 * offsets / run.rate_hz, mean, style)
    about = "The mean wideband signal on the stimulated electrodes and the rule's sources"
    return [text(f"{about}: red for real stimuli, and blue for shams."), plots(*row)]


def _waveforms(experiment: Experiment) -> list[Part]:
    run, row = experiment.run, []
    busiest = sorted(run.trains, key=lambda train: -len(train.frames))[:_MOST_WAVEFORMS]
    for train in sorted(busiest, key=lambda train: (train.channel, train.unit)):
        if np.isfinite(mean := mean_waveform(run, train)).any():
            plot = Plot(train.name, Axis(-1, 1, "ms"), Axis.around(mean, "µV"), (PAGE // 4, 170))
            row.append(plot.line(1000 * window(run.rate_hz) / run.rate_hz, mean, "ink bold"))
    origin = "as the board captured them" if len(run.waveforms) else "cut from the wideband signal"
    rows = [plots(*row[first : first + 4]) for first in range(0, len(row), 4)]
    return [text(f"Mean waveforms of the {len(row)} busiest, {origin}."), *rows] if row else []
