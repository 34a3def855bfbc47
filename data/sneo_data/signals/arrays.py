"""Synthetic signals for dense arrays. A grid's are frames × rows × columns."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from sneo_data.signals.synthetic import Unit

HONEYCOMB_HZ = 10_000

Measure = Literal["trough", "RMS"]
"""What stands for the signal in a signal-to-noise ratio. The RMS is over the spike's 2 ms."""

PAPER_SHAPE = np.array([0.5, 0.87, 1, 0.87, 0.5])
"""Half a sine, 1 ms wide at 4.6 kHz."""

CENTRE = np.dtype([("frame", "i8"), ("row", "i8"), ("column", "i8")])


def add_spike(
    pictures: NDArray[Any],
    frame: int,
    row: int,
    column: int,
    shape: NDArray[Any],
    neighbours: float = 1.0,
) -> None:
    """Add `shape`, centred on a frame, to a pixel, and a share of it to the eight around."""
    patch = np.full((3, 3), neighbours, float)
    patch[1, 1] = 1
    spike = shape[:, None, None] * patch
    corner = np.array([frame - len(shape) // 2, row - 1, column - 1])
    low, high = corner.clip(0), np.minimum(corner + spike.shape, pictures.shape)
    within = tuple(map(slice, low - corner, high - corner))
    pictures[tuple(map(slice, low, high))] += spike[within]


def paper_pattern(
    frames: int,
    grid: tuple[int, int],
    *,
    peak_uv: float = 250,
    noise_uv: float = 120,
    period: int = 46,
    spacing: int = 8,
    seed: int | np.random.Generator = 0,
) -> tuple[NDArray[np.float32], NDArray[np.void]]:
    """The test of Vallicelli et al. 2018: one spike on nine pixels, every 10 ms, in white noise.

    A patch lies every `spacing` pixels. Returns microvolts, and the CENTRE of each spike.
    """
    pictures = np.random.default_rng(seed).standard_normal((frames, *grid), np.float32)
    pictures *= noise_uv
    rows, columns = (range(min(spacing, size) // 2, size - 1, spacing) for size in grid)
    times = range(period // 2, frames - period // 2, period) if peak_uv else ()
    centres = [(frame, row, column) for frame in times for row in rows for column in columns]
    for centre in centres:
        add_spike(pictures, *centre, peak_uv * PAPER_SHAPE)
    return pictures, np.array(centres, CENTRE)


def honeycomb(
    snr_db: float,
    seconds: float = 3,
    *,
    measure: Measure = "trough",
    noise_uv: float = 20,
    seed: int | np.random.Generator = 0,
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Seven pixels under a neuron that fires every 10 ms, in the manner of Tambaro et al. 2020.

    Each has the same spike, whose `measure` is `snr_db` over its own white noise. Returns
    frames × 7 microvolts, and the frame of each trough.
    """
    rng, frames = np.random.default_rng(seed), round(seconds * HONEYCOMB_HZ)
    times_s = np.arange(1, round(100 * seconds)) / 100
    times_s += rng.random(len(times_s)) / HONEYCOMB_HZ  # a neuron does not keep to the sampling
    spikes = np.zeros(frames)
    unit, trough_uv = Unit(1, sigma_ms=0.2), noise_uv * 10 ** (snr_db / 20)
    if measure == "RMS":
        trough_uv /= np.sqrt(np.mean(unit.shape(np.linspace(-0.5, 1.5, 201)) ** 2))
    troughs = unit.add(spikes, times_s, HONEYCOMB_HZ, trough_uv)
    return spikes[:, None] + rng.normal(0, noise_uv, (frames, 7)), troughs
