"""The electrical series of an NWB file, read with h5py alone."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data.clock import Clock, from_times
from sneo_data.errors import InputError
from sneo_data.options import Hints
from sneo_data.readers.hdf5 import Dataset, contents, is_cut, open_hdf5, stored_rows, survives, text
from sneo_data.readers.plain import table_shape
from sneo_data.stream import (
    Intervals,
    Offer,
    ReadFlags,
    Segment,
    Stream,
    choose,
    microvolts_in,
    numbered,
    truncated,
)

_TIMES_AT_ONCE = 1 << 20


def open_nwb(path: Path, hints: Hints) -> Stream:
    file = open_hdf5(path)
    items = contents(file)
    kinds = {name: text(item.attrs.get("neurodata_type", "")) for name, item in items.items()}
    names = [name for name, kind in kinds.items() if kind == "ElectricalSeries"]
    if is_cut(file) and not (names and all(_intact(items, name) for name in names)):
        raise InputError(f"{path} is truncated, and has lost its series' headers; copy it again")
    menu = [
        Offer(
            name,
            int(np.prod(file[name]["data"].shape[1:])),
            _rate_hz(file[name]),
            filtered=not name.startswith("acquisition/"),
        )
        for name in names
    ]
    wanted = hints.stream
    wanted = next((name for name in names if name.rpartition("/")[2] == wanted), wanted)
    offer = menu[choose(path, menu, wanted)]
    series = file[offer.name]
    data, rate_hz = series["data"], offer.rate_hz or 0.0
    source = f"{offer.name} in {path}"
    # The format fixes the order of the axes, so a short, wide series is not a mistake.
    count, width = table_shape(source, data.shape, data.dtype, Hints(n_channels=offer.n_channels))
    if "timestamps" in series and len(series["timestamps"]) != count:
        raise ValueError(f"{len(series['timestamps']):,} timestamps for {count:,} samples")
    warnings = []
    if is_cut(file):
        claimed, columns = count, (series[key] for key in ("data", "timestamps") if key in series)
        count = min(stored_rows(claimed, column.__getitem__) for column in columns)
        detail = f"{count:,} of {claimed:,} samples are read, and its other contents may be lost"
        warnings.append(truncated(path, detail))

    microvolts = microvolts_in(text(data.attrs.get("unit", "volts")))
    gain = np.full(width, float(data.attrs.get("conversion", 1.0)))
    if "channel_conversion" in series:
        gain *= series["channel_conversion"][:]
    with np.errstate(divide="ignore", invalid="ignore"):
        zero = np.nan_to_num(-float(data.attrs.get("offset", 0.0)) / gain)
    if "timestamps" in series:
        segments = from_times(path, _timestamps(series, count), rate_hz)
    else:
        segments = [Segment(0, count, float(series["starting_time"][()]))]
    tables = [
        file[name]
        for name, kind in kinds.items()
        if kind == "TimeIntervals" and (not is_cut(file) or _intact(items, name))
    ]
    return Stream(
        frame_shape=data.shape[1:] if data.ndim == 3 else (),
        format="an NWB file",
        name=offer.name,
        others=[name for name in names if name != offer.name],
        read=Dataset(data),
        dtype=data.dtype,
        channel_names=_channel_names(series, width),
        segments=segments,
        started=_started(file, segments[0].start_s),
        rate_hz=rate_hz,
        gain_uv=gain * microvolts,
        zero=zero,
        lines=_lines(tables, Clock(segments, rate_hz or 1.0)),
        warnings=warnings,
    )


def _intact(items: dict[str, Any], name: str) -> bool:
    """A member that a cut has taken must not pass for one that was left at its default."""
    return survives(lambda: [dict(items[name][member].attrs) for member in items[name]])


def _started(file: Any, start_s: float) -> datetime | None:
    try:
        zero = datetime.fromisoformat(text(file["timestamps_reference_time"][()]))
        return zero + timedelta(seconds=start_s)
    except (KeyError, OSError, OverflowError, ValueError):
        return None


def _rate_hz(series: Any) -> float:
    if "timestamps" not in series:
        return float(series["starting_time"].attrs["rate"])
    times = series["timestamps"]
    steps = np.diff(times[: stored_rows(min(len(times), _TIMES_AT_ONCE), times.__getitem__)])
    if not len(steps) or not (usual := np.median(steps)) > 0:
        return 0.0
    return float(f"{1 / steps[np.abs(steps / usual - 1) < 0.5].mean():.10g}")


def _timestamps(series: Any, count: int) -> Iterator[NDArray[np.float64]]:
    for start in range(0, count, _TIMES_AT_ONCE):
        yield series["timestamps"][start : min(start + _TIMES_AT_ONCE, count)]


def _channel_names(series: Any, width: int) -> list[str]:
    region = series.get("electrodes")
    if region is None or len(region) != width:
        return numbered(width)
    table = series.file[region.attrs["table"]]
    column = next(name for name in ("channel_name", "label", "id") if name in table)
    return [text(name) for name in table[column][:][region[:]]]


def _lines(tables: list[Any], clock: Clock) -> dict[str, ReadFlags]:
    """Each table of intervals, such as trials or stimuli, as a digital line."""
    if (clock.breaks_s < 0).any():
        return {}
    lines: dict[str, ReadFlags] = {}
    for table in tables:
        starts, stops = table["start_time"][:], table["stop_time"][:]
        known = np.isfinite(starts)
        spans = clock.spans(starts[known], np.fmax(starts, stops)[known])
        lines[table.name.rpartition("/")[2]] = Intervals(*spans)
    return lines
