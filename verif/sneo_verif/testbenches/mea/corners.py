"""Finds the arithmetic's corners in a run whose every stage the RTL has reproduced."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.detect.mea.merging import REACH
from sneo_models.detect.mea.pixels import FAR, LARGEST_SCORE
from sneo_models.detect.mea.registers import GAPS_IN_A_SPIKE, MANTISSA_BITS, ONE, TRACKED
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.settings import Polarity
from sneo_verif.scoreboards.block import Block, Mask

_LARGEST_SQUARE = (LARGEST_SCORE**2 + ONE // 2) // ONE


@dataclass
class ArrayRun:
    """From a restart, with the settings that each frame met."""

    block: Block
    columns: int
    noise: Signal
    offsets: Signal
    gaps: Signal

    @property
    def weights(self) -> NDArray[np.float64]:
        """1/σ."""
        return self.noise % 2**MANTISSA_BITS / 2.0 ** (MANTISSA_BITS + 4 * self.exponents)

    @property
    def exponents(self) -> Signal:
        return self.noise >> MANTISSA_BITS & 3

    def pictures(self, stage: str, windows: int = 0) -> NDArray[Any]:
        """A stage as frames × rows × columns, less its lag of some rows and as many pixels."""
        values = self.block.stages[stage]
        moved = np.roll(values.ravel(), -windows * (self.columns + 1))  # what wraps round is zero
        return moved.reshape(len(values), -1, self.columns)


def find(run: ArrayRun) -> dict[str, Mask]:
    episodes = {f"episode.{name}": np.array(True) for name in _of_episodes(run)}
    return _of_pixels(run) | _of_windows(run) | episodes


def _of_pixels(run: ArrayRun) -> dict[str, Mask]:
    filtered, square = run.block.stages["baseline"], run.block.stages["square"]
    level, tracked = run.block.codes - run.offsets, run.noise & TRACKED != 0
    score = abs(filtered) * run.weights * ONE
    follows = tracked[1:] & (np.diff(level - filtered, axis=0) != 0) & (abs(level[1:]) < CODE_MAX)
    old, middle, new = square[:-2], square[1:-1], square[2:]
    return {
        "baseline.clamps_high": ~tracked & (level > CODE_MAX),
        "baseline.clamps_low": ~tracked & (level < CODE_MIN),
        "baseline.fixed": ~tracked & (run.offsets != 0),
        "baseline.follows_near": follows & (score[:-1] < FAR - 1),
        "baseline.follows_far": follows & (score[:-1] > FAR),
        "score.tie": (score % 1 == 0.5) & (score > ONE) & (score < LARGEST_SCORE),
        "score.clamps": square == _LARGEST_SQUARE,
        "score.dead": (run.weights == 0) & (filtered != 0),
        "peak.oldest": old > np.maximum(middle, new),
        "peak.middle": middle > np.maximum(old, new),
        "peak.newest": new > np.maximum(old, middle),
        "peak.tie": (old == new) & (old > middle) & (filtered[:-2] != filtered[2:]),
    }


def _of_windows(run: ArrayRun) -> dict[str, Mask]:
    total, threshold = run.pictures("pool", 1), run.pictures("trace_threshold", 1)
    rank, detected = run.pictures("rank", 1), run.pictures("detected", 1)
    highest, own = run.pictures("highest", 1 + REACH), run.pictures("own", 1 + REACH)
    top = np.where(rank == highest, rank, 0)
    return {
        "sum.just_under": (total == threshold - 1) & (total > 0),
        "sum.at": (total == threshold) & (total > 0),
        "sum.just_over": total == threshold + 1,
        "sum.largest": total == 27 * _LARGEST_SQUARE,
        "hit.whole": detected,
        "hit.overhanging": (rank > 0) & ~detected,
        "hit.dead_centre": detected & (rank == 0),
        "hit.new_threshold": (np.diff(threshold, axis=0) != 0) & detected[1:],
        "rivals.in_row": own[..., :-REACH] & (top[..., REACH:] == rank[..., :-REACH]),
        "rivals.in_column": own[:, :-REACH] & (top[:, REACH:] == rank[:, :-REACH]),
        "rivals.in_time": own[1:] & (rank[1:] == highest[:-1]),
        "rivals.out_of_reach": own[..., : -REACH - 1] & own[..., REACH + 1 :],
    }


def _of_episodes(run: ArrayRun) -> Iterator[str]:
    """Of the episodes that a pixel won, while the gap stayed the same."""
    stages, gap = run.block.stages, int(run.gaps[0])
    if (run.gaps != gap).any():
        return
    for place in np.flatnonzero(stages["own"].any(axis=0)):
        highest = stages["highest"][:, place]
        hits = np.flatnonzero(highest)
        episodes = np.split(hits, np.flatnonzero(np.diff(hits) > gap) + 1)
        for frames in episodes:
            best, close = frames[highest[frames].argmax()], frames[-1] + gap
            if close >= len(highest) or not stages["own"][best, place]:
                continue
            spare = GAPS_IN_A_SPIKE * gap - (close - frames[0])
            if stages["episode"][close, place]:
                happened = {
                    "bridged": gap > 1 and gap in np.diff(frames),
                    "just_parted": close + 1 in hits,
                    "just_in_time": spare == 0,
                }
            else:
                one_sign = run.block.polarity[best] != Polarity.BOTH
                happened = {"too_long": spare == -1, "wrong_sign": spare >= 0 and one_sign}
            yield from (name for name, did in happened.items() if did)
