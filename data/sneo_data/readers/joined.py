"""Several files, segments or channels as one stream."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_data.errors import InputError
from sneo_data.readers.mapped import overlaps
from sneo_data.stream import Columns, Read, Samples, Stream


@dataclass(frozen=True)
class EndToEnd:
    """Reads samples or flags across the joins. A part that has no such flags reads as low."""

    parts: Sequence[Callable[..., NDArray[Any]] | None]
    edges: NDArray[np.int64]

    def __call__(self, start: int, stop: int, *columns: object) -> NDArray[Any]:
        pieces = []
        for index, begin, end in overlaps(self.edges, start, stop):
            read, origin = self.parts[index], int(self.edges[index])
            pieces.append(
                read(begin - origin, end - origin, *columns)
                if read
                else np.zeros(end - begin, bool)
            )
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)


def side_by_side(channels: Sequence[Read | None]) -> Read:
    """Of reads that each have one channel. A channel that is missing is never asked for."""

    def read(start: int, stop: int, columns: Columns) -> Samples:
        chosen = (channels[c] for c in np.arange(len(channels))[columns])
        return np.stack([own(start, stop, slice(None))[:, 0] for own in chosen if own]).T

    return read


def shifted(read: Read, origin: int) -> Read:
    """From a row on."""
    return lambda start, stop, columns: read(origin + start, origin + stop, columns)


def picked(read: Read, positions: NDArray[np.intp]) -> Read:
    """With these of its columns, in this order."""
    return lambda start, stop, columns: read(start, stop, positions[columns])


def join_segments(parts: Sequence[Stream]) -> Stream:
    """A source's own segments, which keep their numbers."""
    for number, part in enumerate(parts):
        part.segments = [segment._replace(part=number) for segment in part.segments]
    whole = join(parts, [f"segment {number}" for number in range(len(parts))])
    whole.parts = list(accumulate((part.n_samples for part in parts[:-1]), initial=0))
    return whole


def join(parts: Sequence[Stream], names: Sequence[object]) -> Stream:
    """Each part keeps its own clock."""
    first = parts[0]
    if len(parts) == 1:
        return first
    for part, name in zip(parts, names, strict=True):
        if differing := _difference(first, part):
            raise InputError(
                f"{name} and {names[0]} differ in {differing}, so they are not one session; "
                "give one session at a time"
            )
    edges = np.cumsum([0, *(part.n_samples for part in parts)], dtype=np.int64)
    flags = [part.stimulation for part in parts]
    return replace(
        first,
        read=EndToEnd([part.read for part in parts], edges),
        segments=[
            segment._replace(first=int(edges[index]) + segment.first)
            for index, part in enumerate(parts)
            for segment in part.segments
        ],
        missing={c: file for part in parts for c, file in part.missing.items()},
        stimulation=EndToEnd(flags, edges) if any(flags) else None,
        stimulated=[search for part in parts for search in part.stimulated],
        lines={
            name: EndToEnd([part.lines.get(name) for part in parts], edges)
            for name in dict.fromkeys(name for part in parts for name in part.lines)
        },
        files=list(dict.fromkeys(file for part in parts for file in part.files)),
        warnings=list(dict.fromkeys(text for part in parts for text in part.warnings)),
        notes=list(dict.fromkeys(text for part in parts for text in part.notes)),
    )


def _difference(a: Stream, b: Stream) -> str | None:
    def same(x: Any, y: Any) -> bool:
        return x is y if x is None or y is None else np.array_equal(x, y, equal_nan=True)

    checks = {
        "channels": list(a.aliases or a.channel_names) == list(b.aliases or b.channel_names),
        "rows and columns": a.frame_shape == b.frame_shape,
        "sample rate": a.rate_hz == b.rate_hz,
        "type of sample": a.dtype == b.dtype,
        "gain": same(a.gain_uv, b.gain_uv) and same(a.zero, b.zero),
    }
    return next((what for what, agrees in checks.items() if not agrees), None)
