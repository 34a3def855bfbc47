"""A channel's filtered signal, statistic and threshold, as in Figure 10 of Tambaro et al. 2021."""

import numpy as np
from numpy.typing import NDArray

from sneo.report.plot import Axis, Plot
from sneo.report.sections.drawing import PAGE, centres
from sneo.report.survey import Survey

_CLOSE = PAGE // 4
_WIDE = PAGE - _CLOSE
_SIGNAL_HEIGHT, _STATISTIC_HEIGHT = 220, 180


def trace_rows(survey: Survey, c: int) -> list[list[Plot]]:
    excerpt, setup = survey.excerpt, survey.setup
    step = setup.uv_per_code[c]
    start = survey.time.start + excerpt.first / setup.rate_hz
    time = Axis(start, start + excerpt.length / setup.rate_hz, survey.time.label)
    edges = np.linspace(time.start, time.end, excerpt.columns + 1)
    at = centres(edges)
    low, high = excerpt.low[:, c], excerpt.high[:, c]
    threshold = excerpt.threshold[:, c]

    microvolts = Axis.around(excerpt.extent(c) * step, "µV")  # artefacts run off the plot
    signal = Plot("Filtered signal and events", time, microvolts, (_WIDE, _SIGNAL_HEIGHT))
    scale = _statistic_axis(excerpt.statistic[:, c], threshold)
    statistic = Plot("Energy and threshold", time, scale, (_WIDE, _STATISTIC_HEIGHT))
    for plot in (signal, statistic):
        plot.shade(edges, np.isnan(threshold))
    signal.band(
        at, excerpt.blanking_low[:, c] * step, excerpt.blanking_high[:, c] * step, "artefact"
    )
    signal.band(at, low * step, high * step).notches(at[excerpt.stimulated], "stimulus")
    signal.dots(at, excerpt.peak_low[:, c] * step).dots(at, excerpt.peak_high[:, c] * step)
    statistic.bars(edges, excerpt.statistic[:, c], "grey").line(at, threshold, "threshold")
    signal.rules([survey.time.start + excerpt.close_frame[c] / setup.rate_hz], "pointer")

    ms = 1000 * excerpt.offsets / setup.rate_hz
    filtered, energy, level = excerpt.close_up[:, c]
    offsets, amplitudes = excerpt.close_events[c].T
    moment = survey.run.stream.time_s(excerpt.close_frame[c : c + 1])[0]
    near = Axis(ms[0], ms[-1], "ms")
    close_signal = Plot(f"At {moment:.4f} s", near, microvolts, (_CLOSE, _SIGNAL_HEIGHT))
    close_signal.line(ms, filtered * step).dots(1000 * offsets / setup.rate_hz, amplitudes * step)
    close_statistic = Plot("The same moment", near, scale, (_CLOSE, _STATISTIC_HEIGHT))
    close_statistic.line(ms, energy, "grey").line(ms, level, "threshold")
    return [[signal, close_signal], [statistic, close_statistic]]


def _statistic_axis(statistic: NDArray, threshold: NDArray) -> Axis:
    """Logarithmic, where the threshold or the noise would otherwise be lost at the bottom."""
    awake = np.isfinite(threshold)
    peaks, levels = statistic[np.isfinite(statistic) & (awake | ~awake.any())], threshold[awake]
    if len(peaks):
        usual = float(min(np.median(peaks), np.median(levels) if len(levels) else np.inf))
        top = float(np.r_[peaks, levels].max())
        if usual > 0 and top > 12 * usual and levels.min(initial=1) >= 0:
            return Axis(usual / 5, 1.5 * top, log=True)
    return Axis.around(np.r_[peaks, levels])
