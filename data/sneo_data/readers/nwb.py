"""The electrical series of an NWB file, read with h5py alone."""

from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from sneo_data.clock import Clock, from_counter, from_times, is_stuck, standing_still
from sneo_data.errors import DamagedError, InputError
from sneo_data.options import Hints
from sneo_data.readers.hdf5 import Dataset, contents, need_filters, open_hdf5, pieces, text
from sneo_data.readers.plain import table_shape
from sneo_data.readers.salvage.hdf5 import is_cut, stored_rows, survives
from sneo_data.stream import (
    Intervals,
    Offer,
    ReadFlags,
    Segment,
    Stream,
    choose,
    is_auxiliary,
    microvolts_in,
    numbered,
    truncated,
    zero_of,
)

_TIMES_FOR_A_RATE = 1 << 12
_NAMES = ("channel_name", "label", "id")


def open_nwb(path: Path, hints: Hints, file: Any = None) -> Stream:
    file = file or open_hdf5(path)
    items = contents(file)
    kinds = {name: text(item.attrs.get("neurodata_type", "")) for name, item in items.items()}
    names = [name for name, kind in kinds.items() if kind == "ElectricalSeries"]
    if is_cut(file) and not (names and all(_intact(items, name) for name in names)):
        raise InputError(f"{path} is truncated, and has lost its series' headers; copy it again")
    menu = [_offer(name, file[name]) for name in names]
    wanted = hints.stream
    wanted = next((name for name in names if name.rpartition("/")[2] == wanted), wanted)
    offer = menu[index := choose(path, menu, wanted)]
    series = file[offer.name]
    need_filters(path, data := series["data"])
    source = f"{offer.name} in {path}"
    # The format fixes the order of the axes, so a short, wide series is not a mistake.
    count, width = table_shape(source, data.shape, data.dtype, Hints(n_channels=offer.n_channels))
    if "timestamps" in series and len(series["timestamps"]) != count:
        raise DamagedError(f"{len(series['timestamps']):,} timestamps for {count:,} samples")
    warnings = []
    if is_cut(file):
        claimed, columns = count, (series[key] for key in ("data", "timestamps") if key in series)
        count = min(stored_rows(claimed, column.__getitem__) for column in columns)
        detail = f"{count:,} of {claimed:,} samples are read, and its other contents may be lost"
        warnings.append(truncated(path, detail))

    gain = _gains(series, width)
    offset = float(data.attrs.get("offset", 0.0)) or _column(series, width, "offset", default=0.0)
    rate_hz, segments = _clock(path, series, count, offer.rate_hz or hints.rate, warnings)
    clock = Clock(segments, rate_hz or 1.0)
    tables = [
        file[name]
        for name, kind in kinds.items()
        if kind == "TimeIntervals" and (not is_cut(file) or _intact(items, name))
    ]
    return Stream(
        frame_shape=data.shape[1:] if data.ndim == 3 else (),
        format="an NWB file",
        read=Dataset(data),
        dtype=data.dtype,
        channel_names=[
            text(name) for name in _column(series, width, *_NAMES, default=numbered(width))
        ],
        auxiliary=np.flatnonzero(series.get("channel_type", ())).tolist(),
        segments=segments,
        started=_started(file, segments[0].start_s),
        rate_hz=rate_hz,
        gain_uv=gain * microvolts_in(text(data.attrs.get("unit", "volts"))),
        zero=zero_of(offset, gain),
        lines=_lines(tables, clock) | ({} if is_cut(file) else _ttl(series, clock)),
        warnings=warnings,
    ).among(menu, index)


def _offer(name: str, series: Any) -> Offer:
    own = name.rpartition("/")[2].removeprefix("ElectricalSeries")
    neural = not (is_auxiliary(own) or all(series.get("channel_type", [0])[:]))
    width = int(np.prod(series["data"].shape[1:]))
    return Offer(name, width, _rate_hz(series), neural, not name.startswith("acquisition/"))


def _intact(items: dict[str, Any], name: str) -> bool:
    """A member that a cut has taken must not pass for one that was left at its default."""
    return survives(lambda: [dict(items[name][member].attrs) for member in items[name]])


def _started(file: Any, start_s: float) -> datetime | None:
    try:
        zero = datetime.fromisoformat(text(file["timestamps_reference_time"][()]))
        return zero + timedelta(seconds=start_s)
    except (KeyError, OSError, OverflowError, ValueError):
        return None


def _gains(series: Any, width: int) -> Any:
    """The Open Ephys GUI puts a channel's volts per unit in both factors."""
    shared = float(series["data"].attrs.get("conversion", 1.0))
    own = series.get("channel_conversion", np.ones(width))[:].astype(float)
    twice = abs(shared) < 1e-3 and np.isclose(own, shared, rtol=1e-5, atol=0).any()
    return own if twice else own * shared


def _rate_hz(series: Any) -> float | None:
    """As it is stated, or near enough to choose a stream by."""
    if "timestamps" not in series:
        return rate_hz if (rate_hz := float(series["starting_time"].attrs["rate"])) > 0 else None
    times = series["timestamps"]
    steps = np.diff(times[: stored_rows(min(len(times), _TIMES_FOR_A_RATE), times.__getitem__)])
    if len(steps) and not is_stuck(times) and (usual := np.median(steps)) > 0:
        return float(f"{1 / usual:.9g}")
    interval = float(times.attrs.get("interval", 1))  # the GUI's is seconds, in single precision
    return float(f"{1 / interval:.6g}") if 0 < interval < 1 else None


def _clock(
    path: Path, series: Any, count: int, rate_hz: float | None, warnings: list[str]
) -> tuple[float | None, list[Segment]]:
    """By the timestamps, or failing them by the GUI's sample numbers."""
    if "timestamps" not in series:
        return rate_hz, [Segment(0, count, float(series["starting_time"][()]))]
    times, numbers = series["timestamps"], series.get("sync")
    counted = _is_counter(numbers) and len(numbers) >= count
    # The GUI writes -1 for as long as a stream is not synchronised.
    if not is_stuck(times) and not (counted and any((p < 0).any() for p in pieces(times, count))):
        return from_times(path, pieces(times, count))
    if rate_hz and counted:
        warnings.append("the timestamps are not set, so times are from the sample numbers")
        return rate_hz, from_counter(path, pieces(numbers, count), count, rate_hz, warnings)
    return rate_hz, standing_still(count, warnings)


def _is_counter(item: Any) -> bool:
    return getattr(item, "ndim", 0) == 1 and item.dtype.kind in "iu" and not is_stuck(item)


def _column(series: Any, width: int, *names: str, default: Any) -> Any:
    """Each channel's entry in the first of these columns that the table of electrodes has."""
    region = series.get("electrodes")
    table = series.file[region.attrs["table"]] if region and len(region) == width else {}
    return next((table[name][:][region[:]] for name in names if name in table), default)


def _ttl(series: Any, clock: Clock) -> dict[str, ReadFlags]:
    """The GUI's lines. Each processor has a series for each stream, named after both."""
    ending, changes = f".{series.name.rpartition('.')[2]}.TTL", []
    for own in (own for name, own in series.parent.items() if name.endswith(ending)):
        times_s = own["timestamps"][:]
        unset = "sync" in own and (is_stuck(series.get("timestamps", ())) or (times_s < 0).any())
        changes.append((own["sync"][:] / clock.rate_hz if unset else times_s, own["data"][:]))
    return clock.ttl(changes)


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
