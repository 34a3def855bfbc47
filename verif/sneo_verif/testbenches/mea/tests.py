"""The array detector's tests. All signals are synthetic."""

import itertools
from typing import ClassVar

import cocotb
import numpy as np

from sneo_data.signals.arrays import PAPER_SHAPE, add_spike
from sneo_models import settings
from sneo_models.detect.mea import registers
from sneo_models.detect.mea.registers import ONE
from sneo_models.settings import Polarity, Write
from sneo_verif.agents.detector import Interrupt
from sneo_verif.runner import Knobs
from sneo_verif.testbenches.mea import bins
from sneo_verif.testbenches.mea.env import SIGMA, ArrayTest
from sneo_verif.testbenches.stream import signals, tests
from sneo_verif.testbenches.stream.bins import PACES, POLARITIES
from sneo_verif.testbenches.stream.sequences import foreign_writes, refused_writes, table_writes

THRESHOLD, GAP = registers.FALSE_EVENTS.address, registers.MERGE.address


class Paper(ArrayTest):
    """The paper's array and noise with the settings of reset: each spike gives one event."""

    async def stimulate(self) -> None:
        sigmas = self.rng.uniform(80, 120, self.grid) / 0.195
        await self.load(sigmas)
        pictures = self.rng.normal(size=(15, *self.grid))
        centres = [(4, 1 + 13 * (n % 2), 1 + 9 * n) for n in range(22)]
        for centre in centres:
            add_spike(pictures, *centre, self.rng.choice((-8, 8)) * np.array([0.3, 1, 0.3]))
        await self.show(pictures * sigmas)
        await self.expect_events([(n, r * self.columns + c) for n, r, c in centres])


