"""Accuracy of every detector at its defaults, beside SpikeInterface's offline `detect_peaks`.

Accuracy is hits / (spikes + false events), matched one to one within 0.5 ms, start-up included.
"""

import argparse
from pathlib import Path

import numpy as np

from sneo.analysis.score.matching import pooled
from sneo_benchmarks._output import add_pictures_flag, print_table, verdict
from sneo_benchmarks.accuracy import hard_cases, methods, plots, signals
from sneo_benchmarks.accuracy.methods import OURS, PEER, TUNED_PEER, accuracy, compare
from sneo_data import InputError
from sneo_data.signals import synthetic
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS
from sneo_models.settings import RATES_HZ
from sneo_tools.paths import CHECKOUT

TARGET, TARGET_FROM_UV = 0.92, 80
MULTIPLIERS = tuple(np.arange(2, 8.1, 0.5).tolist())
TIMED_SNRS = (6, 12, 40)
NOISE_SECONDS, NOISE_CHANNELS, NOISE_SETTLED_S = 40, 8, 5

_ROOT = CHECKOUT or Path.cwd()


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=accuracy", description=__doc__)
    parser.add_argument(
        "--starling",
        type=Path,
        default=_ROOT.parent / "shared" / "recordings" / "starling",
        help="a folder with the starling .wav files and spike_times.txt; left out if absent",
    )
    add_pictures_flag(parser)
    arguments = parser.parse_args(argv)
    folder = arguments.pictures
    folder.mkdir(parents=True, exist_ok=True)

    _grid()
    _hard_cases()
    _generated()
    complete = _by_snr(folder / "accuracy-by-snr.png")
    _starling(arguments.starling)
    _false_events(folder / "false-events.png")
    print(f"\nThe plots are in {folder}")
    return 0 if complete else 1


def _grid() -> None:
    results = compare(synthetic.grid(rate, seed=signals.SEED) for rate in RATES_HZ)
    cells = {
        name: np.array([[each.accuracy for each in run] for run in runs])
        for name, runs in results.items()
    }
    sizes = np.array([cell.amplitude_uv for cell in synthetic.GRID])
    worst = {name: each[:, sizes >= TARGET_FROM_UV].min() for name, each in cells.items()}
    print_table(
        "The grid (synthetic): mean accuracy, and the worst cell of 80 µV or more",
        [*(f"{rate // 1000} kHz" for rate in RATES_HZ), "worst"],
        {name: [*each.mean(axis=1), worst[name]] for name, each in cells.items()},
    )
    at_25 = RATES_HZ.index(signals.RATE_HZ)
    print_table(
        "The grid at 25 kHz, by size of spike",
        (f"{size:g} µV" for size in np.unique(sizes)),
        {
            name: [each[at_25, sizes == size].mean() for size in np.unique(sizes)]
            for name, each in cells.items()
        },
    )
    print()
    least_mean = cells[DEFAULT_DETECTOR].mean(axis=1).min()
    verdict(f"{DEFAULT_DETECTOR}: a mean of {TARGET} at every rate", least_mean >= TARGET)
    verdict(f"{DEFAULT_DETECTOR}: no such cell under {TARGET}", worst[DEFAULT_DETECTOR] >= TARGET)


def _hard_cases() -> None:
    rows = {name: hard_cases.measure(name) for name in OURS}
    print_table("Hard cases (synthetic, 25 kHz)", hard_cases.HEADINGS, rows, ".4g")
    print(hard_cases.LEGEND)


def _generated() -> None:
    totals = {name: pooled(runs[0]) for name, runs in compare([signals.spikeinterface()]).items()}
    print_table(
        f"SpikeInterface's generator (synthetic): {totals[PEER].spikes} spikes of ten units",
        ("accuracy", "recall", "precision"),
        {name: (each.accuracy, each.sensitivity, each.precision) for name, each in totals.items()},
    )


def _by_snr(picture: Path) -> bool:
    """False if a public recording could not be fetched."""
    sources = {
        "Synthetic": signals.synthetic_by_snr,
        "Hybrid: barrel cortex": signals.barrel_cortex_by_snr,
        "Hybrid: Neuropixels": signals.neuropixels_by_snr,
    }
    panels = {}
    for title, source in sources.items():
        try:
            make = source()
            results = compare(map(make, signals.SNRS))
        except InputError as error:
            print(f"\n{title}: not measured: {error}")
            continue
        panels[title] = {name: list(map(accuracy, runs)) for name, runs in results.items()}
        print_table(
            f"{title}: accuracy by signal-to-noise ratio",
            (*signals.SNRS, "mean"),
            {name: [*values, float(np.mean(values))] for name, values in panels[title].items()},
        )
        timed = [make(snr) for snr in TIMED_SNRS]
        print_table(
            f"{title}, {timed[0].rate_hz / 1000:.0f} kHz: median delay in samples, and % within 2",
            (f"{snr} σ{unit}" for snr in TIMED_SNRS for unit in ("", ", %")),
            {n: [x for each in timed for x in hard_cases.timing(n, each)] for n in OURS},
            ".0f",
        )
    plots.accuracy_by_snr(signals.SNRS, panels, picture)
    return len(panels) == len(sources)


def _starling(folder: Path) -> None:
    if not (folder / "spike_times.txt").is_file():
        print("\nStarling: left out; give --starling a folder that holds spike_times.txt")
        return
    trials = list(signals.starling(folder))
    seconds = sum(len(trial.codes) / trial.rate_hz for trial in trials)
    totals = {name: pooled(run[0] for run in runs) for name, runs in compare(trials).items()}
    del totals[TUNED_PEER]  # most spikes are unlabelled, so there is no accuracy to tune
    print_table(
        f"Starling (real; sorted by Dan Meliza): {totals[PEER].spikes} spikes",
        ("recall", "events/s"),
        {name: (each.sensitivity, each.detections / seconds) for name, each in totals.items()},
    )


def _false_events(picture: Path) -> None:
    noise = signals.noise(NOISE_SECONDS, NOISE_CHANNELS)
    exposure = (NOISE_SECONDS - NOISE_SETTLED_S) * NOISE_CHANNELS

    def rate(found: methods.Found) -> float:
        return np.count_nonzero(np.concatenate(found) >= NOISE_SETTLED_S * noise.rate_hz) / exposure

    curves = {
        name: [rate(methods.ours(noise, name, multiplier=each)) for each in MULTIPLIERS]
        for name in OURS
        if DETECTORS[name].level.name == "multiplier"
    }
    curves[PEER] = list(map(rate, methods.peer(noise, MULTIPLIERS)))
    shown = slice(2, 9)
    print_table(
        f"False events per second on {exposure} s of synthetic noise, by multiplier",
        MULTIPLIERS[shown],
        {name: values[shown] for name, values in curves.items()},
    )
    plots.false_events(MULTIPLIERS, curves, 1 / exposure, picture)
