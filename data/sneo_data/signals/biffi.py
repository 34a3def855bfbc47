"""The synthetic signal of Biffi et al. 2010: 600 triangular spikes of five shapes in 60 s.

The paper gives the rate, the width and range of the triangles, the noise's band and the ratio of
signal to noise. The five shapes within that range are our choice.

>>> signal = simulated_signal(seconds=2)
>>> signal.codes.shape, len(signal.spikes), np.bincount(signal.shapes).tolist()
((50000, 1), 20, [4, 4, 4, 4, 4])
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfilt

from sneo_data.signals.synthetic import Microvolts, Seed, Synthetic, spike_table

RATE_HZ = 25_000
FIRING_HZ = 10
BAND_HZ = (150, 2500)
TRIANGLE_FRAMES = 20

SHAPES = (
    ((-100, 0),),
    ((70, 0),),
    ((-40, 0),),
    ((-80, 0), (40, 10)),
    ((100, 0), (-50, 10)),
)
"""The triangles of each shape: a peak in microvolts, and its delay in frames. The first is the
spike's peak."""

_APART = 100  # frames, so that no spike lies in another's 2 ms window


@dataclass(frozen=True)
class Labelled(Synthetic):
    shapes: NDArray[np.intp]
    """For each of `spikes`, its place in SHAPES."""


def waveform(shape: int, frames: NDArray[np.integer]) -> Microvolts:
    """One of SHAPES at these frames from its peak."""
    peaks, delays = np.transpose(SHAPES[shape])
    return np.maximum(1 - abs(frames[:, None] - delays) / (TRIANGLE_FRAMES / 2), 0) @ peaks


def simulated_signal(seconds: float = 60.0, *, snr_db: float = 5.0, seed: Seed = 0) -> Labelled:
    """One channel. `snr_db` compares the mean powers of spikes and noise over the whole signal."""
    rng = np.random.default_rng(seed)
    frames, count = round(seconds * RATE_HZ), round(seconds * FIRING_HZ)
    if count < 1:
        raise ValueError(f"{seconds:g} s holds no spike; give {1 / FIRING_HZ:g} s or more")
    slack = np.sort(rng.integers(frames - (count + 1) * _APART, size=count))
    peaks = slack + _APART * np.arange(1, count + 1)
    shapes = rng.permutation(np.arange(count) % len(SHAPES))

    around = np.arange(-TRIANGLE_FRAMES, TRIANGLE_FRAMES + 1)
    waveforms = np.array([waveform(shape, around) for shape in range(len(SHAPES))])
    clean = np.zeros(frames)
    clean[peaks[:, None] + around] = waveforms[shapes]

    band = butter(2, BAND_HZ, "bandpass", fs=RATE_HZ, output="sos")
    noise = sosfilt(band, rng.standard_normal(frames))
    noise *= np.sqrt(np.mean(clean**2) / np.mean(noise**2) / 10 ** (snr_db / 10))
    return Labelled((clean + noise)[:, None], spike_table([peaks]), RATE_HZ, shapes)
