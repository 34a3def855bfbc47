"""Hybrid recordings: real spike shapes, added at known times to real background.

A real background has spikes of its own, which nobody has labelled. They are left in, and the frames
around them are marked as unscored. The background is also turned upside down, so that marking them
hides none of the downward noise on which a detector of troughs would fire.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from sneo_data.errors import InputError
from sneo_data.signals.synthetic import Microvolts, Seed, Synthetic, Unit, spike_table

BAND_HZ = (300, 6000)
BEFORE_MS, AFTER_MS = 1.5, 3.0
"""The extent of a spike, around its trough."""

_CLEAR_SIGMAS, _OWN_SIGMAS = 6, 4
_FEWEST_SPIKES = 8


@dataclass(frozen=True)
class Hybrid(Synthetic):
    unscored: NDArray[np.bool_]
    """Frames × channels. An event here that matches no known spike may still be a real one."""


def band_pass(microvolts: Microvolts, rate_hz: float) -> Microvolts:
    """The spike band, with zero phase."""
    sections = signal.butter(3, BAND_HZ, "bandpass", fs=rate_hz, output="sos")
    return signal.sosfiltfilt(sections, microvolts, axis=0)


def noise_level(band: Microvolts) -> Microvolts:
    """Each channel's σ, from its median deviation."""
    return np.median(np.abs(band), axis=0) / 0.6745


def spike_shapes(microvolts: Microvolts, rate_hz: float) -> Microvolts:
    """The mean unfiltered waveform of each channel that has clear troughs, a row each, 1 deep."""
    before, after = _extent(rate_hz)
    offsets, band = np.arange(-before, after + 1), band_pass(microvolts, rate_hz)
    shapes = []
    for raw, trace, sigma in zip(microvolts.T, band.T, noise_level(band), strict=True):
        troughs, _ = signal.find_peaks(-trace, height=_CLEAR_SIGMAS * sigma, distance=before)
        troughs = troughs[(troughs >= before) & (troughs < len(raw) - after)]
        if len(troughs) >= _FEWEST_SPIKES:
            mean = raw[troughs[:, None] + offsets].mean(axis=0)
            mean -= np.linspace(mean[:5].mean(), mean[-5:].mean(), len(mean))
            mean *= signal.windows.tukey(len(mean), 0.3)  # so that adding it makes no step
            shapes.append(mean / -mean[before])
    if not shapes:
        raise InputError(
            f"no channel has {_FEWEST_SPIKES} troughs deeper than {_CLEAR_SIGMAS} σ; "
            "use a recording with clear spikes"
        )
    return np.array(shapes)


def recording(
    background: Microvolts,
    shapes: Microvolts,
    rate_hz: float,
    *,
    snr: float,
    seconds: float,
    firing_hz: float = 25.0,
    seed: Seed = 0,
) -> Hybrid:
    """Each channel gets the next of `shapes`, with a trough `snr` times its σ in the spike band.

    A background shorter than `seconds` runs forwards and backwards in turn, so its noise repeats.
    """
    rng, frames = np.random.default_rng(seed), round(seconds * rate_hz)
    before, after = _extent(rate_hz)
    band = band_pass(background, rate_hz)
    sigmas = noise_level(band)
    longer = ((0, max(frames - len(background), 0)), (0, 0))
    microvolts = -np.pad(background, longer, "reflect")[:frames]
    # As far on both sides, since time runs backwards in every other repeat.
    near_own = ndimage.maximum_filter1d(band < -_OWN_SIGMAS * sigmas, 2 * after + 1, axis=0)
    unscored = np.pad(near_own, longer, "reflect")[:frames]

    peaks = []
    for channel, trace in enumerate(microvolts.T):
        troughs = np.rint(Unit(firing_hz=firing_hz).times(seconds, rng) * rate_hz).astype(np.int64)
        troughs = troughs[(troughs >= before) & (troughs < frames - after)]
        troughs = troughs[~unscored[troughs, channel]]
        shape = snr * sigmas[channel] * shapes[channel % len(shapes)]
        for trough in troughs:
            trace[trough - before : trough + after + 1] += shape
        peaks.append(troughs)
    return Hybrid(microvolts, spike_table(peaks), rate_hz, unscored)


def _extent(rate_hz: float) -> tuple[int, int]:
    return round(BEFORE_MS * rate_hz / 1000), round(AFTER_MS * rate_hz / 1000)
