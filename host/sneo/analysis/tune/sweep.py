"""One pass over a signal, through a copy of the detector at each level."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import NO_THRESHOLD, Floats
from sneo.engines import cores
from sneo.engines.engine import Engine
from sneo.engines.lane import HIT
from sneo.pipeline.run import Run, Step
from sneo_data import Chunk

_THRESHOLD_LOOKS = 40


@dataclass(frozen=True)
class Tally:
    events: NDArray[np.int64]
    """Levels × channels, as is the threshold."""
    threshold: Floats
    """Its median size. NaN if the detector never had one."""
    hits: list[NDArray[np.void]]
    """Each level's, if they were kept."""

    def at(self, thresholds: Floats, values: Floats) -> Floats:
        """`values`, one for each level and channel, as they would be at other thresholds."""
        order = np.argsort(self.threshold, axis=0)
        known, values = (np.take_along_axis(a, order, 0) for a in (self.threshold, values))
        return np.transpose(list(map(np.interp, thresholds.T, known.T, values.T)))


def sweep(
    run: Run,
    levels: Sequence[float],
    chunks: Iterable[Chunk],
    counted: range,
    watch: Callable[[Step], None],
    keep: bool = False,
) -> Tally:
    """Tallies the frames in `counted`. `watch` sees each chunk at the level nearest the default.

    Copies are needed, since a threshold feeds back into the noise estimate behind it.
    """
    channels, name = run.stream.n_channels, run.detector.level.name
    engines = [
        Engine(
            run.engine,
            run.detector,
            channels,
            partial(run.writes, run.settings.override(values={name: level})),
            run.parameters,
        )
        for level in levels
    ]
    watched = np.abs(np.subtract(levels, run.detector.level.default)).argmin()
    events = np.zeros((len(levels), channels), np.int64)
    kept = [[np.empty(0, HIT)] for _ in levels]
    looks = np.linspace(counted.start, counted.stop - 1, _THRESHOLD_LOOKS).astype(int)
    thresholds = np.full((len(levels), len(looks), channels), np.nan)
    with ThreadPoolExecutor(cores(), "sneo-lane") as pool:
        for chunk in chunks:
            due = slice(*looks.searchsorted([chunk.first, chunk.first + len(chunk.codes)]))
            rows = looks[due] - chunk.first
            for i, engine in enumerate(engines):
                hits, trace = engine.start(chunk, i == watched or len(rows) > 0, pool)()
                if i == watched:
                    watch(Step(chunk, hits, trace))
                if trace is not None:
                    thresholds[i, due] = np.abs(trace.threshold[rows])
                hits = hits[np.maximum(hits["frame"], 0) >= counted.start]
                events[i] += np.bincount(hits["column"], minlength=channels)
                kept[i] += [hits] * keep
    usual = np.ma.median(np.ma.masked_where(~(thresholds < NO_THRESHOLD), thresholds), axis=1)
    return Tally(events, usual.filled(np.nan), [np.concatenate(own) for own in kept])
