"""The recent past, kept by the page's server and cut down to what a browser can draw."""

import base64
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sneo_models.board import frames, records

_BATCHES = 750
"""About 30 s, which is the longest raster."""
_COLUMNS = 600
_SPIKES = 30
_BEFORE_MS, _AFTER_MS = 0.8, 1.6


class Batch(NamedTuple):
    number: int
    events: bytes
    stimuli: bytes


class View:
    def __init__(self, rate_hz: int) -> None:
        self.state: dict[str, Any] = {}
        self.latest = 0
        """The number of the latest update."""
        self._rate_hz = rate_hz
        self._batches: deque[Batch] = deque(maxlen=_BATCHES)
        self._whole_after = self._learnt_at = 0
        self._learnt: Any = None
        self._forget_trace()

    def update(
        self, state: dict[str, Any], skipped: bool, events: bytes, stimuli: bytes, trace: bytes
    ) -> None:
        if state["run"] != self.state.get("run"):
            self._batches.clear()
        if any(state[key] != self.state.get(key) for key in ("run", "traced")):
            self._forget_trace()
        self.state, self.latest = state, self.latest + 1
        if "learnt" in state:
            self._learnt, self._learnt_at = state.pop("learnt"), self.latest
            self._forget_trace()
        if skipped:
            self._whole_after = self.latest
        if events or stimuli:
            if len(self._batches) == _BATCHES:
                self._whole_after = max(self._whole_after, self._batches[0].number)
            self._batches.append(Batch(self.latest, events, stimuli))
        if trace:
            self._follow(
                np.frombuffer(trace, frames.TRACE), np.frombuffer(events, records.UNIT_DETECTION)
            )

    def since(self, number: int, span_s: float) -> dict[str, Any]:
        """For a browser that has seen the updates up to this one."""
        fresh = [batch for batch in self._batches if batch.number > number]
        events = np.frombuffer(b"".join(batch.events for batch in fresh), records.UNIT_DETECTION)
        stimuli = np.frombuffer(b"".join(batch.stimuli for batch in fresh), frames.STIMULUS)
        return {
            "state": self.state,
            "gap": 0 < number < self._whole_after,
            "times": _packed(events["time"], "<u4"),
            "channels": _packed(events["channel"], "u1"),
            "units": _packed(events["unit"], "u1"),
            "learnt": self._learnt if number < self._learnt_at else None,
            "stimuli": stimuli[["time", "channel", "sham"]].tolist(),
            "trace": self._envelope(span_s),
            "spikes": list(self._spikes),
            "spike_units": list(self._spike_units),
            "half_steps": self._half_steps,
        }

    def _forget_trace(self) -> None:
        self._trace = np.empty(0, frames.TRACE)
        self._peaks = np.empty(0, records.UNIT_DETECTION)
        self._spike_units: deque[int] = deque(maxlen=_SPIKES)
        self._spikes: deque[list[int]] = deque(maxlen=_SPIKES)
        self._half_steps = 0

    def _follow(self, trace: NDArray[np.void], events: NDArray[np.void]) -> None:
        channel = self.state["traced"]
        trace = np.concatenate([self._trace, trace[trace["channel"] == channel]])
        self._trace = trace[-self._rate_hz :]
        if not len(trace):
            return
        if len(own := events[events["channel"] == channel]):
            self._half_steps = int(own["half_steps"][-1])
        before, after = (round(ms * self._rate_hz / 1000) for ms in (_BEFORE_MS, _AFTER_MS))
        peaks = np.concatenate([self._peaks, own])
        ages = (trace["time"][-1:] - peaks["time"]).view(np.int32)
        self._peaks = peaks[ages < after]
        for peak, age in zip(peaks[ages >= after], ages[ages >= after], strict=True):
            at = len(trace) - 1 - age
            if at >= before and trace["time"][at] == peak["time"]:  # else some were lost between
                self._spikes.append(trace["filtered"][at - before : at + after].tolist())
                self._spike_units.append(int(peak["unit"]))

    def _envelope(self, span_s: float) -> dict[str, Any] | None:
        """Each column's extremes, so that no spike falls between two pixels."""
        if not len(self._trace):
            return None
        span = max(round(span_s * self._rate_hz), 2)
        trace = self._trace[-span:]
        ages = (trace["time"][-1:] - trace["time"]).view(np.int32)
        trace, ages = trace[ages < span], ages[ages < span]
        starts = np.flatnonzero(np.diff(ages.astype(np.int64) * _COLUMNS // span, prepend=-1))
        return {
            "end": int(trace["time"][-1]),
            "span": span,
            "ages": ages[starts].tolist(),
            "low": np.minimum.reduceat(trace["filtered"], starts).tolist(),
            "high": np.maximum.reduceat(trace["filtered"], starts).tolist(),
            "statistic": np.maximum.reduceat(trace["statistic"], starts).tolist(),
            "threshold": trace["threshold"][starts].tolist(),
            "peak_at": _BEFORE_MS / (_BEFORE_MS + _AFTER_MS),
        }


def _packed(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()
