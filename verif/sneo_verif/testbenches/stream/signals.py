"""Synthetic signals for the stream, as frames × channels of codes."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from sneo_data.signals.synthetic import Unit
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN

Codes = NDArray[np.int64]
Shape = tuple[int, int]

_SPIKE_SPACING = 45  # frames: far denser than life, since simulated time is dear


def paired(channels: int) -> NDArray[np.int64]:
    """The order of a headstage, whose two chips deliver c and c + 16 together."""
    return np.argsort(np.arange(channels) % -(-channels // 2), kind="stable")


def to_codes(values: ArrayLike) -> Codes:
    return np.rint(values).clip(CODE_MIN, CODE_MAX).astype(np.int64)


def noise(rng: Generator, shape: Shape, size: float, quiet: int = 0) -> Codes:
    """Gaussian with peaks of about `size`, and weaker for the first `quiet` frames."""
    values = rng.normal(0, size / 2, shape)
    values[:quiet] /= 3
    return to_codes(values)


def spikes(rng: Generator, shape: Shape, size: float, quiet: int, sign: int = 0) -> Codes:
    """Spikes of about `size` in light noise, after `quiet` frames. A sign of 0 is either."""
    values = rng.normal(0, size / 40, shape)
    for trace in values.T:
        waits = rng.integers(_SPIKE_SPACING // 2, 2 * _SPIKE_SPACING, len(trace) // 20 + 1)
        frames = quiet - _SPIKE_SPACING // 2 + np.cumsum(waits + rng.random(len(waits)))
        signs = sign or rng.choice((-1, 1), len(frames))
        scales = -signs * rng.uniform(0.9, 1.3, len(frames))
        Unit(size, sigma_ms=rng.uniform(0.08, 0.2)).add(trace, frames / 25_000, 25_000, scales)
    return to_codes(values)


def holds(rng: Generator, shape: Shape, mean: float | NDArray[np.float64]) -> NDArray[np.int64]:
    """Numbers the stretches of a signal that changes once in `mean` frames on average."""
    return np.cumsum(rng.random(shape) * mean < 1, axis=0)


def rails(rng: Generator, shape: Shape) -> Codes:
    """From rail to rail, at random on some channels and as a square wave on the others."""
    frames, channels = shape
    periods = np.exp(rng.uniform(0, 4.5, channels))
    square = (np.arange(frames)[:, None] / periods + rng.random(channels) * 2).astype(int)
    flips = np.where(rng.random(channels) < 0.5, square, holds(rng, shape, periods))
    return np.where(flips % 2, CODE_MAX, CODE_MIN)


def squares(frames: int, periods: ArrayLike) -> Codes:
    """A square wave from rail to rail for each period, in frames."""
    return np.where(np.arange(frames)[:, None] / np.asarray(periods) % 1 < 0.5, CODE_MAX, CODE_MIN)


def steps(rng: Generator, shape: Shape) -> Codes:
    levels = rng.integers(CODE_MIN, CODE_MAX + 1, (shape[0] + 1, shape[1]))
    return np.take_along_axis(levels, holds(rng, shape, 40), axis=0)


def medley(rng: Generator, shape: Shape, quiet: int) -> Codes:
    """A different kind and size of signal on each channel, from one code to the rails."""
    sizes = np.exp(rng.uniform(-0.5, 11, shape[1]))
    gaussian = rng.normal(0, sizes, shape)
    gaussian[:quiet] *= rng.choice((0, 0.1, 0.5, 1, 1, 3), shape[1])
    railed = rails(rng, shape)
    square = railed * np.minimum(abs(gaussian) / CODE_MAX, 1)
    # An energy operator cancels some tones, and then what it makes of noise has either sign.
    phases = np.arange(shape[0])[:, None] / rng.choice((8 / 3, 8, 8), shape[1])
    tone = rng.uniform(3000, CODE_MAX, shape[1]) * np.sin(2 * np.pi * phases)
    kinds = [gaussian, tone + rng.normal(0, 5, shape), railed, square, steps(rng, shape)]
    return to_codes(np.choose(rng.choice(5, shape[1], p=(0.55, 0.2, 0.12, 0.09, 0.04)), kinds))
