"""`sneo sort` on synthetic signals: how many spikes it labels correctly, and at what cost."""

import argparse
import sys
import time
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import kmeans2
from scipy.optimize import linear_sum_assignment

import sneo
from sneo.analysis.gather.blocks import Block, Blocker, Setup
from sneo.analysis.score.matching import match
from sneo.analysis.sort.run import SortingRun
from sneo.analysis.sort.shapes import sort_waveforms
from sneo.detections import Events
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Observer, Step
from sneo_benchmarks._output import verdict
from sneo_benchmarks._whole_command import measure, scratch
from sneo_data import INTAN_UV_PER_CODE
from sneo_data.signals import biffi, synthetic
from sneo_data.signals.synthetic import Unit
from sneo_models.board.waveforms import window
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS

SEEDS = range(400, 410)
"""The sorter's constants were chosen on seeds 0 to 3."""
UNITS = (Unit(150, sigma_ms=0.12), Unit(80, sigma_ms=0.12), Unit(100, sigma_ms=0.2))
MANY = 100_000
FIXED_LEVEL = next(name for name, row in DETECTORS.items() if row.level.flag == "--threshold-uv")
"""A signal that is all spikes has no noise from which to learn a threshold."""
SHAPES = len(biffi.SHAPES)
TOLERANCE_FRAMES = biffi.RATE_HZ // 1000


class Outcome(NamedTuple):
    spikes: int
    detected: int
    correct: int
    units: int
    false: int
    false_in_units: int
    """False events in a unit that stands for a shape."""


def judge(frames: NDArray, units: NDArray, peaks: NDArray, shapes: NDArray) -> Outcome:
    """A spike is correct if it is in its shape's unit. Shapes and units pair one to one."""
    found, true = match(frames, peaks, TOLERANCE_FRAMES)
    table = np.zeros((shapes.max() + 1, units.max() + 1), int)
    np.add.at(table, (shapes[true], units[found]), 1)
    rows, columns = linear_sum_assignment(table[:, 1:], maximize=True)
    false = np.delete(units, found)
    correct, mixed = table[rows, 1 + columns].sum(), np.isin(false, 1 + columns).sum()
    return Outcome(len(peaks), len(found), int(correct), int(units.max()), len(false), int(mixed))


class _Kept(Observer):
    """The sorted events, and for the peer their waveforms."""

    wants_trace = True

    def __init__(self, setup: Setup) -> None:
        self.events: list[Events] = []
        self.shapes: list[list[NDArray]] = [[] for _ in range(setup.channels)]
        self._blocker = Blocker(setup, [self])

    def observe(self, step: Step) -> None:
        self._blocker.add(step)

    def add(self, block: Block) -> None:
        frames, channels = block.events["frame"], block.events["channel"]
        cut = np.nan_to_num(block.around("filtered", frames, channels, window(biffi.RATE_HZ)))
        for channel, shape in zip(channels, cut, strict=True):
            self.shapes[channel].append(shape)

    def write(self, events: Events) -> None:
        self._blocker.flush()
        self.events.append(events)


def trial(
    settings: sneo.Settings, signals: Sequence[biffi.Labelled]
) -> tuple[list[Outcome], list[Outcome]]:
    """Ours, and that of k-means on the same components, told how many groups there are."""
    reading = Reading(rate=biffi.RATE_HZ, gain=INTAN_UV_PER_CODE)
    stream = reading.open(np.hstack([signal.codes for signal in signals]))
    run = SortingRun(stream, settings, engine="model")
    kept = _Kept(Setup.of(run))
    run.execute([kept])
    events, ours, peers = np.concatenate(kept.events), [], []
    for channel, signal in enumerate(signals):
        own, truth = events[events["channel"] == channel], (signal.peaks(0), signal.shapes)
        ours.append(judge(own["sample"], own["unit"], *truth))
        points = sort_waveforms(kept.shapes[channel]).components
        groups = signal.shapes.max() + 1 + (ours[-1].false >= 10)
        labels = kmeans2(points, groups, minit="++", seed=0)[1]
        peers.append(judge(own["sample"], 1 + labels, *truth))
    return ours, peers


