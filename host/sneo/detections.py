"""Events in the source's terms, and the object in which the Python API returns them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sneo_data import Segment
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

    def __len__(self) -> int:
        return len(self.events)

    def __repr__(self) -> str:
        return f"<Detections: {len(self):,} events on {len(self.channels)} channels>"

    def spike_trains(self) -> "list[neo.SpikeTrain]":
        """As neo spike trains: one per channel, silent ones too, for each sweep."""
        import neo
        import quantities as pq

        events, sweeps = self.events, Sweeps(self.segments, self.rate_hz)
        width = max(self.channels, default=0) + 1
        keys = sweeps.of(events["sample"]) * width + events["channel"]
        order = np.argsort(keys, kind="stable")
        events, keys = events[order], keys[order]
        trains = []
        for sweep, spans in enumerate(sweeps.spans):
            for channel, name in self.channels.items():
                key = sweep * width + channel
                own = events[slice(*keys.searchsorted([key, key + 1]))]
                known = np.r_[spans.ravel(), own["time_s"]]
                trains.append(
                    neo.SpikeTrain(
                        own["time_s"].copy(),
                        units="s",
                        t_start=known.min(),
                        t_stop=known.max(),
                        sampling_rate=self.rate_hz * pq.Hz,
                        name=name,
                        array_annotations={
                            "sample": own["sample"].copy(),
                            "amplitude": own["amplitude_uv"] * pq.uV,
                        },
                        channel=channel,
                        sweep=sweep,
                    )
                )
        return trains

    def peaks(self) -> NDArray[np.void]:
        """As the array that SpikeInterface's `detect_peaks` returns.

        Samples count from the start of each of the source's own segments. Amplitudes are in µV.
        """
        events = self.events
        firsts = np.array(self.summary["source"]["parts"] if self.summary else [0])
        found = np.empty(len(events), PEAK)
        found["segment_index"] = firsts.searchsorted(events["sample"], "right") - 1
        found["sample_index"] = events["sample"] - firsts[found["segment_index"]]
        found["channel_index"], found["amplitude"] = events["channel"], events["amplitude_uv"]
        return found
