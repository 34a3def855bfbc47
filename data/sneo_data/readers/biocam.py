"""3Brain's .brw, version 4: each well is a stream.

neo reads only the first well, takes its stored channels for a square
(https://github.com/SpikeInterface/probeinterface/pull/216), and closes up pauses.
"""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from sneo_data.clock import from_blocks
from sneo_data.errors import InputError
from sneo_data.options import Hints
from sneo_data.readers.hdf5 import need_filters
from sneo_data.readers.mapped import take
from sneo_data.readers.neo_io import Reader
from sneo_data.stream import Columns, Offer, Samples, Segment, Stream, choose

_SIDE = 64


def open_brw(path: Path, file: Any, hints: Hints) -> Stream:
    wells = [name for name in file if name.startswith("Well_")]
    if not (raw := [name for name in wells if "Raw" in file[name]]):
        return _as_neo_has_it(path, file, wells, hints)
    rate_hz, gain_uv, lowest_uv = _settings(file)
    chunks = file["TOC"][:]
    lengths = chunks[:, 1] - chunks[:, 0]
    stored = [
        file[name].get("StoredChIdxs", np.arange(len(file[name]["Raw"]) // lengths.sum()))[:]
        for name in raw
    ]
    menu = [Offer(name, len(own), rate_hz) for name, own in zip(raw, stored, strict=True)]
    index = choose(path, menu, None if (hints.stream, len(raw)) == ("Signals", 1) else hints.stream)
    data, numbers, width = file[raw[index]]["Raw"], stored[index].astype(int), len(stored[index])
    need_filters(path, data)
    words = 2 // min(data.dtype.itemsize, 2)  # a sample may be stored as two bytes
    dtype = data.dtype if words == 1 else np.dtype("<u2")

    def read(start: int, stop: int, columns: Columns) -> Samples:
        values = data[start * width * words : stop * width * words].view(dtype)
        return take(values.reshape(-1, width), columns)

    reader = Reader.attempt("Biocam", path) if raw[index] == wells[0] and words == 1 else None
    whole = math.isqrt(width) ** 2 == width and not numbers[0] % width and np.ptp(numbers) < width
    side = math.isqrt(width) if whole else _SIDE
    rows, columns = np.divmod(numbers % side**2, side)
    shape = len(set(rows)), len(set(columns))
    stream = Stream(
        format="a 3Brain recording",
        read=reader.samples() if reader else read,
        dtype=dtype,
        channel_names=[f"ch{row + 1}-{col + 1}" for row, col in zip(rows, columns, strict=True)],
        segments=from_blocks(chunks[:, 0] / rate_hz, lengths, rate_hz),
        rate_hz=rate_hz,
        gain_uv=gain_uv,
        zero=-lowest_uv / gain_uv,
        frame_shape=shape if math.prod(shape) == width and (np.diff(numbers) > 0).all() else (),
    )
    if (count := len(data) // words // width) != stream.n_samples:
        stream.segments = [Segment(0, count, stream.segments[0].start_s)]
        stream.warnings.append("its table of contents does not fit it, so a gap would go unseen")
    return stream.among(menu, index)


def _as_neo_has_it(path: Path, file: Any, wells: list[str], hints: Hints) -> Stream:
    """Version 3, or a recording that keeps only the stretches around events."""
    if wells and not (len(wells) == 1 and "EventsBasedSparseRaw" in file[wells[0]]):
        raise InputError(
            f"{path} is compressed in a way that sneo does not read; save it raw from BrainWave"
        )
    stream = Reader("Biocam", path).stream(hints)
    if wells:
        stream.warnings.append("only the stretches around events are stored, and the rest is flat")
    return stream


def _settings(file: Any) -> tuple[float, float, float]:
    """The rate, the microvolts in a step, and the microvolts of code 0."""
    if "ExperimentSettings" in file:
        about = json.loads(file["ExperimentSettings"][0])
        scale, rate_hz, unit = about["ValueConverter"], about["TimeConverter"]["FrameRate"], ""
    else:
        about = json.loads(file["ExperimentInfo"][0])["SignalConverter"]
        scale, unit = about["DigitalToAnalogConverter"], "MicroVolt"
        rate_hz = about["SampleToTimeConverter"]["FrameRateHertz"]
    low, high = scale[f"MinAnalogValue{unit}"], scale[f"MaxAnalogValue{unit}"]
    steps = scale["MaxDigitalValue"] - scale["MinDigitalValue"]
    return float(rate_hz), scale.get("ScaleFactor", 1.0) * (high - low) / steps, low
