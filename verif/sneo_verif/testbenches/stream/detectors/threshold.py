"""The hard threshold: its filter's limits, its peaks, and its refractory period."""

from collections.abc import Mapping
from typing import ClassVar

import cocotb
import numpy as np

from sneo_models.detect.stages.biquad import SettledHighPass
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.detect.stages.filters import History
from sneo_models.detect.threshold.model import HIGHPASS
from sneo_models.detect.threshold.registers import REFRACTORY
from sneo_models.settings import RATE_KHZ, RATES_HZ, WORD_MAX, Scale, Write
from sneo_verif.agents.detector import Interrupt
from sneo_verif.agents.pins import Pin, now_ps
from sneo_verif.runner import Test, note
from sneo_verif.runner.test import Parameters
from sneo_verif.scoreboards.block import Block, Mask
from sneo_verif.testbenches.stream.base import StreamTest
from sneo_verif.testbenches.stream.env import CLOCK_PS
from sneo_verif.testbenches.stream.profile import Profile
from sneo_verif.testbenches.stream.pulses import PulseTest

_DEFAULT = REFRACTORY.encode(REFRACTORY.default, Scale())
_PAPER_LOGIC_US = 0.24
"""The least that Di Florio et al. add to two sample periods."""


class Volleys(PulseTest):
    """A pulse is reported at every size, level, rate and polarity, and at the blanking edges."""

    LAG, WIDTH = 1, 1


class Refractory(StreamTest):
    """The period has its length from 0 up, outlasts a restart, and answers to one address."""

    async def stimulate(self) -> None:
        await self.make_sensitive()
        await self.play(np.zeros((70, self.channels), int))  # silence fires nothing even so
        await self.restart()
        for frames in (0, 1, 2, 7):
            await self._set(frames, lively=20)
        await self.write(Write(REFRACTORY.address ^ 1 << bit, 20) for bit in range(1, 16))
        await self.restart()
        await self.play(self.lively(30))
        for frames in (*(1 << bit for bit in range(3, 16)), WORD_MAX):
            await self._set(frames, lively=12)
            await self.restart()
        await self._set(300, lively=5)
        await self._set(0, lively=310)  # the periods that have begun run out
        await self.settle()
        await self.send(Interrupt("rst"))
        await self.play(self.lively(3 * _DEFAULT))

    async def _set(self, frames: int, lively: int) -> None:
        await self.write([Write(REFRACTORY.address, frames)])
        await self.play(self.lively(lively, fresh=False))


class Latency(StreamTest):
    """At each real frame rate, an event takes two samples and no longer in logic than theirs."""

    async def stimulate(self) -> None:
        codes = np.zeros((4, self.channels), np.int64)
        codes[1, -1] = -3000
        for rate_hz in RATES_HZ:
            await self.restart()
            await self.write([Write(RATE_KHZ, rate_hz // 1000)])
            period = -(-(10**12) // (rate_hz * CLOCK_PS))
            gaps = np.zeros(codes.shape, int)
            gaps[1:, 0] = period - self.channels
            timing = cocotb.start_soon(self._peak_to_event_us())
            await self.send(self.framer(codes)._replace(gaps=gaps.ravel().tolist()))
            assert timing.done(), "no event by the second sample after the peak"
            # The paper also counts the period in which the peak's own sample is acquired.
            from_peak, period_us = timing.result(), period * CLOCK_PS / 1e6
            note(f"µs from the peak's sample at {rate_hz} Hz", round(from_peak, 2))
            note(f"µs with its acquisition at {rate_hz} Hz", round(from_peak + period_us, 2))
            assert from_peak <= period_us + _PAPER_LOGIC_US

    async def _peak_to_event_us(self) -> float:
        valid, ready, sample = map(Pin, (self.dut.in_valid, self.dut.in_ready, self.dut.in_sample))
        await valid.next_high(self.dut.clk)
        while not (ready.get() and sample.get()):
            await valid.next_high(self.dut.clk)
        taken_ps = now_ps()
        await Pin(self.dut.event_valid).next_high(self.dut.clk)
        return (now_ps() - taken_ps) / 1e6


class ThresholdProfile(Profile):
    CORNERS: ClassVar = {
        "highpass": ("clamp_high", "clamp_low", "over_17_bits", "starts_on_an_offset"),
        "peak": ("at_threshold", "one_over", "flat_top", "at_rail"),
        "refractory": ("last_frame", "first_frame_after", "none", "long"),
    }

    @property
    def configs(self) -> Mapping[str, Parameters]:
        """Nothing here is slow, so one build serves as both `quick` and `full`."""
        return {**super().configs, "full": super().configs["quick"]}

    @property
    def levels(self) -> Mapping[str, range]:
        """The highest level alone would fire only at the negative rail."""
        half = 1 << self.level_bits - 1
        high = range(self.default_level + 1, half)
        return {**super().levels, "high": high, "most": range(half, 2 * half)}

    def corners(self, run: Block, parameters: Parameters) -> Mapping[str, Mask]:
        channels = run.codes.shape[1]
        unsaturated = SettledHighPass(channels, HIGHPASS[run.rate_hz]).unsaturated(run.codes)
        turned = History(channels, 2).extend(run.stages["trace_statistic"])
        oldest, middle, newest = turned[:-2], turned[1:-1], turned[2:]
        frame = np.arange(len(run.hits))[:, None]
        latest = np.maximum.accumulate(np.where(run.hits, frame + 1, 0))
        before = History(channels, 1).extend(latest)[:-1]
        since = np.where(before > 0, frame + 1 - before, 0)
        ignored = run.stages["peak"] & ~run.hits
        return {
            "highpass.clamp_high": unsaturated > CODE_MAX,
            "highpass.clamp_low": unsaturated < CODE_MIN,
            "highpass.over_17_bits": abs(unsaturated) > 1 << 16,
            "highpass.starts_on_an_offset": (frame == 2) & (abs(run.codes[:1]) > run.levels),
            "peak.at_threshold": (middle > newest) & (middle >= oldest) & (middle == run.levels),
            "peak.one_over": run.hits & (middle == run.levels + 1),
            "peak.flat_top": run.hits & (middle == oldest),
            "peak.at_rail": run.hits & (middle >= CODE_MAX),
            "refractory.last_frame": ignored & (since == _DEFAULT),
            "refractory.first_frame_after": run.hits & (since == _DEFAULT + 1),
            "refractory.none": run.hits & (since == 2),
            "refractory.long": ignored & (since > 256),
        }

    def tests(self) -> tuple[Test, ...]:
        quick = ("quick",)
        return (
            Test(Volleys, verilator=quick, short=True),
            Test(Refractory, verilator=quick, icarus=("one",), short=True),
            Test(Latency, verilator=quick, icarus=("wide",)),
        )


PROFILE = ThresholdProfile
