"""events.csv: plain CSV in UTF-8, one event a row, in time order."""

import re
from pathlib import Path

from sneo.pipeline.events import Events
from sneo.pipeline.run import Observer, Run
from sneo_data.errors import one_line

HEADER = "sample,time_s,channel,channel_name,amplitude_uv"

# After a semicolon too, since that is where a spreadsheet set to another locale starts a cell.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[-=+@])')


def as_text(name: str) -> str:
    """A cell that a spreadsheet shows, and never runs: a formula gets an apostrophe before it."""
    cell = _FORMULA.sub(r"\1'", one_line(name))
    return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell


class CsvSink(Observer):
    def __init__(self, path: Path, run: Run) -> None:
        recording = run.recording
        self._channels = {
            channel: f"{channel},{as_text(name)}"
            for channel, name in zip(recording.channels, recording.channel_names, strict=True)
        }
        self._file = path.open("w", encoding="utf-8", errors="replace", newline="")
        self._file.write(HEADER + "\n")

    def write(self, events: Events) -> None:
        channels = self._channels
        self._file.writelines(
            f"{sample},{time_s:.7f},{channels[channel]},{amplitude_uv:.7g}\n"
            for sample, time_s, channel, amplitude_uv in events.tolist()
        )

    def close(self) -> None:
        self._file.close()
