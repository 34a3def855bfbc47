"""`--report`: a run as one HTML page that needs no other file and no network."""

from pathlib import Path
from typing import Any

from sneo.analysis.gather.blocks import Blocker
from sneo.pipeline.run import Observer, Run, Step
from sneo.report import page
from sneo.report.comparison import Hits, comparison
from sneo.report.sections import SECTIONS
from sneo.report.survey import Survey


class Report(Observer):
    """To add to one page alone, append to `sections`, and to `survey.gatherers` for the signal."""

    wants_trace = True

    def __init__(self, path: Path, run: Run) -> None:
        self.survey, self.sections = Survey(run), list(SECTIONS)
        self._path, self._blocker = path, Blocker(self.survey.setup, self.survey.gatherers)
        self._hits = Hits()
        if rival := run.rival:
            self.sections.insert(1, lambda survey: comparison(survey, self._hits, rival))

    def observe(self, step: Step) -> None:
        self._blocker.add(step)
        if self.survey.run.rival:
            self._hits.observe(step)

    def finish(self, summary: dict[str, Any]) -> None:
        self._blocker.flush()
        self.survey.warnings = summary["warnings"]
        page.write(self._path, self.survey, self.sections)