class Random(ArrayTest):
    """Spikes in noise, with dead and drifting pixels, under random settings, pacing and stimuli."""

    NEEDS_EVENTS = False
    KNOBS: ClassVar[Knobs] = {
        "polarity": POLARITIES,
        "size": tuple(bins.SIZES),
        "gap": tuple(bins.GAPS),
        "pace": PACES,
        "time": ("anywhere", "wraps", "jumps"),
        "meddling": ("none", "masks", "stimuli", "thresholds", "gaps"),
    }

    async def stimulate(self) -> None:
        rng, knobs, frames = self.rng, self.knobs, 70
        sigmas = np.exp(rng.uniform(0.5, 4.5 if knobs["size"] == "clamped" else 8.5, self.grid))
        offsets, tracked = rng.integers(-2000, 2000, self.grid), rng.random(self.grid) < 0.4
        await self.load(np.where(rng.random(self.grid) < 0.1, np.nan, sigmas), offsets, tracked)
        gap = int(rng.choice(bins.GAPS[knobs["gap"]][:6]))
        polarity = Polarity[knobs["polarity"].upper()]
        blanked = Write(settings.BLANKING_FRAMES, int(rng.integers(3)))
        await self.write([Write(GAP, gap), Write(settings.POLARITY, polarity), blanked])

        pictures = rng.normal(size=(frames, *self.grid))
        pictures += tracked * np.linspace(0, 2, frames)[:, None, None]
        size = {"faint": 3, "clear": 12, "clamped": 400}[knobs["size"]]
        for frame in range(3, frames - 3, 7 + gap):
            row, column = rng.integers(self.grid).tolist()
            shape = rng.choice((-1, 1)) * size * rng.uniform(0.8, 1.3) * PAPER_SHAPE
            add_spike(pictures, frame, row, column, shape, rng.choice((0.5, 1)))
        self.framer.pace, self.framer.jumps = knobs["pace"], knobs["time"] == "jumps"
        wraps = knobs["time"] == "wraps"
        self.framer.time = 2**32 - 13 - gap if wraps else int(rng.integers(2**32))
        stimulating = rng.random(frames) < (0.1 if knobs["meddling"] == "stimuli" else 0)
        meddler = cocotb.start_soon(self._meddle(frames * self.channels))
        await self.show(pictures * sigmas + offsets, stimulating)
        await meddler

    async def _meddle(self, clocks: int) -> None:
        """Writes that arrive at any moment of the stream."""
        rng, what = self.rng, self.knobs["meddling"]
        for _ in range(0 if what in ("none", "stimuli") else 8):
            if what == "masks":
                writes = table_writes(settings.MUTE, rng.integers(2, size=self.channels))
            elif what == "thresholds":
                writes = [Write(THRESHOLD, int(rng.integers(45 * ONE, 1 << 16)))]
            else:
                writes = [Write(GAP, int(rng.integers(1, 8)))]
            await self.write(writes, after=int(rng.integers(1, clocks // 4)))


class EveryPixel(ArrayTest):
    """A spike centred on any pixel, edges and corners too, gives one event there."""

    async def stimulate(self) -> None:
        await self.load(SIGMA)
        await self.write([Write(GAP, 1)])
        pictures = self.blank(4 * self.channels + 3)
        for pixel in range(self.channels):
            shape = np.array([self.rng.choice((-1, 1)) * self.rng.uniform(200, 4000)])
            row, column = divmod(pixel, self.columns)
            add_spike(pictures, 4 * pixel, row, column, shape, 0.4)
        await self.show(pictures)
        await self.expect_events([(4 * pixel, pixel) for pixel in range(self.channels)])


class Extremes(ArrayTest):
    """Rails and loud noise meet the largest offsets and every kind of noise word."""

    NEEDS_EVENTS = False

    async def stimulate(self) -> None:
        rng, shape = self.rng, (24, self.channels)
        await self.load(1, tracked=True)
        await self.play(np.full((4, self.channels), 32767))
        for tracked in (0, registers.TRACKED):
            words = rng.integers(1 << 15, size=self.channels) | tracked
            offsets = rng.choice((0x7FFF, 0x8000, *rng.integers(1 << 16, size=2)), self.channels)
            for table, values in ((registers.NOISE, words), (registers.OFFSET, offsets)):
                await self.write(table_writes(table, values))
            await self.play(signals.rails(rng, shape))
            await self.play(signals.noise(rng, shape, 20_000))


class Ties(ArrayTest):
    """Sums beside the threshold, scores on a half, and equal rivals in space and in time."""

    async def stimulate(self) -> None:
        await self.load(SIGMA)
        await self.write([Write(GAP, 2)])
        for step in (1, 0, -1):
            await self.write([Write(THRESHOLD, 150**2 + step)])
            await self._flash((0, 2, 2))
        await self._flash((0, 2, 1), (0, 2, 3))
        await self._flash((0, 1, 2), (0, 3, 2))
        await self._flash((0, 2, 1), (0, 2, 4))
        await self._flash((0, 2, 2), (2, 2, 2))
        await self._flash((0, 2, 2), (4, 2, 2), (9, 2, 2))
        for _ in range(12):  # a spike and its echo, so that each bit of a rank must tie
            pictures = self.blank(12)
            pictures[0, 1:4, 1:4] = self.rng.integers(100, size=(3, 3))
            pictures[0, 2, 2] = self.rng.integers(200, 4000)
            pictures[4] = -pictures[0]
            await self.show(pictures)
        await self.write([Write(settings.POLARITY, Polarity.NEGATIVE)])
        await self._flash((0, 2, 2), (0, 5, 6))
        await self.load(np.where(np.arange(self.columns) == 3, np.nan, 512))
        await self.show(self.blank(3) + 2 * self.rng.integers(1000, size=self.grid) + 1)

    async def _flash(self, *points: tuple[int, int, int]) -> None:
        """Single samples of one size, with signs in turn."""
        pictures = self.blank(points[-1][0] + 6)
        for point, sign in zip(points, itertools.cycle((1, -1))):
            pictures[point] = 150 * sign
        await self.show(pictures)


class Steps(ArrayTest):
    """A pixel that steps away gives an event only if it is back within 32 gaps."""

    async def stimulate(self) -> None:
        await self.load(SIGMA)
        for gap, late in ((1, 0), (1, 1), (1, 9), (registers.LONGEST_GAP, 0)):
            await self.restart()
            await self.write([Write(GAP, gap)])
            length = (registers.GAPS_IN_A_SPIKE - 1) * gap - 1 + late
            pictures, start = self.blank(length + gap + 3), self.framer.time
            pictures[:length, 1, 2] = 1000
            pictures[0, 1, 2] = 1001
            await self.show(pictures)
            await self.expect_events([] if late else [(start, self.columns + 2)])


class Settings(ArrayTest):
    """Defaults hold after reset; each bad write is refused alone; others' addresses do nothing."""

    async def stimulate(self) -> None:
        await self.load(SIGMA)
        await self.write(foreign_writes(self.profile))  # the rate is among them
        await self.play(self.lively(72, every=10), np.arange(72) == 1)
        gaps = [Write(GAP, data) for data in (0, *(9 | 1 << bit for bit in range(5, 16)))]
        await self.refuse([*gaps, *refused_writes(self.profile, self.rng, self.channels)])
        await self.play(self.lively(12))
        mutes = table_writes(settings.MUTE, [1] * self.channels)
        await self.load(SIGMA, -1)
        await self.write([*mutes, Write(THRESHOLD, 0xFFFF), Write(GAP, 31), Write(GAP, 1)])
        await self.play(self.lively(6))
        await self.write([Write(settings.BLANKING_FRAMES, 0xFFFF), Write(THRESHOLD, 1)])
        await self.play(self.lively(3), np.arange(3) == 0)
        await self.send(Interrupt("rst", after=60))
        await self.play(self.lively(3))
        await self.load(SIGMA)
        await self.play(self.lively(12))


class Loudest(ArrayTest, tests.Loudest):
    """Baselines drift across the whole range, so that their top bits matter."""


class BlindBits(ArrayTest, tests.BlindBits):
    """Each bit of the blanking window's length, alone, silences a lively signal."""


class Interruptions(ArrayTest, tests.Interruptions):
    """rst, restart and a write land at every kind of moment, and the next run is clean."""

    NEEDS_EVENTS = True

    def telling_write(self) -> Write:
        return Write(GAP, 1)


class OrderFault(ArrayTest):
    """A pixel out of raster order raises the flag, and stops events and the detection bit."""

    async def stimulate(self) -> None:
        places = itertools.cycle((0, self.channels // 2, self.channels - 1))
        for bit, place in zip(range((self.channels - 1).bit_length()), places, strict=False):
            await self.make_sensitive()
            codes = self.lively(14)
            codes[6] += 200
            samples = self.framer(codes)
            numbers = list(samples.channels)
            numbers[(7 if bit else 0) * self.channels + place] ^= 1 << bit
            await self.send(samples._replace(channels=numbers))
            await self.settle()
            await self.send(Interrupt("restart" if bit % 2 else "rst"))
