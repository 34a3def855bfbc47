"""The signal and the events around stimuli, summed over trials."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sneo.analysis.gather.blocks import BLOCK_S, Block, Floats, Setup, ratio, runs

TRIALS_KEPT = 200


@dataclass(frozen=True)
class Window:
    before_ms: float
    after_ms: float
    bins: int
    quiet_ms: float
    """A stimulus starts a trial only if none came for this long: the rest belong to that trial."""


TRAINS = Window(500, 1000, 750, quiet_ms=100)
PULSES = Window(5, 25, 300, quiet_ms=1)


class Evoked:
    """Sums are bins × channels. A trial that meets a gap or an end counts as far as it goes."""

    def __init__(self, setup: Setup, window: Window) -> None:
        self._setup, self.window = setup, window
        self._before, self._after, self._quiet = (
            setup.to_frames(ms / 1000)
            for ms in (window.before_ms, window.after_ms, window.quiet_ms)
        )
        self.bins = min(window.bins, self._before + self._after)
        shape = self.bins, setup.channels
        self.trials = 0
        self.counts = np.zeros(shape, np.int64)
        self.by_trial = np.zeros((TRIALS_KEPT, self.bins), np.int32)
        self.frames, self._blanked = np.zeros((2, self.bins), np.int64)
        self.stimulated = np.zeros(self.bins, np.int64)
        self.example = 0
        """The trial, from 0, that `low` and `high` outline."""
        self.low, self.high = np.full((2, *shape), np.nan, np.float32)
        self._sum = np.zeros(shape)
        self._past: deque[Block] = deque(maxlen=int(window.before_ms / 1000 / BLOCK_S) + 1)
        self._open: list[tuple[int, int]] = []  # trial and onset
        self._latest = -np.inf

    def add(self, block: Block) -> None:
        if block.after_break:
            self._past.clear()
            self._open, self._latest = [], -np.inf
        stimuli = block.first + np.flatnonzero(block.stimulus)
        for onset in stimuli[np.diff(stimuli, prepend=self._latest) > self._quiet].tolist():
            self._begin(onset)
        self._latest = stimuli[-1] if len(stimuli) else self._latest
        for trial, onset in self._open:
            self._take(block, trial, onset)
        self._open = [each for each in self._open if each[1] + self._after > block.stop]
        self._past.append(block)

    def _begin(self, onset: int) -> None:
        trial, self.trials = self.trials, self.trials + 1
        # Trials 1, 2, 4, 8… replace the example: few copies, and it ends up clear of the start-up.
        if not trial or (trial.bit_count() == 1 and onset + self._after <= self._setup.frames):
            self.example = trial
            self.low[:] = self.high[:] = np.nan
        self._open.append((trial, onset))
        for block in self._past:
            self._take(block, trial, onset)

    def _take(self, block: Block, trial: int, onset: int) -> None:
        first, stop = max(block.first, onset - self._before), min(block.stop, onset + self._after)
        if first >= stop:
            return
        rows = slice(first - block.first, stop - block.first)
        starts, at = runs(self._bin(np.arange(first, stop) - onset))
        self.frames[at] += np.diff(starts, append=stop - first)
        self._blanked[at] += np.add.reduceat(block.blanked[rows], starts)
        self.stimulated[at] += np.logical_or.reduceat(block.stimulus[rows], starts)
        self._sum[at] += np.add.reduceat(block.codes[rows], starts, dtype=np.int32)
        if trial == self.example:
            for outline, keep in ((self.low, np.fmin), (self.high, np.fmax)):
                outline[at] = keep(outline[at], keep.reduceat(block.filtered[rows], starts))

        events = block.events[(block.events["frame"] >= first) & (block.events["frame"] < stop)]
        bins = self._bin(events["frame"] - onset)
        np.add.at(self.counts, (bins, events["channel"]), 1)
        if trial < TRIALS_KEPT:
            np.add.at(self.by_trial[trial], bins, 1)

    def _bin(self, offsets: NDArray[np.int64]) -> NDArray[np.int64]:
        return (offsets + self._before) * self.bins // (self._before + self._after)

    @property
    def edges_ms(self) -> Floats:
        return np.linspace(-self.window.before_ms, self.window.after_ms, self.bins + 1)

    @property
    def blanked(self) -> NDArray[np.bool_]:
        """The bins that were mostly within blanking windows."""
        return 2 * self._blanked > self.frames

    @property
    def mean_uv(self) -> Floats:
        """The mean wideband signal, less its level before the stimulus."""
        mean = ratio(self._sum, self.frames[:, None])
        seen = self.frames > 0
        before = seen & (self.edges_ms[1:] <= 0)
        level = np.median(mean[before if before.any() else seen], axis=0)
        return (mean - level) * self._setup.uv_per_code
