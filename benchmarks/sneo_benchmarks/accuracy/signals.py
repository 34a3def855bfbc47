"""The signals with known spikes. None of their seeds or channels was used to design a detector."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage
from spikeinterface.core import generate_ground_truth_recording

from sneo.analysis.score.matching import TOLERANCE_S
from sneo_data import INTAN_UV_PER_CODE, CodeStream, open_recording
from sneo_data.signals import examples, hybrid, synthetic
from sneo_data.signals.hybrid import Hybrid
from sneo_data.signals.synthetic import BACKGROUND, Microvolts, Synthetic, Unit, spike_table
from sneo_models.settings import DEFAULT_RATE_HZ
from sneo_tools.paths import cache_dir

SEED = 2021
RATE_HZ = DEFAULT_RATE_HZ
SECONDS = 20.0
SNRS = (3, 4, 5, 6, 8, 12, 20, 40)
"""Depth of the trough over the σ of the background in the spike band."""

_BARREL_CHANNELS = [2, 3, 6, 7, 10, 11, 14, 15]  # the other stereotrodes served the design
_NEUROPIXELS_CHANNELS = slice(4, None, 32)
_SCORED_SIGMAS = 5
_STARLING_LEAD_S = 2.0

BySnr = Callable[[float], Synthetic]


def noise(seconds: float, channels: int) -> Synthetic:
    return synthetic.recording(seconds, channels, RATE_HZ, unit=Unit(firing_hz=0), seed=SEED)


def synthetic_by_snr() -> BySnr:
    """The grid's background and its two shapes, at 25 Hz."""
    band = hybrid.band_pass(BACKGROUND.draw(4 * RATE_HZ, 1, RATE_HZ, SEED), RATE_HZ)
    sigma = float(hybrid.noise_level(band)[0])

    def make(snr: float) -> Synthetic:
        units = [Unit(snr * sigma, sigma_ms=width) for width in (0.12, 0.2) * 2]
        return synthetic.recording(SECONDS, len(units), RATE_HZ, unit=units, seed=SEED)

    return make


def barrel_cortex_by_snr() -> BySnr:
    example = examples.barrel_cortex(cache_dir(), stand_in=False)
    return _hybrid_by_snr(example, _BARREL_CHANNELS, slice(None))


def neuropixels_by_snr() -> BySnr:
    return _hybrid_by_snr(
        examples.neuropixels(cache_dir(), stand_in=False), None, _NEUROPIXELS_CHANNELS
    )


def _hybrid_by_snr(example: examples.Example, channels: list[int] | None, noisy: slice) -> BySnr:
    print(f"({example.credit})")
    stream = CodeStream(example.open(channels))
    microvolts: Microvolts = stream.read(0, stream.n_frames) * stream.uv_per_code
    shapes = hybrid.spike_shapes(microvolts, stream.rate_hz)
    return lambda snr: hybrid.recording(
        microvolts[:, noisy], shapes, stream.rate_hz, snr=snr, seconds=SECONDS, seed=SEED
    )


def spikeinterface() -> Hybrid:
    """Its generator's defaults: ten units on four channels, so that spikes collide.

    A channel is scored on the units that reach 5 σ there. Events of the others count neither way.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "generate_unit_locations")  # its units may lie close
        recording, sorting = generate_ground_truth_recording(
            [SECONDS], RATE_HZ, ms_before=1.0, seed=SEED
        )
    microvolts = recording.get_traces().astype(float)
    templates = np.asarray(recording.templates)
    sigmas = hybrid.noise_level(hybrid.band_pass(microvolts, RATE_HZ))
    peaks: list[list[np.ndarray]] = [[np.empty(0, np.int64)] for _ in sigmas]
    unscored = np.zeros(microvolts.shape, bool)
    for unit, template in zip(sorting.unit_ids, templates, strict=True):
        for channel, sigma in enumerate(sigmas):
            delay = template[:, channel].argmin() - RATE_HZ // 1000
            troughs = (sorting.get_unit_spike_train(unit) + delay).clip(0, len(microvolts) - 1)
            if template[:, channel].min() < -_SCORED_SIGMAS * sigma:
                peaks[channel].append(troughs)
            else:
                unscored[troughs, channel] = True
    unscored = ndimage.maximum_filter1d(unscored, round(2 * TOLERANCE_S * RATE_HZ), axis=0)
    truth = spike_table([np.concatenate(each) for each in peaks])
    return Hybrid(microvolts, truth, RATE_HZ, unscored)


def starling(folder: Path) -> Iterator[Synthetic]:
    """Each trial, turned over so that its spikes point down. Only one large unit is labelled."""
    trials = (folder / "spike_times.txt").read_text().splitlines()
    for path, times in zip(sorted(folder.glob("*.wav")), trials, strict=False):
        recording = open_recording(path, gain=INTAN_UV_PER_CODE)  # the true gain is unknown
        seconds = np.array(times.split(), float) + _STARLING_LEAD_S
        peaks = np.rint(seconds * recording.rate_hz).astype(np.int64)
        yield Synthetic(-recording.read_uv(), spike_table([peaks]), recording.rate_hz)
