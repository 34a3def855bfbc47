"""A run whose events wait, with their waveforms, until each channel has been sorted."""

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import IO, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import Block, Blocker, Setup
from sneo.analysis.gather.firing import SHORT_INTERVAL_MS
from sneo.analysis.sort import MOST_UNITS, clusters
from sneo.analysis.sort.shapes import COMPONENTS, check_max_units, sort_waveforms
from sneo.detections import SORTED_EVENT, Events
from sneo.formats import FORMATS, REPORT, Format, summary
from sneo.formats.units import SortedChannel, Unit
from sneo.pipeline.run import Observer, Run, Step
from sneo.settings import Settings
from sneo_data import CodeStream
from sneo_data.errors import counted
from sneo_models.board.waveforms import window
from sneo_models.settings import SettingError

SHOWN = 150
"""The most points of one unit that are kept for a picture."""
_BATCH_EVENTS = 1 << 16


class SortingRun(Run):
    """Its observers see every step as usual, and the events, with their units, after the last."""

    EVENT = SORTED_EVENT
    WRITERS: ClassVar[Mapping[Format, str]] = {
        FORMATS["nwb"]: "sneo.formats.units_nwb:SortedNwbWriter",
        REPORT: "sneo.report.units:SortedReport",
    }

    def __init__(
        self,
        stream: CodeStream,
        settings: Settings,
        *,
        max_units: int = MOST_UNITS,
        scratch: Path | None = None,
        engine: str = "rtl",
        check: bool = False,
        inputs: Iterable[Path] = (),
        grid: str | Sequence[int] | None = None,
    ) -> None:
        """The waveforms wait in a nameless file in the folder `scratch`."""
        check_max_units(max_units)
        if settings.row.whole_array:
            raise SettingError(
                f"sorting goes channel by channel, and the {settings.detector} detector pools "
                "them; choose another --detector"
            )
        super().__init__(stream, settings, engine=engine, check=check, inputs=inputs, grid=grid)
        self.max_units, self._scratch = max_units, scratch
        before = (settings.summary or {}).get("sorting")
        if isinstance(before, dict) and before.get("max_units") != max_units:
            self.warn(
                f"the summary's --max-units {before.get('max_units')} is not applied; give it"
            )
        self.sorted: list[SortedChannel] = []
        """By column, from the first events written on."""

    def execute(
        self, observers: Sequence[Observer], *, progress: bool = False, frames: int | None = None
    ) -> dict[str, Any]:
        with tempfile.TemporaryFile(dir=self._scratch) as spool:
            collector = _Collector(Setup.of(self), spool, observers)
            super().execute([collector], progress=progress, frames=frames)
            events = self._sort(collector)
        result: dict[str, Any] = self.summary() | {"sorting": self._described()}
        result["version"] = max(result["version"], summary.SORTED_VERSION)
        for observer in observers:
            for first in range(0, len(events), _BATCH_EVENTS):
                observer.write(events[first : first + _BATCH_EVENTS])
            observer.finish(result)
        return result

    def _sort(self, collector: "_Collector") -> Events:
        events = np.concatenate(collector.events)
        self.sorted = []
        for column, channel in enumerate(self.recording.channels):
            rows = np.flatnonzero(events["channel"] == channel)
            codes, whole = collector.waveforms(column)
            assert len(whole) == len(rows), "an event has no waveform"
            sorting = sort_waveforms(codes[whole], self.max_units)
            events["unit"][rows[whole]] = sorting.units
            own, step = events[rows], float(self.stream.uv_per_code[column])
            units, points = [], []
            for number in range(len(sorting.means) + 1):
                places = sorting.components[sorting.units == number]
                points.append(step * places[:: len(places) // SHOWN + 1])
                if number:
                    gaps_ms = 1000 * np.diff(own["time_s"][own["unit"] == number])
                    short = int(np.count_nonzero((gaps_ms >= 0) & (gaps_ms < SHORT_INTERVAL_MS)))
                    shape = step * sorting.means[number - 1], step * sorting.deviations[number - 1]
                    units.append(Unit(number, len(places), short, *shape))
            unsorted = int(np.count_nonzero(own["unit"] == 0))
            self.sorted.append(SortedChannel(units, unsorted, sorting.explained, points))
        if collector.cut_short:
            self.warn(
                f"left {counted(collector.cut_short, 'event')} unsorted (unit 0) "
                "within 1 ms of a gap or an end of the recording"
            )
        return events

    def _described(self) -> dict[str, Any]:
        return {
            "max_units": self.max_units,
            "smallest_cluster": clusters.SMALLEST,
            "components": COMPONENTS,
            "margin": clusters.MARGIN,
            "unsorted_per_channel": [each.unsorted for each in self.sorted],
            "units": [
                {
                    "channel": int(channel),
                    "unit": unit.number,
                    "n_events": unit.n_events,
                    "intervals_under_2_ms": unit.short_intervals,
                    "peak_to_peak_uv": round(float(np.ptp(unit.mean_uv)), 2),
                }
                for channel, each in zip(self.recording.channels, self.sorted, strict=True)
                for unit in each.units
            ],
        }


class _Collector(Observer):
    """Keeps the events, cuts their waveforms as the board does, and passes each step on."""

    wants_trace = True

    def __init__(self, setup: Setup, spool: IO[bytes], others: Sequence[Observer]) -> None:
        self.events = [np.empty(0, SORTED_EVENT)]
        self.cut_short = 0
        self._spool, self._others, self._window = spool, others, window(setup.rate_hz)
        self._blocker = Blocker(setup, [self])
        self._tags = [np.empty(0, [("column", "i4"), ("whole", "?")])]

    def observe(self, step: Step) -> None:
        self._blocker.add(step)
        for other in self._others:
            other.observe(step)

    def write(self, events: Events) -> None:
        self.events.append(events.copy())
        self.events[-1]["unit"] = 0  # the sorter's take the place of any of the detector's

    def add(self, block: Block) -> None:
        peaks = block.events
        codes = block.around("filtered", peaks["frame"], peaks["channel"], self._window)
        tags = np.empty(len(peaks), self._tags[0].dtype)
        tags["column"], tags["whole"] = peaks["channel"], np.isfinite(codes).all(axis=1)
        self._tags.append(tags)
        self.cut_short += int(np.count_nonzero(~tags["whole"]))
        self._spool.write(np.nan_to_num(codes).astype(np.int16).tobytes())

    def finish(self, summary: dict[str, Any]) -> None:
        self._blocker.flush()
        self._spool.flush()
        self._tags = [np.concatenate(self._tags)]

    def waveforms(self, column: int) -> tuple[NDArray[np.int16], NDArray[np.bool_]]:
        """A channel's in time order, and whether each is whole."""
        (tags,), width = self._tags, len(self._window)
        rows = np.flatnonzero(tags["column"] == column)
        if not len(rows):  # an empty file cannot be mapped
            return np.empty((0, width), np.int16), np.empty(0, bool)
        spooled = np.memmap(self._spool, np.int16, "r", shape=(len(tags), width))
        return np.asarray(spooled[rows]), tags["whole"][rows]
