"""Which detector is to run, and how. Its own settings are declared in the table of detectors."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from sneo.engines import ENGINES
from sneo.settings import POLARITIES, Settings, Value
from sneo_data.options import option
from sneo_models.detect.table import DEFAULT_DETECTOR, DETECTORS

DETECTOR = "the detector"


def defaults(by_detector: Mapping[str, str]) -> str:
    values = set(by_detector.values())
    if len(values) == 1 and len(by_detector) == len(DETECTORS):
        return f"(default: {values.pop()})"
    return f"(default: {', '.join(f'{value} for {name}' for name, value in by_detector.items())})"


_SUMMARIES = "; ".join(f"{name}: {row.summary}" for name, row in DETECTORS.items())
_POLARITIES = defaults({name: row.polarity.name.lower() for name, row in DETECTORS.items()})
_GRIDS = defaults({name: row.grid for name, row in DETECTORS.items() if row.grid})


@dataclass(frozen=True)
class DetectorOptions:
    detector: str | None = option(
        DETECTOR, f"{_SUMMARIES} (default: {DEFAULT_DETECTOR})", choices=DETECTORS
    )
    settings: Settings | str | os.PathLike[str] | None = option(
        DETECTOR, "as `sneo tune` writes; other options override it", metavar="JSON", type=Path
    )
    polarity: str | None = option(
        DETECTOR, f"of the peaks to report {_POLARITIES}", choices=POLARITIES
    )

    def with_values(self, values: Mapping[str, Value]) -> Settings:
        given = self.settings
        if given is None:
            given = Settings(self.detector or DEFAULT_DETECTOR)
        elif not isinstance(given, Settings):
            given = Settings.load(given)
        return given.override(self.detector, self.polarity, values)


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    engine: str = option(
        "", "the compiled Verilog, or its model: the events are the same", "rtl", choices=ENGINES
    )
    check: bool = option("", "run both engines; fail if they differ", False)
    grid: str | Sequence[int] | None = option(
        DETECTOR, f"of an array's pixels {_GRIDS}", metavar="ROWSxCOLUMNS"
    )
