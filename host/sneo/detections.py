"""Events in the source's terms, and the object in which the Python API returns them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sneo_data import InputError, Segment
from sneo_data.clock import Sweeps

if TYPE_CHECKING:
    import neo

EVENT = np.dtype([("sample", "i8"), ("time_s", "f8"), ("channel", "i4"), ("amplitude_uv", "f8")])
"""The peak's row among the source's stored samples, its time on the recording's own clock, its
channel's position in the source's stream, and the filtered peak in microvolts."""

SORTED_EVENT = np.dtype([*EVENT.descr, ("unit", "i4")])
"""Each channel's units count from 1. An event that is in none has 0."""

Events = NDArray[np.void]

PEAK = np.dtype(
    [
        ("sample_index", "int64"),
        ("channel_index", "int64"),
        ("amplitude", "float64"),
        ("segment_index", "int64"),
    ]
)


def in_time_order(events: Events) -> Events:
    return events[np.lexsort((events["amplitude_uv"], events["channel"], events["sample"]))]


@dataclass(frozen=True, eq=False, repr=False)
class Detections:
    """The events of one recording, with what is needed to place them."""

    events: NDArray[np.void]
    """In time order, with the fields `sample`, `time_s`, `channel` and `amplitude_uv`."""
    channels: dict[int, str]
    """The name of each channel that was analysed, by its position in the source's stream."""
    rate_hz: float
    """The source's."""
    segments: tuple[Segment, ...]
    """The stretches with no break in the clock: `first` sample, `n_samples` and `start_s`."""
    warnings: tuple[str, ...]
    summary: dict[str, Any]
    """What the JSON file holds. Empty for events that were read from a file without one."""

    @classmethod
    def from_summary(cls, events: NDArray[np.void], summary: dict[str, Any]) -> "Detections":
        return cls(
            events,
            {entry["channel"]: entry["name"] for entry in summary["channels"]},
            summary["source"]["rate_hz"],
            tuple(Segment(**entry) for entry in summary["segments"]),
            tuple(summary["warnings"]),
            summary,
        )

    @property
    def _parts(self) -> list[int]:
        """The first sample of each of the source's own segments."""
        return self.summary.get("source", {}).get("parts") or [0]

    def __len__(self) -> int:
        return len(self.events)

    def __repr__(self) -> str:
        return f"<Detections: {len(self):,} events on {len(self.channels)} channels>"

    def spike_trains(self, by_unit: bool = False) -> "list[neo.SpikeTrain]":
        """As neo spike trains: one per channel, silent ones too, for each sweep.

        With `by_unit`, events that have units give one per unit. Unit 0 holds those in none.
        """
        import neo
        import quantities as pq

        owners, which = self._owners(by_unit)
        sweeps = Sweeps(self.segments, self.rate_hz)
        keys = sweeps.of(self.events["sample"]) * len(owners) + which
        order = np.argsort(keys, kind="stable")
        events, keys = self.events[order], keys[order]
        trains = []
        for sweep, spans in enumerate(sweeps.spans):
            for key, (channel, unit) in enumerate(owners.tolist(), sweep * len(owners)):
                own = events[slice(*keys.searchsorted([key, key + 1]))]
                known = np.r_[spans.ravel(), own["time_s"]]
                trains.append(
                    neo.SpikeTrain(
                        own["time_s"].copy(),
                        units="s",
                        t_start=known.min(),
                        t_stop=known.max(),
                        sampling_rate=self.rate_hz * pq.Hz,
                        name=self.channels[channel] + f" unit {unit}" * by_unit,
                        array_annotations={
                            "sample": own["sample"].copy(),
                            "amplitude": own["amplitude_uv"] * pq.uV,
                        },
                        channel=channel,
                        sweep=sweep,
                        **({"unit": unit} if by_unit else {}),
                    )
                )
        return trains

    def peaks(self) -> NDArray[np.void]:
        """As the array that SpikeInterface's `detect_peaks` returns.

        Samples count from the start of each of the source's own segments. Amplitudes are in µV.
        """
        events = self.events
        firsts = np.array(self._parts)
        found = np.empty(len(events), PEAK)
        found["segment_index"] = firsts.searchsorted(events["sample"], "right") - 1
        found["sample_index"] = events["sample"] - firsts[found["segment_index"]]
        found["channel_index"], found["amplitude"] = events["channel"], events["amplitude_uv"]
        return found

    def sorting(self) -> Any:
        """As a SpikeInterface sorting, in the samples and segments of the recording itself.

        Its units are the events' own, less unit 0, or else the channels. Each has the
        properties `channel`, `channel_name` and, if sorted, `unit`.
        """
        from spikeinterface.core import NumpySorting

        by_unit = "unit" in (self.events.dtype.names or ())
        (owners, which), peaks = self._owners(by_unit), self.peaks()
        kept = (owners[:, 1] > 0) | (not by_unit)
        ids = np.array([f"{c}-{unit}" for c, unit in owners], str) if by_unit else owners[:, 0]
        parts = range(len(self._parts))
        rows = [kept[which] & (peaks["segment_index"] == part) for part in parts]
        sorting = NumpySorting.from_samples_and_labels(
            [peaks["sample_index"][each] for each in rows],
            [ids[which[each]] for each in rows],
            self.rate_hz,
            ids[kept],
        )
        sorting.set_property("channel", owners[kept, 0])
        sorting.set_property("channel_name", [self.channels[c] for c in owners[kept, 0]])
        if by_unit:
            sorting.set_property("unit", owners[kept, 1])
        for part in parts:  # the time of its sample 0, which a stretch need not include
            first = self._parts[part]
            near = [each for each in self.segments if each.first <= first] or self.segments[:1]
            sorting.shift_times(near[-1].start_s + (first - near[-1].first) / self.rate_hz, part)
        return sorting

    def _owners(self, by_unit: bool) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        """The channel and unit of each train, and the train of each event."""
        channels = self.events["channel"].astype(np.int64)
        if not by_unit:
            every = np.array(sorted(self.channels), np.int64)
            return np.c_[every, 0 * every], every.searchsorted(channels)
        if "unit" not in (self.events.dtype.names or ()):
            raise InputError(
                "these events have no units; use `sneo sort`, or a detector that learns"
            )
        keys, which = np.unique(channels << 32 | self.events["unit"], return_inverse=True)
        return np.column_stack(np.divmod(keys, 1 << 32)), which
