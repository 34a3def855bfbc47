"""`--start` and `--seconds`: a part of a recording, whose samples and times keep their values."""

import copy
import math

import numpy as np

from sneo_data import InputError, Recording
from sneo_data.clock import Sweeps


def stretch(recording: Recording, start_s: float | None, seconds: float | None) -> Recording:
    """Only its `segments` differ, so it is scaled and blanked as the whole recording would be."""
    if start_s is None and seconds is None:
        return recording
    rate_hz = recording.rate_hz
    if seconds is not None and not seconds * rate_hz >= 1:
        raise InputError(f"--seconds {seconds:g} holds no sample; give a longer time")
    first = 0 if start_s is None else _sample_from(recording, start_s)
    stop = first + round(min((seconds or math.inf) * rate_hz, recording.n_samples))
    part = copy.copy(recording)
    part.segments = tuple(
        each._replace(first=a, n_samples=b - a, start_s=each.start_s + (a - each.first) / rate_hz)
        for each in recording.segments
        if (a := max(each.first, first)) < (b := min(each.first + each.n_samples, stop))
    )
    if seconds is not None and seconds < math.inf and stop > recording.n_samples:
        short = f"the recording ends after {part.duration_s:.6g} of the {seconds:g} --seconds"
        part.warnings = [*recording.warnings, short]
    return part


def _sample_from(recording: Recording, start_s: float) -> int:
    """The nearest sample, or the first after the gap in which the time falls."""
    if len(Sweeps(recording.segments, recording.rate_hz)) > 1:
        raise InputError(
            f"the clock of {recording.source} goes back, so --start may mean two samples; "
            "leave it out"
        )
    begins, ends = recording.time_s([0, recording.n_samples - 1])
    if not (begins - 0.5 / recording.rate_hz <= start_s <= ends or start_s == 0 < begins):
        raise InputError(
            f"--start {start_s:g} is outside {recording.source}; "
            f"give a time on its own clock, from {begins:.12g} to {ends:.12g} s"
        )
    at = np.array([start_s])
    return int(recording.clock.spans(at, at)[0][0])
