"""The course of a run: its blocks, changes and alarms in time, and the dose."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sneo.analysis.experiment import Experiment, most_in_a_window
from sneo.analysis.gather.blocks import ratio
from sneo.formats.saved_session import SavedRun
from sneo.formats.session_log import FAILED, Entry
from sneo.report.page import figure
from sneo.report.plot import Axis, Plot
from sneo.report.sections.drawing import PAGE, fitting_bins, raster, rows_height
from sneo.report.session.parts import Part, plots, table, text
from sneo_data.errors import counted
from sneo_data.stream import Intervals

_MOST_FINDINGS = 20
_MOST_STEPS = 2000
_POLL_S = 0.05
"""Arming is logged to the nearest poll, so a shorter lapse may be none."""


def overview(experiment: Experiment) -> list[Part]:
    run, about = experiment.run, experiment.run.log.about
    shams, alarms = int(run.stimuli["sham"].sum()), run.entries("alarm")
    events = sum(len(train.frames) for train in run.trains)
    rig = f"Simulated: a replay of {about['source']}" if about["simulated"] else about["source"]
    reference = f", less their {about['reference']}" if about.get("reference") else ""
    headline = (
        f"Run {run.number}, begun {run.start['at'][:19].replace('T', ' at ')}. {rig}: "
        f"{counted(len(run.names), 'channel')} at {run.rate_hz / 1000:g} kHz{reference}, with the "
        f"{run.start['settings']['detector']} detector. These are the events that the board gave."
    )
    tiles = [
        (f"{figure((run.end - run.first) / run.rate_hz)} s", "long", False),
        (f"{events:,}", "events", False),
        (f"{len(run.stimuli) - shams:,}", "real pulses", False),
        (f"{shams:,}", "sham pulses", False),
        (f"{len(alarms):,}", "alarms", bool(alarms)),
    ]
    blocks = [
        (
            *(block.name, block.mode, block.spans[0, 0] / run.rate_hz),
            np.diff(block.spans).sum() / run.rate_hz,
            *(
                int(block.holds(run.stimuli["frame"][run.stimuli["sham"] == s]).sum())
                for s in (0, 1)
            ),
        )
        for block in run.blocks
    ]
    return [
        *(text(headline), Part("tiles", tiles), Part("findings", findings(run))),
        *(plots(plot) for plot in (_course(run), *_activity(experiment))),
        text("Grey: the detector is blanked. Where events are dense, darker means more."),
        table(("Block", "Mode", "From (s)", "Length (s)", "Real pulses", "Sham pulses"), blocks),
        *_held_back(run),
    ]


def findings(run: SavedRun) -> list[tuple[str, str]]:
    """All that bears on the figures."""
    found = [("warning", each) for each in (*run.log.warnings, *run.warnings)]
    found += [("alarm", f"At {_at(run, each)} s: {each['text']}") for each in run.entries("alarm")]
    failures = [each for each in run.entries("end") if each["text"].startswith(FAILED)]
    found += [("alarm", f"At {_at(run, each)} s: {each['text']}") for each in failures]
    before, after = (each.get("losses", {}) for each in _counters(run))
    for name, total in after.items():
        if lost := total - before.get(name, 0):
            found.append(("alarm", f"Lost: {lost:,} {run.log.about['loss_labels'][name]}."))
    found += [("warning", each) for each in _broken_blocks(run)]
    learnt = [
        (each, [own.get("learnt") for own in each["settings"]["channels"] if own.get("learnt")])
        for each in run.entries("start", "settings")
    ]
    for (_, old), (each, new) in pairwise(learnt):
        if old and new != old:
            moved = "the units were learnt again, so a number may mean another neuron from here"
            found.append(("warning", f"At {_at(run, each)} s {moved}."))
    if len(found) > _MOST_FINDINGS:
        found[_MOST_FINDINGS:] = [("warning", f"{len(found) - _MOST_FINDINGS:,} more, in the log.")]
    return found


def _counters(run: SavedRun) -> tuple[Entry, Entry]:
    """The session's totals as the run began, and as it ended."""
    logged = [{}, *run.log.of("counters")]
    before, after = (
        next(each for each in reversed(logged) if each.get("run", -1) <= number)
        for number in (run.number - 1, run.number)
    )
    return before, after


def _held_back(run: SavedRun) -> list[Part]:
    before, after = _counters(run)
    rows = [
        (label, count, meaning)
        for name, (label, meaning) in run.log.about.get("counter_words", {}).items()
        if (count := after.get(name, 0) - before.get(name, 0))
    ]
    return [table(("Gave no pulse", "Count", "Meaning"), rows)] if rows else []


def _broken_blocks(run: SavedRun) -> Iterator[str]:
    """Such a block's rates are not those of the condition that it is named for."""
    armed = Intervals(*run.armed.T)
    for block in (each for each in run.blocks if each.planned):
        (span,), planned_s = block.spans, block.planned / run.rate_hz
        length_s, armed_s = np.diff([span, armed.before(span)]).ravel() / run.rate_hz
        if length_s < planned_s:
            yield f"Block {block.name} ended after {length_s:,.2f} of its {planned_s:,g} s."
        if not block.mode.startswith("rest") and length_s - armed_s > _POLL_S:
            yield f"Block {block.name} was disarmed for {length_s - armed_s:,.2f} s."


