"""The sections that are words and numbers."""

from importlib.metadata import version

import numpy as np

from sneo.analysis.gather.uart import FIFO_PACKETS
from sneo.pipeline.run import Run
from sneo.report.flags import ADVICE, flags
from sneo.report.page import Section
from sneo.report.survey import Subject, Survey
from sneo_data.conversion.scale import span
from sneo_data.errors import counted


def summary(survey: Survey) -> Section:
    found = flags(survey)
    kinds = {
        kind: [(c, flag.reason) for c, own in enumerate(found) for flag in own if flag.kind == kind]
        for kind in ADVICE
    }
    alive = np.array([all(flag.kind != "dead" for flag in own) for own in found])
    values = {
        "headline": headline(survey),
        "events": int(survey.firing.counts.sum()),
        "rate_hz": _median(survey.rates_hz[alive]),
        "noise_uv": _median(survey.levels.noise_uv[alive]),
        "threshold_uv": _median(survey.usual_threshold_uv[alive]),
        "flagged": sum(map(bool, found)),
        "kinds": {kind: members for kind, members in kinds.items() if members},
        "advice": ADVICE,
        "hum_measured": bool(np.isfinite(survey.spectrum.density[0, 0])),
    }
    return Section("Summary", "summary.html", values)


def uart(survey: Survey) -> Section | None:
    values = {"events": int(survey.firing.counts.sum()), "fifo": FIFO_PACKETS}
    return Section("UART", "uart.html", values) if survey.uart_matters else None


def run_details(survey: Subject) -> Section:
    run, stream, recording = survey.run, survey.run.stream, survey.run.recording
    engine = "the Verilog, compiled by Verilator" if run.engine == "rtl" else "the reference model"
    conversion = f"{span(stream.uv_per_code)} µV per code"
    if stream.resampled:
        conversion += f", resampled to {stream.rate_hz / 1000:g} kHz"
    details = {
        "Source": recording.source,
        "Format": ", ".join(filter(None, (recording.format, recording.stream))),
        "Signal": _signal(survey),
        "Given to the detector": "the file's own codes" if stream.unchanged else conversion,
        "Reference": stream.reference_step or "as recorded",
        "Stimuli": f"{run.stimuli:,}, from {', '.join(stream.stimulus_origins)}"
        if stream.stimulus_origins
        else "none given",
        "Detector": f"{run.detector.name}: {run.detector.summary}",
        "Settings": flags_of(run),
        "Run by": engine + (", with the Verilog and its model compared" if run.check else ""),
        "Version": f"sneo {version('sneo')}",
    }
    return Section("This run", "run.html", {"details": details})


def headline(survey: Subject) -> str:
    return f"{_signal(survey)}; the {survey.run.detector.name} detector with {flags_of(survey.run)}"


def _signal(survey: Subject) -> str:
    recording = survey.run.recording
    minutes, seconds = divmod(round(recording.duration_s), 60)
    length = f"{minutes} min {seconds} s" if minutes >= 2 else f"{recording.duration_s:.3g} s"
    channels = counted(recording.n_channels, "channel")
    begun = recording.segments[0]
    start = f", from {begun.start_s:.10g} s on" if begun.first else ""
    return f"{length} of {channels} at {recording.rate_hz / 1000:.6g} kHz{start}"


def flags_of(run: Run) -> str:
    settings, channels = run.settings, run.recording.channels
    words = [
        f"{setting.flag} {span(np.array([settings.value(setting.name, c) for c in channels]))}"
        for setting in settings.row.settings
    ]
    words += map(" ".join, run.own_flags.items())
    reference = run.stream.reference
    polarity = f"--polarity {settings.polarity}" if settings.polarity else "each channel's polarity"
    words += [polarity, f"--reference {reference}" if reference else ""]
    return ", ".join(filter(None, words))


def _median(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan
