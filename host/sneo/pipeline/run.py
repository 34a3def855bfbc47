"""One recording through one detector: codes in, events in time order out to the observers."""

from collections import Counter
from collections.abc import Generator, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from sneo.engines import ENGINES, cores
from sneo.engines.engine import Answer, Engine
from sneo.engines.lane import Trace
from sneo.errors import ReplayError
from sneo.formats import summary
from sneo.pipeline.blanking import BlankingWindow
from sneo.pipeline.events import MAX_AGE, Events, TimeOrder, in_source_terms
from sneo.settings import Settings
from sneo_data import Chunk, CodeStream
from sneo_data.errors import counted, listing, one_line
from sneo_models.detect.mea import registers
from sneo_models.detect.mea.grid import Grid
from sneo_models.settings import BLANKING, Scale, SettingError, Write

if TYPE_CHECKING:
    from sneo.detectors.mea.calibration import Calibration

CHUNK_SAMPLES = 1 << 19
MIN_CHUNK_FRAMES = 1024
"""Below this, calling each lane of a wide recording would cost more than its work."""


@dataclass(frozen=True)
class Step:
    """What the detector made of one chunk."""

    chunk: Chunk
    hits: NDArray[np.void]
    """HIT records of the events decided in the chunk. A peak may lie in the chunk before."""
    trace: Trace | None
    """There if any observer wants it."""


class Observer:
    """Follows a run. Override what you need; every call comes in order, on the caller's thread."""

    wants_trace: ClassVar[bool] = False

    def observe(self, step: Step) -> None:
        """Each chunk, in the detector's terms."""

    def write(self, events: Events) -> None:
        """The next events in time order, in the source's terms. They lag `observe` a little."""

    def finish(self, summary: dict[str, Any]) -> None:
        """Only after a whole run, with what its JSON file will hold."""

    def close(self) -> None:
        """Last, whether or not the run failed: let go of files."""


