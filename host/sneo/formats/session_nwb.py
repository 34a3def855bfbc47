"""A saved session as NWB: its runs end to end, on one clock that starts with the first."""

import io
import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from hdmf.common import DynamicTable, DynamicTableRegion, VectorData
from numpy.typing import NDArray
from pynwb import NWBHDF5IO, NWBFile
from pynwb.epoch import TimeIntervals
from pynwb.misc import Units

from sneo.formats.nwb import add_electrodes, ragged, subject_of
from sneo.formats.saved_session import SavedRun
from sneo_data.errors import one_line

FORMAT = {"format": "sneo-session", "version": 1}

Row = dict[str, Any]

_COLUMNS = {
    "start_time": "Seconds from the start of the first run.",
    "stop_time": "Seconds from the start of the first run.",
    "run": "The run's number in the session's log.",
    "frame": "The first frame of current, on its run's own clock.",
    "channel": "The board's number for the electrode, and its id in the electrodes table.",
    "electrode_name": "The electrode's name.",
    "amplitude_ua": "The current of each phase in microamperes, as programmed. A sham has none.",
    "phase_us": "The length of each phase, in microseconds.",
    "sham": "True if no current flowed.",
    "trigger": "What asked for the pulse.",
    "first": "True for the first pulse of a train.",
    "latency_ms": "From the peak of the spike that is taken to be the trigger, or NaN.",
    "block": "The block's name, or outside the blocks whether the board was armed.",
    "mode": "How the block stimulates.",
    "kind": "The kind of entry in the session's log.",
    "text": "What happened.",
    "unit": "The detector's number for it on its channel. 0 is unsorted.",
    "unit_row": "The row of the units table.",
    "events": "How many were outside blanked time.",
    "observed_s": "Seconds in which the channel was not blanked, muted or warming up.",
    "rate_hz": "Events over the observed time, or NaN.",
    "trials": "How many trains of stimuli.",
    "from_ms": "The start of the bin, from the first current of a train.",
    "to_ms": "The end of the bin.",
    "waveform_mean_uv": "The mean over 2 ms around the peak, in microvolts.",
}
_TABLES = {
    "stimuli": "Every pulse, real or sham, to the end of its settling and charge recovery.",
    "epochs": "The blocks.",
    "invalid_times": "The detector was blanked, so no event could be found.",
    "log": "Settings changes, arming, alarms and notes, each to the nearest poll of the board.",
    "rates": "Each unit's rate in each block.",
    "peristimulus": "Each unit's histograms around the real and sham stimuli of each block.",
}


@dataclass
class Figures:
    """What was worked out from a run. `unit_row` counts from the run's first spike train."""

    run: SavedRun
    latency_ms: NDArray[np.float64]
    waveforms_uv: list[NDArray[np.float64]]
    tables: dict[str, list[Row]] = field(default_factory=dict)


def write(path: Path, runs: Sequence[Figures], subject: Mapping[str, str]) -> None:
    log, began = runs[0].run.log, datetime.fromisoformat(runs[0].run.start["at"])
    how = "simulated, on a replay of" if log.about["simulated"] else "with"
    tables: dict[str, list[Row]] = {name: [] for name in (*_TABLES, "units")}
    ended_s, zeros = 0.0, {}
    for each in runs:  # a replay can be quicker than the wall clock
        run = each.run
        start_s = max(ended_s, (datetime.fromisoformat(run.start["at"]) - began).total_seconds())
        zeros[run.number] = start_s - run.first / run.rate_hz
        ended_s = zeros[run.number] + run.end / run.rate_hz
        _gather(each, zeros[run.number], tables)
    told = [entry for entry in log.entries if entry["kind"] != "stimulus"]
    warnings = [*log.warnings, *(text for each in runs for text in each.run.warnings)]
    nwb = NWBFile(
        session_description=one_line(f"A session of sneo live, {how} {log.about['source']}."),
        identifier=str(uuid.uuid4()),
        session_start_time=began,
        notes=json.dumps(FORMAT | {"frame_0_s": zeros, "warnings": warnings, "log": told}),
        subject=subject_of(subject),
        was_generated_by=[["sneo", version("sneo")]],
    )
    names = [one_line(name) for name in log.about["names"]]
    add_electrodes(nwb, range(len(names)), names, "sneo's board")
    nwb.units = _units(nwb, tables.pop("units"), log.about["rate_hz"])
    module = nwb.create_processing_module("ecephys", "The log, and what `sneo report` worked out.")
    for name, rows in tables.items():
        if not rows:
            continue
        timed = "stop_time" in rows[0]
        rows.sort(key=lambda row: row.get("start_time", 0))
        kind = TimeIntervals if timed else DynamicTable
        table = kind(name=name, description=_TABLES[name], columns=_columns(rows))
        if name in ("epochs", "invalid_times"):
            setattr(nwb, name, table)
        else:
            (nwb.add_time_intervals if timed else module.add)(table)
    whole = io.BytesIO()  # HDF5 crashes on a full disk
    with NWBHDF5IO(file=h5py.File(whole, "w"), mode="w") as writer:
        writer.write(nwb)
    path.write_bytes(whole.getbuffer())


