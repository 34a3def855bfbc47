"""Copies of one detector that differ only in their levels, on the same signal."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sneo.engines import model
from sneo.engines.engine import Engine, in_order
from sneo.engines.lane import Trace
from sneo_data import Chunk
from sneo_models.detect.table import Detector
from sneo_models.settings import Write


class Ladder:
    """Where the model has a fused twin, the copies share the stages before the threshold."""

    def __init__(
        self,
        name: str,
        row: Detector,
        columns: int,
        writes: Sequence[Callable[[range], list[Write]]],
        parameters: Mapping[str, int],
    ) -> None:
        self._copies = len(writes)
        self._lanes = model.fused_lanes(row, columns, parameters) if name == "model" else []
        for lane in self._lanes:
            lane.configure(*(each(lane.columns) for each in writes))
        apart = () if self._lanes else writes
        self._engines = [Engine(name, row, columns, each, parameters) for each in apart]

    def process(
        self, chunk: Chunk, looks: NDArray[np.intp], tracing: bool, pool: Executor
    ) -> tuple[list[NDArray[np.void]], Trace | None, NDArray[np.int64]]:
        """Each copy's HITs, the first copy's trace, and thresholds as copies × looks × columns.

        `looks` are rows of the chunk. Only the first copy's HITs are sure to be in order.
        """
        found, trace = [], None
        thresholds = np.empty((self._copies, len(looks), chunk.codes.shape[1]), np.int64)
        for i, engine in enumerate(self._engines):
            hits, own = engine.start(chunk, (tracing and not i) or len(looks) > 0, pool)()
            found.append(hits)
            trace = trace if i else own
            if own:
                thresholds[i] = own.threshold[looks]
        if self._engines:
            return found, trace, thresholds

        trace = Trace.empty(chunk.codes.shape) if tracing else None

        def work(lane: model.FusedLane) -> list[tuple[NDArray[np.int32], NDArray[np.void]]]:
            if chunk.restart:
                lane.restart()
            pieces, mine = [], slice(lane.columns.start, lane.columns.stop)
            for start, stop in pairwise(sorted({0, *(looks + 1).tolist(), len(chunk.codes)})):
                rows = slice(start, stop)
                part = trace and Trace._make(array[rows] for array in trace)
                copies, hits = lane.process_copies(chunk.codes[rows], chunk.stimulating[rows], part)
                hits["frame"] += start
                pieces.append((copies, hits))
                thresholds[:, looks == stop - 1, mine] = lane.thresholds[:, None]
            return pieces

        pieces = [piece for each in pool.map(work, self._lanes) for piece in each]
        copies, hits = map(np.concatenate, zip(*pieces, strict=True))
        hits["frame"] += chunk.first
        first, *others = (hits.compress(copies == i) for i in range(self._copies))
        return [in_order(first), *others], trace, thresholds
