"""The fast twin of the search for the highest rank. Hits are rare, so each tells its neighbours."""

import numpy as np

from sneo_models.detect.detector import Signal
from sneo_models.detect.mea.merging import REACH, Flags
from sneo_models.kernels import kernel


@kernel()
def strongest(ranks: Signal) -> tuple[Signal, Flags]:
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
