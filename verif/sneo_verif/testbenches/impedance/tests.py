"""Tests of the impedance test's sweep."""

from sneo_models.intan.impedance import MOST_PERIODS, Sweep
from sneo_models.settings import RATES_HZ
from sneo_verif.agents.base import Send
from sneo_verif.agents.wires import Levels
from sneo_verif.runner import BenchTest
from sneo_verif.testbenches.impedance.env import LATENCY_CLOCKS, SweepEnv

_FRAME = Levels({"frame_begins": 1}), Levels({"frame_begins": 0, "running": 1}, LATENCY_CLOCKS + 1)


class SweepTest(BenchTest):
    def build_phase(self) -> None:
        self.env = SweepEnv.create("env", self)

    async def play(self, sweep: Sweep, frames: int) -> None:
        settings = {"running": 0, "rate": RATES_HZ.index(sweep.rate_hz), "periods": sweep.periods}
        await Send(Levels(settings, 2), *_FRAME * frames).start(self.env.wires.sequencer)


class WholeSweep(SweepTest):
    """Every channel with every capacitor and round again, then the longest step."""

    async def run(self) -> None:
        quickest, slowest = Sweep(RATES_HZ[0], 1), Sweep(RATES_HZ[0], MOST_PERIODS)
        await self.play(quickest, quickest.n_frames + 2 * quickest.step_frames)
        await self.play(slowest, slowest.step_frames + 2)


class Restarts(SweepTest):
    """Each rate's sine, in runs that end in the middle of a step."""

    async def run(self) -> None:
        for rate_hz in (*RATES_HZ, RATES_HZ[0]):
            sweep = Sweep(rate_hz, int(self.rng.integers(2, 4)))
            await self.play(sweep, sweep.step_frames + int(self.rng.integers(2, sweep.step_frames)))
