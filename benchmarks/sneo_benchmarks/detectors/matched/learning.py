"""What `matched` learns: how well it tells units apart, how it bears shrinking, and how soon.

It learns on the first 10 s, with no labels and no polarity, and is scored on what follows. A unit's
accuracy is its hits / (its spikes + the other events that have its number).
"""

import argparse
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.score.matching import TOLERANCE_S, Score, score
from sneo_benchmarks._output import print_table, verdict
from sneo_benchmarks.accuracy import methods, real_signals, signals
from sneo_benchmarks.accuracy.real_signals import Labelled, Material
from sneo_data import InputError
from sneo_data.signals.hybrid import Hybrid
from sneo_data.signals.synthetic import Synthetic
from sneo_models.detect.learnt import LEARN_SECONDS, UNITS, Learnt
from sneo_models.detect.matched.fast import Twin
from sneo_models.detect.matched.model import Matched
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import DEFAULT_RATE_HZ, RATES_HZ, Scale

ROW = DETECTORS["matched"]
CASES = ((12,), (8, 12), (10, 10), (8, 16), (8, 14, 24))
SHRUNK_CASES, SHRUNK_TO = ((6, 6), (8, 8), (8, 16)), 0.7
TARGET, MOST_CHANNELS = 0.95, 128

Frames = NDArray[np.int64]
Events = list[tuple[Frames, Frames]]
"""Each channel's event frames, and their units."""


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=learning", description=__doc__)
    real_signals.add_flags(parser)
    arguments = parser.parse_args(argv)
    try:
        material = real_signals.material(arguments.half, arguments.recordings)
    except InputError as error:
        print(f"not measured: {error}")
        return 1
    print(*(f"({credit})" for credit in material.credits), sep="\n")
    background = material.backgrounds(DEFAULT_RATE_HZ, draws=4)
    for source in material.waveforms:
        _units(material, background, source)
        _shrinking(material, background, source)
    _starling(arguments.recordings / "starling")
    _speed(material)
    return 0


def learn(signal: Synthetic) -> Learnt:
    return ROW.learn(signal.codes[: round(LEARN_SECONDS * signal.rate_hz)], signal.rate_hz)


def detect(codes: NDArray[np.int16], learnt: Learnt) -> Events:
    events, every = [], range(codes.shape[1])
    for first in every[:: Twin.WIDTH]:
        mine = every[first : first + Twin.WIDTH]
        model = Matched(len(mine))
        scale = Scale(learnt.rate_hz, channels=len(mine))
        model.configure(ROW.writes(scale, learnt=learnt.select(mine)))
        part = codes[:, mine.start : mine.stop]
        _, frames, channels, _, units = Twin([model]).process(part, np.zeros(len(part), bool))
        events += [(frames[channels == c], units[channels == c]) for c in range(len(mine))]
    return events


def best_unit(frames: Frames, units: Frames, truth: Frames, rate_hz: float) -> Score:
    """The score of the number that suits these spikes best."""
    each = (score(frames[units == k + 1], truth, TOLERANCE_S * rate_hz) for k in range(UNITS))
    return max(each, key=lambda one: one.accuracy)


def _scored(signal: Labelled, learnt: Learnt) -> tuple[float, NDArray[np.float64]]:
    """The accuracy of detection, and that of each unit."""
    half, later = len(signal.codes) // 2, signal.second_half()
    events = [(f[f >= half] - half, u[f >= half]) for f, u in detect(signal.codes, learnt)]
    units = [
        best_unit(*events[channel], later.peaks(channel)[labels == unit], later.rate_hz).accuracy
        for channel, labels in enumerate(later.units)
        for unit in np.unique(labels)
    ]
    return methods.accuracy(methods.scores(later, [f for f, _ in events])), np.array(units)


