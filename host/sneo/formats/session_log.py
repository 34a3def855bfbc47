"""NAME_log.jsonl, the log of `sneo live`: one JSON object per line, each with a `kind`."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_models.intan.bus import Trigger

Entry = dict[str, Any]

HEADER = {"kind": "header", "format": "sneo-live-log", "version": 1}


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
            "trigger": Trigger(source).name.lower(),
            "sham": sham,
            "amplitude_ua": round(steps * step_ua, 3),
            "phase_us": round(width * 1e6 / rate_hz, 2),
        }


def lines(entries: Iterable[Entry]) -> bytes:
    return "".join(json.dumps(each) + "\n" for each in entries).encode()
