"""The board's common average reference, and which channels it may take in."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from sneo_models.board.registers import Link
from sneo_models.detect.stages.codes import saturate
from sneo_models.settings import SettingError, Write

FEWEST = 4
"""With fewer, each channel's spikes would show on the others."""


def mean(codes: NDArray[np.integer], averaged: Collection[int]) -> NDArray[np.int64]:
    """Of these columns in each frame, as a column. It rounds to nearest, ties up."""
    count, total = len(averaged), codes[:, list(averaged)].sum(1, np.int64, keepdims=True)
    return (2 * total + count) // (2 * count) if count >= FEWEST else np.zeros_like(total)


def referenced(codes: NDArray[np.integer], averaged: Collection[int]) -> NDArray[np.int64]:
    return saturate(codes - mean(codes, averaged))


def choose(channels: Collection[int], left_out: Collection[int]) -> list[int]:
    """The channels to average, less those that are muted, absent or stimulated."""
    averaged = sorted(set(channels) - set(left_out))
    if len(averaged) < FEWEST:
        raise SettingError(
            f"--reference average needs {FEWEST} channels that are neither muted, absent nor "
            f"stimulated, and there are {len(averaged)}; use more channels, or leave it out"
        )
    return averaged


def writes(averaged: Collection[int], channels: int) -> list[Write]:
    """No channel at all turns the reference off."""
    mask = sum(1 << channel for channel in averaged)
    return [Write(Link.AVERAGED + n, mask >> 16 * n & 0xFFFF) for n in range(channels // 16)]
