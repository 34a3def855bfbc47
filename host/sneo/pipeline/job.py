"""Everything that `sneo detect` is asked to do with one recording. It can be sent to a cluster."""

import importlib.util
import pkgutil
from dataclasses import dataclass, field
from pathlib import Path

from sneo.pipeline.options import RunOptions
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Run
from sneo.settings import Settings
from sneo_data import Source


@dataclass(frozen=True)
class Job(RunOptions):
    source: Source
    reading: Reading = field(default_factory=Reading)
    settings: Settings = field(default_factory=Settings)
    outputs: tuple[Path, ...] = ()
    report: Path | None = None

    def open(self) -> Run:
        """A detector with a package in sneo.detectors has its own kind of run there."""
        own = f"sneo.detectors.{self.settings.detector}"
        kind = pkgutil.resolve_name(f"{own}.run:RUN") if importlib.util.find_spec(own) else Run
        return kind(
            self.reading.open(self.source, native_rate=self.settings.row.whole_array),
            self.settings,
            engine=self.engine,
            check=self.check,
            inputs=self.reading.files,
            grid=self.grid,
        )
