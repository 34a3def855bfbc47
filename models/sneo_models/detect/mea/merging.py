"""From hits, which cluster around a spike in space and time, to one event at its centre."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from sneo_models.detect.detector import Records, Signal
from sneo_models.detect.mea.registers import GAPS_IN_A_SPIKE
from sneo_models.detect.twins import twinned
from sneo_models.kernels import kernel

REACH = 2
"""Two windows share a pixel if their centres are no further apart than this."""

Flags = NDArray[np.bool_]

EPISODE = np.dtype(
    [(name, "i8") for name in ("rank", "own", "peak", "peak_frame", "last_hit", "deadline")]
)
"""Of one pixel. A rank of 0 means that no episode is open."""


@twinned
def strongest(ranks: Signal) -> tuple[Signal, Flags]:
    """Of frames × rows × columns: the highest rank within REACH, and where it is the pixel's own.

    Of equal ranks, the first in raster order counts as the higher.
    """
    side = 2 * REACH + 1
    padded = np.pad(ranks, ((0, 0), (REACH, REACH), (REACH, REACH)))
    around = sliding_window_view(padded, (side, side), axis=(1, 2)).reshape(*ranks.shape, -1)
    return around.max(axis=-1), around.argmax(axis=-1) == side**2 // 2


class Episodes:
    """A pixel's episode runs from a hit within REACH until `gap` frames have passed with none.

    As it closes, the pixel has an event if the episode's highest rank, the first of equals, was
    its own, and the episode is no older than GAPS_IN_A_SPIKE gaps.
    """

    def __init__(self, channels: int) -> None:
        self._state = np.zeros(channels, EPISODE)
        self._frame = 0

    def __call__(
        self, highest: Signal, own: Flags, peak: Signal, age: Signal, gap: int
    ) -> tuple[Flags, Signal]:
        """Returns where events are decided, and the amplitude and age of each."""
        closes, found = _follow(highest, own, peak, age, gap, self._frame, self._state)
        self._frame += len(highest)
        return closes, np.array(found, np.int64).reshape(-1, 2)


@kernel()
def _follow(
    highest: Signal,
    own: Flags,
    peak: Signal,
    age: Signal,
    gap: int,
    first: int,
    state: Records,
) -> tuple[Flags, list[tuple[int, int]]]:
    events, found = np.zeros(highest.shape, np.bool_), []
    for n in range(len(highest)):
        frame = first + n
        for p in range(len(state)):
            episode, rank = state[p], highest[n, p]
            if rank:
                if not episode.rank:
                    episode.deadline = frame + GAPS_IN_A_SPIKE * gap
                if rank > episode.rank:
                    episode.rank, episode.own = rank, own[n, p]
                    episode.peak, episode.peak_frame = peak[n, p], frame - age[n, p]
                episode.last_hit = frame
            elif episode.rank and frame - episode.last_hit >= gap:
                episode.rank = 0
                if episode.own and frame <= episode.deadline:
                    events[n, p] = True
                    found.append((episode.peak, frame - episode.peak_frame))
    return events, found
