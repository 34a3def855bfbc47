"""MaxWell's MaxOne and MaxTwo: each recording of each well is a stream.

neo names the rows in the mapping's order, which need not be theirs, and refuses two electrodes on
one channel (https://github.com/SpikeInterface/spikeinterface/pull/4018). It does not look at the
frames' numbers (https://github.com/SpikeInterface/spikeextractors/pull/516).
"""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from sneo_data.clock import from_counter
from sneo_data.options import Hints
from sneo_data.readers.hdf5 import Dataset, need_filters, pieces
from sneo_data.readers.joined import picked
from sneo_data.readers.neo_io import Reader
from sneo_data.stream import Offer, Segment, Stream, choose

_CODES, _RANGE_UV = 1024, 3.3e6
_OLD_RATE_HZ, _OLD_ROWS = 20_000.0, 1028


def open_maxwell(path: Path, file: Any, hints: Hints) -> Stream:
    if "sig" in file:
        return _of_2016(path, file, hints)
    groups = [
        (well, name, group)
        for well, recordings in file["wells"].items()
        for name, recording in recordings.items()
        for group, own in recording.get("groups", {}).items()
        if "raw" in own
    ]
    varies = [True, *(len({each[part] for each in groups}) > 1 for part in (1, 2))]
    menu = [
        Offer(
            "/".join(np.array([well, name, group])[varies]),
            len(file[f"wells/{well}/{name}/groups/{group}/raw"]),
            float(file[f"wells/{well}/{name}/settings/sampling"][0]),
        )
        for well, name, group in groups
    ]
    well, name, group = groups[index := choose(path, menu, hints.stream)]
    recording = file["wells"][well][name]
    own, mapping = recording["groups"][group], recording["settings/mapping"][:]
    routed = mapping["channel"][mapping["channel"] >= 0]
    channels = own["channels"][:] if "channels" in own else list(dict.fromkeys(routed))
    stream = _stream(path, own["raw"], recording["settings"], mapping, channels, menu[index])
    if group == "routed" and (reader := Reader.attempt("Maxwell", path, rec_name=name)):
        stream.read = reader.samples(reader.index(well))
    if "frame_nos" in own:
        numbers = own["frame_nos"]
        _follow(stream, path, pieces(numbers, min(len(numbers), stream.n_samples)))
    if "start_time" in recording:
        stream.started = datetime.fromtimestamp(int(recording["start_time"][0]) / 1000, UTC)
    return stream.among(menu, index)


def _of_2016(path: Path, file: Any, hints: Hints) -> Stream:
    """Every amplifier has a row, routed or not, and the last two rows number the frames."""
    raw, mapping = file["sig"], file["mapping"][:]
    rows = np.array(list(dict.fromkeys(mapping["channel"][mapping["channel"] >= 0])), np.intp)
    menu = [Offer("well000", len(rows), _OLD_RATE_HZ)]
    stream = _stream(path, raw, file["settings"], mapping, rows, menu[0])
    reader = Reader.attempt("Maxwell", path)
    stream.read = picked(reader.samples() if reader else stream.read, rows)
    if len(raw) == _OLD_ROWS:
        halves = (raw[-2:, at : at + (1 << 18)] for at in range(0, raw.shape[1], 1 << 18))
        _follow(stream, path, (low | high.astype(np.uint32) << 16 for low, high in halves))
    return stream.among(menu, choose(path, menu, hints.stream))


def _stream(
    path: Path, raw: Any, settings: Any, mapping: Any, channels: Any, offer: Offer
) -> Stream:
    need_filters(path, raw)
    electrodes = dict(mapping[["channel", "electrode"]][::-1].tolist())
    gain_uv = settings["lsb"][0] * 1e6 if "lsb" in settings else None
    if gain_uv is None and "gain" in settings:
        gain_uv = _RANGE_UV / _CODES / settings["gain"][0]
    return Stream(
        format="a MaxWell recording",
        read=Dataset(raw, time_first=False),
        dtype=raw.dtype,
        channel_names=[
            f"ch{c} elec{electrodes[c]}" if c in electrodes else f"ch{c}"
            for c in map(int, channels)
        ],
        auxiliary=[row for row, c in enumerate(map(int, channels)) if c not in electrodes],
        segments=[Segment(0, raw.shape[1], 0.0)],
        rate_hz=offer.rate_hz,
        gain_uv=gain_uv,
        zero=_CODES / 2,
    )


def _follow(stream: Stream, path: Path, numbers: Any) -> None:
    """The counter runs from when the device was switched on, so time is from the first frame."""
    segments = from_counter(path, numbers, stream.n_samples, stream.rate_hz or 1, stream.warnings)
    stream.segments = [s._replace(start_s=s.start_s - segments[0].start_s) for s in segments]
