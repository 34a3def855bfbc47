"""The stream bench's env with the array's own checks added, and the steps of its tests."""

import itertools

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyuvm import uvm_factory

from sneo_data.signals.arrays import add_spike
from sneo_models.detect.mea import registers
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Write
from sneo_verif.agents.base import export, place
from sneo_verif.agents.detector import Event
from sneo_verif.runner.test import Parameters
from sneo_verif.testbenches.mea import bins
from sneo_verif.testbenches.mea.bits import BitMonitor, BitScoreboard
from sneo_verif.testbenches.mea.coverage import ArrayCoverage
from sneo_verif.testbenches.stream import signals
from sneo_verif.testbenches.stream.base import StreamTest
from sneo_verif.testbenches.stream.coverage import StreamCoverage
from sneo_verif.testbenches.stream.env import StreamEnv
from sneo_verif.testbenches.stream.profile import Profile
from sneo_verif.testbenches.stream.sequences import table_writes

Pictures = NDArray[np.float64]
"""Frames × rows × columns."""
SIGMA = 16
"""Makes a code a whole number of the score's last bit, and its square the code's."""


class ArrayProfile(Profile):
    registers, common_group = bins.REGISTERS, bins.STREAM

    def loudest(
        self, parameters: Parameters, frames: int, rng: np.random.Generator
    ) -> tuple[list[Write], signals.Codes]:
        """Two baselines must drift from one rail to the other, and the last pixel has the longest
        step that still gives an event."""
        pixels, gap = int(parameters["CHANNELS"]), registers.LONGEST_GAP
        words = [registers.noise_word(SIGMA)] * pixels
        words[:2] = [registers.noise_word(4000, tracked=True)] * 2
        codes = signals.noise(rng, (frames, pixels), SIGMA)
        codes[:, :2] = CODE_MAX, CODE_MIN
        codes[: min((registers.GAPS_IN_A_SPIKE - 1) * gap - 1, frames - 2 * gap), -1] = 1000
        offsets = table_writes(registers.OFFSET, (0x8000, 0x7FFF))
        merge = Write(registers.MERGE.address, gap)
        return [*table_writes(registers.NOISE, words), *offsets, merge], codes


class ArrayEnv(StreamEnv):
    def build_phase(self) -> None:
        super().build_phase()
        self.bit_monitor = place(BitMonitor, "bit_monitor", self, self.config)
        self.bits = BitScoreboard.create("bits", self)

    def connect_phase(self) -> None:
        super().connect_phase()
        self.bit_monitor.answers.connect(self.bits.answers_export)
        self.detector.scoreboard.checked.connect(self.bits.checked_export)
        self.bits.matched.connect(self.coverage.bits_export)


class ArrayTest(StreamTest):
    PROFILE = ArrayProfile(DETECTORS["mea"])

    def build_phase(self) -> None:
        uvm_factory().set_type_override_by_type(StreamEnv, ArrayEnv)
        uvm_factory().set_type_override_by_type(StreamCoverage, ArrayCoverage)
        super().build_phase()
        self.columns = self.parameters["COLUMNS"]
        self.grid = (self.channels // self.columns, self.columns)
        self._events: list[Event] = []

    def connect_phase(self) -> None:
        self.env.detector.events.connect(export(self, self._events.append))

    def choose_order(self, order: str) -> None:
        """An array has no order but the raster's."""

    async def make_sensitive(self) -> None:
        """With a short gap, so that events come within a few frames."""
        await self.load(SIGMA, tracked=True)
        await self.write([Write(registers.MERGE.address, 2)])

    def lively(self, frames: int, *, fresh: bool = True, every: int = 6) -> signals.Codes:
        """Enough spikes that a wrong setting, or a stale memory, changes an event."""
        pictures = self.rng.normal(0, SIGMA, (frames, *self.grid))
        for frame, sign in zip(range(0, frames, every), itertools.cycle((-1, 1))):
            row, column = self.rng.integers(self.grid).tolist()
            add_spike(pictures, frame, row, column, np.array([200 * sign]))
        return signals.to_codes(pictures).reshape(frames, -1)

    async def load(self, sigmas: ArrayLike, offsets: ArrayLike = 0, tracked: ArrayLike = 0) -> None:
        """Each pixel's noise and offset in codes. A σ of NaN is a dead pixel."""
        columns = (
            np.broadcast_to(v, self.grid).ravel().tolist() for v in (sigmas, offsets, tracked)
        )
        writes = []
        for pixel, (sigma, offset, follow) in enumerate(zip(*columns, strict=True)):
            writes.append(Write(registers.NOISE + pixel, registers.noise_word(sigma, bool(follow))))
            writes += [Write(registers.OFFSET + pixel, offset % 2**16)] if offset else []
        await self.write(writes)

    async def show(self, pictures: Pictures, stimulating: NDArray[np.bool_] | None = None) -> None:
        await self.play(signals.to_codes(pictures).reshape(len(pictures), -1), stimulating)

    def blank(self, frames: int) -> Pictures:
        return np.zeros((frames, *self.grid))

    async def expect_events(self, expected: list[tuple[int, int]]) -> None:
        """Times and pixels that follow from the stimulus, with no help from the model."""
        await self.env.detector.drain()  # so that a wrong stage is named first
        await self.settle()
        seen = sorted((event.time, event.channel) for event in self._events)
        assert seen == sorted(expected), f"events (time, pixel): {seen}, not {expected}"
        self._events.clear()
