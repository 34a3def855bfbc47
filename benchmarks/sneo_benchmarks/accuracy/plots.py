"""The three pictures of docs/results.md."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from sneo_benchmarks.accuracy.methods import OURS, PEER, TUNED_PEER
from sneo_benchmarks.accuracy.settling import Settling
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS

INK, GREY = "#1d2733", "#aab3bd"
_COLOURS = ("#e8750a", "#1f6fb2", "#0b9160", "#9b4dbb", "#c23b3b")
_LINES: dict[str, dict[str, Any]] = {
    **{
        name: {"color": colour, "linewidth": 2.4 if name == DEFAULT_DETECTOR else 1.4}
        for name, colour in zip(OURS, _COLOURS, strict=False)
    },
    PEER: {"color": INK, "linewidth": 1.1, "linestyle": "--"},
    TUNED_PEER: {"color": INK, "linewidth": 1.1, "linestyle": ":"},
}
_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "figure.constrained_layout.use": True,
    "figure.dpi": 120,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
}

Curves = Mapping[str, Sequence[float]]


@rc_context(_STYLE)
def accuracy_by_snr(snrs: Sequence[float], panels: Mapping[str, Curves], path: Path) -> None:
    figure = Figure((10, 3.5))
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


@rc_context(_STYLE)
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
    axes.set(xlabel="multiplier", ylabel="events a second, each channel")
    axes.set_ylim(bottom=least / 1.5)
    axes.grid()
    axes.legend()
    figure.savefig(path)


@rc_context(_STYLE)
def settling(runs: Mapping[str, Settling], path: Path) -> None:
    figure = Figure((10, 6))
    top, *lower = figure.subplots(1 + len(runs), sharex=True, height_ratios=(1, *[1.5] * len(runs)))
    first = next(iter(runs.values()))
    top.plot(first.seconds, first.filtered_uv, color=INK, linewidth=0.3)
    top.set(title="Synthetic signal, high-passed: 80 µV spikes at 25 Hz for 9.4 s", ylabel="µV")
    top.set(ylim=(-100, 100), xmargin=0)
    looks = ((INK, "--", 3), ("#0b9160", "-", 2), ("#9b4dbb", "-.", 2))
    for axes, (name, run) in zip(lower, runs.items(), strict=True):
        axes.plot(run.seconds, run.energy, color=GREY, linewidth=0.3)
        for (label, curve), (colour, dash, layer) in zip(
            run.thresholds.items(), looks, strict=False
        ):
            axes.plot(run.seconds, curve, dash, color=colour, label=label, zorder=layer)
        axes.set(title=f"{name}: energy and threshold", ylabel="× threshold on noise", ylim=(0, 6))
        axes.legend(loc="upper right")
    lower[-1].set(xlabel="time (s)", xlim=(0, first.seconds[-1]))
    figure.savefig(path)
