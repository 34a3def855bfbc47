"""NAME_HW_detections.rhs, the file of Tambaro et al. 2021: the board's USB records end to end."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sneo.errors import OutputError
from sneo.pipeline.events import Events
from sneo.pipeline.run import Observer, Run
from sneo_data import INTAN_UV_PER_CODE, InputError
from sneo_data.clock import Clock
from sneo_models.board import records
from sneo_models.settings import half_steps

_AMPLITUDE = np.iinfo(records.DETECTION["amplitude"])
_CHANNELS = np.iinfo(records.DETECTION["channel"]).max + 1
_COUNTER = 1 << 32


class DetectionsSink(Observer):
    """Times are ticks of the recording's own clock, as Intan's timestamps are."""

    def __init__(self, path: Path, run: Run) -> None:
        self._run = run
        recording, level = run.recording, run.detector.level
        if recording.channels[-1] >= _CHANNELS:
            raise OutputError(
                f"a detections file holds channels 0 to {_CHANNELS - 1}, not "
                f"{recording.channels[-1]}; choose fewer with --channels, or write a .csv"
            )
        if not _one_sample_a_tick(Clock(recording.segments, recording.rate_hz)):
            run.warn("the clock goes back, so a time in the detections file may mean two samples")
        self._half_steps = np.zeros(_CHANNELS, np.int64)
        if level.encode is half_steps:
            for channel in recording.channels:
                self._half_steps[channel] = 2 * run.settings.value(level.name, channel)
        self._file = path.open("wb")

    def write(self, events: Events) -> None:
        codes = np.rint(events["amplitude_uv"] / INTAN_UV_PER_CODE)
        held = np.clip(codes, _AMPLITUDE.min, _AMPLITUDE.max)
        if (held != codes).any():
            self._run.warn("amplitudes beyond ±6.39 mV are clipped in the detections file")
        detections = np.empty(len(events), records.DETECTION)
        detections["time"] = _ticks(events["time_s"], self._run.recording.rate_hz) % _COUNTER
        detections["channel"] = events["channel"]
        detections["amplitude"] = held
        detections["half_steps"] = self._half_steps[events["channel"]]
        self._file.write(records.encode(detections))

    def close(self) -> None:
        self._file.close()


def read_records(path: Path) -> tuple[NDArray[np.void], list[str]]:
    """The file's whole records as DETECTION, and a warning if it ends inside one."""
    data = path.read_bytes()
    whole = len(data) - len(data) % records.RECORD_BYTES
    cut = [f"{path} is truncated: it ends inside a record"] if whole < len(data) else []
    return records.decode(data[:whole]), cut


def samples_at(times: NDArray[np.uint32], clock: Clock) -> NDArray[np.int64]:
    """The stored sample that each timestamp names, or -1 where none was stored."""
    if not _one_sample_a_tick(clock):
        raise InputError(
            "the recording's clock goes back, so a timestamp may mean two samples; "
            "read the events from a .csv"
        )
    starts = _ticks(clock.start_s, clock.rate_hz)
    ticks = starts[0] + (times.astype(np.int64) - starts[0]) % _COUNTER
    which = starts.searchsorted(ticks, "right") - 1
    within = ticks - starts[which]
    return np.where(within < clock.count[which], clock.first[which] + within, -1)


def _ticks(times_s: NDArray[np.float64], rate_hz: float) -> NDArray[np.int64]:
    # Halves always round up, so a clock that starts between two ticks still gives each sample one.
    return np.floor(times_s * rate_hz + 0.501).astype(np.int64)


def _one_sample_a_tick(clock: Clock) -> bool:
    forward = (clock.breaks_s * clock.rate_hz > -0.5).all()
    return bool(forward and (clock.stop_s[-1] - clock.start_s[0]) * clock.rate_hz <= _COUNTER)
