"""Signals that are already open in Python: arrays, neo's objects and SpikeInterface's."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sneo_data.clock import from_times, is_stuck, standing_still
from sneo_data.errors import InputError, reading
from sneo_data.options import Hints
from sneo_data.readers.joined import join_segments
from sneo_data.readers.plain import open_array
from sneo_data.stream import (
    Columns,
    Offer,
    Samples,
    Segment,
    Stream,
    choose,
    is_auxiliary,
    microvolts_in,
    numbered,
    zero_of,
)


def open_object(source: Any, hints: Hints) -> tuple[str, Stream]:
    """A few words that name the source, and its stream. neo and SpikeInterface are not imported."""
    if hasattr(source, "get_traces"):
        with reading("the recording", "a SpikeInterface recording"):
            return "the SpikeInterface recording", _spikeinterface(source)
    if segments := neo_segments(source):
        with reading("the signal", "a neo signal"):
            return "the neo signal", open_neo("the neo signal", segments, hints)
    if not isinstance(source, np.ndarray | list | tuple) and not hasattr(source, "__array__"):
        raise InputError(
            f"a {type(source).__name__} is not a recording; give a path, an array, a neo signal "
            "or a SpikeInterface recording"
        )
    if hasattr(source, "times"):
        raise InputError(f"a {type(source).__name__} has no sample rate; give an AnalogSignal")
    stream = open_array("the array", source, hints)
    if hasattr(source, "dimensionality"):
        stream.gain_uv = _microvolts(source)
    return "the array", stream


def neo_segments(source: Any) -> list[list[Any]]:
    """The analogue signals of each segment of a block, a segment, a signal or a list of signals."""

    def is_signal(thing: Any) -> bool:
        return type(thing).__name__ in ("AnalogSignal", "AnalogSignalProxy")

    if hasattr(source, "analogsignals"):
        return [list(source.analogsignals)]
    if hasattr(source, "segments"):
        return [list(segment.analogsignals) for segment in source.segments] or [[]]
    signals = source if isinstance(source, list | tuple) else [source]
    return [[signal] for signal in signals] if all(map(is_signal, signals)) else []


def _microvolts(signal: Any) -> float:
    try:
        return float(signal.units.rescale("uV").magnitude)
    except ValueError:
        return microvolts_in(signal.units.dimensionality.string)


def _hertz(signal: Any) -> float:
    return float(signal.sampling_rate.rescale("Hz").magnitude)


def open_neo(source: object, segments: list[list[Any]], hints: Hints) -> Stream:
    menu = [
        Offer(name, s.shape[1], _hertz(s), _microvolts(s) > 0 and not is_auxiliary(name))
        for i, s in enumerate(segments[0])
        for name in [str(s.name or f"signal {i}")]
    ]
    index = choose(source, menu, hints.stream)
    return join_segments([_neo_signal(signals[index]) for signals in segments]).among(menu, index)


def _from_proxy(proxy: Any, start: int, stop: int, columns: Columns) -> Samples:
    # A proxy is cut by time and rounds as it likes, so take a margin and find the rows in it.
    times = [proxy.t_start + row * proxy.sampling_period for row in (start - 2, stop + 2)]
    signal = proxy.load(time_slice=times, strict_slicing=False)
    first = round(float((signal.t_start - proxy.t_start).rescale("s")) * _hertz(proxy))
    return np.asarray(signal.magnitude[start - first : stop - first, columns], np.float64)


def _neo_signal(signal: Any) -> Stream:
    count, width = map(int, signal.shape)
    names = signal.array_annotations.get("channel_names", numbered(width))
    lazy = hasattr(signal, "load")
    held = None if lazy else open_array("the neo signal", signal.magnitude, Hints(n_channels=width))
    return Stream(
        format="a neo signal",
        read=held.read if held else partial(_from_proxy, signal),
        dtype=held.dtype if held else np.dtype(np.float64),
        channel_names=[str(name) for name in names],
        segments=[Segment(0, count, float(signal.t_start.rescale("s").magnitude))],
        rate_hz=_hertz(signal),
        gain_uv=_microvolts(signal),
        zero=0.0,
    )


def _traces(recording: Any, segment: int, start: int, stop: int, columns: Columns) -> Samples:
    ids = recording.get_channel_ids()[columns]
    return np.array(recording.get_traces(segment, start, stop, channel_ids=ids))


def _spikeinterface(recording: Any) -> Stream:
    rate_hz = float(recording.get_sampling_frequency())
    gain, offset = recording.get_channel_gains(), recording.get_channel_offsets()
    zero = None
    if gain is not None:
        gain = np.asarray(gain, np.float64)
        zero = 0.0 if offset is None else zero_of(offset, gain)
    parts = []
    for index in range(recording.get_num_segments()):
        count, warnings = int(recording.get_num_samples(index)), list[str]()
        if not recording.has_time_vector(index):
            segments = [Segment(0, count, float(recording.get_start_time(index)))]
        elif is_stuck(times := recording.get_times(index)):
            segments = standing_still(count, warnings)
        else:
            rate_hz, segments = from_times("the recording", [times], rate_hz)
        parts.append(
            Stream(
                format="a SpikeInterface recording",
                read=partial(_traces, recording, index),
                dtype=np.dtype(recording.get_dtype()),
                channel_names=[str(name) for name in recording.get_channel_ids()],
                segments=segments,
                rate_hz=rate_hz,
                gain_uv=gain,
                zero=zero,
                warnings=warnings,
            )
        )
    return join_segments([replace(part, rate_hz=rate_hz) for part in parts])