def _gather(figures: Figures, zero_s: float, tables: dict[str, list[Row]]) -> None:
    run, before = figures.run, len(tables["units"])

    def seconds(frames: Any) -> Any:
        return zero_s + frames / run.rate_hz

    def during(start: float, end: float) -> Row:
        return {"start_time": seconds(start), "stop_time": seconds(end), "run": run.number}

    for pulse, latency_ms in zip(run.stimuli, figures.latency_ms, strict=True):
        kept = ("frame", "channel", "amplitude_ua", "phase_us", "sham", "trigger", "first")
        tables["stimuli"].append(
            during(pulse["frame"], pulse["frame"] + pulse["duration_s"] * run.rate_hz)
            | {"electrode_name": pulse["name"], "latency_ms": latency_ms}
            | {key: pulse[key] for key in kept}
        )
    for block in run.blocks:
        named = {"block": block.name, "mode": block.mode}
        tables["epochs"] += [during(*span) | named for span in block.spans]
    tables["invalid_times"] += [during(*span) for span in run.blanked]
    tables["log"] += [
        {"start_time": seconds(max(entry["frame"], run.first)), "run": run.number}
        | {"kind": entry["kind"], "text": entry["text"]}
        for entry in run.log.entries
        if entry.get("text") and (entry["run"] or 1) == run.number
    ]
    for name, rows in figures.tables.items():
        tables[name] += [row | {"unit_row": before + row["unit_row"]} for row in rows]
    tables["units"] += [
        {"run": run.number, "channel": train.channel, "unit": train.unit}
        | {"electrode_name": run.names[train.channel], "waveform_mean_uv": waveform}
        | {"spike_times": seconds(train.frames), "spike_amplitudes_uv": train.amplitude_uv}
        | {"obs_intervals": seconds(run.listening(train.channel))}
        for train, waveform in zip(run.trains, figures.waveforms_uv, strict=True)
    ]


def _columns(rows: list[Row]) -> list[VectorData]:
    def data(values: list[Any]) -> Any:
        return [*map(one_line, values)] if isinstance(values[0], str) else np.array(values)

    return [
        VectorData(name=name, description=_COLUMNS[name], data=data([row[name] for row in rows]))
        for name in rows[0]
    ]


def _units(nwb: NWBFile, rows: list[Row], rate_hz: int) -> Units:
    channels = np.array([row["channel"] for row in rows])
    electrodes = DynamicTableRegion(
        name="electrodes", description="The channel.", data=channels, table=nwb.electrodes
    )
    columns = ragged(electrodes, np.ones(len(rows), np.int64))
    for name, about in (
        ("spike_times", "Time of each peak."),
        ("spike_amplitudes_uv", "The filtered signal at each peak, in microvolts."),
        ("obs_intervals", "The run, less warm-up and muting. See invalid_times for blanking."),
    ):
        own = [row.pop(name) for row in rows]
        values = VectorData(name=name, description=about, data=np.concatenate(own))
        columns += ragged(values, np.array([len(each) for each in own]))
    return Units(
        name="units",
        description="The events that the board gave, by run, channel and unit.",
        id=np.arange(len(rows)),
        columns=[*_columns(rows), *columns],
        resolution=1 / rate_hz,
    )
