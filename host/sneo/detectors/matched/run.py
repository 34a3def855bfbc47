"""A run whose events keep the units that the detector gave them."""

from collections.abc import Mapping
from typing import ClassVar

from sneo.detections import SORTED_EVENT
from sneo.formats import FORMATS, REPORT, Format, summary
from sneo.formats.units import SortedChannel
from sneo.pipeline.run import Run


class UnitRun(Run):
    EVENT = SORTED_EVENT
    WRITERS: ClassVar[Mapping[Format, str]] = {
        FORMATS["nwb"]: "sneo.detectors.matched.nwb:UnitNwbWriter",
        REPORT: "sneo.detectors.matched.report:UnitReport",
    }

    sorted: list[SortedChannel]
    """By column, for the NWB file, once the run has ended."""

    def request(self) -> summary.Summary:
        found = super().request()
        return found | {"version": max(found["version"], summary.SORTED_VERSION)}

    @property
    def unit_counts(self) -> list[int]:
        """How many units each column has."""
        learnt = self.learnt
        return [
            len(learnt[column].channel.units) if column in learnt else 0
            for column in range(self.stream.n_channels)
        ]


RUN = UnitRun
