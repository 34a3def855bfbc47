"""The stream bench's two agents, around the array's own checks, and the steps of its tests."""

from typing import Any

import cocotb
import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyuvm import uvm_env, uvm_subscriber

from sneo_models.detect.mea import registers
from sneo_models.settings import Write
from sneo_verif.agents.detector import Event, SampleDriver, SettingsDriver
from sneo_verif.runner import context
from sneo_verif.testbenches.mea.bits import ArrayScoreboard, BitChecker, PaceChecker
from sneo_verif.testbenches.mea.coverage import ArrayCoverage
from sneo_verif.testbenches.stream import signals
from sneo_verif.testbenches.stream.base import StreamTest
from sneo_verif.testbenches.stream.env import BusAgent
from sneo_verif.testbenches.stream.sequences import Framer

Pictures = NDArray[np.float64]
"""Frames × rows × columns."""


class ArrayEnv(uvm_env):
    def build_phase(self) -> None:
        dut: Any = cocotb.top
        self.samples = BusAgent("samples", self, SampleDriver(dut))
        self.settings = BusAgent("settings", self, SettingsDriver(dut, "cfg", dut.clk))
        self.scoreboard = ArrayScoreboard("scoreboard", self, dut, "mea", context().parameters)
        self.events = _Events("events", self)
        self.followers = (
            BitChecker("bits", self, dut),
            PaceChecker("pace", self, self.scoreboard.monitor),
            ArrayCoverage("coverage", self, self.scoreboard),
        )

    def connect_phase(self) -> None:
        self.scoreboard.events.connect(self.events.analysis_export)
        for follower in self.followers:
            self.scoreboard.checked.connect(follower.analysis_export)


class _Events(uvm_subscriber):
    def build_phase(self) -> None:
        self.seen: list[tuple[int, int]] = []

    def write(self, event: Event) -> None:
        self.seen.append((event.time, event.channel))


class ArrayTest(StreamTest):
    env: Any

    def build_phase(self) -> None:
        self.env = ArrayEnv("env", self)
        self.channels, self.columns = self.parameters["CHANNELS"], self.parameters["COLUMNS"]
        self.grid = (self.channels // self.columns, self.columns)
        self.framer = Framer(self.rng, np.arange(self.channels))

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
        await self.settle()
        self.env.scoreboard.monitor.report()  # so that a wrong stage is named first
        seen = sorted(self.env.events.seen)
        assert seen == sorted(expected), f"events (time, pixel): {seen}, not {expected}"
        self.env.events.seen.clear()
