"""Synthetic frames that keep a detector with a short timeframe firing."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray
from pyuvm import uvm_sequence

from sneo_verif.agents.sample_fifo import Frame


class Frames(uvm_sequence):
    def __init__(self, frames: Iterable[Frame]) -> None:
        super().__init__("frames")
        self._frames = frames

    async def body(self) -> None:
        for frame in self._frames:
            await self.start_item(frame)
            await self.finish_item(frame)


def noise(
    rng: np.random.Generator, channels: int, *, together: bool = False
) -> Iterator[NDArray[np.int16]]:
    """Frames without end. Channels differ in size by up to 1000 times, or are all the same."""
    sizes = 10 * 1000 ** rng.random(1 if together else channels)
    while True:
        codes = np.clip(sizes * rng.standard_normal(len(sizes)), -32768, 32767)
        yield np.broadcast_to(codes, channels).astype(np.int16)
