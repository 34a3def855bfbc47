"""The one way in: a file's samples, streams and events through neo's public calls."""

import inspect
import threading
import warnings
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sneo_data.clock import Clock, lazily
from sneo_data.options import Hints
from sneo_data.readers.folders import visible_files
from sneo_data.readers.joined import join_segments
from sneo_data.readers.mapped import Rows, maps_in, release
from sneo_data.stream import (
    Columns,
    Intervals,
    Offer,
    Read,
    Samples,
    Segment,
    Stream,
    choose,
    microvolts_in,
    truncated,
    zero_of,
)

_DEFAULTS = {"gap_tolerance_ms": 0.05, "progress_bar": False}
_RELEASE_EVERY_S = 0.01
_ONE_AT_A_TIME = threading.Lock()  # catching warnings is not safe between threads


class Reader:
    """One of neo's raw readers, with its header parsed. `kind` is its class, or as in "Tdt"."""

    def __init__(self, kind: str | type, path: Path, **options: Any) -> None:
        import neo.rawio

        make = getattr(neo.rawio, f"{kind}RawIO") if isinstance(kind, str) else kind
        accepted = inspect.signature(make).parameters
        options = {key: value for key, value in _DEFAULTS.items() if key in accepted} | options
        self.path, self.format = path.absolute(), f"a recording in {kind}'s format"
        with _ONE_AT_A_TIME, warnings.catch_warnings(record=True, action="always") as caught:
            self.neo = make(str(self.path), **options)
            self._parse()
        said = (" ".join(str(w.message).split()) for w in caught if w.category is UserWarning)
        self.remarks = list(dict.fromkeys(f"neo says: {text}" for text in said))
        self._maps = maps_in(self.neo)
        release(self._maps)

    def _parse(self) -> None:
        """Some readers scan every record, so the pages behind them are let go as they do."""
        done = threading.Event()

        def let_go() -> None:
            while not done.wait(_RELEASE_EVERY_S):
                release(maps_in(self.neo, 3))

        (releaser := threading.Thread(target=let_go, daemon=True)).start()
        try:
            self.neo.parse_header()
        finally:
            done.set()
            releaser.join()

    @classmethod
    def attempt(cls, kind: str | type, path: Path, **options: Any) -> "Reader | None":
        """None if neo refuses the file, which it does with any kind of exception."""
        try:
            return cls(kind, path, **options)
        except Exception:
            return None

    def channels(self, stream: int) -> Any:
        channels = self.neo.header["signal_channels"]
        return channels[channels["stream_id"] == self.neo.header["signal_streams"]["id"][stream]]

    def index(self, value: str, field: str = "name") -> int:
        return self.neo.header["signal_streams"][field].tolist().index(value)

    def offers(self) -> list[Offer]:
        found = []
        for index, stream in enumerate(self.neo.header["signal_streams"]):
            channels = self.channels(index)
            voltage = any(np.isfinite(microvolts_in(str(each))) for each in channels["units"])
            rate_hz = float(channels["sampling_rate"][0]) if len(channels) else 0.0
            name = str(stream["name"] or stream["id"])
            found.append(Offer.named(name, len(channels), rate_hz, voltage))
        return found

    def samples(self, stream: int = 0, segment: int = 0, block: int = 0) -> Read:
        def read(start: int, stop: int, columns: Columns) -> Samples:
            wanted = None if isinstance(columns, slice) else columns
            chunk = self.neo.get_analogsignal_chunk(block, segment, start, stop, stream, wanted)
            values = chunk if chunk.flags.owndata else np.array(chunk)
            release(self._maps)
            return np.asarray(values)

        return read

    def raw_file(self, stream: int, segment: int = 0, block: int = 0) -> Rows | None:
        """The frames of the file that a stream is in, if it is frame after frame."""
        buffer = self.neo.header["signal_streams"]["buffer_id"][stream]
        if not buffer or not self.neo.has_buffer_description_api():
            return None
        about = self.neo.get_analogsignal_buffer_description(block, segment, buffer)
        if about["type"] != "raw" or about.get("time_axis"):
            return None
        frame = about["dtype"], (int(about["shape"][1]),)
        return Rows.of(Path(about["file_path"]), frame, int(about["file_offset"]))

    def parts(self, stream: int) -> list[Stream]:
        """One for each segment of each block."""
        blocks = range(self.neo.block_count())
        return [self._part(stream, s, b) for b in blocks for s in range(self.neo.segment_count(b))]

    def stream(
        self, hints: Hints, correct: Callable[[int, list[Stream]], object] | None = None
    ) -> Stream:
        """The chosen stream, once `correct` has been given its number and its parts to change."""
        menu = self.offers()
        parts = self.parts(index := choose(self.path, menu, hints.stream))
        if correct:
            correct(index, parts)
        stream = join_segments(parts).among(menu, index)
        stream.warnings += self.remarks
        stream.files = list(dict.fromkeys([*stream.files, *self._files()]))
        return stream

    def _files(self) -> list[Path]:
        """Those that the reader may have read: neo does not say."""
        path, endings = self.path, {f".{each.lower()}" for each in self.neo.extensions if each}
        near = visible_files(path if path.is_dir() else path.parent)
        near = [file for file in near if path.is_dir() or file.stem == path.stem]
        return [f for f in near if f == path or f.suffix.lower() in endings - {".json", ".txt"}]

    def _part(self, stream: int, segment: int, block: int) -> Stream:
        channels, where = self.channels(stream), (block, segment, stream)
        count, rows = int(self.neo.get_signal_size(*where)), self.raw_file(stream, segment, block)
        # Bytes after the samples are a footer in some formats, but never in a file with no header.
        cut = []
        if rows and (rows.count < count or (rows.spare_bytes and not rows.offset)):
            count = min(count, rows.count)
            cut.append(truncated(rows.path, f"read to its last whole frame ({count:,} samples)"))
        events = [str(each["name"] or each["id"]) for each in self.neo.header["event_channels"]]
        dated = self.neo.raw_annotations["blocks"][0].get("rec_datetime")
        part = Stream(
            format=self.format,
            read=self.samples(stream, segment, block),
            dtype=np.dtype(str(channels["dtype"][0])),
            channel_names=[str(each["name"] or each["id"]) for each in channels],
            segments=[Segment(0, count, float(self.neo.get_signal_t_start(*where) or 0))],
            started=dated if isinstance(dated, datetime) else None,
            rate_hz=float(channels["sampling_rate"][0]),
            gain_uv=channels["gain"] * [microvolts_in(str(each)) for each in channels["units"]],
            zero=zero_of(channels["offset"], channels["gain"]),
            files=[rows.path] if rows else [],
            warnings=cut,
        )
        placed = partial(self._events, part, block, segment)
        part.lines = {
            f"{name} #{i}" if events.count(name) > 1 else name: lazily(partial(placed, i))
            for i, name in enumerate(events)
        }
        return part

    def _events(self, part: Stream, block: int, segment: int, channel: int) -> Intervals:
        """On the part's clock as it is by now, with any correction."""
        stamps, lengths, _ = self.neo.get_event_timestamps(block, segment, channel)
        times = ends = np.empty(0)
        if stamps is not None and len(stamps):
            times = ends = self.neo.rescale_event_timestamp(np.asarray(stamps), "float64", channel)
            if lengths is not None:
                seconds = self.neo.rescale_epoch_duration(np.asarray(lengths), "float64", channel)
                ends = times + np.nan_to_num(seconds)
        return Intervals(*Clock(part.segments, part.rate_hz or 1).spans(times, ends))


class OnDemand:
    """Opens at the first read, and lets go past row `end`: a session may be a thousand files."""

    def __init__(self, opener: Callable[[], Read], end: int) -> None:
        self._opener, self._end = opener, end
        self._read: Read | None = None

    def __call__(self, start: int, stop: int, columns: Columns) -> Samples:
        read = self._read or self._opener()
        self._read = read if stop < self._end else None
        return read(start, stop, columns)


def interleaved(rows: Rows) -> Read:
    """A file of bare frames. neo refuses one that is cut within a sample."""
    options = {"dtype": rows.dtype.base.name, "nb_channel": rows.dtype.shape[0]}
    if rows.spare_bytes:
        return rows
    return OnDemand(lambda: Reader("RawBinarySignal", rows.path, **options).samples(), rows.count)
