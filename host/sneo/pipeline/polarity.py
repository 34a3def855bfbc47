"""Notices a channel whose clear spikes have the sign that the detector was told to ignore."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from sneo.pipeline.blanking import BlankingWindow
from sneo.settings import Settings
from sneo_data import CodeStream
from sneo_data.conversion.scale import named
from sneo_models.settings import BLANKING, Scale

CLEAR = 8.0
"""Times the noise."""
FEWEST = 10
_OUTNUMBER = 2
_MOST_SAMPLES, _LEAST_S = 1 << 23, 0.5
"""Only the start is looked at, so that the cost does not grow with the recording."""
_BLOCK_S, _BASELINE_S, _LOBES_S = 0.1, 0.001, 0.002
_NOISE_ROWS = 250
_SIGMA_PER_MEDIAN = 1.4826


class Signs:
    """Counts clear troughs and crests. A spike has the sign of its tallest lobe.

    The signal is cut into fixed blocks, so the counts do not depend on how it comes.
    """

    def __init__(self, stream: CodeStream, settings: Settings) -> None:
        """For `resolved` settings."""
        recording, rate_hz = stream.recording, stream.rate_hz
        self._names: Sequence[str] = recording.channel_names
        self._polarity = settings.polarity
        self._ignored = [
            c in recording.auxiliary or (c in settings.channels and settings.channels[c].muted)
            for c in recording.channels
        ]
        self._block, self._lag, self._reach = (
            max(round(seconds * rate_hz), 1) for seconds in (_BLOCK_S, _BASELINE_S, _LOBES_S)
        )
        one_sign = settings.polarity in ("negative", "positive") and not settings.row.whole_array
        self.wanted = one_sign * max(_MOST_SAMPLES // stream.n_channels, int(_LEAST_S * rate_hz))
        """How many more frames it will look at."""
        self._codes, self._blanked = np.empty((0, stream.n_channels), np.int16), np.empty(0, bool)
        self.counts = np.zeros((2, stream.n_channels), np.int64)
        """Troughs, then crests."""

    @classmethod
    def of(cls, stream: CodeStream, settings: Settings) -> Self:
        """Reads the signal itself."""
        signs = cls(stream, settings)
        blind_ms = settings.value(BLANKING.name, stream.recording.channels[0])
        window = BlankingWindow(BLANKING.encode(blind_ms, Scale(stream.rate_hz)))
        for chunk in stream.chunks(stop=signs.wanted):
            signs.add(chunk.codes, window(chunk.stimulating))
        return signs

    def add(self, codes: NDArray[np.int16], blanked: NDArray[np.bool_]) -> None:
        if not self.wanted:
            return
        codes = np.concatenate([self._codes, codes[: self.wanted]])
        blanked = np.concatenate([self._blanked, blanked[: self.wanted]])
        self.wanted -= len(codes) - len(self._codes)
        whole = len(codes) - len(codes) % self._block
        for first in range(0, whole, self._block):
            rows = slice(first, first + self._block)
            self._count(codes[rows], blanked[rows])
        self._codes, self._blanked = codes[whole:], blanked[whole:]

    @property
    def warnings(self) -> list[str]:
        other = "positive" if self._polarity == "negative" else "negative"
        seen, missed = self.counts if other == "positive" else self.counts[::-1]
        wrong = (missed >= np.maximum(FEWEST, _OUTNUMBER * seen)) & ~np.array(self._ignored)
        if not wrong.any():
            return []
        return [
            f"{named(self._names, wrong)}: the clear spikes are {other} ({missed[wrong].sum():,} "
            f"against {seen[wrong].sum():,}), and the detector looks for {self._polarity} ones; "
            f"give --polarity {other} or both"
        ]

    def _count(self, codes: NDArray[np.int16], blanked: NDArray[np.bool_]) -> None:
        lag, reach, wide = self._lag, self._reach, codes.astype(np.int32)
        bends = 2 * wide[lag:-lag] - wide[: -2 * lag] - wide[2 * lag :]  # slow waves cancel
        sizes = np.abs(bends)
        some = np.sort(sizes[:: max(len(sizes) // _NOISE_ROWS, 1)], axis=0)
        noise = _SIGMA_PER_MEDIAN * np.maximum(some[len(some) // 2], 2)
        clear = sizes[reach:-reach] > (CLEAR * noise).astype(np.int32)
        rows, columns = np.divmod(np.flatnonzero(clear), sizes.shape[1])
        near = rows[:, None] + np.arange(2 * reach + 1)
        peaks = sizes[near, columns[:, None]].argmax(axis=1) == reach
        peaks &= ~(blanked[near] | blanked[near + 2 * lag]).any(axis=1)
        rows, columns = rows[peaks] + reach, columns[peaks]
        np.add.at(self.counts, ((bends[rows, columns] > 0).astype(np.intp), columns), 1)
