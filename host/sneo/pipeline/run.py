"""One recording through one detector: codes in, events in time order out to the observers."""

import sys
from collections.abc import Generator, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from tqdm import tqdm

from sneo.detections import EVENT
from sneo.engines import ENGINES, advice, cores
from sneo.engines.compare import compare
from sneo.engines.engine import Engine
from sneo.engines.observer import Observer, Step
from sneo.formats import Format, summary
from sneo.formats.learnt import Learning
from sneo.formats.summary import Summary
from sneo.pipeline import learning
from sneo.pipeline.blanking import BlankingWindow
from sneo.pipeline.events import MAX_AGE, TimeOrder, in_source_terms
from sneo.pipeline.polarity import Signs
from sneo.settings import ChannelSettings, Settings
from sneo_data import CodeStream
from sneo_data.errors import counted, listing, one_line
from sneo_models.detect.learnt import LEARN_SECONDS
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import BLANKING, Scale, SettingError, Write, half_steps

CHUNK_SAMPLES = 1 << 19
MIN_CHUNK_FRAMES = 1024
"""Below this, calling each lane of a wide recording would cost more than its work."""


class Run:
    EVENT: ClassVar[np.dtype[np.void]] = EVENT
    WRITERS: ClassVar[Mapping[Format, str]] = {}
    """Classes to use in place of some formats' own, each as module:name."""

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
        settings = settings.matched(self.recording.stream_names)
        self.settings = settings.resolved(self.recording.channels)
        self.detector = settings.row
        self.engine, self.check = engine, check
        self.inputs = tuple(inputs)
        self.parameters = dict(parameters or {})
        self.options: dict[str, Any] = {}
        """How the stream was asked for, so that the summary can repeat it."""
        self.subject: dict[str, str] = {}
        self.rival: Run | None = None
        """Another detector on the same stream, for the report."""
        self.learn_s: float = LEARN_SECONDS
        """A detector that learns takes this much of the start, for each channel that the settings
        hold nothing learnt of. With 0 those keep the generic spike."""
        self._learnt_here: list[int] = []
        self._lay_out(grid)
        self.counts = np.zeros(stream.n_channels, np.int64)
        """Events so far, by column."""
        self.stimuli = 0
        """Onsets so far."""
        self._warnings: list[str] = []
        self.writes(self.settings, range(stream.n_channels))
        self._warn_of_other_channels(settings)
        self._warn_of_warm_up()

    @property
    def warnings(self) -> list[str]:
        return [*self.stream.warnings, *self._warnings]

    @property
    def blanking_frames(self) -> int:
        blind_ms = self.settings.value(BLANKING.name, self.recording.channels[0])
        return BLANKING.encode(blind_ms, Scale(self.stream.rate_hz))

    @property
    def own_flags(self) -> dict[str, str]:
        """Those that only this kind of run takes, with their values."""
        return {}

    @property
    def details(self) -> dict[str, str]:
        """What `sneo info` shows of them."""
        return {}

    @property
    def learnt(self) -> dict[int, Learning]:
        """By column."""
        return self.settings.learnt(self.recording.channels)

    def learn(self) -> None:
        """Adds to the settings. A run does this by itself as it starts."""
        channels, names, own = self.recording.channels, self.recording.channel_names, self.settings
        entries = enumerate(own.channels.get(c, ChannelSettings()) for c in channels)
        columns = [column for column, each in entries if not (each.learnt or each.muted)]
        if not (self.detector.learner and self.learn_s and columns):
            return
        found = learning.from_start(self.stream, own, self.blanking_frames, columns, self.learn_s)
        taught = own.taught({int(channels[column]): each for column, each in found.items()})
        self.settings, self._learnt_here = taught.named(channels, names), columns
        for warning in learning.too_few_warnings(found, names):
            self.warn(warning)

    def half_steps(self, channel: int) -> int:
        """A channel's multiplier as the board's records give it, or 0 if the detector has none."""
        level = self.detector.level
        return round(2 * self.settings.value(level.name, channel)) * (level.encode is half_steps)

    def writes(self, settings: Settings, columns: range) -> list[Write]:
        """For a detector that carries some of the columns."""
        mine = slice(columns.start, columns.stop)
        steps = self.stream.uv_per_code[mine].tolist()
        return settings.writes(self.stream.rate_hz, self.recording.channels[mine], steps)

    def request(self) -> Summary:
        """What the summary says beforehand. Two runs for which it is equal find the same events."""
        for run in filter(None, (self, self.rival)):
            run.learn()
        how = (self.settings.to_json(), self.parameters, self.engine, self.check)
        more = {
            "subject": self.subject,
            "compared_with": self.rival and self.rival.settings.to_json(),
            "learning": self._learnt_here
            and {
                "from": "the recording's start",
                "seconds": self.learnt[self._learnt_here[0]].seconds,
                "channels": [int(self.recording.channels[c]) for c in self._learnt_here],
            },
        }
        return summary.request(self.stream, self.inputs, *how) | {
            k: v for k, v in more.items() if v
        }

    def summary(self) -> Summary:
        found = summary.counts(self.counts.tolist(), self.stimuli, self.warnings)
        return self.request() | {"options": self.options} | found

    def warn(self, text: str) -> None:
        """Add a line for the JSON file and standard error."""
        if (line := one_line(text)) not in self._warnings:
            self._warnings.append(line)

    def execute(
        self, observers: Sequence[Observer], *, progress: bool = False, frames: int | None = None
    ) -> dict[str, Any]:
        """Run to the end, `frames` at a time, and return the summary."""
        stream, order = self.stream, TimeOrder(self.EVENT)
        tracing = any(observer.wants_trace for observer in observers)
        frames = frames or max(CHUNK_SAMPLES // self.recording.stream_channels, MIN_CHUNK_FRAMES)
        line = advice(self.engine, stream.n_frames * stream.n_channels)
        if line and progress and not self.check:
            print(line, file=sys.stderr)
        self.learn()
        engines = self._engines()
        stimulating, blanked = False, BlankingWindow(self.blanking_frames)
        signs = Signs(stream, self.settings)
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
                events = order.release(in_source_terms(step.hits, stream, self.EVENT), settled)
                self.counts += np.bincount(step.hits["column"], minlength=stream.n_channels)
                onsets = np.diff(chunk.stimulus, prepend=stimulating) & chunk.stimulus
                self.stimuli += int(np.count_nonzero(onsets))
                stimulating = chunk.stimulus[-1]
                signs.add(chunk.codes, blanked(chunk.stimulating))
                for observer in observers:
                    observer.observe(step)
                    if len(events):
                        observer.write(events)
                bar.update(len(chunk.codes))
        for warning in (*blanked.warnings, *signs.warnings):
            self.warn(warning)
        self._warn_of_misfits()
        if stream.stim_line is not None and not self.stimuli:
            self.warn(f"line {stream.stim_line} is never high, so it opened no blanking window")
        for observer in observers:
            observer.finish(self.summary())
        return self.summary()

    def _engines(self) -> list[Engine]:
        names = sorted(ENGINES, key=lambda name: name != self.engine)[: 1 + self.check]
        return [
            Engine(name, self.detector, self.stream.n_channels, self._writes, self.parameters)
            for name in names
        ]

    def _lay_out(self, given: str | Sequence[int] | None) -> None:
        if given is not None:
            arrays = " or ".join(name for name, row in DETECTORS.items() if row.whole_array)
            raise SettingError(
                f"the {self.detector.name} detector has no --grid; add --detector {arrays}"
            )

    def _writes(self, columns: range) -> list[Write]:
        return self.writes(self.settings, columns)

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
                    compare(self.stream, chunk, answers["rtl"], answers["model"])
                done = Step(chunk, *answers[self.engine])
                chunk = following
            if done is not None:
                yield done
        finally:
            pool.shutdown(cancel_futures=True)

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

    def _warn_of_misfits(self) -> None:
        stream, own = self.stream, self.settings.channels
        learnt = {
            column: each
            for column, each in self.learnt.items()
            if not own[self.recording.channels[column]].muted
            and not (column in self._learnt_here and each.frames >= stream.n_frames)
        }
        for line in learning.warnings_at_end(stream, self.detector, self.blanking_frames, learnt):
            self.warn(line)

    def _warn_of_warm_up(self) -> None:
        stream = self.stream
        breaks = stream.frames([segment.first for segment in self.recording.segments[1:]])
        restarts = [at for at in breaks.tolist() if next(stream.chunks(1, start=at)).restart]
        stretches = np.diff([0, *restarts, stream.n_frames])
        warm_up = self.detector.warm_up_frames
        if short := int(np.count_nonzero(stretches <= warm_up)):
            rate = self.stream.rate_hz
            what = (
                f"the recording lasts only {stretches[0] / rate:.3g} s"
                if len(stretches) == 1
                else f"{short} of its {counted(len(stretches), 'run')} between breaks end sooner"
            )
            self.warn(
                f"the {self.detector.name} detector finds nothing in its first "
                f"{warm_up / rate:.3g} s, and {what}: no events there does not mean no spikes"
            )


def _progress_bar(stream: CodeStream, wanted: bool) -> tqdm:
    return tqdm(
        total=stream.n_frames,
        unit_scale=1 / stream.rate_hz,
        bar_format="{percentage:3.0f}%|{bar}| {n:.0f} of {total:.0f} s of signal, {remaining} left",
        leave=False,
        disable=None if wanted else True,  # None: only on a terminal
    )
