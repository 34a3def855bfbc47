"""Synthetic channels whose units are known."""

import numpy as np

from sneo_data.signals import synthetic

LARGE, SMALL = synthetic.Unit(260, 20, 0.12), synthetic.Unit(130, 20, 0.2)
UPWARD = synthetic.Unit(-200, 20)
CHANNELS = ((LARGE, SMALL), (UPWARD,), ())


def with_units(seconds, rate_hz=25_000, *, seed=0, scale=1.0, channels=CHANNELS):
    """Codes, and each channel's list of its units' peak frames. No two spikes overlap."""
    rng = np.random.default_rng(seed)
    microvolts = synthetic.Background().draw(round(seconds * rate_hz), len(channels), rate_hz, rng)
    peaks = []
    for trace, units in zip(microvolts.T, channels, strict=True):
        times = synthetic.Unit(firing_hz=20 * len(units), refractory_ms=4).times(seconds, rng)
        owners = rng.integers(max(len(units), 1), size=len(times))
        peaks.append(
            [unit.add(trace, times[owners == k], rate_hz, scale) for k, unit in enumerate(units)]
        )
    return synthetic.to_codes(microvolts), peaks


def accuracy(samples, truth, *, after=1100, within=12):
    """Hits over spikes and false events, once the detector has warmed up."""
    samples, truth = samples[samples > after], truth[truth > after]
    hits = np.count_nonzero((abs(truth[:, None] - samples) <= within).any(axis=1))
    return hits / (len(truth) + len(samples) - hits)
