"""Samples on their way to the host: full load, absent chips, full FIFOs and blanking."""

from collections.abc import Collection
from typing import ClassVar

import numpy as np
import pytest

from sneo.board import BoardError, Program, Uart
from sneo.settings import ChannelSettings, Settings
from sneo_models.board import reference
from sneo_models.board.packets import Format
from sneo_models.board.registers import WAITING, Fault, PipeIn, PipeOut, WireOut
from sneo_models.settings import SettingError
from sneo_verif.agents.headstage import Cable, Unplug
from sneo_verif.agents.tally import compared
from sneo_verif.runner import Knobs
from sneo_verif.testbenches.board.base import FAST_BAUD, MULTIPLIER, WARM_UP_FRAMES, BoardSequence

_LOSSES = {
    PipeOut.RAW: WireOut.LOST_RAW_FRAMES,
    PipeOut.EVENTS: WireOut.LOST_EVENTS,
    PipeOut.STIMULI: WireOut.LOST_STIMULI,
    PipeOut.TRACE: WireOut.LOST_TRACE,
}
"""Waveforms are also lost for reasons other than a full FIFO."""


class FullLoad(BoardSequence):
    """Every channel at 30 kHz, loud and firing, across the timestamp's wrap: no sample is lost."""

    async def script(self) -> None:
        frames = WARM_UP_FRAMES + 25
        scales = self.rng.choice([30, 1000, 30_000], self.channels)
        codes = self.rng.uniform(-1, 1, (frames + 15, self.channels)) * scales
        self.play(codes.astype(np.int16))
        own = {
            channel: ChannelSettings({"multiplier": self.rng.integers(1, 5) / 2}, channel % 5 == 0)
            for channel in range(self.channels)
        }
        await self.call(self.board.set_detector, Settings(self.board.build.detector, None, {}, own))
        await self.set_uart(FAST_BAUD, format=Format.FRAMED)
        await self.call(self.board.set_trace, int(scales.argmax()))
        await self.begin(30, first_frame=2**32 - WARM_UP_FRAMES)
        await self.until(frames, longest_gap=1)
        await self.sleep(9)  # too long for the event FIFO, but not for the others
        status = await self.finish(may_lose=["events"])
        assert self.events, "events at the host: none came"
        assert status.losses.events or self.channels == 32, "events pipe: the stall lost none"
        assert not np.isnan(self.board.thresholds).any(), "trace records: a threshold is missing"


class CommonReference(BoardSequence):
    """An artefact on every channel gives no event, and a spike on one still does."""

    INSIDE = False

    async def script(self) -> None:
        chips, muted, stimulated, firing = self.board.build.chips, 1, 2, 3
        await self.change_chips(Unplug({chips - 1}))
        artefact = [(WARM_UP_FRAMES, channel) for channel in range(self.channels)]
        codes = self.signal(WARM_UP_FRAMES + 60, 30, [*artefact, (WARM_UP_FRAMES + 25, firing)])
        codes[:, muted] = self.rng.integers(-30_000, 30_000, len(codes))
        self.play(codes)
        own = {muted: ChannelSettings(muted=True)}
        settings = Settings(self.board.build.detector, None, {"multiplier": MULTIPLIER}, own)
        await self.call(self.board.set_detector, settings)
        await self.call(self.board.set_reference, True)
        await self.call(self.board.set_program, Program(stimulated))
        await self.set_uart(FAST_BAUD, format=Format.FRAMED)
        await self.call(self.board.set_trace, firing)
        await self.begin(30)
        assert self.timeline.run
        left_out = set(range(self.channels)) - self.timeline.run.averaged
        assert left_out == {muted, stimulated}, f"common reference: it leaves out {left_out}"
        await self.until(WARM_UP_FRAMES + 52, longest_gap=1)
        assert not (await self.finish()).faults
        early = [event for event in self.events if event["time"] < WARM_UP_FRAMES + 15]
        assert not early, f"common reference: the artefact gave {early}"
        # A share of so large a spike is in the average, so other channels may show it too.
        assert any(event["channel"] == firing for event in self.events), (
            "common reference: no spike"
        )

        await self.call(self.io.write, PipeIn.LINK, reference.writes(range(3), self.channels))
        await self.begin(30)
        assert (await self.wait(3)).faults == Fault.REFERENCE
        await self.finish()


