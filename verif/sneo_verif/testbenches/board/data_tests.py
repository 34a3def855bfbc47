"""Samples on their way to the host: full load, absent chips, overruns and blanking."""

from typing import ClassVar

import numpy as np
import pytest

from sneo.board import BoardError, Program, Uart
from sneo.settings import ChannelSettings, Settings
from sneo_models.board.packets import Format
from sneo_models.board.registers import (
    PipeIn,
    WireOut,
)
from sneo_models.board.uart import divisor
from sneo_models.settings import SettingError
from sneo_verif.agents.headstage import Cable, Unplug
from sneo_verif.runner import Knobs
from sneo_verif.testbenches.board.base import AWAKE_FRAMES, FAST_BAUD, MULTIPLIER, BoardTest
from sneo_verif.testbenches.board.coverage import RUN
from sneo_verif.testbenches.spike_path.config import Line


class FullLoad(BoardTest):
    """Every channel at 30 kHz, loud and firing, across the timestamp's wrap: no sample is lost."""

    async def script(self) -> None:
        frames = AWAKE_FRAMES + 25
        scales = self.rng.choice([30, 1000, 30_000], self.channels)
        codes = self.rng.uniform(-1, 1, (frames + 15, self.channels)) * scales
        self.play(codes.astype(np.int16))
        own = {
            channel: ChannelSettings({"multiplier": self.rng.integers(1, 5) / 2}, channel % 5 == 0)
            for channel in range(self.channels)
        }
        await self.call(self.board.set_detector, Settings(self.board.build.detector, None, {}, own))
        await self.set_uart(Uart(FAST_BAUD, format=Format.FRAMED))
        await self.call(self.board.set_trace, int(scales.argmax()))
        await self.start(30, first_frame=2**32 - AWAKE_FRAMES)
        await self.until(frames, longest_gap=1)
        await self.sleep(9)  # too long for the event FIFO, but not for the others
        status = await self.finish(may_lose=["events"])
        assert self.events, "events at the host: none came"
        assert status.losses.events or self.channels == 32, "events pipe: the stall lost none"
        assert not np.isnan(self.board.thresholds).any(), "trace records: a threshold is missing"


class AbsentChips(BoardTest):
    """A 16-channel headstage or an empty port gives no events there and disturbs no others."""

    async def script(self) -> None:
        chips = self.board.build.chips
        await self.send(Unplug({0, 1, 5} if chips == 8 else {int(self.rng.integers(2))}))
        await self.send(Cable(self.rng.integers(20_000, 90_000, chips // 2).repeat(2).tolist()))
        spikes = [(AWAKE_FRAMES, 16 * chip + int(self.rng.integers(16))) for chip in range(chips)]
        self.play(self.signal(AWAKE_FRAMES + 30, 25, spikes))
        await self.call(self.io.write, PipeIn.LINK, Uart(FAST_BAUD).writes(channels=32))
        self.env.line = Line(divisor(FAST_BAUD))  # no room past channel 31
        await self.set_detector(multiplier=MULTIPLIER)
        status = await self.start(25, first_frame=2**27 - AWAKE_FRAMES)
        for port, delay in enumerate(status.cable_delays):
            if any(status.chips[2 * port : 2 * port + 2]):
                clocks = self.chips.setup.round_trip_ps[2 * port] * 70e-6
                assert -2 <= delay - clocks <= 2, f"WireOuts: delay {delay} for {clocks} clocks"
        with pytest.raises(SettingError, match="no chip answers"):
            await self.call(self.board.set_program, Program(16 * min(self.chips.setup.absent)))
        await self.until(AWAKE_FRAMES + 26, longest_gap=1)
        await self.finish()
        heard = {int(event["channel"]) // 16 for event in self.events}
        assert heard == set(range(chips)) - self.chips.setup.absent, (
            f"events came from chips {heard}"
        )

        await self.send(Unplug(range(chips)))
        self.env.begin_run()
        with pytest.raises(BoardError, match="no headstage answers"):
            await self.call(self.board.start)
        RUN.sample(chips=None if self.env.host[WireOut.CHIPS] else "none")


class Overrun(BoardTest):
    """A stalled host or detector loses whole frames and records, each counted, and recovers."""

    async def script(self) -> None:
        room = self.board.build.raw_frames
        pulses = (1 << self.parameters["LOG_DEPTH_LOG2"]) + 3
        await self.call(self.board.set_trace, self.channels - 1)
        program = Program(0, 1, 50, count=pulses, period_ms=0.25)
        await self.start(20, first_frame=0x7FFF_FFF0, program=program)
        await self.call(self.board.arm)
        await self.wait(3)
        await self.call(self.board.stimulate)
        await self.sleep(max(room + 6, 5 * pulses))
        await self.call(self.io.refresh)
        held = self.io[WireOut.RAW_WORDS] / (24 + 44 * self.board.build.chips)
        assert held == room, f"raw pipe: it held {held} frames of {room}"
        await self.wait(2)
        await self.call(self.board.stimulate)
        await self.wait(3)
        await self.call(self.board.disarm)
        await self.wait(4)

        await self.env.spikes.detector.drain()  # a sample in flight would be blamed for the delay
        self.dut.detector_stalled.value = 1
        await self.sleep(8)
        self.dut.detector_stalled.value = 0
        await self.wait(4)
        status = await self.finish(may_lose=["raw", "trace", "stimuli", "samples"])
        losses = status.losses
        assert all((losses.raw_frames, losses.stimuli, losses.sample_frames)), losses


class BlindingInputs(BoardTest):
    """A chosen digital input holds the blanking window open, and both are in the raw frames."""

    KNOBS: ClassVar[Knobs] = {"rate": (20, 25, 30)}

    async def script(self) -> None:
        for line in (1, 2):
            await self.start(self.knobs["rate"], blanking_inputs=[line])
            for inputs in (1, 2, 0):
                self.inputs.set(inputs)
                await self.wait(2)
            await self.finish()
