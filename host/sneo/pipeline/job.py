"""Everything that `sneo detect` is asked to do with one recording. It can be sent to a cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Run
from sneo.settings import Settings
from sneo_data import Source


@dataclass(frozen=True)
class Job:
    source: Source
    reading: Reading = field(default_factory=Reading)
    settings: Settings = field(default_factory=Settings)
    engine: str = "rtl"
    check: bool = False
    outputs: tuple[Path, ...] = ()
    report: Path | None = None
    grid: str | Sequence[int] | None = None

    def open(self) -> Run:
        stream = self.reading.open(self.source, native_rate=self.settings.row.whole_array)
        return Run(
            stream,
            self.settings,
            engine=self.engine,
            check=self.check,
            inputs=self.reading.files,
            grid=self.grid,
        )
