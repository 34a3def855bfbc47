"""NAME_log.jsonl, the log of `sneo live`: one JSON object per line, each with a `kind`."""

import json
import os
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

from sneo.formats.json_file import Number, Whole, checked
from sneo_data.errors import InputError, counted
from sneo_data.tables.csv_text import read_lines
from sneo_models.board.experiment import SCHEDULED
from sneo_models.board.records import unwrap
from sneo_models.intan.bus import Trigger
from sneo_models.settings import SettingError

Entry = dict[str, Any]

HEADER = {"kind": "header", "format": "sneo-live-log", "version": 1}
FAILED = "sneo live has failed"
"""How the text of `end` begins after an error."""

PULSE = np.dtype(
    [
        *[("run", "i4"), ("frame", "i8"), ("time_s", "f8"), ("duration_s", "f8")],
        *[("channel", "i4"), ("name", "O"), ("amplitude_ua", "f8"), ("phase_us", "f8")],
        *[("sham", "?"), ("trigger", "O"), ("first", "?")],
    ]
)
"""The duration includes settling and charge recovery. `first` marks the start of a train."""

_MOST_BYTES = 1 << 30


def entry(kind: str, at: datetime, run: int, frame: int, text: str) -> Entry:
    stamp = at.isoformat(timespec="milliseconds")
    return {"kind": kind, "at": stamp, "run": run, "frame": frame, "text": text}


def stimuli(
    pulses: NDArray[np.void], run: int, step_ua: float, rate_hz: int, names: Sequence[str]
) -> Iterator[Entry]:
    """One for each pulse that the board has reported."""
    for frame, channel, source, sham, steps, width in pulses.tolist():
        yield {
            "kind": "stimulus",
            "run": run,
            "frame": frame,
            "channel": channel,
            "name": names[channel],
            "trigger": "schedule" if source == SCHEDULED else Trigger(source).name.lower(),
            "sham": sham,
            "amplitude_ua": round(steps * step_ua, 3),
            "phase_us": round(width * 1e6 / rate_hz, 2),
        }


def lines(entries: Iterable[Entry]) -> bytes:
    return "".join(json.dumps(each) + "\n" for each in entries).encode()


class _Part(BaseModel):
    """Only what is read is checked, since a later release may add keys and kinds."""

    model_config = ConfigDict(strict=True, defer_build=True)


class _Entry(_Part):
    kind: str
    run: Whole = 0
    frame: Whole = 0


class _Timed(_Part):
    run: Whole
    frame: Whole


class _Told(_Timed):
    at: str
    text: str


class _Session(_Told):
    source: str
    simulated: bool
    rate_hz: Annotated[int, Field(gt=0)]
    asleep_frames: Whole
    names: list[str]
    positions: list[Whole]
    uv_per_code: list[Number]


class _Program(_Part):
    count: Whole
    period_ms: Number
    gap_us: Number
    settle_ms: Number
    recovery_ms: Number


class _Protocol(_Part):
    program: _Program


class _WithProtocol(_Told):
    protocol: _Protocol


class _Values(_Part):
    blind_ms: Number


class _Settings(_Part):
    detector: str
    values: _Values
    channels: list[dict[str, Any]]


class _WithSettings(_Told):
    settings: _Settings


class _Start(_WithProtocol, _WithSettings):
    pass


class _Block(_Told):
    end_frame: Whole
    name: str
    mode: str


class _Stimulus(_Timed):
    channel: Whole
    trigger: str
    sham: bool
    amplitude_ua: Number
    phase_us: Number


class _End(_Told):
    stimuli: Whole
    sham: Whole


_SHAPES: dict[str, type[_Part]] = {
    **{"session": _Session, "start": _Start, "settings": _WithSettings, "block": _Block},
    **{"protocol": _WithProtocol, "arm": _WithProtocol, "stimulus": _Stimulus},
    **dict.fromkeys(("disarm", "stop", "alarm", "note", "counters", "blocks_end"), _Told),
    "end": _End,
}


