"""units.nwb: a row of the Units table for each unit, with its mean waveform."""

from pathlib import Path
from typing import Any

import numpy as np
from hdmf.common import VectorData
from numpy.typing import NDArray

from sneo.detections import Events
from sneo.formats.nwb import NwbWriter
from sneo.formats.units import SortedOrigin
from sneo_models.board.waveforms import window

_VOLTS_PER_UV = 1e-6


class SortedNwbWriter(NwbWriter):
    ABOUT = (
        "Events sorted by shape on each channel, and not curated. "
        "Unit 0 is no neuron: it holds the events that are in no unit."
    )

    def __init__(self, path: Path, run: SortedOrigin) -> None:
        super().__init__(path, run)
        self._sorting = run

    def _trains(self) -> NDArray[np.intp]:
        """The column and unit of each. Unit 0 is there if it has events, or nothing else is."""
        return np.array(
            [
                (column, number)
                for column, each in enumerate(self._sorting.sorted)
                for number in range(bool(each.units and not each.unsorted), len(each.units) + 1)
            ]
        )

    def _train_columns(self) -> NDArray[np.intp]:
        return self._trains()[:, 0]

    def _train_of(self, events: Events) -> NDArray[np.intp]:
        columns, numbers = self._trains().T
        width = numbers.max() + 1
        keys = super()._train_of(events) * width + events["unit"]
        return np.searchsorted(columns * width + numbers, keys)

    def _described(self, trains: NDArray[np.intp]) -> tuple[list[VectorData], dict[str, Any]]:
        rate_hz, pairs = self._sorting.stream.rate_hz, self._trains()[trains]
        means, deviations = np.full((2, len(pairs), len(window(rate_hz))), np.nan, np.float32)
        for row, (column, number) in enumerate(pairs.tolist()):
            if number:
                unit = self._sorting.sorted[column].units[number - 1]
                means[row], deviations[row] = unit.mean_uv, unit.deviation_uv
        about = "of the unit's filtered and aligned waveforms, over all sweeps."
        columns = [
            VectorData(name=name, description=description, data=data)
            for name, description, data in (
                ("unit", "Its number on the channel, from 1; 0 for unsorted events.", pairs[:, 1]),
                ("waveform_mean", f"The mean {about}", means * _VOLTS_PER_UV),
                ("waveform_sd", f"The standard deviation {about}", deviations * _VOLTS_PER_UV),
            )
        ]
        return columns, {"waveform_rate": float(rate_hz), "waveform_unit": "volts"}
