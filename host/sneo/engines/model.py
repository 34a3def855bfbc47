"""The `model` engine: a detector's integer reference, fed in pieces that stay in the cache."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from sneo.engines import cores
from sneo.engines.lane import HIT, Trace
from sneo.errors import ReplayError
from sneo_models.detect import twins
from sneo_models.detect.table import Detector
from sneo_models.settings import Write

NARROWEST, WIDEST = 8, 64
"""Channels in a lane. Kernels are vectorised across channels, so a wide lane is cheaper."""
PIECE_SAMPLES = 1 << 16
"""A model keeps every stage's output, 8 bytes per sample each."""


def lanes(row: Detector, columns: int, parameters: Mapping[str, int]) -> "list[ModelLane]":
    share = min(max(math.ceil(columns / cores()), NARROWEST), WIDEST)
    width = columns if row.whole_array else share
    every = range(columns)
    return [ModelLane(row, every[first : first + width], parameters) for first in every[::width]]


class ModelLane:
    def __init__(self, row: Detector, columns: range, parameters: Mapping[str, int]) -> None:
        self.columns = columns
        keywords = {name.lower(): value for name, value in parameters.items()}
        self._model = row.model_class()(len(columns), **keywords)

    def configure(self, writes: list[Write]) -> None:
        for address, data in writes:
            self._model.write(address, data)
            if self._model.setting_fault:
                raise ReplayError(f"the model refused the write of {data} to {address:#06x}")

    def restart(self) -> None:
        self._model.restart()

    def process(
        self, codes: NDArray[np.int16], stimulating: NDArray[np.bool_], trace: Trace | None
    ) -> NDArray[np.void]:
        mine = slice(self.columns.start, self.columns.stop)
        origin = self._model.frames
        step = max(PIECE_SAMPLES // len(self.columns), 16)
        pieces = []
        for first in range(0, len(codes), step):
            rows = slice(first, first + step)
            with twins.fast():
                output = self._model.process(codes[rows, mine], stimulating[rows])
            pieces.append(output.events)
            if trace is not None:
                for name, array in trace._asdict().items():
                    array[rows, mine] = getattr(output, name)
        events = np.concatenate(pieces)
        hits = np.empty(len(events), HIT)
        hits["frame"] = events["frame"] - origin
        hits["column"] = events["channel"] + mine.start
        hits["amplitude"] = events["amplitude"]
        return hits