@dataclass(frozen=True, eq=False, repr=False)
class SessionLog:
    """What a live session recorded. A frame is on its run's clock, and does not wrap."""

    path: Path
    entries: list[Entry]
    """Every line, in the file's order."""
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<SessionLog: {len(self.stimuli):,} pulses in {counted(len(self.runs), 'run')}>"

    def of(self, *kinds: str, run: int | None = None) -> list[Entry]:
        """The entries of these kinds, by run and frame."""
        found = (e for e in self.entries if e["kind"] in kinds and run in (None, e.get("run")))
        return sorted(found, key=lambda each: (each.get("run", 0), each.get("frame", 0)))

    @cached_property
    def about(self) -> Entry:
        """The `session` entry, with the `rate_hz` and the electrodes' `names`."""
        return self.of("session")[0]

    @property
    def runs(self) -> list[int]:
        return [each["run"] for each in self.of("start")]

    @cached_property
    def stimuli(self) -> NDArray[np.void]:
        """One PULSE for each, real or sham, by run and time."""
        return np.array([row for run in self.runs for row in self._pulses(run)], PULSE)

    def protocols(self, run: int, frames: Iterable[int]) -> list[Entry]:
        """The one in force at each of these frames."""
        changes = self.of("start", "protocol", "arm", run=run)
        starts = [each["frame"] for each in changes]
        return [changes[max(bisect_right(starts, frame), 1) - 1]["protocol"] for frame in frames]

    def _pulses(self, run: int) -> Iterator[tuple[Any, ...]]:
        rate_hz, pulses = self.about["rate_hz"], self.of("stimulus", run=run)
        due, left = -1, 0
        frames = [each["frame"] for each in pulses]
        for frame, each, protocol in zip(frames, pulses, self.protocols(run, frames), strict=True):
            program = protocol["program"]
            first = not (left and frame == due)
            left = (program["count"] if first else left) - 1
            due = frame + round(program["period_ms"] * rate_hz / 1000)
            tail_ms = max(program["settle_ms"], program["recovery_ms"])
            yield (
                *(run, frame, frame / rate_hz),
                (2 * each["phase_us"] + program["gap_us"] + 1000 * tail_ms) / 1e6,
                *(each["channel"], self.about["names"][each["channel"]]),
                *(each["amplitude_ua"], each["phase_us"], each["sham"], each["trigger"], first),
            )


def read_log(path: str | os.PathLike[str]) -> SessionLog:
    """The NAME_log.jsonl that `sneo live --save` writes."""
    path = Path(path).expanduser()
    entries = list(_entries(path))
    kinds = {each["kind"] for each in entries}
    if "session" not in kinds:
        raise InputError(f"{path} ends before its session began, so it holds nothing; give another")
    _unwrap(entries)
    log = SessionLog(path, entries, _missing(path, entries))
    runs, channels = log.runs, range(len(log.about["names"]))
    if any(
        each["run"] not in runs or each["channel"] not in channels for each in log.of("stimulus")
    ):
        raise InputError(f"{path} is damaged: a stimulus has no run or channel; use it as saved")
    return log


def _missing(path: Path, entries: list[Entry]) -> tuple[str, ...]:
    if not (ends := [each for each in entries if each["kind"] == "end"]):
        cause = "was cut short, as by a crash, or is still being written"
        return (f"{path} {cause}; its end may be missing",)
    listed = sum(each["kind"] == "stimulus" for each in entries)
    if listed != (given := ends[-1]["stimuli"] + ends[-1]["sham"]):
        return (f"{path} lists {counted(listed, 'pulse')}, but its session counted {given:,}",)
    return ()


def _entries(path: Path) -> Iterator[Entry]:
    """A crash can leave half of the last line."""
    texts = read_lines(path, _MOST_BYTES)
    numbered = [(number, line) for number, line in enumerate(texts, 1) if line.strip()]
    _check_header(path, numbered[0][1] if numbered else "")
    for number, line in numbered:
        try:
            each = json.loads(line)
            checked("", each, _SHAPES.get(checked("the line", each, _Entry).kind, _Entry))
        except (ValueError, RecursionError) as error:
            if number < len(texts) or isinstance(error, SettingError):
                raise InputError(f"{path}, line {number} is damaged: {error}; mend it") from None
        else:
            yield each


def _check_header(path: Path, line: str) -> None:
    try:
        first = dict(json.loads(line))
    except (ValueError, TypeError, RecursionError):
        first = {}
    if first.get("format") != HEADER["format"]:
        raise InputError(f"{path} is not a log; `sneo live --save FOLDER` writes one")
    if first.get("version") != HEADER["version"]:
        raise InputError(
            f"{path} has format version {first.get('version')!r}, and this sneo reads "
            f"{HEADER['version']}; upgrade sneo"
        )


def _unwrap(entries: list[Entry]) -> None:
    timed = sorted((each for each in entries if "frame" in each), key=lambda e: e.get("run", 0))
    for _, group in groupby(timed, lambda each: each.get("run", 0)):
        own = list(group)
        for each, frame in zip(own, unwrap([e["frame"] for e in own]).tolist(), strict=True):
            each["frame"] = frame
