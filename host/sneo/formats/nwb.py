"""events.nwb: each channel's events as a row of the Units table.

NWB stores events row after row, and they arrive in time order. So they are spooled to disk, and
dealt into their rows once the counts are known: memory does not grow with their number.
"""

import io
import json
import tempfile
import uuid
from array import array
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from hdmf.backends.hdf5 import H5DataIO
from hdmf.common import DynamicTableRegion, VectorData, VectorIndex
from numpy.typing import NDArray
from pynwb import NWBHDF5IO, NWBFile
from pynwb.epoch import TimeIntervals
from pynwb.file import Subject
from pynwb.misc import Units

from sneo.detections import EVENT, Events
from sneo.engines.observer import Observer, Step
from sneo.formats import Origin
from sneo_data import Recording
from sneo_data.clock import Sweeps
from sneo_data.errors import one_line

UNKNOWN_START = datetime(1970, 1, 1, tzinfo=UTC)
BATCH_EVENTS = 1 << 18
_LONGEST_SESSION_S = 1e8  # a clock beyond this counts from an epoch of its own

_UNKNOWN_SUBJECT = {"subject_id": "unknown", "sex": "U", "age": "P0D/"}  # of 0 days or more

_PER_EVENT = {
    "spike_times": ("time_s", "Time of each peak, in seconds on the recording's own clock."),
    "spike_samples": ("sample", "Row of each peak among the source's stored samples, from 0."),
    "spike_amplitudes_uv": ("amplitude_uv", "The filtered signal at each peak, in microvolts."),
}


class _LateFailing(io.FileIO):
    """Raises a failed write only as it closes, since HDF5 crashes if it sees one."""

    _error: OSError | None = None

    def write(self, data: Any) -> int:
        left = whole = memoryview(data).cast("B")
        with self._noting():
            while left:
                left = left[super().write(left) :]
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        with self._noting():
            super().truncate(size)
        return size or 0

    def __exit__(self, *raised: Any) -> None:
        self.close()
        if self._error:
            raise self._error

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._error = error


class NwbWriter(Observer):
    """A train is the events that share a row in each sweep: here, those of a channel."""

    ABOUT = "Threshold crossings by channel: multi-unit activity, not sorted neurons."

    def __init__(self, path: Path, run: Origin) -> None:
        self._path, self._run, self._recording = path, run, run.recording
        self._names = [one_line(name) for name in run.recording.channel_names]
        self._sweeps = Sweeps(run.recording.segments, run.recording.rate_hz)
        self._spool = tempfile.TemporaryFile(dir=path.parent)  # noqa: SIM115 (until `close`)
        self._edges = array("q")  # the frames at which the stimulus rises and falls

    def observe(self, step: Step) -> None:
        turns = np.diff(step.chunk.stimulus, prepend=bool(len(self._edges) % 2))
        self._edges.extend((step.chunk.first + np.flatnonzero(turns)).tolist())

    def write(self, events: Events) -> None:
        self._spool.write(events.astype(self._run.EVENT).tobytes())

    def finish(self, summary: dict[str, Any]) -> None:
        counts = np.zeros(len(self._sweeps) * len(self._train_columns()), np.int64)
        for _, rows in self._spooled():
            counts += np.bincount(rows, minlength=len(counts))
        start, about_start = _session_start(self._recording)
        detector = summary["settings"]["detector"]
        nwb = NWBFile(
            session_description=one_line(
                f"Spikes in {self._recording.source}, by the {detector} detector. "
                f"Its start is 0 on the recording's clock. {about_start}"
            ),
            identifier=str(uuid.uuid4()),
            session_start_time=start,
            notes=json.dumps(summary, indent=2),
            subject=subject_of(self._run.subject),
            was_generated_by=[["sneo", summary["sneo_version"]]],
        )
        add_electrodes(nwb, self._recording.channels, self._names, self._recording.format)
        nwb.units = self._units(nwb, counts)
        if self._edges:
            nwb.add_time_intervals(self._stimuli())
        skeleton = io.BytesIO()  # without the events, so it is small
        with NWBHDF5IO(file=h5py.File(skeleton, "w"), mode="w") as writer:
            writer.write(nwb)
        self._path.write_bytes(skeleton.getvalue())
        with _LateFailing(self._path, "r+") as disk, h5py.File(disk, "r+") as file:
            self._deal(file["units"], counts)

    def close(self) -> None:
        self._spool.close()

    def _train_columns(self) -> NDArray[np.intp]:
        """The column of the run that each train is on."""
        return np.arange(len(self._names))

    def _train_of(self, events: Events) -> NDArray[np.intp]:
        return np.searchsorted(self._recording.channels, events["channel"])

    def _described(self, trains: NDArray[np.intp]) -> tuple[list[VectorData], dict[str, Any]]:
        """Further columns for rows that hold these trains, and further arguments of the table."""
        return [], {}

    def _spooled(self) -> Iterator[tuple[Events, NDArray[np.intp]]]:
        """Batches of events, and the row of each."""
        trains, kind = len(self._train_columns()), self._run.EVENT
        self._spool.seek(0)
        while len(events := np.frombuffer(self._spool.read(BATCH_EVENTS * kind.itemsize), kind)):
            yield events, self._sweeps.of(events["sample"]) * trains + self._train_of(events)

    def _units(self, nwb: NWBFile, counts: NDArray[np.int64]) -> Units:
        rows, train_columns = len(counts), self._train_columns()
        sweep, train = np.divmod(np.arange(rows), len(train_columns))
        column, (further, arguments) = train_columns[train], self._described(train)
        spans = [self._sweeps.spans[each] for each in sweep]
        columns = [
            VectorData(
                name="channel",
                description="Position in the source's stream, from 0.",
                data=np.array(self._recording.channels)[column],
            ),
            VectorData(
                name="channel_name",
                description="The source's name for the channel.",
                data=[self._names[each] for each in column],
            ),
            VectorData(
                name="sweep",
                description="Goes up by one wherever the recording's clock goes back.",
                data=sweep,
            ),
            *further,
        ]
        electrodes = DynamicTableRegion(
            name="electrodes", description="The channel.", data=column, table=nwb.electrodes
        )
        observed = VectorData(
            name="obs_intervals", description="What was recorded.", data=np.concatenate(spans)
        )
        columns += ragged(electrodes, np.ones(rows, int))
        columns += ragged(observed, np.array([len(each) for each in spans]))
        total = int(counts.sum())
        for name, (field, about) in _PER_EVENT.items():
            kind = EVENT[field]
            room = H5DataIO(shape=(total,), dtype=kind) if total else np.empty(0, kind)
            columns += ragged(VectorData(name=name, description=about, data=room), counts)
        return Units(
            name="units",
            description=self.ABOUT,
            id=np.arange(rows),
            columns=columns,
            resolution=1 / self._recording.rate_hz,
            **arguments,
        )

    def _stimuli(self) -> TimeIntervals:
        stream = self._run.stream
        closed = [*self._edges, stream.n_frames][: len(self._edges) + len(self._edges) % 2]
        rises, falls = np.reshape(closed, (-1, 2)).T
        start_s = stream.time_s(rises)
        times = {"start_time": start_s, "stop_time": start_s + (falls - rises) / stream.rate_hz}
        return TimeIntervals(
            name="stimuli",
            description="The detector is blanked in these, and for its blanking window after each.",
            columns=[VectorData(name=k, description="Seconds.", data=v) for k, v in times.items()],
        )

    def _deal(self, units: h5py.Group, counts: NDArray[np.int64]) -> None:
        place = np.cumsum(counts) - counts
        datasets = {field: units[name] for name, (field, _) in _PER_EVENT.items()}
        for events, rows in self._spooled():
            order = np.argsort(rows, kind="stable")
            present, starts = np.unique(rows[order], return_index=True)
            for row, own in zip(present, np.split(events[order], starts[1:]), strict=True):
                for field, dataset in datasets.items():
                    dataset[place[row] : place[row] + len(own)] = own[field]
                place[row] += len(own)


def _session_start(recording: Recording) -> tuple[datetime, str]:
    """The date at 0 on the recording's clock, and how far it can be trusted."""
    started, start_s = recording.started, float(recording.time_s(0))
    if started is None or abs(start_s) > _LONGEST_SESSION_S:
        return UNKNOWN_START, "The date is unknown: 1970-01-01 stands for it."
    zero = started - timedelta(seconds=start_s)
    if zero.tzinfo:
        return zero, "The date is the source's."
    return zero.replace(
        tzinfo=UTC
    ), "The date is the source's; its zone is unknown, and given as UTC."


def subject_of(given: Mapping[str, str]) -> Subject:
    return Subject(**{**_UNKNOWN_SUBJECT, **given})


def add_electrodes(nwb: NWBFile, channels: Iterable[int], names: list[str], device: str) -> None:
    group = nwb.create_electrode_group(
        "channels",
        description="The channels that were analysed. An id is a position in the source.",
        location="unknown",
        device=nwb.create_device("source", description=one_line(device)),
    )
    nwb.add_electrode_column("channel_name", "The source's name for the channel.")
    for channel, name in zip(channels, names, strict=True):
        nwb.add_electrode(id=int(channel), group=group, location="unknown", channel_name=name)


def ragged(values: VectorData, lengths: NDArray[np.int64]) -> list[VectorData]:
    ends = np.cumsum(lengths).astype(np.uint64)
    return [values, VectorIndex(name=f"{values.name}_index", data=ends, target=values)]
