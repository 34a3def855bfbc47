"""A piece of the user's recording, or of the built-in real one, in the shape that a bench needs."""

import functools
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo.pipeline.reading import Reading
from sneo_data import CodeStream, InputError
from sneo_data.conversion.resample import Resampler
from sneo_data.signals import examples
from sneo_tools.paths import cache_dir
from sneo_verif.runner.test import Options


@dataclass(frozen=True)
class Excerpt:
    codes: NDArray[np.int16]
    """Frames × channels."""
    stimulating: NDArray[np.bool_]
    rate_hz: int
    uv_per_code: NDArray[np.float64]
    """One per channel."""
    source: str
    """What it is and whose, in a line to show the user."""
    warnings: tuple[str, ...]


@functools.cache
def _open(path: Path | None, reading: tuple[tuple[str, Any], ...]) -> tuple[CodeStream, str]:
    how = Reading(**dict(reading))
    if path:
        return how.open(path), str(path)
    example = examples.barrel_cortex(cache_dir())
    return how.open(example.open()), example.credit


def excerpt(options: Options, channels: int, frames: int, rate_hz: int | None = None) -> Excerpt:
    """`frames` frames from START, or as many as SECONDS or the recording's end make it.

    A recording with too few channels is repeated across them. The rate is by default the
    hardware's nearest to the recording's own.
    """
    stream, source = _open(options.recording, options.reading)
    own_hz = round(stream.rate_hz)
    rate_hz = rate_hz or own_hz
    start = round((options.start or 0) * own_hz)
    if start >= stream.n_frames:
        length = f"{stream.n_frames / own_hz:.3g} s"
        raise InputError(f"START={options.start:g} is past the end; the recording lasts {length}")
    if options.seconds:
        frames = max(round(options.seconds * rate_hz), 1)
    frames = min(frames, max((stream.n_frames - start) * rate_hz // own_hz, 1))

    columns = np.arange(channels) % stream.n_channels
    resampler = Resampler(Fraction(rate_hz, own_hz)) if rate_hz != own_hz else None
    low, high = resampler.needs(0, frames) if resampler else (0, frames)
    begin = max(start + low, 0)
    chunks = stream.chunks(start=begin, stop=start + high)
    pieces = [(chunk.codes[:, columns], chunk.stimulating) for chunk in chunks]
    codes, flags = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    flags = flags[start - begin :][: -(-frames * own_hz // rate_hz)]
    if resampler:
        held = codes.take(np.arange(start + low, start + high) - begin, axis=0, mode="clip")
        codes = np.rint(resampler(held.astype(float), 0, frames)).clip(-(2**15), 2**15 - 1)
        flags = np.logical_or.reduceat(flags, np.arange(frames) * own_hz // rate_hz)
    gains = stream.uv_per_code[columns]
    return Excerpt(codes.astype(np.int16), flags, rate_hz, gains, source, tuple(stream.warnings))
