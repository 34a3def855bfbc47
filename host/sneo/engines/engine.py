"""Spreads a recording's channels over lanes, and the lanes over the cores."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.typing import NDArray

from sneo.engines import model, rtl
from sneo.engines.lane import Lane, Trace
from sneo_data import Chunk
from sneo_models.detect.table import Detector
from sneo_models.settings import Write

Answer = tuple[NDArray[np.void], Trace | None]
"""A chunk's HITs, by frame and then by column, and its trace if that was asked for."""


class Engine:
    def __init__(
        self,
        name: str,
        row: Detector,
        columns: int,
        writes: Callable[[range], list[Write]],
        parameters: Mapping[str, int],
    ) -> None:
        """`writes` gives the settings of a detector that carries some of the columns."""
        self.name = name
        make = rtl.lanes if name == "rtl" else model.lanes
        self._lanes: Sequence[Lane] = make(row, columns, parameters)
        for lane in self._lanes:
            lane.configure(writes(lane.columns))

    def start(self, chunk: Chunk, tracing: bool, pool: Executor) -> Callable[[], Answer]:
        """Set the lanes to work. Call the result, which waits for them, before starting again."""
        trace = Trace.empty(chunk.codes.shape) if tracing else None

        def work(lane: Lane) -> NDArray[np.void]:
            if chunk.restart:
                lane.restart()
            return lane.process(chunk.codes, chunk.stimulating, trace)

        jobs = [pool.submit(work, lane) for lane in self._lanes]

        def finish() -> Answer:
            hits = np.concatenate([job.result() for job in jobs])
            hits["frame"] += chunk.first
            return in_order(hits), trace

        return finish


def in_order(hits: NDArray[np.void]) -> NDArray[np.void]:
    return hits.take(np.lexsort((hits["amplitude"], hits["column"], hits["frame"])))
