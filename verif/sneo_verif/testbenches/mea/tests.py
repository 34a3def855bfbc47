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
from sneo_verif.agents.detector import Interrupt, Samples
from sneo_verif.runner import Knobs
from sneo_verif.testbenches.mea import bins
from sneo_verif.testbenches.mea.env import ArrayTest, Pictures
from sneo_verif.testbenches.stream import signals
from sneo_verif.testbenches.stream.bins import PACES, POLARITIES
from sneo_verif.testbenches.stream.sequences import first

THRESHOLD, GAP = registers.FALSE_EVENTS.address, registers.MERGE.address
_SIGMA = 16
"""Makes a code a whole number of the score's last bit, and its square the code's."""
_BRIEF_GAP = Write(GAP, 2)
"""For tests that need their events within a few frames."""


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
        self.framer.time = int(
            rng.integers(2**32) if knobs["time"] != "wraps" else 2**32 - 13 - gap
        )
        stimulating = rng.random(frames) < (0.1 if knobs["meddling"] == "stimuli" else 0)
        meddler = cocotb.start_soon(self._meddle(frames * self.channels))
        await self.show(pictures * sigmas + offsets, stimulating)
        await meddler

    async def _meddle(self, clocks: int) -> None:
        """Writes that arrive at any moment of the stream."""
        rng, what = self.rng, self.knobs["meddling"]
        for _ in range(0 if what in ("none", "stimuli") else 8):
            for _ in range(rng.integers(1, clocks // 4)):
                await self.dut.clk.rising_edge
            if what == "masks":
                mutes = rng.integers(2, size=self.channels).tolist()
                await self.write(Write(settings.MUTE + p, on) for p, on in enumerate(mutes))
            elif what == "thresholds":
                await self.write([Write(THRESHOLD, int(rng.integers(45 * ONE, 1 << 16)))])
            else:
                await self.write([Write(GAP, int(rng.integers(1, 8)))])


class EveryPixel(ArrayTest):
    """A spike centred on any pixel, edges and corners too, gives one event there."""

    async def stimulate(self) -> None:
        await self.load(_SIGMA)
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

    async def stimulate(self) -> None:
        rng, shape = self.rng, (24, self.channels)
        await self.load(1, tracked=True)
        await self.play(np.full((4, self.channels), 32767))
        for tracked in (0, registers.TRACKED):
            words = rng.integers(1 << 15, size=self.channels) | tracked
            offsets = rng.choice((0x7FFF, 0x8000, *rng.integers(1 << 16, size=2)), self.channels)
            for table, values in ((registers.NOISE, words), (registers.OFFSET, offsets)):
                await self.write(Write(table + p, int(value)) for p, value in enumerate(values))
            await self.play(signals.rails(rng, shape))
            await self.play(signals.noise(rng, shape, 20_000))


class Ties(ArrayTest):
    """Sums beside the threshold, scores on a half, and equal rivals in space and in time."""

    async def stimulate(self) -> None:
        self.env.scoreboard.require_events()
        await self.load(_SIGMA)
        await self.write([_BRIEF_GAP])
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
        await self.load(_SIGMA)
        for gap, late in ((1, 0), (1, 1), (1, 9), (17, 0)):
            await self.restart()
            await self.write([Write(GAP, gap)])
            length = (registers.GAPS_IN_A_SPIKE - 1) * gap - 1 + late
            pictures, start = self.blank(length + gap + 3), self.framer.time
            pictures[:length, 1, 2] = 1000
            pictures[0, 1, 2] = 1001
            await self.show(pictures)
            await self.expect_events([] if late else [(start, self.columns + 2)])


class _Lively(ArrayTest):
    def lively_pictures(self, frames: int, every: int = 6) -> Pictures:
        """Enough spikes that a wrong setting, or a stale memory, changes an event."""
        pictures = self.rng.normal(0, _SIGMA, (frames, *self.grid))
        for frame, sign in zip(range(0, frames, every), itertools.cycle((-1, 1))):
            row, column = self.rng.integers(self.grid).tolist()
            add_spike(pictures, frame, row, column, np.array([200 * sign]))
        return pictures


class Settings(_Lively):
    """Defaults hold after reset; each bad write is refused alone; others' addresses do nothing."""

    async def stimulate(self) -> None:
        self.env.scoreboard.require_events()
        await self.load(_SIGMA)
        await self.write(self._foreign())
        await self.show(self.lively_pictures(72, every=10), np.arange(72) == 1)
        for write in self._refused():  # one at a time, since the flag is sticky
            await self.write([write])
            await self.send(Interrupt("restart", after=4))
        await self.show(self.lively_pictures(12))
        mutes = [Write(settings.MUTE + pixel, 1) for pixel in range(self.channels)]
        await self.load(_SIGMA, -1)
        await self.write([*mutes, Write(THRESHOLD, 0xFFFF), Write(GAP, 31), Write(GAP, 1)])
        await self.show(self.lively_pictures(6))
        await self.write([Write(settings.BLANKING_FRAMES, 0xFFFF), Write(THRESHOLD, 1)])
        await self.show(self.lively_pictures(3), np.arange(3) == 0)
        await self.send(Interrupt("rst", after=60))
        await self.show(self.lively_pictures(3))
        await self.load(_SIGMA)
        await self.show(self.lively_pictures(12))

    def _refused(self) -> list[Write]:
        absent = [self.channels, *(1 << bit for bit in range(12) if 1 << bit > self.channels)]
        tables = (settings.MUTE, registers.NOISE, registers.OFFSET)
        return [
            *(Write(address, 0) for address in (settings.POLARITY, THRESHOLD, GAP)),
            *(Write(settings.POLARITY, 2 | 1 << bit) for bit in range(2, 16)),
            *(Write(GAP, 9 | 1 << bit) for bit in range(5, 16)),
            *(Write(settings.MUTE + 9, 1 | 1 << bit) for bit in range(1, 16)),
            *(Write(table + pixel, 1) for table in tables for pixel in absent),
        ]

    def _foreign(self) -> list[Write]:
        """One address bit away from each register and table. The rate is among them."""
        own = {settings.POLARITY, settings.BLANKING_FRAMES, THRESHOLD, GAP}
        tables = {settings.MUTE, registers.NOISE, registers.OFFSET}
        near = sorted({address ^ 1 << bit for address in own | tables for bit in range(16)} - own)
        others = [at for at in near if at - at % settings.TABLE_SIZE not in tables]
        return [Write(address, data) for address in others for data in (0xFFFF, 30, 1)]


class Interruptions(_Lively):
    """rst, restart and a write land at every kind of moment, and the next run is clean."""

    async def stimulate(self) -> None:
        self.env.scoreboard.require_events()
        frame = self.channels
        moments = [(0, 1), (3 * frame + frame // 2, 0), (3 * frame, 3), (3 * frame, 60)]
        for pin, (count, clocks) in itertools.product(("rst", "restart", "write"), moments):
            await self.send(Interrupt("rst"))
            samples = self.framer(signals.to_codes(self.lively_pictures(4)).reshape(4, -1))
            if count:
                await self.load(_SIGMA, tracked=True)
                await self.write([_BRIEF_GAP])
                await self.send(first(samples, count))
            if pin == "write":
                writing = cocotb.start_soon(self._write_after(clocks))
                await self.send(Samples(*(each[count:][: -count % frame] for each in samples)))
                await writing
            else:
                await self.send(Interrupt(pin, clocks, 1, bool(self.rng.integers(2))))
            await self.show(self.lively_pictures(6))

    async def _write_after(self, clocks: int) -> None:
        for _ in range(clocks):
            await self.dut.clk.rising_edge
        await self.write([Write(GAP, 1)])


class OrderFault(_Lively):
    """A pixel out of raster order raises the flag, and stops events and the detection bit."""

    async def stimulate(self) -> None:
        self.env.scoreboard.require_events()
        places = itertools.cycle((0, self.channels // 2, self.channels - 1))
        for bit, place in zip(range((self.channels - 1).bit_length()), places, strict=False):
            await self.load(_SIGMA)
            await self.write([_BRIEF_GAP])
            pictures = self.lively_pictures(14)
            pictures[6] += 200
            samples = self.framer(signals.to_codes(pictures).reshape(14, -1))
            numbers = list(samples.channels)
            numbers[(7 if bit else 0) * self.channels + place] ^= 1 << bit
            await self.send(samples._replace(channels=numbers))
            await self.settle()
            await self.send(Interrupt("restart" if bit % 2 else "rst"))
