"""The formats that can hold units, and the CSV among them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sneo.analysis.sort.run import SortingRun
from sneo.errors import OutputError
from sneo.formats import FORMATS, REPORT
from sneo.formats.csv_file import CsvSink
from sneo.formats.units import SORTED_HEADER
from sneo.pipeline.events import Events
from sneo.pipeline.run import Run
from sneo.pipeline.writing import write_results

_WITH_UNITS = {
    plain: plain._replace(sink=sink)
    for plain, sink in (
        (FORMATS["csv"], "sneo.analysis.sort.outputs:SortedCsvSink"),
        (FORMATS["nwb"], "sneo.formats.units_nwb:SortedNwbSink"),
        (REPORT, "sneo.analysis.sort.report:SortedReport"),
    )
}


def write_sorted(
    run: SortingRun, outputs: Sequence[Path], report: Path | None = None, *, progress: bool = False
) -> dict[str, Any]:
    """As `write_results`, with units."""
    for path in outputs:
        if not (FORMATS["csv"].matches(path) or FORMATS["nwb"].matches(path)):
            raise OutputError(f"{path} cannot hold units; end its name with .csv or .nwb")
    return write_results(run, outputs, report, progress=progress, instead=_WITH_UNITS)


class SortedCsvSink(CsvSink):
    def __init__(self, path: Path, run: Run) -> None:
        super().__init__(path, run)
        self._file.seek(0)
        self._file.write(SORTED_HEADER + "\n")  # over the plain one, which is shorter

    def write(self, events: Events) -> None:
        channels = self._channels
        self._file.writelines(
            f"{sample},{time_s:.7f},{channels[channel]},{amplitude_uv:.7g},{unit}\n"
            for sample, time_s, channel, amplitude_uv, unit in events.tolist()
        )
