"""The seven-pixel comparison of Tambaro et al. 2020, and our own detectors by its measure.

The paper's signals came from a simulator that we lack, so ours are synthetic in a simpler way.
It does not define its signal-to-noise ratio, so both readings are given. Nothing here is tuned to
its figures.
"""

import argparse
from typing import get_args

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sneo_benchmarks.honeycomb import ours, study
from sneo_benchmarks.honeycomb.algorithms import Floats, filter_gates
from sneo_benchmarks.honeycomb.study import AT_DB, BITS, SNRS_DB, Algorithm, merit
from sneo_data.signals.arrays import Measure
from sneo_verif.runner.folders import BUILD, shown

PICTURE = BUILD / "bench" / "honeycomb.png"


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=honeycomb", description=__doc__)
    parser.add_argument("--no-rtl", action="store_true", help="leave our own detectors out")
    arguments = parser.parse_args(argv)

    figure = Figure((10, 7), layout="constrained")
    for measure, (left, right) in zip(get_args(Measure), figure.subplots(2, 2), strict=True):
        algorithms = study.contenders(measure)
        curves = study.accuracies(algorithms, measure)
        print(f"Synthetic; accuracy with the spike's {measure} {AT_DB} dB over the noise")
        _tabulate(algorithms, curves)
        _draw(left, right, algorithms, curves, measure)
    print(
        "Merit is accuracy for 10,000 gates, filter included.\n"
        "The paper's tables disagree: Table 2 has SNEO's count for k = 4, where the accuracy is\n"
        "for k = 2, and a count for the correlation that Table 1's formula does not give. Its own\n"
        "merits (0.40, 0.12, 0.10) have no stated scale; those above are from its accuracies."
    )
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PICTURE, dpi=100)
    print(f"Curves: {shown(PICTURE)}", flush=True)
    if not arguments.no_rtl:
        ours.report()
    return 0


def _tabulate(algorithms: list[Algorithm], curves: Floats) -> None:
    print(f"{'':23}{'':10}{'accuracy':>16}{f'gates at {BITS} bits':>26}{'merit':>16}")
    print(f"{'':23}{'threshold':>10}{'ours':>9}{'paper':>7}{'Table 1':>17}{'Table 2':>9}", end="")
    print(f"{'ours':>9}{'paper':>7}")
    level = SNRS_DB.index(AT_DB)
    for each, curve in zip(algorithms, curves, strict=True):
        accuracy = curve[level].mean()
        row = f"{each.name:23}{each.multipliers[level]:10.1f}{accuracy:9.0%}"
        if paper := each.paper:
            gates = paper.gates(BITS) + filter_gates(BITS)
            row += f"{paper.accuracy:7.0%}{paper.gates(BITS):17,}{paper.table_2:9,}"
            row += f"{merit(accuracy, gates):9.2f}{merit(paper.accuracy, gates):7.2f}"
        print(row)


def _draw(
    left: Axes, right: Axes, algorithms: list[Algorithm], curves: Floats, measure: Measure
) -> None:
    for index, (each, curve) in enumerate(zip(algorithms, curves, strict=True)):
        colour, mean = f"C{index}", curve.mean(axis=1)
        left.plot(SNRS_DB, 100 * mean, "-" if each.paper else ":", color=colour, label=each.name)
        if each.paper:
            spread = 100 * np.array([curve.min(axis=1), curve.max(axis=1)])
            left.fill_between(SNRS_DB, *spread, color=colour, alpha=0.2, linewidth=0)
            gates = each.paper.gates(BITS) + filter_gates(BITS)
            right.plot(SNRS_DB, [merit(accuracy, gates) for accuracy in mean], color=colour)
            left.plot(AT_DB, 100 * each.paper.accuracy, "x", color=colour)
            right.plot(AT_DB, merit(each.paper.accuracy, gates), "x", color=colour)
    left.plot([], [], "kx", label="the paper")
    left.set(ylabel="accuracy (%)", title="Synthetic: mean and range of ten draws")
    right.set(ylabel="accuracy for 10,000 gates", title=f"Figure of merit at {BITS} bits")
    right.plot([], [], "kx", label="at the paper's accuracy")
    for axes in (left, right):
        axes.set(xlabel=f"spike's {measure} over noise, in each pixel (dB)", xticks=SNRS_DB[::2])
        axes.legend(frameon=False)
        axes.spines[["top", "right"]].set_visible(False)
