"""The same figure of merit for our RTL detectors, with gates estimated from synthesised area."""

import warnings
from collections.abc import Sequence

import numpy as np

import sneo
from sneo.analysis.score.matching import score
from sneo.errors import SneoWarning
from sneo_benchmarks.honeycomb.study import AT_DB, DRAWS, TOLERANCE, TUNING_DRAW, draw, merit
from sneo_data.signals.arrays import HONEYCOMB_HZ
from sneo_models.detect.table import Detector
from sneo_tools.hdl import sources
from sneo_verif.runner.folders import BUILD
from sneo_verif.signoff import yosys
from sneo_verif.signoff.synth import spartan6
from sneo_verif.signoff.synth.designs import DESIGNS, Design

LEAD_S = 2
"""Before the three seconds that are scored, so that every detector has learnt the noise."""

_LADDERS = {
    "multiplier": np.arange(1, 6.1, 0.5).tolist(),
    "threshold_uv": list(range(-8, -29, -2)),
    "false_events": [1, 3, 10, 30, 100, 300, 900],
}
_HONEYCOMB_IN_A_SQUARE = [0, 1, 3, 4, 5, 7, 8]


def gates(area: spartan6.Area) -> float:
    """At the paper's prices: a LUT as one bit of an adder, and a DSP slice as an 18-bit multiplier.

    It has none for RAM, whose six-transistor cell is taken as one and a half gates.
    """
    multiplier = 18 * 18 + 6 * 18**2
    return (
        5 * area.luts + 9 * area.flip_flops + multiplier * area.dsp48a1 + 1.5 * 18_432 * area.ramb16
    )


def area(design: Design) -> spartan6.Area:
    """From `make synth`, unless the RTL or the parameters have changed since."""
    folder = BUILD / "synth" / design.name
    netlist, script = folder / "netlist.json", folder / "yosys.ys"
    if netlist.exists() and script.exists():
        same = script.read_text().startswith(
            "\n".join(yosys.elaborate(design.top, design.parameters))
        )
        newest = max(file.stat().st_mtime for file in (script, *sources(design.top)))
        if same and netlist.stat().st_mtime >= newest:
            return spartan6.area(yosys.read_module(netlist, design.top))
    return spartan6.area(spartan6.synthesise(design.top, design.parameters, folder))


def accuracy(row: Detector, level: float, draws: Sequence[int]) -> float:
    """An array detector gets the pixels as 3 × 3 less two corners; the others get their mean."""
    signals, truths = zip(*(draw(AT_DB, number, LEAD_S + 3) for number in draws), strict=True)
    settings = sneo.Settings(row.name, values={row.level.name: level})

    def detect(signal: np.ndarray, grid: str | None = None) -> np.ndarray:
        with warnings.catch_warnings(action="ignore", category=SneoWarning):
            return sneo.detect(
                signal, rate=HONEYCOMB_HZ, gain=1, settings=settings, grid=grid, engine="model"
            ).events

    if row.whole_array:
        squares = np.zeros((len(signals), len(signals[0]), 9))
        squares[..., _HONEYCOMB_IN_A_SQUARE] = signals
        found = [detect(square, "3x3")["sample"] for square in squares]
    else:
        events = detect(np.mean(signals, axis=2).T)
        found = [events["sample"][events["channel"] == c] for c in range(len(signals))]
    start = (LEAD_S + 0.005) * HONEYCOMB_HZ
    pairs = zip(found, truths, strict=True)
    return float(np.mean([score(a[a > start], b[b > start], TOLERANCE).accuracy for a, b in pairs]))


def report() -> None:
    print(f"\nOur detectors at {AT_DB} dB, by their bit-exact models; area as estimated by yosys")
    print(f"{'':12}{'accuracy':>17}{'':>47}{'gates for':>11}")
    print(f"{'':12}{'default':>9}{'best':>8}{'at':>6}{'LUTs':>7}{'FFs':>7}{'RAMB16':>8}", end="")
    print(f"{'DSP':>5}{'honeycombs':>14}{'each':>11}{'merit':>8}")
    for design in DESIGNS.values():
        if not (row := design.detector):
            continue
        best = max(_LADDERS[row.level.name], key=lambda at: accuracy(row, at, [TUNING_DRAW]))
        default, tuned = (accuracy(row, at, range(DRAWS)) for at in (row.level.default, best))
        size, served = area(design), design.parameters["CHANNELS"] // (9 if row.whole_array else 1)
        each = gates(size) / served
        print(
            f"{row.name:12}{default:9.0%}{tuned:8.0%}{best:6g}{size.luts:7}{size.flip_flops:7}"
            f"{size.ramb16:8g}{size.dsp48a1:5}{served:14}{each:11,.0f}{merit(tuned, each):8.2f}",
            flush=True,
        )
