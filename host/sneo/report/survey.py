"""Everything that the sections of the page draw on."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from sneo.analysis.gather.blocks import Floats, Gatherer, Setup, ratio
from sneo.analysis.gather.evoked import PULSES, TRAINS, Evoked
from sneo.analysis.gather.excerpt import Excerpt
from sneo.analysis.gather.firing import Firing, Waveforms
from sneo.analysis.gather.health import Clipping, Levels, Spectrum
from sneo.analysis.gather.reach import Reach
from sneo.analysis.gather.uart import Uart
from sneo.pipeline.run import Run
from sneo.report.plot import Axis
from sneo.settings import ChannelSettings

_BUSY = 0.5


class Subject:
    """The run that a page is about."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.setup = Setup.of(run)
        recording = run.recording
        self.source = Path(recording.source).name if recording.files else recording.source
        self.warnings: Sequence[str] = ()

    @cached_property
    def time(self) -> Axis:
        """The whole run: on the recording's own clock, unless that has gaps."""
        if self.setup.breaks:
            return Axis(0, self.setup.seconds, "recorded time, gaps left out (s)")
        start = self.run.recording.segments[0].start_s
        return Axis(start, start + self.setup.seconds, "time (s)")

    def edges(self, bins: int) -> Floats:
        """Of equal bins along `time`."""
        return np.linspace(self.time.start, self.time.end, bins + 1)


class Survey(Subject):
    """With what is gathered from the signal of each channel."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        setup, recording = self.setup, run.recording
        self.muted = [
            run.settings.channels.get(c, ChannelSettings()).muted for c in recording.channels
        ]
        self.levels, self.spectrum = Levels(setup), Spectrum(setup)
        self.clipping, self.excerpt = Clipping(setup), Excerpt(setup)
        self.firing, self.waveforms = Firing(setup), Waveforms(setup)
        self.trains, self.pulses = Evoked(setup, TRAINS), Evoked(setup, PULSES)
        self.uart = Uart(setup)
        self.gatherers: list[Gatherer] = [
            *(self.levels, self.spectrum, self.clipping, self.excerpt),
            *(self.firing, self.waveforms, self.trains, self.pulses, self.uart),
        ]

    @cached_property
    def threshold_uv(self) -> Floats:
        """Times × channels."""
        return Reach(self.run).microvolts(self.levels.threshold)

    @property
    def usual_threshold_uv(self) -> Floats:
        return np.ma.median(np.ma.masked_invalid(self.threshold_uv), axis=0).filled(np.nan)

    @property
    def uart_matters(self) -> bool:
        """Whether the channels fit a board, whose UART would then be busy or lose events."""
        line = self.uart.default
        load = self.firing.counts.sum() * line.packet_s / self.setup.seconds
        return self.uart.addressable and bool(line.lost or load > _BUSY)

    @property
    def rates_hz(self) -> Floats:
        """Events per second of the time in which each channel could detect."""
        return ratio(self.firing.counts, self.levels.detecting_s)
