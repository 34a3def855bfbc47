"""Synthetic frames that keep a detector with a short timeframe firing."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from sneo_verif.agents.sample_fifo import Frame, Frames


class Noise:
    """Makes sequences of frames, each carrying on from the last."""

    def __init__(self, rng: np.random.Generator, channels: int) -> None:
        self._rng, self._channels = rng, channels
        self.times: Iterator[int] = itertools.count()
        self.resize()

    def resize(self, *, together: bool = False) -> None:
        """Channels differ in size by up to 1000 times, or are all the same."""
        self._sizes = 10 * 1000 ** self._rng.random(1 if together else self._channels)

    def set_size(self, codes: float) -> None:
        self._sizes = np.full(self._channels, codes)

    def frame(self, **pace: Any) -> Frame:
        codes = np.clip(self._sizes * self._rng.standard_normal(len(self._sizes)), -32768, 32767)
        whole = np.broadcast_to(codes, self._channels).astype(np.int16)
        return Frame(whole, next(self.times), **pace)

    def frames(self, count: int, **pace: Any) -> Frames:
        return Frames(self.frame(**pace) for _ in range(count))

    def hurried(self, count: int, *, stimuli: float = 0) -> Frames:
        """As fast as they can go with none dropped."""
        rng = self._rng
        return Frames(
            self.frame(
                stim=rng.random() < stimuli,
                slot_clocks=int(rng.integers(1, 7)),
                spare_slots=3,
                patient=True,
            )
            for _ in range(count)
        )

    def flood(self, count: int, room: Any = None) -> Frames:
        """A pair every clock: too much for the detector. Stimuli go where `room` is low."""
        return Frames(
            self.frame(stim=room is not None and not room.value, slot_clocks=1, spare_slots=0)
            for _ in range(count)
        )
