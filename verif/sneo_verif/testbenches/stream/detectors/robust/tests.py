"""Directed tests of the robust detector: what takes longer than a random test lasts."""

import numpy as np

from sneo_data.signals.synthetic import Unit
from sneo_models import settings
from sneo_models.detect.stages.noise import CUSUM_LIMIT
from sneo_models.settings import Polarity, Write
from sneo_verif.testbenches.stream import signals
from sneo_verif.testbenches.stream.base import StreamTest
from sneo_verif.testbenches.stream.detectors.robust.corners import model
from sneo_verif.testbenches.stream.sequences import level_writes

_PASSBAND_FRAMES = 18  # the period that gives the most energy


class NoiseChanges(StreamTest):
    """The median goes through every gear, leaves spikes out, and chases a step up and one down."""

    async def stimulate(self) -> None:
        rng, channels = self.rng, self.channels
        # The beat of two tones crosses the median far more often than noise does.
        settling, tracking = 300 + (280 << model(self.parameters).patience_log2), CUSUM_LIMIT + 150
        frame = np.arange(settling + 2 * tracking)[:, None]
        tones = np.sin(2 * np.pi * frame / _PASSBAND_FRAMES) + 3 * np.sin(1.9 * frame)
        values = (tones + rng.normal(0, 0.01, (len(frame), channels))) * 100
        for channel, trace in enumerate(values.T):
            spikes = np.array([170 + 25 * channel, settling - 60]) / 25_000
            Unit(3000).add(trace, spikes[channel % 2 :], 25_000)
        # Half the channels step at the last gear, and the others each at an earlier one.
        early = 110 + np.geomspace(10, settling / 4, channels).astype(int)
        steps = np.where(np.arange(channels) < channels // 2, early, settling)
        gains = np.resize((20, 0.05, 0), channels)
        values *= np.where((frame >= steps) & (frame < steps + tracking), gains, 1)
        await self.write([Write(settings.BLANKING_FRAMES, 20)])
        await self.play(signals.to_codes(values), frame[:, 0] == settling - 50)


class FullScale(StreamTest):
    """Square waves from rail to rail take the median to its ceiling and saturate the threshold."""

    NEEDS_EVENTS = False

    async def stimulate(self) -> None:
        await self.play(signals.squares(400, _PASSBAND_FRAMES + np.arange(self.channels) // 2))
        for name in ("least", "high"):
            await self.write([self.level(name)])
            await self.play(signals.rails(self.rng, (60, self.channels)))


class CleanSpikes(StreamTest):
    """A spike on a silent channel is reported at every level, from the register or the table."""

    async def stimulate(self) -> None:
        await self.write([Write(settings.POLARITY, Polarity.BOTH)])
        for in_table in (False, True):
            for name in self.profile.levels:
                own = self.profile.draw_level(self.rng, name, self.channels) * in_table
                await self.restart()
                await self.write([self.level("low" if in_table else name)])
                await self.write(level_writes(self.profile, own))
                codes = np.zeros((self.warm_up + 30, self.channels), np.int64)
                for channel, trace in enumerate(codes.T):  # across the end of the warm-up
                    start = self.warm_up - 8 - channel % 12
                    trace[start : start + 5] = np.array((1, 3, 4, 3, 1)) * (-1) ** channel * 8000
                await self.play(codes)
