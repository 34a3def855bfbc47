"""Accuracy on real noise: every detector at its defaults, beside SpikeInterface's `detect_peaks`.

Each channel has two units with real mean waveforms, at 25 Hz in all. A detector that learns does so
on the first 10 s, with no labels, and all are scored on the next 10 s. Accuracy is hits / (spikes +
false events), matched one to one within 0.5 ms.
"""

import argparse
import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.score.matching import TOLERANCE_S, match
from sneo_benchmarks._output import add_pictures_flag, print_table, verdict
from sneo_benchmarks.accuracy import methods, plots, real_signals
from sneo_benchmarks.accuracy.methods import OURS, PEER, PEER_DEFAULT, TUNED_PEER, Found
from sneo_benchmarks.accuracy.real_signals import Labelled, Material
from sneo_data import InputError
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS
from sneo_models.settings import DEFAULT_RATE_HZ, RATES_HZ

TROUGHS = (4, 5, 6, 8, 16)
KINDS = {"Real spectra": 0.02, "Real traces": 0.0}
"""And the margin by which a detector that learns is to beat the tuned peer on each."""
INTERVALS_MS = (0, 0.5, 1, 1.5, 2, 3, 5)
CLEAR_TROUGH, MOST_DELAY = 8, 14
LEARNERS = [name for name in OURS if DETECTORS[name].learner]

Runs = dict[str, list[tuple[Labelled, Found]]]
"""By method: for each of TROUGHS, the scored half of a signal and the events in it."""


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=real_noise", description=__doc__)
    real_signals.add_flags(parser)
    parser.add_argument("--rates", type=int, nargs="+", choices=RATES_HZ, default=RATES_HZ)
    add_pictures_flag(parser)
    arguments = parser.parse_args(argv)
    try:
        material = real_signals.material(arguments.half, arguments.recordings)
    except InputError as error:
        print(f"not measured: {error}")
        return 1
    print(*(f"({credit})" for credit in material.credits), sep="\n")

    means: dict[tuple[str, str], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    panels = {}
    for rate_hz, kind in itertools.product(arguments.rates, KINDS):
        for source, runs in _measure(material, rate_hz, kind).items():
            curves = {name: list(map(_accuracy, each)) for name, each in runs.items()}
            for name, values in curves.items():
                means[kind, source][name].append(float(np.mean(values)))
            if rate_hz == DEFAULT_RATE_HZ:
                panels[f"{kind},\n{source}"] = curves
                _detail(f"{kind}, {source}, 25 kHz", runs, curves, timed=kind == next(iter(KINDS)))

    for (kind, source), rows in means.items():
        whole = {name: row for name, row in rows.items() if len(row) == len(arguments.rates)}
        rates = (f"{rate // 1000} kHz" for rate in arguments.rates)
        print_table(f"{kind}, {source}: mean accuracy", rates, whole)
        for name in LEARNERS:
            lead = min(np.subtract(rows[name], rows[TUNED_PEER]))
            claim = f"{name} leads the tuned peer by {KINDS[kind]:g} at every rate ({lead:+.3f})"
            verdict(claim, lead >= KINDS[kind])
    if panels:
        arguments.pictures.mkdir(parents=True, exist_ok=True)
        plots.accuracy_by_snr(TROUGHS, panels, arguments.pictures / "real-noise.png")
        print(f"\nThe plot is in {arguments.pictures}")
    return 0


def _measure(material: Material, rate_hz: int, kind: str) -> dict[str, Runs]:
    """By source of waveforms. Away from the default rate, the published detectors are left out."""
    traces = kind != next(iter(KINDS))
    background = material.backgrounds(rate_hz, traces=traces, draws=2 if traces else 4)
    names = OURS if rate_hz == DEFAULT_RATE_HZ else [DEFAULT_DETECTOR, *LEARNERS]
    measured = {}
    for source in material.waveforms:
        runs: Runs = defaultdict(list)
        swept = defaultdict(list)
        for trough in TROUGHS:
            signal = material.with_units(background, source, (trough, trough))
            scored, half = signal.second_half(), len(signal.codes) // 2
            for name in names:
                found = methods.ours(signal, name)
                runs[name].append((scored, [each[each >= half] - half for each in found]))
            for level, found in zip(methods.PEER_THRESHOLDS, methods.peer(scored), strict=True):
                swept[level].append((scored, found))
        best = max(swept, key=lambda level: sum(map(_accuracy, swept[level])))
        print(
            f"{kind}, {source}, {rate_hz // 1000} kHz: the peer is best at {best:g} σ", flush=True
        )
        measured[source] = {**runs, PEER: swept[PEER_DEFAULT], TUNED_PEER: swept[best]}
    return measured


def _accuracy(run: tuple[Labelled, Found]) -> float:
    return methods.accuracy(methods.scores(*run))


def _detail(title: str, runs: Runs, curves: dict[str, list[float]], *, timed: bool) -> None:
    print_table(
        f"{title}: accuracy by trough",
        (*(f"{trough} σ" for trough in TROUGHS), "mean"),
        {name: [*values, float(np.mean(values))] for name, values in curves.items()},
    )
    if not timed:
        return
    clear = slice(TROUGHS.index(CLEAR_TROUGH), None)
    print_table(
        f"{title}: accuracy from {CLEAR_TROUGH} σ, by the time since the spike before",
        (f"{ms:g} ms –" for ms in INTERVALS_MS),
        {name: _by_interval(each[clear]) for name, each in runs.items()},
    )
    for name in LEARNERS:
        age = DETECTORS[name].model_class().AGE
        delays = [
            age + np.concatenate([each.errors for each in methods.scores(*run)])
            for run in runs[name]
        ]
        rows = {
            "median": [float(np.median(each)) for each in delays],
            f"% within {MOST_DELAY}": [100 * float(np.mean(each <= MOST_DELAY)) for each in delays],
        }
        headings = (f"{trough} σ" for trough in TROUGHS)
        print_table(f"{title}: {name}, samples from trough to event", headings, rows, ".1f")


def _by_interval(runs: Sequence[tuple[Labelled, Found]]) -> list[float]:
    """A false event counts against the interval at which it follows a spike."""
    hits, chances = np.zeros((2, len(INTERVALS_MS)))
    for signal, found in runs:
        for channel, frames in enumerate(found):
            truth = signal.peaks(channel)
            rows, true_rows = match(frames, truth, TOLERANCE_S * signal.rate_hz)
            spikes = np.diff(truth, prepend=-np.inf)
            stray = np.delete(frames, rows)
            false = stray - np.r_[-np.inf, truth][np.searchsorted(truth, stray)]
            hits += _counts(spikes[true_rows], signal.rate_hz)
            chances += _counts(np.r_[spikes, false], signal.rate_hz)
    return (hits / chances.clip(1)).tolist()


def _counts(intervals: NDArray[np.float64], rate_hz: float) -> NDArray[np.intp]:
    bins = np.digitize(intervals * 1000 / rate_hz, INTERVALS_MS) - 1
    return np.bincount(bins, minlength=len(INTERVALS_MS))