class Run:
    def __init__(
        self,
        stream: CodeStream,
        settings: Settings,
        *,
        engine: str = "rtl",
        check: bool = False,
        inputs: Iterable[Path] = (),
        parameters: Mapping[str, int] | None = None,
        grid: str | Sequence[int] | None = None,
    ) -> None:
        """Checks the settings, and compiles nothing yet.

        `check` runs the other engine too. `inputs` are files besides the recording's that the run
        depends on, and `parameters` those of the RTL top, such as TIMEFRAME_LOG2. `grid` lays out
        the channels for an array detector.
        """
        if engine not in ENGINES:
            raise SettingError(f"no engine {engine!r}; use {' or '.join(ENGINES)}")
        self.stream, self.recording = stream, stream.recording
        self.settings = settings.resolved(self.recording.channels)
        self.detector = settings.row
        self.engine, self.check = engine, check
        self.inputs = tuple(inputs)
        self.parameters = dict(parameters or {})
        self.grid = self._laid_out(grid)
        if self.grid:
            self.parameters["COLUMNS"] = self.grid.columns
        self.counts = np.zeros(stream.n_channels, np.int64)
        """Events so far, by column."""
        self.stimuli = 0
        """Onsets so far."""
        self._warnings: list[str] = []
        self._settings_writes(range(stream.n_channels))
        self._warn_of_other_channels(settings)
        self._warn_of_warm_up()

    @property
    def warnings(self) -> list[str]:
        return [*self.stream.warnings, *self._warnings]

    @property
    def blanking_frames(self) -> int:
        blind_ms = self.settings.value(BLANKING.name, self.recording.channels[0])
        return BLANKING.encode(blind_ms, Scale(self.stream.rate_hz))

    @cached_property
    def calibration(self) -> "Calibration":
        """Of an array's pixels. It reads the whole recording."""
        from sneo.detectors.mea.calibration import calibrate

        assert self.grid
        found = calibrate(self.stream, self.grid, self.blanking_frames)
        for warning in found.warnings:
            self.warn(warning)
        return found

    def warn(self, text: str) -> None:
        """Add a line for the JSON file and standard error."""
        if (line := one_line(text)) not in self._warnings:
            self._warnings.append(line)

    def execute(
        self, observers: Sequence[Observer], *, progress: bool = False, frames: int | None = None
    ) -> dict[str, Any]:
        """Run to the end, `frames` at a time, and return the summary."""
        stream, order = self.stream, TimeOrder()
        tracing = any(observer.wants_trace for observer in observers)
        frames = frames or max(CHUNK_SAMPLES // self.recording.stream_channels, MIN_CHUNK_FRAMES)
        engines = self._engines()
        stimulating, blanked = False, BlankingWindow(self.blanking_frames)
        self.counts[:], self.stimuli = 0, 0
        with (
            closing(self._steps(engines, frames, tracing)) as steps,
            _progress_bar(stream, progress) as bar,
        ):
            for step in steps:
                chunk = step.chunk
                end = chunk.first + len(chunk.codes)
                last = end == stream.n_frames
                settled = self.recording.n_samples if last else int(stream.samples(end - MAX_AGE))
                events = order.release(in_source_terms(step.hits, stream), settled)
                self.counts += np.bincount(step.hits["column"], minlength=stream.n_channels)
                onsets = np.diff(chunk.stimulus, prepend=stimulating) & chunk.stimulus
                self.stimuli += int(np.count_nonzero(onsets))
                stimulating = chunk.stimulus[-1]
                blanked(chunk.stimulating)
                for observer in observers:
                    observer.observe(step)
                    if len(events):
                        observer.write(events)
                bar.update(len(chunk.codes))
        for warning in blanked.warnings:
            self.warn(warning)
        if stream.stim_line is not None and not self.stimuli:
            self.warn(f"line {stream.stim_line} is never high, so it opened no blanking window")
        for observer in observers:
            observer.finish(summary.of(self))
        return summary.of(self)

    def _engines(self) -> list[Engine]:
        names = sorted(ENGINES, key=lambda name: name != self.engine)[: 1 + self.check]
        return [
            Engine(name, self.detector, self.stream.n_channels, self._writes, self.parameters)
            for name in names
        ]

    def _laid_out(self, given: str | Sequence[int] | None) -> Grid | None:
        if not self.detector.whole_array:
            if given is not None:
                raise SettingError(
                    f"the {self.detector.name} detector has no --grid; add --detector mea"
                )
            return None
        grid = Grid.of((registers.ROWS, registers.COLUMNS) if given is None else given)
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
        return grid

    def _writes(self, columns: range) -> list[Write]:
        if not self.grid:
            return self._settings_writes(columns)
        own = map(self.settings.channels.get, self.recording.channels)
        muted = np.array([bool(each and each.muted) for each in own])
        return self._settings_writes(columns) + self.calibration.writes(muted)

    def _settings_writes(self, columns: range) -> list[Write]:
        mine = slice(columns.start, columns.stop)
        steps = self.stream.uv_per_code[mine].tolist()
        return self.settings.writes(self.stream.rate_hz, self.recording.channels[mine], steps)

    def _steps(
        self, engines: list[Engine], frames: int, tracing: bool
    ) -> Generator[Step, None, None]:
        """While the lanes work on one chunk, this thread hands on the last and reads the next."""
        pool = ThreadPoolExecutor(cores(), "sneo-lane")
        try:
            chunks = self.stream.chunks(frames)
            chunk, done = next(chunks, None), None
            while chunk is not None:
                waits = [engine.start(chunk, tracing or self.check, pool) for engine in engines]
                if done is not None:
                    yield done
                following = next(chunks, None)
                answers = {engine.name: wait() for engine, wait in zip(engines, waits, strict=True)}
                if self.check:
                    self._compare(chunk, answers["rtl"], answers["model"])
                done = Step(chunk, *answers[self.engine])
                chunk = following
            if done is not None:
                yield done
        finally:
            pool.shutdown(cancel_futures=True)

    def _compare(self, chunk: Chunk, rtl: Answer, model: Answer) -> None:
        def differ(what: str, frame: int, column: int, values: str) -> ReplayError:
            return ReplayError(
                f"the RTL and its model differ in {what} at sample {self.stream.samples(frame)} of "
                f"channel {self.recording.channels[column]} ({values}); trust neither: report it"
            )

        assert rtl[1] is not None and model[1] is not None
        for name in Trace._fields:
            got, wanted = getattr(rtl[1], name), getattr(model[1], name)
            if not np.array_equal(got, wanted):
                row, column = np.argwhere(got != wanted)[0]
                values = f"RTL {got[row, column]}, model {wanted[row, column]}"
                raise differ(f"the trace's `{name}`", chunk.first + row, column, values)
        if not np.array_equal(rtl[0], model[0]):
            extra, lacking = Counter(rtl[0].tolist()), Counter(model[0].tolist())
            frame, column, amplitude = hit = min((extra - lacking) + (lacking - extra))
            values = f"amplitude {amplitude}: RTL has {extra[hit]}, model {lacking[hit]}"
            raise differ("the events", frame, column, values)

    def _warn_of_other_channels(self, given: Settings) -> None:
        recording = self.recording
        if absent := [c for c in sorted(given.channels) if c >= recording.stream_channels]:
            self.warn(
                f"the settings list channels that {recording.source} lacks: {listing(absent)}"
            )
        renamed = [
            f"{channel} is {name}, not {own.name}"
            for channel, name in zip(recording.channels, recording.channel_names, strict=True)
            if (own := given.channels.get(channel)) and own.name not in (None, name)
        ]
        if renamed:
            self.warn(
                "the settings were made for other channels, and are applied by position: "
                f"channel {listing(renamed, 3)}"
            )

    def _warn_of_warm_up(self) -> None:
        stream = self.stream
        breaks = stream.frames([segment.first for segment in self.recording.segments[1:]])
        restarts = [at for at in breaks.tolist() if next(stream.chunks(1, start=at)).restart]
        stretches = np.diff([0, *restarts, stream.n_frames])
        asleep = self.detector.warm_up_frames
        if short := int(np.count_nonzero(stretches <= asleep)):
            rate = self.stream.rate_hz
            what = (
                f"the recording lasts only {stretches[0] / rate:.3g} s"
                if len(stretches) == 1
                else f"{short} of its {counted(len(stretches), 'run')} between breaks end sooner"
            )
            self.warn(
                f"the {self.detector.name} detector finds nothing in its first {asleep / rate:.3g} "
                f"s, and {what}: no events there does not mean no spikes"
            )


def _progress_bar(stream: CodeStream, wanted: bool) -> tqdm:
    return tqdm(
        total=stream.n_frames,
        unit_scale=1 / stream.rate_hz,
        bar_format="{percentage:3.0f}%|{bar}| {n:.0f} of {total:.0f} s of signal, {remaining} left",
        leave=False,
        disable=None if wanted else True,  # None: only on a terminal
    )