class AbsentChips(BoardSequence):
    """A 16-channel headstage or an empty port gives no events there and disturbs no others."""

    async def script(self) -> None:
        chips = self.board.build.chips
        absent = {0, 1, 5} if chips == 8 else {int(self.rng.integers(2))}
        round_trip_ps = self.rng.integers(20_000, 90_000, chips // 2).repeat(2).tolist()
        await self.change_chips(Unplug(absent), Cable(round_trip_ps))
        spikes = [(WARM_UP_FRAMES, 16 * chip + int(self.rng.integers(16))) for chip in range(chips)]
        self.play(self.signal(WARM_UP_FRAMES + 30, 25, spikes))
        no_room_past_channel_31 = Uart(FAST_BAUD).writes(channels=32)
        await self.call(self.io.write, PipeIn.LINK, no_room_past_channel_31)
        await self.set_detector(multiplier=MULTIPLIER)
        status = await self.begin(25, first_frame=2**27 - WARM_UP_FRAMES)
        for port, delay in enumerate(status.cable_delays):
            if any(status.chips[2 * port : 2 * port + 2]):
                clocks = round_trip_ps[2 * port] * 70e-6
                assert -2 <= delay - clocks <= 2, f"WireOuts: delay {delay} for {clocks} clocks"
        with pytest.raises(SettingError, match="no chip answers"):
            await self.call(self.board.set_program, Program(16 * min(absent)))
        await self.until(WARM_UP_FRAMES + 26, longest_gap=1)
        await self.finish()
        firing = {int(event["channel"]) // 16 for event in self.events}
        assert firing == set(range(chips)) - absent, f"events came from chips {firing}"

        await self.change_chips(Unplug(range(chips)))
        with pytest.raises(BoardError, match="no headstage answers"):
            await self.begin(25)
        await self.finish()


class FillingSequence(BoardSequence):
    INSIDE = False
    CPU_SECONDS = 600

    async def fill(self, pipes: Collection[PipeOut], more_frames: int) -> None:
        """Read nothing until these are full, and for more: each holds just what is documented."""
        await self.call(self.io.refresh)
        lost = {pipe: self.io[_LOSSES[pipe]] for pipe in pipes if pipe in _LOSSES}
        sizes = {pipe: self.build.capacity(pipe) for pipe in pipes}
        end = None
        while end is None or self.frame < end:
            await self.sleep(5)
            await self.call(self.io.refresh)
            full = True
            for pipe, (room, words) in sizes.items():
                held = self.io[WAITING[pipe]] / words
                losing = pipe in lost and self.io[_LOSSES[pipe]] != lost[pipe]
                assert held == room or (held < room and not losing), (
                    f"{pipe.name.lower()} pipe: it held {held:g} records, and has room for {room}"
                )
                full &= held == room
            if full and end is None:
                end = self.frame + more_frames
        compared("full FIFOs", len(pipes))


class Overrun(FillingSequence):
    """A stalled detector or host fills each FIFO to its capacity, which counts what it loses.

    The host stalls twice, so that each FIFO recovers, and its pointers wrap.
    """

    async def script(self) -> None:
        self.play(self.signal(4000, 20, []))
        await self.set_detector(multiplier=0.5)  # at which noise fires every channel
        await self.set_uart(625_000, format=Format.FRAMED)  # too slow for those events
        await self.call(self.board.set_trace, self.channels - 1)
        await self.begin(20, first_frame=0x7FFF_FFF0)
        for stalled in (True, False):
            await self.until(self.frame + (1 if stalled else 7))
            await self.next_frame()
            await self.stall(detector=stalled)
        pipes = set(PipeOut) - {PipeOut.STIMULI}
        for _ in range(2):
            await self.wait(3)
            await self.fill(pipes if self.build.waveforms else pipes - {PipeOut.WAVEFORMS}, 20)
        await self.wait(20)
        status = await self.finish(may_lose=["raw_frames", "trace", "events", "sample_frames"])
        losses = status.losses._replace(stimuli=1, waveforms=1)
        assert all(losses), f"WireOuts: a FIFO never overflowed, {losses}"


class StimulusLog(FillingSequence):
    """The log of stimuli fills to its capacity, counts the pulses that it loses, and wraps."""

    async def script(self) -> None:
        room, period = self.build.capacity(PipeOut.STIMULI)[0], -(-20_000 // self.build.max_rate_hz)
        program = Program(0, 1, 50, count=room + 2, period_ms=period / 20)
        await self.begin(20, program=program, record=False)
        await self.call(self.board.arm)
        await self.next_frame()
        await self.stall(detector=True)  # only to make the simulation quicker
        for _ in range(2):
            await self.wait(period)
            await self.call(self.board.stimulate)
            await self.fill([PipeOut.STIMULI], 3 * period)
        await self.wait(period)
        await self.call(self.board.stimulate)
        await self.wait(period)
        await self.next_frame()
        await self.stall()
        await self.wait(2)
        status = await self.finish(may_lose=["stimuli", "sample_frames"])
        assert status.losses.stimuli == 4, f"stimuli pipe: it lost {status.losses.stimuli}, not 4"


class BlankingInputs(BoardSequence):
    """A chosen digital input holds the blanking window open, and both are in the raw frames."""

    KNOBS: ClassVar[Knobs] = {"rate": (20, 25, 30)}

    async def script(self) -> None:
        for line in (1, 2):
            await self.begin(self.knobs["rate"], blanking_inputs=[line])
            for inputs in (1, 2, 0):
                await self.set_inputs(inputs)
                await self.wait(2)
            await self.finish()