def _units(material: Material, background: Hybrid, source: str) -> None:
    rows = {}
    for troughs in CASES:
        signal = material.with_units(background, source, troughs)
        learnt = learn(signal)
        _, units = _scored(signal, learnt)
        right = np.mean([len(each.units) == len(troughs) for each in learnt.channels])
        figures = np.median(units), units.mean(), units.min(), np.mean(units >= TARGET), right
        rows[f"{', '.join(map(str, troughs))} σ"] = list(map(float, figures))
    print_table(
        f"Each unit's accuracy: real spectra, {source}, {background.microvolts.shape[1]} channels",
        ("median", "mean", "worst", f"share ≥ {TARGET}", "right number"),
        rows,
    )


def _shrinking(material: Material, background: Hybrid, source: str) -> None:
    rows = {}
    for troughs in SHRUNK_CASES:
        row: list[float] = []
        both = [material.with_units(background, source, troughs, to) for to in (1, SHRUNK_TO)]
        learnt = learn(both[0])  # their first halves are the same
        for signal in both:
            detected, units = _scored(signal, learnt)
            fits = ROW.fit(signal.second_half().codes, learnt)
            warned = np.mean([not all(unit.fits for unit in each) for each in fits])
            row += [detected, float(units.mean()), float(warned)]
        rows[f"{', '.join(map(str, troughs))} σ"] = row
    print_table(
        f"As learnt, and then shrunk to {SHRUNK_TO:.0%}: real spectra, {source}",
        ("detection", "units", "channels warned") * 2,
        rows,
    )


def _starling(folder: Path) -> None:
    if not (folder / "spike_times.txt").is_file():
        print("\nStarling: left out; give --recordings a folder that holds starling/")
        return
    trials, rows = list(signals.starling(folder)), {}
    for index, trial in enumerate(trials, 1):
        learnt = learn(Synthetic(-trial.microvolts, trial.spikes, trial.rate_hz))  # as recorded
        others = [each for each in trials if each is not trial]
        starts = np.cumsum([0, *(len(each.codes) for each in others)])
        truth = np.concatenate([e.peaks(0) + at for e, at in zip(others, starts, strict=False)])
        ((frames, units),) = detect(-np.concatenate([each.codes for each in others]), learnt)
        found = best_unit(frames, units, truth, trial.rate_hz)
        counts = len(learnt.channels[0].units), len(frames), found.spikes, found.missed, found.false
        rows[f"learnt on trial {index}"] = [found.accuracy, *counts]
    headings = ("accuracy", "units", "events", "spikes", "missed", "false")
    print_table("The starling's sorted cell, in the other trials", headings, rows, ".3g")
    verdict(f"at least {TARGET} each time", min(row[0] for row in rows.values()) >= TARGET)


def _speed(material: Material) -> None:
    rate_hz, source = max(RATES_HZ), next(iter(material.waveforms))
    background = material.backgrounds(rate_hz, draws=4, seconds=LEARN_SECONDS)
    few = material.with_units(background, source, (8, 12))
    columns = np.arange(MOST_CHANNELS) % few.codes.shape[1]
    codes, port = (
        few.codes[:, columns],
        Synthetic(few.microvolts[:, columns[:32]], few.spikes, rate_hz),
    )
    codes, port_codes = np.ascontiguousarray(codes), np.ascontiguousarray(port.codes)
    list(methods.peer(few, [methods.PEER_DEFAULT]))
    times = [time.process_time()]
    learnt = ROW.learn(codes, rate_hz)
    times.append(time.process_time())
    detect(port_codes, learnt)
    times.append(time.process_time())
    list(methods.peer(port, [methods.PEER_DEFAULT]))
    learning, model, peer = np.diff([*times, time.process_time()])
    print(f"\nCPU seconds for {LEARN_SECONDS} s at {rate_hz // 1000} kHz")
    verdict(f"learning {MOST_CHANNELS} channels takes {learning:.1f}", learning < LEARN_SECONDS)
    verdict(f"32 channels take the model {model:.2f}, and detect_peaks {peer:.2f}", model <= peer)
