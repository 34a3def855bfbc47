"""The JSON file beside every result: what was read, how it was run, and what went amiss."""

import functools
import json
import math
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sneo_data.errors import counted

if TYPE_CHECKING:
    from sneo.pipeline.run import Run

FORMAT = "sneo-events"
VERSION = 1

Summary = dict[str, Any]


def request(run: "Run") -> Summary:
    """The part that is known beforehand. Two runs for which it is equal find the same events."""
    recording, stream = run.recording, run.stream
    return {
        "format": FORMAT,
        "version": VERSION,
        "sneo_version": _sneo_version(),
        "source": {
            "name": recording.source,
            "format": recording.format,
            "stream": recording.stream,
            "rate_hz": recording.rate_hz,
            "n_samples": int(recording.n_samples),
            "n_channels": recording.stream_channels,
            "dtype": recording.dtype.name,
            "parts": [int(first) for first in recording.parts],
            "notes": list(recording.notes),
            "files": [_stamp(path) for path in recording.files],
        },
        "segments": [
            {
                "first": int(each.first),
                "n_samples": int(each.n_samples),
                "start_s": float(each.start_s),
                "part": int(each.part),
            }
            for each in recording.segments
        ],
        "channels": [
            {"channel": int(channel), "name": name, "gain_uv": gain, "uv_per_code": step}
            for channel, name, gain, step in zip(
                recording.channels,
                recording.channel_names,
                recording.gain_uv.tolist(),
                stream.uv_per_code.tolist(),
                strict=True,
            )
        ],
        "conversion": {
            "rate_hz": stream.rate_hz,
            "resampled": stream.resampled,
            "codes_unchanged": stream.unchanged,
            "reference": stream.reference,
            "not_done_by_the_board": [f"common {stream.reference} reference"]
            if stream.reference
            else [],
            "stimuli_from": list(stream.stimulus_origins),
            "stimulus_files": [_stamp(path) for path in run.inputs],
        },
        "settings": run.settings.to_json(),
        "parameters": run.parameters,
        "engine": run.engine,
        "checked": run.check,
    }


def answers(stored: Summary, wanted: Summary) -> bool:
    """Whether a summary is that of the `request` which is `wanted`."""
    return all(stored.get(key) == value for key, value in wanted.items())


def of(run: "Run") -> Summary:
    return {
        **request(run),
        "n_events": int(run.counts.sum()),
        "events_per_channel": run.counts.tolist(),
        "n_stimuli": run.stimuli,
        **(_pixels(run) if run.grid else {}),
        "warnings": run.warnings,
    }


def _pixels(run: "Run") -> Summary:
    """What the array detector was loaded with. A pixel that was left out has no noise."""
    found, stream = run.calibration, run.stream
    noise = (found.sigmas * stream.uv_per_code).round(3).tolist()
    return {
        "pixels": {
            "grid": list(run.grid or ()),
            "noise_uv": [None if math.isnan(each) else each for each in noise],
            "offset_uv": (found.offsets * stream.uv_per_code + stream.offset_uv).round(3).tolist(),
            "tracked": found.tracked.tolist(),
        }
    }


def headline(summary: Summary) -> str:
    source = summary["source"]
    engines = "RTL and model agree" if summary["checked"] else f"{summary['engine']} engine"
    return (
        f"{counted(summary['n_events'], 'event')} on {counted(len(summary['channels']), 'channel')}"
        f" in {source['n_samples'] / source['rate_hz']:,.2f} s "
        f"({summary['settings']['detector']} detector, {engines})"
    )


def beside(result: Path) -> Path:
    return result.with_suffix(".json")


def read(path: Path) -> Summary | None:
    """The summary in a file, of any version, or None if the file is absent or anything else."""
    try:
        stored = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return stored if isinstance(stored, dict) and stored.get("format") == FORMAT else None


def is_cut_short(path: Path) -> bool:
    """Whether a file starts as a summary does, as far as it goes."""
    start = json.dumps({"format": FORMAT}, indent=2).removesuffix("\n}").encode()
    with path.open("rb") as file:
        return start.startswith(file.read(len(start)))


def _stamp(path: Path) -> dict[str, Any]:
    status = path.stat()
    return {"path": str(path.resolve()), "bytes": status.st_size, "mtime_ns": status.st_mtime_ns}


@functools.cache
def _sneo_version() -> str:
    return version("sneo")
