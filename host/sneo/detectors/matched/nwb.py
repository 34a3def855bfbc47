"""events.nwb with a row for each unit, and the mean of the waveforms that it was given."""

from pathlib import Path
from typing import Any

from sneo.analysis.gather.blocks import Blocker, Setup
from sneo.analysis.gather.units import Units
from sneo.detectors.matched.run import UnitRun
from sneo.engines.observer import Step
from sneo.formats.units_nwb import SortedNwbWriter


class UnitNwbWriter(SortedNwbWriter):
    ABOUT = (
        "Events by the learnt template that they fit on their channel, and not curated. "
        "Unit 0 is no neuron: it holds the events that fit none."
    )
    wants_trace = True

    def __init__(self, path: Path, run: UnitRun) -> None:
        super().__init__(path, run)
        self._unit_run, self._gathered = run, Units(setup := Setup.of(run))
        self._blocker = Blocker(setup, [self._gathered])

    def observe(self, step: Step) -> None:
        super().observe(step)
        self._blocker.add(step)

    def finish(self, summary: dict[str, Any]) -> None:
        self._blocker.flush()
        counts = enumerate(self._unit_run.unit_counts)
        self._unit_run.sorted = [self._gathered.of(*each) for each in counts]
        super().finish(summary)
