"""The array detector, frame by frame as a picture.

A window can be summed only once the scan has passed its last pixel. Each result is therefore
computed at its centre, and then put back in the stream by the samples that it had to wait for.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_models import settings
from sneo_models.detect.detector import Decisions, DetectorModel, Signal, Tap
from sneo_models.detect.mea import registers
from sneo_models.detect.mea.grid import Grid, pooled
from sneo_models.detect.mea.merging import REACH, Episodes, strongest
from sneo_models.detect.mea.pixels import Normaliser, ThreeFrames
from sneo_models.detect.mea.registers import FALSE_EVENTS, MERGE
from sneo_models.settings import Polarity


class Lag:
    """Puts frames × channels back by some samples of the scan. Zeros come first."""

    def __init__(self, samples: int) -> None:
        self._waiting: NDArray[Any] = np.zeros(samples, bool)

    def __call__(self, values: NDArray[Any]) -> NDArray[Any]:
        joined = np.concatenate((self._waiting, values.ravel()))
        self._waiting = joined[values.size :].copy()
        return joined[: values.size].reshape(len(values), -1)


class Mea(DetectorModel):
    NAME = "mea"
    MAX_AGE = registers.GAPS_IN_A_SPIKE * registers.LONGEST_GAP + 4
    LEVEL_BITS = 16
    TAPS = (
        Tap("baseline", "normaliser", "out_filtered"),
        Tap("square", "normaliser", "out_square", signed=False),
        Tap("energy", "frames", "out_energy", signed=False),
        Tap("peak", "frames", "out_peak"),
        Tap("pool", "pool", "out_sum", signed=False),
        Tap("detected", "pool", "out_detected", signed=False),
        Tap("rank", "pool", "out_rank", signed=False),
        Tap("highest", "down", "out_rank", signed=False),
        Tap("own", "down", "out_own", signed=False),
        Tap("episode", "episodes", "out_hit", signed=False),
    )

    def __init__(self, channels: int, columns: int = registers.COLUMNS) -> None:
        self.grid = Grid.of((channels // columns, columns))
        if channels % columns:
            raise ValueError(f"{channels} pixels do not make rows of {columns}")
        self.window_lag = columns + 1
        """Samples from a window's centre to its last pixel."""
        self.lag = (1 + REACH) * self.window_lag
        self.noise, self.offsets = np.zeros((2, channels), np.int64)
        self._whole = np.pad(np.ones(np.subtract(self.grid, 2), bool), 1)
        super().__init__(channels)

    def _take(self, address: int, data: int) -> bool:
        pixel = address % settings.TABLE_SIZE
        if address - pixel in (registers.NOISE, registers.OFFSET):
            if pixel >= self.channels:
                return False
            if address - pixel == registers.NOISE:
                self.noise[pixel] = data
            else:
                self.offsets[pixel] = np.uint16(data).view(np.int16)
            return True
        if address == MERGE.address and not 0 < data <= registers.LONGEST_GAP:
            return False
        return address == settings.RATE_KHZ or super()._take(address, data)  # it needs no rate

    def _clear(self) -> None:
        self._normaliser, self._frames = Normaliser(self.channels), ThreeFrames(self.channels)
        self._episodes = Episodes(self.channels)
        self._after_window = [Lag(self.window_lag) for _ in range(4)]
        self._after_merging = [Lag(self.lag) for _ in range(4)]

    def _decide(self, codes: Signal, blanked: NDArray[np.bool_]) -> Decisions:
        filtered, square = self._normaliser(codes, self.offsets, self.noise)
        square[blanked] = 0
        energy, peak, age = self._frames(filtered, square)

        centre = energy.reshape(-1, *self.grid)
        total = pooled(centre)
        level = np.broadcast_to(self.registers[FALSE_EVENTS.address], total.shape)
        hit = total >= level
        # The centre counts twice, which singles it out when a spike is narrower than the window.
        rank = np.where(hit & (centre > 0), total + centre, 0)
        highest, own = strongest(rank)

        windows = zip(self._after_window, (total, level, hit & self._whole, rank), strict=True)
        statistic, threshold, detected, rank = (lag(values) for lag, values in windows)
        merged = zip(self._after_merging, (highest, own, peak, age), strict=True)
        highest, own, late_peak, late_age = (lag(values) for lag, values in merged)

        wanted = own
        if self.polarity != Polarity.BOTH:
            wanted = own & ((late_peak < 0) == (self.polarity == Polarity.NEGATIVE))
        gap = self.registers[MERGE.address]
        closes, found = self._episodes(highest, wanted, late_peak, late_age, gap)

        stages = self._tapped(
            filtered, square, energy, peak, statistic, detected, rank, highest, own, closes
        )
        rows, deciders = np.divmod(np.flatnonzero(closes), self.channels)
        frames_on, pixels = np.divmod(deciders - self.lag, self.channels)
        order = np.lexsort((pixels, rows))
        amplitudes, ages = found[order].T
        ages -= frames_on[order]
        return Decisions(
            rows[order], pixels[order], ages, amplitudes, filtered, statistic, threshold, stages
        )
