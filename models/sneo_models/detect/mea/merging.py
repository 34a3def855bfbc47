"""From hits, which crowd round a spike in space and time, to one event at its centre."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.detect.mea.registers import GAPS_IN_A_SPIKE

REACH = 2
"""Two windows share a pixel if their centres are no further apart than this."""

Flags = NDArray[np.bool_]


@njit(cache=True, nogil=True)
def strongest(ranks: Signal) -> tuple[Signal, Flags]:
    """Of frames × rows × columns: the highest rank within REACH, and where it is the pixel's own.

    Of equal ranks, the first in raster order counts as the higher.
    """
    highest, own = np.zeros_like(ranks), np.zeros(ranks.shape, np.bool_)
    frames, rows, columns = ranks.shape
    for n in range(frames):
        for r in range(rows):
            for c in range(columns):
                rank = ranks[n, r, c]
                if not rank:
                    continue
                for i in range(max(r - REACH, 0), min(r + REACH + 1, rows)):
                    for j in range(max(c - REACH, 0), min(c + REACH + 1, columns)):
                        if rank > highest[n, i, j]:
                            highest[n, i, j], own[n, i, j] = rank, i == r and j == c
    return highest, own


class Episodes:
    """A pixel's episode runs from a hit within REACH until `gap` frames have passed with none.

    As it closes, the pixel has an event if the episode's highest rank, the first of equals, was
    its own, and the episode is no older than GAPS_IN_A_SPIKE gaps.
    """

    def __init__(self, channels: int) -> None:
        self._state = np.zeros((channels, 6), np.int64)
        self._frame = 0

    def __call__(
        self, highest: Signal, own: Flags, peak: Signal, age: Signal, gap: int
    ) -> tuple[Flags, Signal]:
        """Returns where events are decided, and the amplitude and age of each."""
        closes, found = _follow(highest, own, peak, age, gap, self._frame, self._state)
        self._frame += len(highest)
        return closes, np.array(found, np.int64).reshape(-1, 2)


_RANK, _OWN, _PEAK, _PEAK_FRAME, _LAST_HIT, _DEADLINE = range(6)


@njit(cache=True, nogil=True)
def _follow(
    highest: Signal, own: Flags, peak: Signal, age: Signal, gap: int, first: int, state: Signal
) -> tuple[Flags, list[tuple[int, int]]]:
    events, found = np.zeros(highest.shape, np.bool_), []
    for n in range(len(highest)):
        frame = first + n
        for p in range(len(state)):
            rank = highest[n, p]
            if rank:
                if not state[p, _RANK]:
                    state[p, _DEADLINE] = frame + GAPS_IN_A_SPIKE * gap
                if rank > state[p, _RANK]:
                    state[p, _RANK], state[p, _OWN] = rank, own[n, p]
                    state[p, _PEAK], state[p, _PEAK_FRAME] = peak[n, p], frame - age[n, p]
                state[p, _LAST_HIT] = frame
            elif state[p, _RANK] and frame - state[p, _LAST_HIT] >= gap:
                state[p, _RANK] = 0
                if state[p, _OWN] and frame <= state[p, _DEADLINE]:
                    events[n, p] = True
                    found.append((state[p, _PEAK], frame - state[p, _PEAK_FRAME]))
    return events, found
