"""NAME_HW_detections.rhs, the file of Tambaro et al. 2021: the board's USB records end to end.

It has no room for units, so `sneo live` saves the same events beside it as `units` records.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sneo.detections import EVENT, SORTED_EVENT, Detections, Events, in_time_order
from sneo.engines.observer import Observer
from sneo.errors import OutputError
from sneo.formats import FORMATS, Origin, session_files, summary
from sneo_data import INTAN_UV_PER_CODE, InputError, Recording, Segment, open_recording
from sneo_data.clock import Clock
from sneo_data.errors import counted
from sneo_data.readers.intan_header import OUR_NOTE
from sneo_models.board import records

_AMPLITUDE = np.iinfo(records.DETECTION["amplitude"])
_CHANNELS = np.iinfo(records.DETECTION["channel"]).max + 1
_COUNTER = 1 << 32


class DetectionsWriter(Observer):
    """Times are ticks of the recording's own clock, as Intan's timestamps are."""

    def __init__(self, path: Path, run: Origin) -> None:
        self._run = run
        recording = run.recording
        if recording.channels[-1] >= _CHANNELS:
            raise OutputError(
                f"a detections file holds channels 0 to {_CHANNELS - 1}, not "
                f"{recording.channels[-1]}; choose fewer with --channels, or write a .csv"
            )
        if not _one_sample_a_tick(Clock(recording.segments, recording.rate_hz)):
            run.warn("the clock goes back, so a time in the detections file may mean two samples")
        if run.EVENT == SORTED_EVENT:
            run.warn("a detections file has no room for the units; a .csv or .nwb file has")
        self._half_steps = np.zeros(_CHANNELS, np.int64)
        for channel in recording.channels:
            self._half_steps[channel] = run.half_steps(channel)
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


def read(file: Path, rate: float | None) -> Detections:
    """Timestamps are placed by the summary, by `rate`, or by the recording beside the file."""
    detections, warnings = read_records(file)
    events = np.empty(len(detections), SORTED_EVENT if _units_beside(file).exists() else EVENT)
    if events.dtype == SORTED_EVENT:
        events["unit"] = detections["unit"]
    events["channel"] = detections["channel"]
    events["amplitude_uv"] = detections["amplitude"] * INTAN_UV_PER_CODE
    names = {channel: str(channel) for channel in np.unique(events["channel"]).tolist()}
    recording = file.with_name(file.name[: -len(FORMATS["detections"].ending)] + ".rhs")

    stored = summary.load(file)
    if opened := _beside(recording, needed=rate is None) if stored is None else None:
        names |= _as_recorded(events, opened)

    if stored is not None:
        found = Detections.from_summary(events, stored)
    elif rate is not None:
        if not 1 <= rate <= 1e6:
            raise InputError(f"{rate:g} Hz is not a sample rate; give --rate in Hz")
        end = int(records.unwrap(detections["time"]).max(initial=0)) + 1
        found = Detections(events, names, rate, (Segment(0, end, 0.0),), (), {})
    elif opened:
        found = Detections(events, names, opened.rate_hz, opened.segments, (), {})
    else:
        raise InputError(
            f"{file} does not say its sample rate; "
            f"give --rate HZ, or put {recording.name} beside it"
        )
    if rate is not None and not np.isclose(rate, found.rate_hz, rtol=1e-4):
        raise InputError(
            f"--rate {rate:g} contradicts the summary's {found.rate_hz:g}; leave it out"
        )

    clock = Clock(found.segments, found.rate_hz)
    events["sample"] = _samples_at(detections["time"], clock)
    events["time_s"] = clock.time_s(events["sample"])
    placed = events["sample"] >= 0
    if not placed.all():
        outside = counted(int(np.count_nonzero(~placed)), "record")
        warnings.append(f"left out {outside} of {file} whose times are not in the recording")
    return replace(
        found, events=in_time_order(events[placed]), warnings=(*found.warnings, *warnings)
    )


def _beside(path: Path, *, needed: bool) -> Recording | None:
    try:
        return open_recording(path) if path.is_file() else None
    except InputError:
        if needed:
            raise
        return None


def _as_recorded(events: Events, recording: Recording) -> dict[int, str]:
    """Puts the amplitudes on the scale of a signal that `sneo live` saved, and gives its names.

    In anyone else's, a channel's position need not be its number on the board.
    """
    if not any(note.startswith(OUR_NOTE) for note in recording.notes):
        return {}
    whole = recording.select(range(recording.stream_channels))
    scales = np.append(whole.gain_uv / INTAN_UV_PER_CODE, np.ones(_CHANNELS))
    events["amplitude_uv"] *= scales[events["channel"]]
    return dict(enumerate(whole.channel_names))


def read_records(file: Path) -> tuple[NDArray[np.void], list[str]]:
    """The whole records as UNIT_DETECTION, with any units that are beside them, and warnings."""
    data, warnings = _whole_records(file)
    detections = records.with_units(records.decode(data))
    if (beside := _units_beside(file)).exists():
        units = records.decode_units(_whole_records(beside)[0])[: len(detections)]
        known, fields = detections[: len(units)], ["time", "channel", "amplitude"]
        if (known[fields] != units[fields]).any():
            raise InputError(f"{beside} holds other events than {file.name}; move it away")
        known["unit"] = units["unit"]
        if short := len(detections) - len(units):
            warnings.append(
                f"{beside} is truncated: the last {counted(short, 'event')} have unit 0"
            )
    return detections, warnings


def _units_beside(file: Path) -> Path:
    return file.with_name(file.name[: -len(session_files.DETECTIONS)] + session_files.UNITS)


def _whole_records(path: Path) -> tuple[bytes, list[str]]:
    """With a warning if the file ends inside one."""
    data = path.read_bytes()
    whole = len(data) - len(data) % records.RECORD_BYTES
    cut = [f"{path} is truncated: it ends inside a record"] if whole < len(data) else []
    return data[:whole], cut


def _samples_at(times: NDArray[np.uint32], clock: Clock) -> NDArray[np.int64]:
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
