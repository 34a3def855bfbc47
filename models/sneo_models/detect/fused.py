"""What the twins of whole detectors share. Each runs all of its stages on one small block.

A block's signals are fields of one record, each a flat run of frames × WIDTH. Every delay is then
a constant distance, so the compiler can take many channels at once, even in a recursive filter.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Records, Signal
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

WIDTH, BLOCK, PAST = 16, 64, 36
"""Channels, frames in a block, and frames kept from before it."""
NOW = PAST * WIDTH
"""Where a block starts in each signal."""
PIECE = 1 << 13
"""Frames in one call of a kernel, which needs room for a hit at every sample."""

HIT = np.dtype([(name, "i4") for name in ("row", "channel", "copy", "age", "rank", "unit")])
Trace = tuple[NDArray[np.int16], Signal, Signal]
"""The filtered signal, the statistic and the threshold."""

AGE_SHIFT, SIZE_SHIFT = 1, 6
"""A rank is a rectified sample, its age, and whether it was negated: max() picks the peak."""


def record(length: int, **kinds: str) -> np.dtype[np.void]:
    return np.dtype((np.record, [(name, kind, (length,)) for name, kind in kinds.items()]))


def signals(**kinds: str) -> np.dtype[np.void]:
    shared = {"filtered": "i4", "rank": "i4", "statistic": "i8", "threshold": "i8"}
    return record((PAST + BLOCK) * WIDTH, **shared, **kinds)


class Fused(ABC):
    """Stands in for configured models of up to WIDTH channels, which differ only in their levels.

    The stages before the threshold run once for all of these copies.
    """

    WIDTH = WIDTH

    def __init__(self, models: Sequence[Any]) -> None:
        self.models, self.model = models, models[0]
        self.first_frame = self.model.frames
        """Nothing is reported before it."""
        # Kept from call to call, since fresh memory costs as much as the arithmetic.
        self._padded = np.zeros((PIECE, WIDTH), np.int16)
        self._hits = np.empty(self._padded.size * len(models), HIT)

    @property
    @abstractmethod
    def thresholds(self) -> Signal:
        """Copies × WIDTH: those that were in force at the latest frame."""

    @abstractmethod
    def _run(self, codes: NDArray[np.int16], blanked: NDArray[np.bool_], *out: Any) -> int:
        """Calls the kernel, with the flat trace and the room for hits. Gives how many there are."""

    def _room(self) -> int:
        return PIECE

    def process(
        self, codes: NDArray[np.int16], stimulating: NDArray[np.bool_], trace: Trace | None = None
    ) -> tuple[NDArray[np.int32], ...]:
        """Each event's copy, row of `codes`, channel, amplitude and unit. Traces the first copy."""
        model, origin, pieces = self.model, self.model.frames, []
        if codes.shape != (len(stimulating), model.channels) or not len(codes):
            raise ValueError(f"expected frames × {model.channels} codes, not shape {codes.shape}")
        blanked = model.blanked(len(codes), stimulating)
        while (first := model.frames - origin) < len(codes):
            frames = min(self._room(), len(codes) - first)
            rows, padded = slice(first, first + frames), self._padded[:frames]
            _copy(codes[rows].astype(np.int16, casting="safe", copy=False), padded)
            flat = tuple(np.empty(padded.size * bool(trace), kind) for kind in ("i2", "i8", "i8"))
            count = self._run(padded.ravel(), blanked[rows], flat, self._hits)
            pieces.append(self._hits[:count].copy())
            pieces[-1]["row"] += first
            for whole, part in zip(list[Any](trace or ()), flat, strict=False):
                whole[rows] = part.reshape(padded.shape)[:, : model.channels]
            model.frames += frames
        hits = np.concatenate(pieces)
        silenced = blanked[hits["row"]] | model.muted[hits["channel"]]
        hits = hits[~silenced & (hits["row"] >= max(self.first_frame - origin, 0))]
        amplitudes = (hits["rank"] >> SIZE_SHIFT) * (1 - 2 * (hits["rank"] & 1))
        return hits["copy"], hits["row"] - hits["age"], hits["channel"], amplitudes, hits["unit"]


@kernel()
def _copy(codes: NDArray[np.int16], padded: NDArray[np.int16]) -> None:
    """numpy is slow at such short rows."""
    for n in range(len(codes)):
        for c in range(codes.shape[1]):
            padded[n, c] = codes[n, c]


@kernel()
def ago(frames: int, i: int) -> Any:
    """Where sample `i` of the block was that many frames before. Unsigned, so it cannot wrap."""
    return np.uint64(NOW - frames * WIDTH + i)


@kernel()
def rank_samples(s: Records, samples: int, polarity: Polarity) -> None:
    always, if_below = polarity == Polarity.NEGATIVE, polarity == Polarity.BOTH
    for i in range(samples):
        x = s.filtered[NOW + i]
        negated = always | (if_below & (x < 0))
        s.rank[NOW + i] = (-x << SIZE_SHIFT) + 1 if negated else x << SIZE_SHIFT


@kernel()
def keep(signal: NDArray[Any], samples: int, frames: int) -> None:
    """Moves the last `frames` of a block to just before the next."""
    for i in range(frames * WIDTH):
        signal[ago(frames, i)] = signal[ago(frames, samples + i)]


@kernel()
def tap(s: Records, start: int, samples: int, trace: Trace) -> None:
    filtered, statistic, threshold = trace
    for i in range(samples if len(filtered) else 0):
        at = np.uint64(start + i)
        filtered[at], statistic[at] = s.filtered[NOW + i], s.statistic[NOW + i]
        threshold[at] = s.threshold[NOW + i]


@kernel()
def note(hit: Records, row: int, channel: int, copy: int, age: int, rank: int) -> None:
    hit["row"], hit["channel"], hit["copy"], hit["age"], hit["rank"] = row, channel, copy, age, rank
    hit["unit"] = 0