def three_units(seed: int) -> biffi.Labelled:
    """20 s of the accuracy grid's background, with UNITS firing at random, overlaps and all."""
    rng, rate = np.random.default_rng(seed), biffi.RATE_HZ
    microvolts = synthetic.Background().draw(20 * rate, 1, rate, rng)
    trains = [u.add(microvolts[:, 0], np.sort(rng.uniform(0.1, 19.9, 200)), rate) for u in UNITS]
    peaks, shapes = np.concatenate(trains), np.repeat(range(len(UNITS)), 200)
    order = np.argsort(peaks, kind="stable")
    return biffi.Labelled(microvolts, synthetic.spike_table([peaks[order]]), rate, shapes[order])


def accuracy() -> None:
    print(f"600 spikes on each of seeds {SEEDS[0]} to {SEEDS[-1]}; correct is of those detected")
    print(f"{'':30}correct (worst seed)  of all  units  false (in a shape's)  k-means")
    worst = []
    for name, make, settings in (
        ("five shapes", biffi.simulated_signal, sneo.Settings("adabandflt")),
        ("five shapes", biffi.simulated_signal, sneo.Settings(DEFAULT_DETECTOR, "both")),
        ("at 0 dB", partial(biffi.simulated_signal, snr_db=0), sneo.Settings("adabandflt")),
        ("at -5 dB", partial(biffi.simulated_signal, snr_db=-5), sneo.Settings("adabandflt")),
        ("three units", three_units, sneo.Settings(DEFAULT_DETECTOR)),
        ("three units", three_units, sneo.Settings("adabandflt")),
    ):
        ours, peers = trial(settings, [make(seed=seed) for seed in SEEDS])
        total, peer = (Outcome(*np.sum(each, axis=0)) for each in (ours, peers))
        worst.append(min(each.correct / each.detected for each in ours))
        units = [each.units for each in ours]
        print(
            f"{name:14}{settings.detector:14}{total.correct / total.detected:9.1%}"
            f"     ({worst[-1]:6.1%}){total.correct / total.spikes:8.1%}{min(units):4}-{max(units)}"
            f"{total.false:8}{f'({total.false_in_units})':>15}{peer.correct / peer.detected:9.1%}"
        )
    verdict("at least 95% of the paper's shapes labelled correctly on every seed", worst[0] >= 0.95)


def cost() -> None:
    """The whole command, on the paper's shapes and noise with a spike every 4 ms."""
    rng, apart = np.random.default_rng(SEEDS[0]), 100
    around = np.arange(apart) - apart // 2
    shapes = rng.integers(SHAPES, size=MANY)
    clean = np.array([biffi.waveform(shape, around) for shape in range(SHAPES)])[shapes]
    microvolts = clean + rng.normal(0, 2.4, clean.shape)
    with scratch() as folder:
        recording, units = folder / "dense.npy", folder / "units.csv"
        np.save(recording, synthetic.to_codes(microvolts.reshape(-1, 1)))
        options = ["--rate", biffi.RATE_HZ, "--gain", INTAN_UV_PER_CODE, "--engine", "model"]
        options += ["--detector", FIXED_LEVEL, "--threshold-uv", 18, "--polarity", "both"]
        spent = measure([sys.executable, "-m", "sneo", "sort", recording, "-o", units, *options])
        events = sneo.read_events(units).events
    peaks = apart * np.arange(MANY) + apart // 2
    outcome = judge(events["sample"], events["unit"], peaks, shapes)
    print(
        f"sneo sort, {len(events):,} events on one channel: {spent.wall_s:.1f} s "
        f"({spent.cpu_s:.1f} CPU s), {spent.peak_mb:.0f} MB, "
        f"{outcome.correct / outcome.spikes:.1%} correct in {outcome.units} units"
    )
    start = time.perf_counter()
    sort_waveforms(microvolts[:, apart // 2 + window(biffi.RATE_HZ)])
    print(f"the sorting alone: {time.perf_counter() - start:.1f} s")
    print(f"SciPy's tree of them all would need {4 * MANY**2 / 1e9:.0f} GB for its distances")
    met = len(events) >= MANY and spent.wall_s < 60 and spent.peak_mb < 1000
    verdict(f"{MANY:,} spikes in under a minute and 1 GB", met)


def main(argv: list[str]) -> int:
    parts = {"accuracy": accuracy, "cost": cost}
    parser = argparse.ArgumentParser(prog="make bench ARGS=sorting", description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args(argv).only
    for name in [only] if only else parts:
        parts[name]()
    return 0
