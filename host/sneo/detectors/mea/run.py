"""A run of the array detector, which needs the pixels' layout and each pixel's noise."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from sneo.detectors.mea.calibration import Calibration, calibrate
from sneo.formats import REPORT, Format
from sneo.formats.summary import Summary
from sneo.pipeline.run import Run
from sneo_data.errors import counted
from sneo_models.detect.mea.grid import Grid
from sneo_models.settings import SettingError, Write


class ArrayRun(Run):
    WRITERS: ClassVar[Mapping[Format, str]] = {REPORT: "sneo.detectors.mea.report:ArrayReport"}

    @property
    def own_flags(self) -> dict[str, str]:
        return {"--grid": str(self.grid)}

    @property
    def details(self) -> dict[str, str]:
        return {"Grid": f"{self.grid.rows} rows of {self.grid.columns}"}

    @cached_property
    def calibration(self) -> Calibration:
        """It reads the whole recording."""
        found = calibrate(self.stream, self.grid, self.blanking_frames)
        for warning in found.warnings:
            self.warn(warning)
        return found

    def summary(self) -> Summary:
        """With what the detector was loaded with. A pixel that was left out has no noise."""
        found, stream = self.calibration, self.stream
        noise = (found.sigmas * stream.uv_per_code).round(3).tolist()
        pixels = {
            "grid": list(self.grid),
            "noise_uv": [None if math.isnan(each) else each for each in noise],
            "offset_uv": (found.offsets * stream.uv_per_code + stream.offset_uv).round(3).tolist(),
            "tracked": found.tracked.tolist(),
        }
        return super().summary() | {"pixels": pixels}

    def _lay_out(self, given: str | Sequence[int] | None) -> None:
        grid = self.grid = Grid.of(self.detector.grid if given is None else given)
        self.parameters["COLUMNS"] = grid.columns
        if grid.pixels != self.stream.n_channels:
            raise SettingError(
                f"a grid of {grid} has {grid.pixels:,} pixels, but {self.recording.source} gives "
                f"{counted(self.stream.n_channels, 'channel')}; give its --grid as ROWSxCOLUMNS"
            )
        if own := self.recording.grid:
            rows, columns = np.divmod(np.reshape(self.recording.channels, grid), own[1])
            if (rows != rows[:, :1]).any() or (columns != columns[:1]).any():
                raise SettingError(
                    f"{self.recording.source} has {own[0]} rows of {own[1]} pixels, and a grid of "
                    f"{grid} would part neighbours; give --grid {own[0]}x{own[1]}, or that of a "
                    "rectangle chosen with --channels"
                )

    def _writes(self, columns: range) -> list[Write]:
        own = map(self.settings.channels.get, self.recording.channels)
        muted = np.array([bool(each and each.muted) for each in own])
        return super()._writes(columns) + self.calibration.writes(muted)


RUN = ArrayRun
