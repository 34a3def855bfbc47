"""One pass over a signal, through a copy of the detector at each level."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import NO_THRESHOLD, Floats
from sneo.engines import cores
from sneo.engines.ladder import Ladder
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
    progress: Callable[[int], object],
    watch: Callable[[Step], None] | None = None,
    keep: bool = False,
) -> Tally:
    """Tallies the frames in `counted`. `watch` sees each chunk at the level nearest the default.

    Copies are needed, since a threshold feeds back into the state behind it.
    """
    channels, level = run.stream.n_channels, run.detector.level
    order = np.argsort(np.abs(np.subtract(levels, level.default)), kind="stable")
    settings = [run.settings.override(values={level.name: levels[i]}) for i in order]
    ladder = Ladder(
        run.engine,
        run.detector,
        channels,
        [partial(run.writes, each) for each in settings],
        run.parameters,
    )
    events = np.zeros((len(levels), channels), np.int64)
    kept = [[np.empty(0, HIT)] for _ in levels]
    looks = np.linspace(counted.start, counted.stop - 1, _THRESHOLD_LOOKS).astype(int)
    thresholds = np.full((len(levels), len(looks), channels), np.nan)
    with ThreadPoolExecutor(cores(), "sneo-lane") as pool:
        for chunk in chunks:
            due = slice(*looks.searchsorted([chunk.first, chunk.first + len(chunk.codes)]))
            found, trace, seen = ladder.process(chunk, looks[due] - chunk.first, bool(watch), pool)
            thresholds[order, due] = np.abs(seen)
            if watch:
                watch(Step(chunk, found[0], trace))
            for i, every in zip(order, found, strict=True):
                hits = every[np.maximum(every["frame"], 0) >= counted.start]
                events[i] += np.bincount(hits["column"], minlength=channels)
                kept[i] += [hits] * keep
            progress(len(chunk.codes))
    usual = np.ma.median(np.ma.masked_where(~(thresholds < NO_THRESHOLD), thresholds), axis=1)
    return Tally(events, usual.filled(np.nan), [np.concatenate(own) for own in kept])
