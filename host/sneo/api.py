"""`sneo.detect`: the command of the same name, as a function."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from sneo.detections import Detections
from sneo.errors import SneoWarning
from sneo.pipeline.events import EVENT, Events
from sneo.pipeline.job import Job
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Observer
from sneo.pipeline.writing import write_results
from sneo.settings import Settings, Value
from sneo_data import Source
from sneo_data.conversion.stimuli import StimulusList
from sneo_data.recording import Channels
from sneo_models.detect.table import DEFAULT_DETECTOR


class Collector(Observer):
    """Keeps the events in memory."""

    def __init__(self) -> None:
        self._batches = [np.empty(0, EVENT)]

    def write(self, events: Events) -> None:
        self._batches.append(events)

    @property
    def events(self) -> Events:
        return np.concatenate(self._batches)


def detect(
    source: Source,
    *,
    detector: str | None = None,
    settings: Settings | str | os.PathLike[str] | None = None,
    polarity: Literal["negative", "positive", "both"] | None = None,
    grid: str | Sequence[int] | None = None,
    engine: Literal["rtl", "model"] = "rtl",
    check: bool = False,
    stream: str | int | None = None,
    channels: Channels | None = None,
    reference: Literal["median"] | None = None,
    rate: float | None = None,
    gain: float | None = None,
    n_channels: int | None = None,
    dtype: str | None = None,
    stimuli: StimulusList | None = None,
    stim_line: str | None = None,
    file_stimuli: bool = True,
    output: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
    progress: bool = False,
    **values: Value,
) -> Detections:
    """Run a recording through a detector, and return its events.

    Args:
        source: A file or folder, a list of one session's files, an array of samples × channels,
            a `neo.AnalogSignal` or a SpikeInterface recording. It is read in chunks.
        detector: Its name, as for `sneo detect --detector`.
        settings: `Settings`, or the file that `sneo tune` wrote. Other arguments override them.
        polarity: Of the peaks to report.
        grid: The rows and columns of the array, for `mea`: `(16, 192)`, or `"16x192"`.
        engine: The compiled Verilog, or its model. The events are the same.
        check: Run both engines, and raise `ReplayError` if they differ.
        stream: A name or number, needed only if several could be the wideband signal.
        channels: Positions from 0 or names: `[0, 5]`, or `"0-3,A-012"`.
        reference: Subtract the median across channels. The board does not do this.
        rate: In Hz, for a source that does not say.
        gain: Microvolts a stored unit, for a source that does not say.
        n_channels: In a raw binary file.
        dtype: Of a raw binary file's samples; int16 unless given.
        stimuli: Times that open the blanking window: a CSV file, a `neo.Event`, or seconds on the
            recording's own clock.
        stim_line: A digital line that opens the blanking window.
        file_stimuli: Whether the file's own stimulation flags open it.
        output: Write the events here too, as `sneo detect -o` does.
        report: Write the HTML report here.
        progress: Show a progress bar on a terminal.
        **values: The detector's own settings, such as `multiplier=6` and `blind_ms=5`. Where the
            hardware allows it, a list gives each analysed channel its own value.

    Raises:
        InputError: The source cannot be read as asked.
        SettingError: The detector cannot take a setting.

    Each warning is issued as a `SneoWarning`, and kept in the result.
    """
    if settings is None:
        settings = Settings(detector or DEFAULT_DETECTOR)
    elif not isinstance(settings, Settings):
        settings = Settings.load(settings)
    plain = {name: np.asarray(value).tolist() for name, value in values.items()}
    reading = Reading(
        stream, channels, rate, gain, n_channels, dtype, stimuli, stim_line, file_stimuli, reference
    )
    job = Job(
        source, reading, settings.override(detector, polarity, plain), engine, check, grid=grid
    )
    collector = Collector()
    summary = write_results(
        job.open(),
        [] if output is None else [Path(output).expanduser()],
        None if report is None else Path(report).expanduser(),
        observers=[collector],
        progress=progress,
    )
    for line in summary["warnings"]:
        warnings.warn(line, SneoWarning, stacklevel=2)
    return Detections.from_summary(collector.events, summary)
