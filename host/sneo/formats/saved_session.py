"""A run that `sneo live` saved, read back whole: its log, events, signal and waveforms."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sneo.formats import detections_file, session_files, waveforms_file
from sneo.formats.session_log import Entry, SessionLog, read_log
from sneo_data import InputError, Recording, open_recording
from sneo_data.stream import Intervals
from sneo_models.board import records, waveforms
from sneo_models.settings import BLANKING

Frames = NDArray[np.int64]

_FOREVER = 1 << 44
_CHUNK = 1 << 20
_REPLAYS_INPUT = 2
"""Carries a replayed recording's own stimuli."""


@dataclass(frozen=True)
class Block:
    """One of the protocol's, or all the time outside them that was armed, or disarmed."""

    name: str
    mode: str
    spans: Frames
    """Rows of a first frame and an end."""
    planned: int = 0
    """The frames that the protocol gave it."""

    def holds(self, frames: Frames) -> NDArray[np.bool_]:
        return self.spans.ravel().searchsorted(frames, "right") % 2 == 1


@dataclass(frozen=True)
class SpikeTrain:
    channel: int
    unit: int
    name: str
    frames: Frames
    amplitude_uv: NDArray[np.float64]


class SavedRun:
    """Every time is a frame of the run's own clock, which is also that of its signal."""

    def __init__(self, log: SessionLog, number: int) -> None:
        self.log, self.number = log, number
        self.rate_hz: int = log.about["rate_hz"]
        self.names: list[str] = log.about["names"]
        self.uv_per_code = np.array(log.about["uv_per_code"])
        self.start = self.entries("start")[0]
        self.first: int = self.start["frame"]
        self.stimuli = log.stimuli[log.stimuli["run"] == number]
        self.warnings: list[str] = []
        files = session_files.run_files(log.path, number)
        if files.detections is None:
            raise InputError(
                f"the events of run {number} are not beside {log.path}; "
                "keep a session's files together, under their own names"
            )
        self._events, cut = detections_file.read_records(files.detections)
        self.warnings += cut
        self._frames = records.unwrap(self._events["time"], near=self.first)
        self.signal = self._open(files.signal)
        self.waveforms = np.empty(0, waveforms.WAVEFORM)
        if files.waveforms:
            self.waveforms, cut = waveforms_file.read(files.waveforms)
            self.warnings += cut
        for each in (self._events, self.waveforms):
            if (each["channel"] >= len(self.names)).any():
                raise InputError(
                    f"run {number} has channels that {log.path} lacks; check the files"
                )
        self.end = self._end()

    def entries(self, *kinds: str) -> list[Entry]:
        return self.log.of(*kinds, run=self.number)

    @property
    def has_units(self) -> bool:
        return "unit" in (self._events.dtype.names or ()) and bool(self._events["unit"].any())

    @cached_property
    def trains(self) -> list[SpikeTrain]:
        """One for each unit that fired, or without units for each channel, silent ones too."""
        events, trains = self._events, []
        units = events["unit"] if self.has_units else np.zeros(len(events), int)
        order = np.lexsort((self._frames, units, events["channel"]))
        edges = events["channel"][order].searchsorted(np.arange(len(self.names) + 1))
        for channel, name in enumerate(self.names):
            rows = order[edges[channel] : edges[channel + 1]]
            for unit in np.unique(units[rows]).tolist() or [0]:
                own = rows[units[rows] == unit]
                label = f"{name} unit {unit}" if unit else name + " unsorted" * self.has_units
                sizes = events["amplitude"][own] * self.uv_per_code[channel]
                trains.append(SpikeTrain(channel, unit, label, self._frames[own], sizes))
        return trains

    @cached_property
    def blocks(self) -> list[Block]:
        """In order of their starts. Every frame of the run is in one."""
        planned = self.entries("block")
        breaks = np.array(
            [each["frame"] for each in self.entries("block", "protocol")] + [self.end]
        )
        blocks = []
        for number, each in enumerate(planned, 1):
            first = each["frame"]
            if first < self.end:
                end = first + (each["end_frame"] - first) % (1 << 32)
                spans = np.array([[first, min(end, breaks[breaks > first].min())]])
                mode = each["mode"].replace("_", " ") + ", sham" * bool(each.get("sham"))
                blocks.append(Block(f"{number}. {each['name']}", mode, spans, end - first))
        taken = np.concatenate(
            [[[-_FOREVER, self.first], [self.end, _FOREVER]], *(b.spans for b in blocks)]
        )
        for name, other in (("armed", _gaps(self.armed)), ("disarmed", self.armed)):
            spans = _gaps(_joined(taken, other).spans)
            if len(spans := spans[(abs(spans) < _FOREVER).all(axis=1)]):
                blocks.append(Block(name, "outside the blocks" * bool(planned), spans))
        return sorted(blocks, key=lambda block: block.spans[0, 0])

    @cached_property
    def armed(self) -> Frames:
        """As logged, which is to the nearest poll. It is widened to hold every pulse."""
        changes = self.entries("arm", "disarm")
        spans = self._while(changes, [each["kind"] == "arm" for each in changes])
        return _joined(spans, self.stimuli["frame"][:, None] + [0, 1]).spans

    @cached_property
    def blanked(self) -> Frames:
        """From each pulse, real or sham, and each blanking input, to the end of its window."""
        lengths = np.rint(self.stimuli["duration_s"] * self.rate_hz).astype(np.int64)
        pulses = np.c_[self.stimuli["frame"], self.stimuli["frame"] + lengths]
        inputs = {*self.start.get("blanking_inputs", ())}
        inputs |= {_REPLAYS_INPUT} if self.log.about["simulated"] else set()
        causes = np.concatenate([pulses, *(self._high(f"DIGITAL-IN-{n:02}") for n in inputs)])
        changes = self.entries("start", "settings")
        windows = np.array([each["settings"]["values"][BLANKING.name] for each in changes])
        in_force = np.searchsorted([each["frame"] for each in changes[1:]], causes[:, 1], "right")
        causes[:, 1] += np.rint(windows[in_force] * self.rate_hz / 1000).astype(np.int64)
        return _joined(np.minimum(causes, self.end)).spans

    def listening(self, channel: int) -> Frames:
        """The run, less the detector's warm-up and the time for which this channel was muted."""
        position, changes = self.log.about["positions"][channel], self.entries("start", "settings")
        muted = [
            any(
                own["channel"] == position and own.get("muted")
                for own in each["settings"]["channels"]
            )
            for each in changes
        ]
        awake = self.first + self.log.about["asleep_frames"]
        outside = np.array([[-_FOREVER, awake], [self.end, _FOREVER]])
        spans = _gaps(_joined(outside, self._while(changes, muted)).spans)
        return spans[(abs(spans) < _FOREVER).all(axis=1)]

    def deaf(self, channel: int) -> Intervals:
        """All the time in which this channel could not give an event."""
        return _joined(_gaps(self.listening(channel)), self.blanked)

    def _while(self, changes: list[Entry], states: list[bool]) -> Frames:
        spans = pairwise([*(each["frame"] for each in changes), self.end])
        chosen = [span for span, state in zip(spans, states, strict=True) if state]
        return np.array(chosen, np.int64).reshape(-1, 2)

    def _high(self, line: str) -> Frames:
        if (signal := self.signal) is None:
            return np.empty((0, 2), np.int64)
        spans = [np.empty((0, 2), np.int64)]
        for start in range(0, signal.n_samples, _CHUNK):
            high = signal.line(line, start, min(start + _CHUNK, signal.n_samples))
            spans.append(start + np.flatnonzero(np.diff(high, prepend=0, append=0)).reshape(-1, 2))
        last = np.concatenate(spans) - np.array([0, 1])
        return self.frame_of(last.ravel()).reshape(-1, 2) + np.array([0, 1])

    def frame_of(self, samples: Frames) -> Frames:
        assert self.signal
        since_s = self.signal.time_s(samples) - self.signal.time_s(0)
        return self.first + np.rint(since_s * self.rate_hz).astype(np.int64)

    def _open(self, path: Path | None) -> Recording | None:
        try:
            if path:
                return open_recording(path)
            why = "is not beside the log"
        except InputError as error:
            why = f"cannot be read ({error})"
        self.warnings.append(
            f"the signal of run {self.number} {why}, so any blanking by an input is unknown"
        )
        return None

    def _end(self) -> int:
        known = [each.get("frame", 0) for each in self.entries("start", "stop", "stimulus")]
        if self.signal and not self.entries("stop"):
            known += self.frame_of(np.array([self.signal.n_samples - 1])).tolist()
        return 1 + max(*known, int(self._frames.max(initial=0)))


def read_sessions(path: Path) -> list[SessionLog]:
    """Those in a folder, from the earliest, or the one whose log this is."""
    if not path.is_dir():
        return [read_log(path)]
    if not (found := sorted(path.glob(f"*{session_files.LOG}"))):
        raise InputError(f"{path} has no NAME_log.jsonl; give the folder of `sneo live --save`")
    return sorted(map(read_log, found), key=lambda log: log.about["at"])


def _joined(*parts: Frames) -> Intervals:
    spans = np.concatenate(parts)
    return Intervals(*spans[spans[:, 0] < spans[:, 1]].T)


def _gaps(spans: Frames) -> Frames:
    """The rest of all time, given spans that are in order and apart."""
    gaps = np.r_[-_FOREVER, spans.ravel(), _FOREVER].reshape(-1, 2)
    return gaps[gaps[:, 0] < gaps[:, 1]]
