"""Signals and runs for the tests of the report, the exports and tuning."""

import numpy as np

from sneo.api import Collector
from sneo.pipeline.run import Run
from sneo.report import Report
from sneo.settings import Settings
from sneo_data import CodeStream, open_recording

RATE = 25_000
QUICK = {"TIMEFRAME_LOG2": 12}
"""The sneo detector, awake after 0.16 s."""


def run_of(source, *, stimuli=None, engine="model", parameters=QUICK, settings=None):
    """An array is taken as Intan codes at RATE."""
    hints = {"rate": RATE, "gain": 0.195} if isinstance(source, np.ndarray) else {}
    stream = CodeStream(open_recording(source, **hints), stimuli=stimuli)
    return Run(stream, settings or Settings("sneo"), engine=engine, parameters=parameters)


def reported(run, path, frames=None):
    """Write the report, and return its survey and the run's events."""
    report, collector = Report(path, run), Collector()
    run.execute([report, collector], frames=frames)
    return report.survey, collector.events


def neo_signal(microvolts, names=None, start_s=0.0):
    import neo
    import quantities as pq

    return neo.AnalogSignal(
        microvolts,
        units="uV",
        sampling_rate=RATE * pq.Hz,
        t_start=start_s * pq.s,
        array_annotations={} if names is None else {"channel_names": np.array(names)},
    )


def interface_recording(pieces, starts_s=None):
    """A SpikeInterface recording with one segment for each array of codes."""
    from spikeinterface.core import NumpyRecording

    recording = NumpyRecording(list(pieces), RATE, t_starts=starts_s)
    recording.set_channel_gains(0.195)
    recording.set_channel_offsets(0)
    return recording
