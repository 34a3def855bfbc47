"""Every detector of the table, and SpikeInterface's offline thresholding, behind one call."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from spikeinterface.core import NumpyRecording, get_noise_levels
from spikeinterface.preprocessing import bandpass_filter
from spikeinterface.sortingcomponents.peak_detection import detect_peaks

import sneo
from sneo.analysis.score.matching import TOLERANCE_S, Score, match
from sneo_data import INTAN_UV_PER_CODE
from sneo_data.signals.hybrid import BAND_HZ, Hybrid
from sneo_data.signals.synthetic import Synthetic
from sneo_models.detect.table import DETECTORS

OURS = [name for name, row in DETECTORS.items() if not row.whole_array]
PEER, TUNED_PEER = "detect_peaks", "detect_peaks, tuned"
PEER_DEFAULT = 5.0
PEER_THRESHOLDS = (3.0, 3.25, 3.5, 3.75, 4.0, 4.25, 4.5, 5.0, 5.5, 6.0, 7.0, 8.0)

Found = list[NDArray[np.int64]]
"""Each channel's event frames."""


def ours(signal: Synthetic, name: str, **options: Any) -> Found:
    """As a user would run it. The model gives the same events as the RTL, and sooner."""
    if DETECTORS[name].learner:  # every method is told which way the spikes point
        options = {"polarity": "negative", **options}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sneo.SneoWarning)
        events = sneo.detect(
            signal.codes,
            rate=signal.rate_hz,
            gain=INTAN_UV_PER_CODE,
            detector=name,
            **{"engine": "model", **options},
        ).events
    return [events["sample"][events["channel"] == c] for c in range(signal.codes.shape[1])]


def peer(signal: Synthetic, thresholds: Sequence[float] = PEER_THRESHOLDS) -> Iterator[Found]:
    """At each threshold, in σ. One pass serves all, since a higher one only drops peaks."""
    jobs = {"n_jobs": 1, "progress_bar": False}
    raw = NumpyRecording(signal.codes.astype(np.float32), signal.rate_hz)
    band = NumpyRecording(bandpass_filter(raw, *BAND_HZ).get_traces(), signal.rate_hz)
    sigmas = get_noise_levels(band, return_in_uV=False, random_slices_kwargs={"seed": 0}, **jobs)
    peaks = detect_peaks(
        band,
        method="by_channel",
        method_kwargs={"detect_threshold": min(thresholds), "noise_levels": sigmas},
        job_kwargs=jobs,
    )
    for threshold in thresholds:
        kept = peaks[peaks["amplitude"] < -threshold * sigmas[peaks["channel_index"]]]
        yield [kept["sample_index"][kept["channel_index"] == c] for c in range(len(sigmas))]


def scores(signal: Synthetic, found: Found) -> list[Score]:
    """One for each channel that has spikes. Timing errors are in frames."""
    results = []
    for channel, frames in enumerate(found):
        truth = signal.peaks(channel)
        rows, true_rows = match(frames, truth, TOLERANCE_S * signal.rate_hz)
        stray = np.delete(frames, rows)
        if isinstance(signal, Hybrid):
            stray = stray[~signal.unscored[stray, channel]]
        errors = (frames[rows] - truth[true_rows]).astype(float)
        if len(truth):
            results.append(Score(len(truth), len(rows) + len(stray), errors))
    return results


def accuracy(results: Sequence[Score]) -> float:
    return float(np.mean([each.accuracy for each in results]))


def compare(signals: Sequence[Synthetic] | Iterator[Synthetic]) -> dict[str, list[list[Score]]]:
    """By method, signal and channel. The tuned peer has the best one threshold for all of them."""
    results: dict[str, list[list[Score]]] = {name: [] for name in OURS}
    swept: dict[float, list[list[Score]]] = {threshold: [] for threshold in PEER_THRESHOLDS}
    for signal in signals:
        for name in OURS:
            results[name].append(scores(signal, ours(signal, name)))
        for runs, found in zip(swept.values(), peer(signal), strict=True):
            runs.append(scores(signal, found))
    best = max(swept.values(), key=lambda runs: sum(map(accuracy, runs)))
    return {**results, PEER: swept[PEER_DEFAULT], TUNED_PEER: best}
