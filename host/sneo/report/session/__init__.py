"""`sneo report`: what happened in saved sessions, as one HTML page. Nothing is detected anew."""

from collections.abc import Sequence
from pathlib import Path

from sneo.analysis.experiment import Experiment
from sneo.report import page
from sneo.report.session import responses, timeline, traces
from sneo.report.session.parts import Part

_SECTIONS = {
    "Run": timeline.overview,
    "Dose": timeline.dose,
    "Rates": responses.rates,
    "Latency": responses.latency,
    "Around stimuli": responses.histograms,
    "Signal": traces.signal,
    "Log": timeline.log,
}


def write(path: Path, source: str, experiments: Sequence[Experiment]) -> None:
    """One run has a section for each subject; of several, each is a section."""
    sections: dict[str, list[Part]] = {}
    several_logs = len({each.run.log.path for each in experiments}) > 1
    for each in experiments:
        own = {title: parts for title, author in _SECTIONS.items() if (parts := author(each))}
        if len(experiments) == 1:
            sections = own
            continue
        session = each.run.log.path.name.removesuffix("_log.jsonl") + " "
        name = f"{session * several_logs}run {each.run.number}"
        headed = ([Part("heading", title), *parts] for title, parts in own.items())
        sections[name] = [part for parts in headed for part in parts][1:]
    made = [page.Section(title, "parts.html", {"parts": own}) for title, own in sections.items()]
    page.render(path, f"What happened in {source}", made)
