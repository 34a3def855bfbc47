"""Seeded synthetic recordings with known spikes, and the accuracy grid made of them.

>>> signal = recording(1.0, channels=4, unit=Unit(amplitude_uv=150), seed=1)
>>> signal.codes.shape, signal.codes.dtype.name, signal.spikes.dtype.names
((25000, 4), 'int16', ('frame', 'channel'))
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

UV_PER_CODE = 0.195
SPIKE = np.dtype([("frame", "i8"), ("channel", "i4")])
"""A true spike: the frame nearest to its peak."""

Microvolts = NDArray[np.float64]
Seed = int | np.random.Generator

_REACH_MS = 4.0  # a drawn spike is cut off this far from its peak, or further if it is wider


@dataclass(frozen=True)
class Background:
    """Levels are RMS, but for the hum, which is a sine of that amplitude."""

    noise_uv: float = 10.0
    noise_below_hz: float = 7500.0
    pink_below_hz: float = 0.0
    """Under this frequency the noise's power rises as 1/f, down to 100 Hz. At 0 it is white."""
    lfp_uv: float = 150.0
    lfp_below_hz: float = 20.0
    hum_uv: float = 30.0
    hum_hz: float = 50.0

    def draw(self, frames: int, channels: int, rate_hz: float, seed: Seed = 0) -> Microvolts:
        """Frames × channels, each channel independent of the others."""
        rng = np.random.default_rng(seed)
        # At least a second is drawn, so that a short signal is a piece of the same process.
        length = 1024 * -(-max(frames, round(rate_hz)) // 1024)
        hertz = np.fft.rfftfreq(length, 1 / rate_hz)
        noise = (1 + self.pink_below_hz / np.maximum(hertz, 100)) / (
            1 + (hertz / self.noise_below_hz) ** 8
        )
        lfp = 1 / (1 + (hertz / self.lfp_below_hz) ** 4)  # second order: it leaks into the band
        power = self.noise_uv**2 * noise / noise.mean() + self.lfp_uv**2 * lfp / lfp.mean()
        gain = np.sqrt(power)
        turns = self.hum_hz * np.arange(frames) / rate_hz
        signal = np.empty((frames, channels))
        for channel in range(channels):
            shaped = np.fft.irfft(np.fft.rfft(rng.standard_normal(length)) * gain, length)
            hum = self.hum_uv * np.sin(2 * np.pi * (turns + rng.random()))
            signal[:, channel] = shaped[:frames] + hum
        return signal


@dataclass(frozen=True)
class Unit:
    """A neuron: a Gaussian trough and a slower rebound, at Poisson times with a dead time."""

    amplitude_uv: float = 80.0
    """Depth of the trough. A negative value turns the spike over, so that its peak is positive."""
    firing_hz: float = 25.0
    sigma_ms: float = 0.12
    rebound: float = 0.3
    """Height of the rebound, over that of the trough."""
    rebound_delay: float = 4.0
    rebound_width: float = 2.5
    """These two are in units of `sigma_ms`."""
    refractory_ms: float = 2.0

    def shape(self, milliseconds: ArrayLike) -> Microvolts:
        """The waveform at these times from its peak."""
        near = np.linspace(-1, 1, 201)
        peak = near[np.argmin(self._curve(near))]
        sigmas = np.asarray(milliseconds) / self.sigma_ms + peak
        return -self.amplitude_uv * self._curve(sigmas) / self._curve(peak)

    def _curve(self, sigmas: NDArray[np.float64]) -> NDArray[np.float64]:
        late = (sigmas - self.rebound_delay) / self.rebound_width
        return self.rebound * np.exp(-(late**2) / 2) - np.exp(-(sigmas**2) / 2)

    def times(self, seconds: float, seed: Seed = 0) -> NDArray[np.float64]:
        """Peak times in seconds, at a mean rate of `firing_hz`, clear of both ends by 2 ms."""
        if self.firing_hz == 0:
            return np.empty(0)
        dead = self.refractory_ms / 1000
        if not 0 < self.firing_hz * dead < 1:
            raise ValueError(f"{self.firing_hz:g} Hz does not fit a dead time of {dead:g} s")
        count = round(2 * seconds * self.firing_hz) + 30
        waits = np.random.default_rng(seed).exponential(1 / self.firing_hz - dead, count)
        times = np.cumsum(dead + waits)
        return times[(times >= 0.002) & (times < seconds - 0.002)]

    def add(
        self, trace: Microvolts, times: ArrayLike, rate_hz: float, scales: ArrayLike = 1.0
    ) -> NDArray[np.int64]:
        """Add spikes to one channel in place, between samples too. Gives each peak's frame."""
        exact = np.atleast_1d(np.asarray(times, float)) * rate_hz
        peaks = np.rint(exact).astype(np.int64)
        tail_ms = self.sigma_ms * (self.rebound_delay + 4 * self.rebound_width)
        reach = round(max(_REACH_MS, tail_ms) * rate_hz / 1000)
        rows = peaks[:, None] + np.arange(-reach, reach + 1)
        waves = self.shape((rows - exact[:, None]) * 1000 / rate_hz) * np.reshape(scales, (-1, 1))
        inside = (rows >= 0) & (rows < len(trace))
        np.add.at(trace, rows[inside], waves[inside])
        return peaks


@dataclass(frozen=True)
class Synthetic:
    microvolts: Microvolts
    """Frames × channels."""
    spikes: NDArray[np.void]
    """SPIKE records, by frame and then by channel."""
    rate_hz: float

    @cached_property
    def codes(self) -> NDArray[np.int16]:
        return to_codes(self.microvolts)

    def peaks(self, channel: int) -> NDArray[np.int64]:
        """The frames of one channel's spikes."""
        return self.spikes["frame"][self.spikes["channel"] == channel]


def to_codes(microvolts: ArrayLike) -> NDArray[np.int16]:
    """As an Intan amplifier would give them: the nearest signed code, held at the rails."""
    codes = np.rint(np.asarray(microvolts) / UV_PER_CODE)
    return np.clip(codes, -(2**15), 2**15 - 1).astype(np.int16)


def spike_table(peaks: Sequence[NDArray[np.int64]]) -> NDArray[np.void]:
    """Each channel's peak frames as one sorted array of SPIKE records."""
    spikes = np.empty(sum(map(len, peaks)), SPIKE)
    spikes["frame"] = np.concatenate(peaks)
    spikes["channel"] = np.repeat(np.arange(len(peaks)), [len(each) for each in peaks])
    return spikes[np.argsort(spikes["frame"], kind="stable")]


BACKGROUND = Background()
UNIT = Unit()

GRID = tuple(
    Unit(amplitude_uv, firing_hz, sigma_ms)
    for sigma_ms, amplitude_uv, firing_hz in product(
        (0.12, 0.2), (35, 50, 80, 150, 400), (5, 25, 100)
    )
)
"""The 30 cells of the accuracy grid."""


def recording(
    seconds: float,
    channels: int = 1,
    rate_hz: float = 25_000,
    *,
    unit: Unit | Sequence[Unit] = UNIT,
    background: Background = BACKGROUND,
    seed: Seed = 0,
) -> Synthetic:
    """Background and one unit on each channel: the same kind on all, or one given for each."""
    units = [unit] * channels if isinstance(unit, Unit) else unit
    if len(units) != channels:
        raise ValueError(
            f"{len(units)} units for {channels} channels; give one, or one per channel"
        )
    rng = np.random.default_rng(seed)
    microvolts = background.draw(round(seconds * rate_hz), channels, rate_hz, rng)
    peaks = [
        each.add(trace, each.times(seconds, rng), rate_hz)
        for each, trace in zip(units, microvolts.T, strict=True)
    ]
    return Synthetic(microvolts, spike_table(peaks), rate_hz)


def grid(rate_hz: float = 25_000, *, seconds: float = 20.0, seed: Seed = 0) -> Synthetic:
    """The accuracy grid as one recording: channel i is the cell GRID[i]."""
    return recording(seconds, len(GRID), rate_hz, unit=GRID, seed=seed)
