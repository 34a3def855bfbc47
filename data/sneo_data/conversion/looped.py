"""A recording's frames over and over, for a replay that lasts until it is stopped."""

from collections.abc import Iterator
from dataclasses import replace

from sneo_data.conversion.breaks import SETTLE_S
from sneo_data.conversion.codes import Chunk, CodeStream

_ENDLESS = 1 << 62


class Looped(CodeStream):
    """Frames go on counting. The signal steps where the end meets the start, so the detector is
    blanked there, as at a gap."""

    def __init__(self, once: CodeStream) -> None:
        vars(self).update(vars(once))
        self.once, self.n_frames = once, _ENDLESS

    def chunks(
        self, frames: int | None = None, *, start: int = 0, stop: int | None = None
    ) -> Iterator[Chunk]:
        stop, settle = _ENDLESS if stop is None else stop, round(SETTLE_S * self.rate_hz)
        while start < stop:
            origin = start - start % self.once.n_frames
            for chunk in self.once.chunks(frames, start=start - origin, stop=stop - origin):
                stimulating = chunk.stimulating.copy()
                stimulating[: max(settle - chunk.first, 0)] |= origin > 0
                yield replace(chunk, first=origin + chunk.first, stimulating=stimulating)
            start = origin + self.once.n_frames