def dose(experiment: Experiment) -> list[Part]:
    run = experiment.run
    if not len(pulses := run.stimuli):
        return []
    real, rows = pulses[~pulses["sham"]], []
    for name, current, phase in sorted({*pulses[["name", "amplitude_ua", "phase_us"]].tolist()}):
        like = (pulses["name"] == name) & (pulses["amplitude_ua"] == current)
        sham = pulses["sham"][like & (pulses["phase_us"] == phase)]
        count, charge_nc = int((~sham).sum()), current * phase / 1000
        rows.append((name, current, phase, charge_nc, count, count * charge_nc / 1000, sham.sum()))
    headings = ("Electrode", "Current (µA)", "Phase (µs)", "Charge a phase (nC)", "Real pulses")
    budgets = [each.get("budget") for each in run.log.protocols(run.number, real["frame"].tolist())]
    said = []
    for budget in (each for i, each in enumerate(budgets) if not i or each != budgets[i - 1]):
        window_s = budget["window_s"] if budget else 1
        most = most_in_a_window(real["frame"], round(window_s * run.rate_hz))
        limit = f"the budget was {budget['pulses']:,}" if budget else "there was no budget"
        said.append(f"The most real pulses in any {window_s:g} s were {most:,}, and {limit}.")
        if budget and budget.get("total"):
            said.append(f"The run had {len(real):,} of its total of {budget['total']:,}.")
    at = np.linspace(run.first, run.end, _MOST_STEPS)
    so_far = real["frame"].searchsorted(at)
    plot = _in_time(run, "Real pulses so far", Axis.around(so_far, "pulses"), 170)
    return [
        plots(plot.line(at / run.rate_hz, so_far, "stimulus bold")),
        table((*headings, "Charge each way (µC)", "Sham pulses"), rows),
        text(" ".join(dict.fromkeys(said))),
    ]


def log(experiment: Experiment) -> list[Part]:
    run = experiment.run
    told = [
        each for each in run.log.entries if each.get("text") and (each["run"] or 1) == run.number
    ]
    rows = [(_at(run, each), each["at"][11:19], each["kind"], each["text"]) for each in told]
    return [table(("Run time (s)", "Clock", "Kind", "What happened"), rows)]


def _at(run: SavedRun, entry: Entry) -> str:
    return f"{entry['frame'] / run.rate_hz:,.3f}"


def _in_time(run: SavedRun, title: str, y: Axis, height: int) -> Plot:
    time = Axis(run.first / run.rate_hz, run.end / run.rate_hz, "run time (s)")
    starts = [each["frame"] / run.rate_hz for each in run.entries("block", "blocks_end")]
    return Plot(title, time, y, (PAGE, height)).rules(starts, "gap")


def _course(run: SavedRun) -> Plot:
    marks = {
        "real": ("stimulus", run.stimuli["frame"][~run.stimuli["sham"]]),
        "sham": ("main", run.stimuli["frame"][run.stimuli["sham"]]),
        "settings": ("ink bold", [each["frame"] for each in run.entries("settings", "protocol")]),
        "alarms": ("event bold", [each["frame"] for each in run.entries("alarm")]),
        "notes": ("threshold", [each["frame"] for each in run.entries("note")]),
    }
    plot = _in_time(run, "Time line", Axis.rows(["blocks", "armed", *marks]), 230)
    for index, block in enumerate(run.blocks):
        if block.name not in ("armed", "disarmed"):
            start, end = block.spans[0] / run.rate_hz
            plot.band([start, end], [-0.4] * 2, [0.4] * 2, f"block{index % 2}")
            plot.label(start, end, 0, block.name)
    for span in run.armed / run.rate_hz:
        plot.band(span, [0.75] * 2, [1.25] * 2, "artefact")
    for row, (style, frames) in enumerate(marks.values(), 2):
        grain = (run.end - run.first) / _MOST_STEPS
        at = np.unique(np.rint(np.array(frames) / grain)) * grain / run.rate_hz
        plot.dashes(at, np.full(len(at), row), style)
    return plot


def _activity(experiment: Experiment) -> list[Plot]:
    run = experiment.run
    edges = np.linspace(run.first, run.end, 1001).astype(np.int64)
    counts, observed_s = (each[:, 0] for each in experiment.tally(edges[None]))
    by_channel = np.zeros((len(run.names), len(edges) - 1))
    np.add.at(by_channel, [train.channel for train in run.trains], counts)
    rows = _in_time(run, "Events", Axis.rows(run.names), rows_height(len(run.names)))
    rows.shade(edges / run.rate_hz, observed_s.max(axis=0) < np.diff(edges) / run.rate_hz / 2)
    step = 1000 // fitting_bins(counts.sum(), (20, 50, 100, 250), 30)
    counts, observed_s = (each[:, 0] for each in experiment.tally(edges[None, ::step]))
    rate = np.nansum(ratio(counts, observed_s), axis=0)
    title = "Population rate, with blanked time left out"
    population = _in_time(run, title, Axis.around(rate, "events/s"), 170)
    return [raster(rows, by_channel), population.bars(edges[::step] / run.rate_hz, rate)]
