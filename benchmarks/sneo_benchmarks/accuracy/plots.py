"""The pictures of accuracy and false events in docs/results.md."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from sneo_benchmarks._output import INK, STYLE
from sneo_benchmarks.accuracy.methods import OURS, PEER, TUNED_PEER
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS

_COLOURS = ("#e8750a", "#1f6fb2", "#c23b3b", "#0b9160", "#9b4dbb")
_LINES: dict[str, dict[str, Any]] = {
    **{
        name: {"color": colour, "linewidth": 2.4 if name == DEFAULT_DETECTOR else 1.4}
        for name, colour in zip(OURS, _COLOURS, strict=False)
    },
    PEER: {"color": INK, "linewidth": 1.1, "linestyle": "--"},
    TUNED_PEER: {"color": INK, "linewidth": 1.1, "linestyle": ":"},
}

Curves = Mapping[str, Sequence[float]]


@rc_context(STYLE)
def accuracy_by_snr(snrs: Sequence[float], panels: Mapping[str, Curves], path: Path) -> None:
    figure = Figure((max(10, 3 * len(panels)), 3.5))
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for panel, (title, curves) in zip(axes, panels.items(), strict=True):
        for name, values in curves.items():
            panel.semilogx(snrs, values, label=name, clip_on=False, **_LINES[name])
        panel.set(title=title, xlabel="trough over the noise’s σ", ylim=(0, 1), xmargin=0)
        panel.set_xticks(snrs, [f"{snr:g}" for snr in snrs])
        panel.minorticks_off()
        panel.grid()
    axes[0].set_ylabel("accuracy")
    figure.legend(handles=axes[0].lines, loc="outside lower center", ncols=len(_LINES))
    figure.savefig(path)


@rc_context(STYLE)
def false_events(multipliers: Sequence[float], curves: Curves, least: float, path: Path) -> None:
    """`least` is the rate of a single event in the whole signal."""
    figure = Figure((6.5, 3.6))
    axes = figure.subplots()
    for name, rates in curves.items():
        seen = np.where(np.array(rates) > 0, rates, np.nan)
        axes.semilogy(multipliers, seen, label=name, **_LINES[name])
        default = DETECTORS[name].level.default if name in DETECTORS else 5.0
        axes.plot(default, seen[list(multipliers).index(default)], "o", color=_LINES[name]["color"])
    axes.set(title="False events on synthetic noise (dots are the defaults)", xmargin=0)
    axes.set(xlabel="multiplier", ylabel="events per second per channel")
    axes.set_ylim(bottom=least / 1.5)
    axes.grid()
    axes.legend()
    figure.savefig(path)
