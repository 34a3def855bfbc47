"""`--stimuli NAME_log.jsonl`: a live session's pulses, real and sham, on a recording's clock."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sneo.formats.session_files import LOG, run_files
from sneo_data import InputError, Recording
from sneo_data.tables import Times

if TYPE_CHECKING:
    from sneo.formats.session_log import SessionLog


def targets(log: "SessionLog", recording: Recording) -> set[int]:
    """The positions of the electrodes that had pulses, which the board left out of its average.
    Neither a replayed recording nor a sham has a flag that says so."""
    pulsed, names = set(log.stimuli["name"]), recording.channel_names
    return {at for at, name in zip(recording.channels, names, strict=True) if name in pulsed}


def stimuli(log: "SessionLog", recording: Recording) -> Times:
    """The recording is a run's saved signal, or the one that was replayed."""
    path = log.path
    about, names = log.about, {each.name for each in (Path(recording.source), *recording.files)}
    own = [n for n in log.runs if getattr(run_files(path, n).signal, "name", None) in names]
    replayed = not own and about["simulated"] and Path(about["source"]).name in names
    if len(runs := own or log.runs) != 1:
        raise InputError(
            f"{path} has {len(log.runs)} runs, each with its own clock; give it with one run's "
            "saved signal, under the name and in the folder that it was saved with"
        )
    pulses, warnings = log.stimuli[log.stimuli["run"] == runs[0]], log.warnings
    frames, zero_s = pulses["frame"] - log.of("start", run=runs[0])[0]["frame"], 0.0
    if replayed:
        if (frames >= about["n_frames"]).any():
            raise InputError(f"{path} is of a replay that looped; give the run's saved signal")
        firsts, starts_s = np.transpose(about["segments"])
        stretch = firsts.searchsorted(frames, "right") - 1
        frames, zero_s = frames - firsts[stretch], starts_s[stretch]
    else:
        zero_s = float(recording.time_s(0))
    if not (own or replayed):
        warnings += (f"{path} does not name this recording; both are taken to start together",)
    return Times(
        str(path),
        zero_s + frames / about["rate_hz"],
        duration_s=pulses["duration_s"],
        warnings=warnings,
        used=f"run {runs[0]}, shams too",
    )


def unlike_the_session(recording: Recording, stimuli: tuple[Path, ...]) -> list[str]:
    """A warning if this is the signal of a live run, whose own events are beside it."""
    for file in recording.files:
        stem, run, _ = file.name.rpartition("_run")
        if run and (log := file.with_name(stem + LOG)).is_file():
            shams = "" if stimuli else f", and its shams are not blanked without --stimuli {log}"
            return [
                f"this is a new detection, not with the live run's settings unless you gave them"
                f"{shams}; `sneo report {log}` shows what happened"
            ]
    return []
