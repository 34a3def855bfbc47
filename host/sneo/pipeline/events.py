"""Events in the source's terms, and their way from the order of decision into the order of time."""

import numpy as np
from numpy.typing import NDArray

from sneo.detections import EVENT, SORTED_EVENT, Events, in_time_order
from sneo.errors import ReplayError
from sneo_data import CodeStream

MAX_AGE = 1024
"""No detector reports a peak more than this many frames after it."""


def in_source_terms(
    hits: NDArray[np.void], stream: CodeStream, kind: np.dtype[np.void] = EVENT
) -> Events:
    events = np.empty(len(hits), kind)
    if kind == SORTED_EVENT:
        events["unit"] = hits["unit"]
    events["sample"] = stream.samples(hits["frame"])
    events["time_s"] = stream.recording.time_s(events["sample"])
    events["channel"] = np.asarray(stream.recording.channels)[hits["column"]]
    events["amplitude_uv"] = hits["amplitude"] * stream.uv_per_code[hits["column"]]
    return events


class TimeOrder:
    """Holds each event until no later decision can come before it."""

    def __init__(self, kind: np.dtype[np.void] = EVENT) -> None:
        self._held = np.empty(0, kind)
        self._settled = 0

    def release(self, events: Events, before_sample: int) -> Events:
        """Add `events`, and return all that lie before a sample. None may come there later."""
        if len(events) and (earliest := events["sample"].min()) < self._settled:
            raise ReplayError(
                f"the detector reported sample {earliest} over {MAX_AGE} frames late; "
                "this is a fault in the detector: report it"
            )
        held = in_time_order(np.concatenate([self._held, events]))
        self._settled = before_sample
        ready, self._held = np.split(held, [held["sample"].searchsorted(before_sample)])
        return ready
