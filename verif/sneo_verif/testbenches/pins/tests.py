"""The test that `make sim` runs."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from sneo_models.settings import RATES_HZ
from sneo_verif.agents.headstage import Play
from sneo_verif.runner import BenchTest, Knobs, Options, note
from sneo_verif.runner.recording import Excerpt, excerpt
from sneo_verif.testbenches.pins import raster
from sneo_verif.testbenches.pins.env import PinsEnv

CHANNELS = 32
BURST_S = 2.3634
"""Where the built-in recording has several spikes together, after a quiet moment."""


def choose_piece(options: Options, asleep: int, rate_hz: int) -> tuple[float, Excerpt]:
    """What to play, and its start, for a detector that wakes after `asleep` frames."""
    if options == Options():
        options = Options(start=BURST_S - 1.4 * asleep / rate_hz)
    return options.start or 0, excerpt(options, CHANNELS, asleep * 5 // 2, rate_hz)


def loud_ending(rng: np.random.Generator) -> NDArray[np.int16]:
    """A few frames of synthetic noise: spikes are too small to show a tap's last digit."""
    return rng.integers(-8000, 8000, (8, CHANNELS), np.int16)


class Recording(BenchTest):
    """A real recording through the SPI pins, at each sample rate in turn."""

    KNOBS: ClassVar[Knobs] = {"rate": ("all", 20, 25, 30)}
    PLAYS_RECORDING = True
    TIMEOUT_US = 200_000
    CPU_SECONDS = 360

    def build_phase(self) -> None:
        self.env = PinsEnv("env", self)

    async def run(self) -> None:
        env, rate = self.env, self.knobs["rate"]
        row = env.config.row
        asleep = max(row.warm_up_frames >> 15 - self.parameters["TIMEFRAME_LOG2"], 32)
        await env.reset()
        panels = []
        for rate_hz in RATES_HZ if rate == "all" else [1000 * rate]:
            start_s, piece = choose_piece(self.options, asleep, rate_hz)
            await env.begin_run(rate_hz)
            await Play(piece.codes).start(env.headstage.sequencer)
            panels.append(raster.Panel(piece, start_s, list(env.events)))
            await Play(loud_ending(self.rng)).start(env.headstage.sequencer)
            await env.end_run()

        picture = self.folder / "raster.png"
        raster.draw(picture, panels, row, asleep)
        note("recording", piece.source)
        note(f"raster picture, {row.name}", picture)
        if not any(panel.events for panel in panels):
            assert self.options != Options(), "no event was compared"
            note(
                f"warning, {row.name}",
                "no events in this piece; try another START or more SECONDS",
            )
