"""The tests that `make sim` runs."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from sneo_models.settings import RATES_HZ
from sneo_verif.runner import Knobs, Options, note
from sneo_verif.runner.recording import Excerpt, excerpt
from sneo_verif.testbenches.board.base import BoardSequence
from sneo_verif.testbenches.pins import raster

CHANNELS = 32
BURST_S = 2.3634
"""Where the built-in recording has several spikes together, after a quiet moment."""
BAUD = 4_000_000
"""A short timeframe makes more events than the paper's 230,400 baud could carry."""


def choose_piece(
    options: Options, warm_up: int, rate_hz: int, warm_ups: float
) -> tuple[float, Excerpt]:
    """What to play, and its start, for a detector that warms up in so many frames."""
    if options == Options():
        options = Options(start=BURST_S - 1.4 * warm_up / rate_hz)
    return options.start or 0, excerpt(options, CHANNELS, round(warm_up * warm_ups), rate_hz)


def loud_ending(rng: np.random.Generator) -> NDArray[np.int16]:
    """A few frames of synthetic noise: spikes are too small to show a tap's last digit."""
    return rng.integers(-8000, 8000, (8, CHANNELS), np.int16)


class Recording(BoardSequence):
    """A real recording through the SPI pins at each sample rate, compared stage by stage."""

    KNOBS: ClassVar[Knobs] = {"rate": ("all", 20, 25, 30)}
    PLAYS_RECORDING = True
    CPU_SECONDS = 360
    WARM_UPS = 2.0
    """The length of the piece."""

    async def script(self) -> None:
        row, rate, options = self.build.row, self.knobs["rate"], self.test.options
        warm_up = max(row.warm_up_frames >> 15 - self.build.timeframe_log2, 32)
        await self.set_uart(BAUD)
        await self.call(self.board.set_trace, int(self.rng.integers(CHANNELS)))
        panels = []
        for rate_hz in RATES_HZ if rate == "all" else [1000 * rate]:
            start_s, piece = choose_piece(options, warm_up, rate_hz, self.WARM_UPS)
            codes = np.vstack([piece.codes, loud_ending(self.rng)])
            self.play(codes)
            await self.begin(rate_hz // 1000)
            await self.until(len(codes) - 1, longest_gap=50)
            await self.finish()
            marks = [(int(event["time"]), int(event["channel"])) for event in self.events]
            panels.append(
                raster.Panel(piece, start_s, [m for m in marks if m[0] < len(piece.codes)])
            )

        note("recording", piece.source)
        if self.test.INSIDE:
            raster.draw(picture := self.test.folder / "raster.png", panels, row, warm_up)
            note(f"raster picture, {row.name}", picture)
        if not any(panel.events for panel in panels):
            assert options != Options(), "no event was compared"
            note(
                f"warning, {row.name}", "no events in this piece; try another START or more SECONDS"
            )


class LongRecording(Recording):
    """More of it, compared only where it leaves the board, which is several times as quick."""

    INSIDE = False
    WARM_UPS = 12.5
