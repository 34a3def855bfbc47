"""Each channel's noise, threshold, spectrum and clipping."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from sneo.analysis.gather.blocks import BLOCK_S, NO_THRESHOLD, Block, Floats, Setup, ratio

FLAT_CODES = 1.5
"""The noise of a signal that moves by one ADC step."""
BUZZ_HZ = (230, 1030)

_MAD_TO_SIGMA = 1.4826
_STRIDE = 5
_NOISE_BINS, _THRESHOLD_POINTS, _SPECTRA = 100, 200, 100


def noise_of(block: Block) -> Floats:
    """In codes: the standard deviation that the filtered signal's median size implies."""
    rows = np.flatnonzero(~block.blanked)[::_STRIDE]
    sizes = np.abs(block.filtered[rows].T.astype(np.int32, order="C"))
    return _MAD_TO_SIGMA * np.partition(sizes, len(rows) // 2)[:, len(rows) // 2]


class Levels:
    """Noise and threshold over time, and for how long each channel could detect."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        bins = int(np.clip(setup.seconds / BLOCK_S, 1, _NOISE_BINS))
        self._noise, self._weight = np.zeros((bins, setup.channels)), np.zeros((bins, 1))
        self._flat = np.zeros(setup.channels)
        self.frames = (
            (2 * np.arange(_THRESHOLD_POINTS) + 1) * setup.frames // _THRESHOLD_POINTS // 2
        )
        self.threshold = np.full((_THRESHOLD_POINTS, setup.channels), np.nan)
        """At each of `frames`. NaN while the detector has none."""
        self.detecting_s = np.zeros(setup.channels)
        self.starting_s = 0.0
        """Time in which no channel had a threshold."""

    def add(self, block: Block) -> None:
        unset = block.threshold >= NO_THRESHOLD
        detecting = np.count_nonzero(~block.blanked)
        if unset.any():
            detecting -= np.count_nonzero(unset[~block.blanked], axis=0)
            self.starting_s += np.count_nonzero(unset.all(axis=1)) / self._setup.rate_hz
        self.detecting_s += detecting / self._setup.rate_hz

        points = slice(*np.searchsorted(self.frames, [block.first, block.stop]))
        rows = self.frames[points] - block.first
        self.threshold[points] = np.where(unset[rows], np.nan, block.threshold[rows])

        if unblanked := np.count_nonzero(~block.blanked):
            noise = noise_of(block)
            at = self._setup.bin((block.first + block.stop) // 2, len(self._noise))
            self._noise[at] += noise * unblanked
            self._weight[at] += unblanked
            self._flat += (noise <= FLAT_CODES) * unblanked

    @property
    def noise_over_time(self) -> Floats:
        """Bins × channels, in µV."""
        return ratio(self._noise, self._weight) * self._setup.uv_per_code

    @property
    def noise_uv(self) -> Floats:
        measured = self.noise_over_time[self._weight[:, 0] > 0]
        return np.median(measured, axis=0) if len(measured) else self._flat * np.nan

    @property
    def flat_share(self) -> Floats:
        return ratio(self._flat, self._weight.sum())


class Hum(NamedTuple):
    """For each channel."""

    mains_hz: Floats
    rms_uv: Floats
    """Of the mains and its harmonics."""
    buzz: Floats
    """The harmonics' share of the power within BUZZ_HZ, which the detector's filter passes."""


class Spectrum:
    """The wideband signal's mean spectrum, from blocks without stimuli spread over the run."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._window = np.hanning(setup.to_frames(BLOCK_S) + 1)[:-1, None].astype(np.float32)
        self.hz = fft.rfftfreq(len(self._window), 1 / setup.rate_hz)
        self._power = np.zeros((len(self.hz), setup.channels))
        self._count = self._next = 0

    def add(self, block: Block) -> None:
        # A train of stimuli at 50 Hz would pass for hum.
        if block.first >= self._next and len(block.codes) == len(self._window):
            if block.blanked.any():
                return
            centred = block.codes - block.codes.mean(axis=0).astype(np.float32)
            self._power += np.abs(fft.rfft(centred * self._window, axis=0)) ** 2
            self._count += 1
            self._next = block.first + self._setup.frames // _SPECTRA

    @property
    def density(self) -> Floats:
        """Frequencies × channels, in µV²/Hz. NaN if there was no block to measure."""
        scale = self._count * self._setup.rate_hz * float(np.sum(self._window**2)) / 2
        return ratio(self._power, scale) * self._setup.uv_per_code**2

    def hum(self) -> Hum:
        density, step = self.density, self.hz[1]
        band = (self.hz >= BUZZ_HZ[0]) & (self.hz <= BUZZ_HZ[1])
        powers = []
        for mains in (50, 60):
            harmonics = np.arange(mains, min(BUZZ_HZ[1], self.hz[-5]), mains)
            lines = np.rint(harmonics / step).astype(int)
            floor = np.sqrt(density[lines - 3] * density[lines + 3])
            excess = np.maximum(density[lines] - floor, 0) * (density[lines] > 4 * floor)
            excess *= 1.5  # Hann's noise bandwidth, in bins
            powers.append([excess.sum(axis=0), excess[band[lines]].sum(axis=0)])
        sixty = powers[1][0] > powers[0][0]
        whole, in_band = np.where(sixty, powers[1], powers[0])
        share = ratio(in_band, density[band].sum(axis=0))
        return Hum(np.where(sixty, 60.0, 50.0), np.sqrt(step * whole), np.minimum(share, 1))


class Clipping:
    """Samples at the detector's full scale, or held at a lower rail of the source's own."""

    _LEAST_RAIL, _LEAST_HELD = 1000, 8

    def __init__(self, setup: Setup) -> None:
        self._rail = np.full((2, setup.channels), self._LEAST_RAIL)
        self._counts = np.zeros((2, 2, setup.channels), np.int64)  # side; all or outside blanked

    def add(self, block: Block) -> None:
        for side, extreme in enumerate((block.codes.max(axis=0), block.codes.min(axis=0))):
            size = extreme.astype(int) * (1, -1)[side]
            self._counts[side][:, size > self._rail[side]] = 0
            self._rail[side] = np.maximum(self._rail[side], size)
            for channel in np.flatnonzero(size == self._rail[side]):
                there = block.codes[:, channel] == extreme[channel]
                if size[channel] < 32767:
                    there[:-2] &= there[1:-1] & there[2:]
                self._counts[side, :, channel] += there.sum(), there[~block.blanked].sum()

    def samples(self, channel: int) -> tuple[int, int]:
        """How many clipped, and how many of those were outside every blanking window."""
        counts = self._counts[:, :, channel]
        real = (self._rail[:, channel] >= 32767) | (counts[:, 0] >= self._LEAST_HELD)
        clipped, unblanked = counts[real].sum(axis=0)
        return int(clipped), int(unblanked)
