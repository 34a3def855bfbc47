"""The `model` engine: a detector's integer reference, fed in pieces that stay in the cache."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo.engines import cores
from sneo.engines.lane import Trace, as_hits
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
    return [*fused_lanes(row, columns, parameters)] or [
        ModelLane(row, every[first : first + width], parameters) for first in every[::width]
    ]


def fused_lanes(row: Detector, columns: int, parameters: Mapping[str, int]) -> "list[FusedLane]":
    """None, unless the detector has a twin of the whole of it."""
    twin, every = twins.whole(row.model_class()), range(columns)
    firsts = every[:: twin.WIDTH] if twin else ()
    return [FusedLane(row, every[first : first + twin.WIDTH], parameters) for first in firsts]


class ModelLane:
    def __init__(self, row: Detector, columns: range, parameters: Mapping[str, int]) -> None:
        self.columns = columns
        keywords = {name.lower(): value for name, value in parameters.items()}
        self._new_model = lambda: row.model_class()(len(columns), **keywords)
        self._model = self._new_model()

    def configure(self, writes: list[Write]) -> None:
        _configured(self._model, writes)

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
        frames = events["frame"] - origin
        return as_hits(frames, events["channel"] + mine.start, events["amplitude"], events["unit"])


class FusedLane(ModelLane):
    def configure(self, writes: list[Write], *others: list[Write]) -> None:
        """Starts afresh. Each of `others` adds a copy that may differ in its levels."""
        self._models = [_configured(self._new_model(), each) for each in (writes, *others)]
        self.restart()

    def restart(self) -> None:
        for model in self._models:
            model.restart()
        self._twin = twins.whole(type(self._model))(self._models)

    def process(
        self, codes: NDArray[np.int16], stimulating: NDArray[np.bool_], trace: Trace | None
    ) -> NDArray[np.void]:
        return self.process_copies(codes, stimulating, trace)[1]

    def process_copies(
        self, codes: NDArray[np.int16], stimulating: NDArray[np.bool_], trace: Trace | None
    ) -> tuple[NDArray[np.int32], NDArray[np.void]]:
        """Each HIT's copy, and the HITs. The trace is the first copy's."""
        mine = slice(self.columns.start, self.columns.stop)
        own = trace and tuple(array[:, mine] for array in trace)
        found = self._twin.process(codes[:, mine], stimulating, own)
        copies, frames, channels, amplitudes, units = found
        return copies, as_hits(frames, channels + mine.start, amplitudes, units)

    @property
    def thresholds(self) -> NDArray[np.int64]:
        """Copies × columns, at the latest frame."""
        return self._twin.thresholds[:, : len(self.columns)]


def _configured(model: Any, writes: list[Write]) -> Any:
    for address, data in writes:
        model.write(address, data)
        if model.setting_fault:
            raise ReplayError(f"the model refused the write of {data} to {address:#06x}")
    return model
