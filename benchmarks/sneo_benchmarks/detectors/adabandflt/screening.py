"""The screening of five noise estimators by Biffi et al. 2010, on their synthetic signal.

As in the paper, peaks are not validated. A positive is a peak of the band-passed signal's size that
is beyond the threshold. The truth is the spikes, and the peaks of noise clear of any spike.
"""

import argparse
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, find_peaks, sosfilt

from sneo.analysis.score.matching import Score, pooled, score
from sneo_benchmarks.detectors.adabandflt.estimators import ESTIMATORS, Floats, Thresholds
from sneo_data.signals import biffi
from sneo_models.detect.adabandflt.model import BAND_HZ, AdaBandFlt

WINDOW = biffi.RATE_HZ // 100
TOLERANCE = biffi.RATE_HZ / 1000
"""A millisecond, since either lobe of a two-lobed spike may be the larger once filtered."""
LOBES = (-biffi.RATE_HZ // 1000, 4 * biffi.RATE_HZ // 1000)
"""Frames around a spike in which a peak is the spike's own, or the filter's ringing."""


class Counts(NamedTuple):
    true_positives: float
    false_negatives: float
    false_positives: float
    true_negatives: float
    start_up_s: float


def screen(filtered: Floats, truth: Floats, thresholds: Thresholds) -> Counts:
    """The first thresholds also apply to the signal from which they were learnt."""
    first = int(np.isfinite(thresholds.positive).argmax())
    peaks, _ = find_peaks(abs(filtered))
    negative, positive = (side[np.maximum(peaks, first)] for side in thresholds)
    over = (filtered[peaks] < negative) | (filtered[peaks] > positive)
    noise = np.equal(*(np.searchsorted(truth + edge, peaks) for edge in LOBES))
    spikes = score(peaks[over], truth, TOLERANCE)
    false, rejected = int(np.sum(noise & over)), int(np.sum(noise & ~over))
    return Counts(spikes.hits, spikes.missed, false, rejected, first / biffi.RATE_HZ)


def screen_all(signal: biffi.Labelled) -> Iterator[Counts]:
    band = butter(2, BAND_HZ, "bandpass", fs=signal.rate_hz, output="sos")
    filtered = sosfilt(band, signal.microvolts[:, 0])
    for estimator in ESTIMATORS.values():
        yield screen(filtered, signal.peaks(0).astype(float), estimator(filtered, WINDOW))


def whole_detector(signal: biffi.Labelled) -> Score:
    """The integer detector, with validation, from the moment at which it wakes."""
    model, truth = AdaBandFlt(1), signal.peaks(0)
    first = model.row.warm_up_frames - model.MAX_AGE
    return score(model.process(signal.codes).events["frame"], truth[truth >= first], TOLERANCE)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="make bench ARGS=screening", description=__doc__)
    parser.add_argument("--seeds", type=int, default=5, choices=range(1, 101), metavar="N")
    parser.add_argument("--snr-db", type=float, default=5.0, help="default: the paper's 5")
    arguments = parser.parse_args(argv)
    counts, scores = [], []
    for seed in range(arguments.seeds):
        signal = biffi.simulated_signal(snr_db=arguments.snr_db, seed=seed)
        counts.append(list(screen_all(signal)))
        scores.append(whole_detector(signal))

    print(f"Synthetic: 600 spikes in 60 s at {arguments.snr_db:g} dB; means of {len(scores)} seeds")
    headings = ("FN", "FP", "TN", "Se", "Sp", "PPV", "NPV", "start-up s")
    print(f"{'':10}", *(f"{heading:>10}" for heading in headings))
    for name, (tp, fn, fp, tn, start_up) in zip(ESTIMATORS, np.mean(counts, axis=0), strict=True):
        ratios = (tp / (tp + fn), tn / (tn + fp), tp / (tp + fp), tn / (tn + fn))
        cells = (f"{fn:.1f}", f"{fp:.1f}", f"{tn:.0f}", *(f"{r:.4f}" for r in ratios))
        print(f"{name:10}", *(f"{cell:>10}" for cell in (*cells, f"{start_up:.2f}")))
    whole = pooled(scores)
    print(
        f"\nThe adabandflt detector, with validation, after warm-up: "
        f"{whole.missed / len(scores):.1f} missed, {whole.false / len(scores):.1f} false, "
        f"sensitivity {whole.sensitivity:.4f}, PPV {whole.precision:.4f}"
    )
    return 0
