"""Everything that `sneo detect` is asked to do with one recording. It can be sent to a cluster."""

import importlib.util
import os
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from sneo.pipeline import repeating
from sneo.pipeline.options import RunOptions, Subject
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Run
from sneo.settings import ChannelSettings, Settings
from sneo_data import Source
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import BLANKING, SettingError


@dataclass(frozen=True)
class Job(RunOptions):
    source: Source
    reading: Reading = field(default_factory=Reading)
    settings: Settings = field(default_factory=Settings)
    outputs: tuple[Path, ...] = ()
    report: Path | None = None
    subject: Subject = field(default_factory=Subject)

    def open(self, kind: Callable[..., Run] | None = None) -> Run:
        """A detector with a package in sneo.detectors has its own kind of run there."""
        own = f"sneo.detectors.{self.settings.detector}"
        if kind is None:
            kind = pkgutil.resolve_name(f"{own}.run:RUN") if importlib.util.find_spec(own) else Run
        reading, warnings = repeating.repeated(self.reading, self.settings, self.source)
        muted = [channel for channel, own in self.settings.channels.items() if own.muted]
        run = kind(
            reading.open(self.source, native_rate=self.settings.row.whole_array, muted=muted),
            self.settings,
            engine=self.engine,
            check=self.check,
            inputs=reading.files,
            grid=repeating.grid(self.settings) if self.grid is None else self.grid,
        )
        run.options, run.subject = repeating.stored(reading), self.subject.given
        if self.compare is not None:
            run.rival = self._rival(run, self.compare)
        for warning in warnings:
            run.warn(warning)
        return run

    def _rival(self, run: Run, other: Settings | str | os.PathLike[str]) -> Run:
        """A detector that is only named shares the first's polarity, blanking and muting."""
        if self.report is None:
            raise SettingError("--compare is shown in the report; add --report")
        if isinstance(other, str) and (other in DETECTORS or not Path(other).suffix):
            first = run.settings
            muted = {
                c: ChannelSettings(muted=True) for c, own in first.channels.items() if own.muted
            }
            other = Settings(
                other, first.polarity, {BLANKING.name: first.values[BLANKING.name]}, muted
            )
        elif not isinstance(other, Settings):
            other = Settings.load(other)
        if other.row.whole_array or run.detector.whole_array:
            raise SettingError("--compare goes channel by channel, so not with an array's detector")
        rival = Run(run.stream, other, engine=self.engine, check=self.check)
        if other.summary and other.summary.get("options", run.options) != run.options:
            run.warn("--compare takes only the detector's settings: both are given the same signal")
        return rival
