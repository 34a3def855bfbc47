"""The three algorithms that Tambaro et al. 2020 compare on seven pixels, and their gate counts.

These are floating-point models of a study, with no RTL. Each takes frames × pixels, band-passed,
and returns a statistic in units of its own threshold multiplier, aligned with its input. As in the
paper's equation 5, a deviation is the RMS of the whole signal, spikes included.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

Floats = NDArray[np.float64]

BAND_HZ = (300, 3000)
DEAD_S = 1e-3


def band_pass(pixels: Floats, rate_hz: float) -> Floats:
    """One Butterworth biquad, which is what the paper's gate count allows for."""
    return signal.sosfilt(signal.butter(1, BAND_HZ, "band", fs=rate_hz, output="sos"), pixels, 0)


def negative_sum(pixels: Floats) -> Floats:
    total = pixels.sum(axis=1)
    return -total / _rms(total)


def correlation(pixels: Floats, frames: int = 3) -> Floats:
    """Squares over their pixel's power, summed over the pixels and some frames."""
    return np.convolve(((pixels / _rms(pixels)) ** 2).sum(axis=1), np.ones(frames), "same")


def smoothed_energy(pixels: Floats, k: int = 2) -> Floats:
    """x(n)² − x(n − k) x(n + k) of the mean, through a Hamming window of 4k + 1."""
    x = np.pad(pixels.mean(axis=1), k)
    energy = np.convolve(x[k:-k] ** 2 - x[: -2 * k] * x[2 * k :], np.hamming(4 * k + 1), "same")
    return energy / _rms(energy)


def events(statistic: Floats, multiplier: float, rate_hz: float) -> NDArray[np.intp]:
    """The peaks at or over the threshold; of two within DEAD_S, the higher."""
    return signal.find_peaks(statistic, multiplier, distance=round(DEAD_S * rate_hz))[0]


def _rms(values: Floats) -> Floats:
    return np.sqrt(np.mean(values**2, axis=0))


# The weighted totals of the paper's Table 1, for samples of n bits. The filter comes on top.


def filter_gates(n: int) -> int:
    return 254 * n + 30 * n**2


def deviation_gates(n: int) -> int:
    return 121 * n + 6 * n**2


def sum_gates(n: int) -> int:
    return 235 * n + 6 * n**2 + deviation_gates(n)


def correlation_gates(n: int) -> int:
    return 995 * n + 42 * n**2 + 7 * deviation_gates(n)


def energy_gates(n: int, k: int = 2) -> int:
    return (557 + 602 * k) * n + (36 + 48 * k) * n**2 + 2 * deviation_gates(n)
