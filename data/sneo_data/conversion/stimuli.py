"""Everything that opens the blanking window, as one flag per stored sample."""

from functools import partial
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from sneo_data.errors import InputError
from sneo_data.recording import Recording
from sneo_data.stream import Flags, Intervals, ReadFlags
from sneo_data.tables import Times, read_stimuli

StimulusList = str | PathLike[str] | Times | ArrayLike
"""A CSV file, a table read from one, or seconds on the recording's own clock."""


class Stimulation:
    def __init__(
        self, recording: Recording, stimuli: StimulusList | None, line: str | None, own: bool
    ) -> None:
        self.origins: list[str] = []
        self.warnings: list[str] = []
        self._sources: list[ReadFlags] = []
        if own and recording.has_stimulation:
            self._sources.append(recording.stimulating)
            self.origins.append("the file's stimulation flags")
        if line is not None:
            recording.line(line, 0, 0)  # an unknown name is refused before any work is done
            self._sources.append(partial(recording.line, line))
            self.origins.append(f"line {line}")
        if stimuli is not None:
            table = _table(stimuli)
            self._sources.append(self._listed(recording, table))
            used = f" ({table.used})" if table.used else ""
            self.origins.append(f"{len(table):,} times from {table.source}{used}")

    def __call__(self, start: int, stop: int) -> Flags:
        flags = np.zeros(stop - start, bool)
        for source in self._sources:
            flags |= source(start, stop)
        return flags

    def _listed(self, recording: Recording, table: Times) -> Intervals:
        duration = np.zeros(len(table)) if table.duration_s is None else table.duration_s
        if table.duration_samples is not None:
            duration = table.duration_samples / recording.rate_hz
        clock = recording.clock
        if table.sample is not None:
            starts = table.sample
            stops = starts + np.maximum(np.rint(duration * recording.rate_hz), 1).astype(np.int64)
            inside = starts < recording.n_samples
            extent = f"samples 0 to {recording.n_samples - 1}"
        else:
            assert table.time_s is not None
            starts, stops = clock.spans(table.time_s, table.time_s + duration)
            inside = stops > starts
            extent = f"{clock.start_s[0]:g} to {clock.stop_s[-1]:g} s on its own clock"
        outside = np.count_nonzero(~inside)
        remark = (
            f"{outside:,} of the {len(table):,} stimuli in {table.source} lie in a gap or outside "
            f"the recording ({extent})"
        )
        # Mostly outside, with no unit named, is what milliseconds or sample numbers look like.
        if outside and (outside == len(table) or (table.unit_assumed and 2 * outside > len(table))):
            raise InputError(f"{remark}; head the column with its unit: time_s, time_ms or sample")
        self.warnings += [*table.warnings, *table.disagreements(clock, "samples")]
        if outside:
            self.warnings.append(remark)
        if not len(table):
            self.warnings.append(f"{table.source} lists no stimuli")
        return Intervals(starts[inside], stops[inside])


def _table(stimuli: StimulusList) -> Times:
    if isinstance(stimuli, Times):
        return stimuli
    if isinstance(stimuli, str | PathLike):
        return read_stimuli(stimuli)
    try:
        if hasattr(stimuli, "rescale"):  # a quantity or a neo.Event carries its unit
            stimuli = getattr(stimuli, "times", stimuli).rescale("s").magnitude
        times = np.atleast_1d(np.asarray(stimuli, np.float64))
    except (TypeError, ValueError):
        times = np.array([np.nan])
    if times.ndim != 1 or not np.isfinite(times).all():
        raise InputError("the stimuli are not a flat list of finite times; give them in seconds")
    return Times("the list", time_s=times, unit_assumed=True)
