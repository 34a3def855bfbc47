"""For detectors that noise seldom fires: lone pulses, a frame apart across the channels."""

import itertools
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from sneo_models import settings
from sneo_models.settings import Polarity, Write
from sneo_verif.testbenches.stream import bins
from sneo_verif.testbenches.stream.base import StreamTest
from sneo_verif.testbenches.stream.sequences import level_writes

_LOUD = 30_000


class PulseTest(StreamTest):
    """Each set of pulses is a run of its own, silent until the pulses come."""

    LAG: ClassVar[int]
    """Frames from a pulse to its event, at the default rate."""
    WIDTH: ClassVar[int]
    """Frames in a pulse that the filter leaves at about its height."""

    async def stimulate(self) -> None:
        await self._muting()
        await self._levels()
        await self._sizes()

    async def _pulses(self, heights: ArrayLike = -3000, blanked: int | None = None) -> None:
        """With `blanked`, a stimulus so timed that its window ends amid the events."""
        start = max(self.warm_up, blanked or 0)
        codes = np.zeros((start + self.channels + self.LAG + 8, self.channels), np.int64)
        for frame in range(self.WIDTH):
            np.fill_diagonal(codes[start + frame :], heights)
        stimulating = np.zeros(len(codes), bool)
        if blanked is not None:
            await self.write([Write(settings.BLANKING_FRAMES, blanked)])
            stimulating[start + self.LAG + 7 - blanked] = True
        await self.restart()
        await self.play(codes, stimulating)

    async def _muting(self) -> None:
        for blanked, wrap in ((0, 2**27), (1, 2**32), (4, 2**20)):
            self.framer.time = wrap - self.warm_up - self.channels
            await self._pulses(blanked=blanked)
        await self._pulses(blanked=settings.frames(settings.DEFAULT_BLANKING_MS, settings.Scale()))

    async def _levels(self) -> None:
        """Odd channels have a level of their own."""
        firsts = [span[0] for span in self.profile.levels.values()]
        for shared, own in zip(firsts, np.roll(firsts, 1), strict=True):
            await self.write([Write(self.profile.row.level.address, shared)])
            await self.write(level_writes(self.profile, np.resize((0, own), self.channels)))
            await self._pulses(-_LOUD)

    async def _sizes(self) -> None:
        await self.write([self.level("least"), *level_writes(self.profile, [0] * self.channels)])
        sizes = [span.stop // 2 for span in bins.SIZES.values()]
        signs = {Polarity.NEGATIVE: (-1,), Polarity.POSITIVE: (1,), Polarity.BOTH: (-1, 1)}
        for rate, polarity in itertools.product(bins.RATES_KHZ, Polarity):
            await self.write([Write(settings.RATE_KHZ, rate), Write(settings.POLARITY, polarity)])
            await self._pulses(np.outer(signs[polarity], sizes).ravel())
