"""One channel of the stretch that is learnt from: its usable part, its noise and its spikes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.learnt import TAPS
from sneo_models.detect.matched import decision
from sneo_models.detect.matched.model import LEAST_THRESHOLD, TAP_FRACTION
from sneo_models.detect.stages.codes import CODE_MAX
from sneo_models.detect.stages.highpass import HighPass
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

MEDIAN_SIGMAS = 0.6745
RINGING = 256
"""Frames in which the high-pass forgets an artefact."""
RAIL, PLATEAU = CODE_MAX - 8, 4
"""A signal is clipped at the rail, or where it rests at its own extreme for so many frames."""
LOUD = {1024: 3.0, 4096: 1.5}
"""By a block's frames: how many times the usual its lower quartile must be, to be left out as an
artefact or as a spell of noise. No spike lasts as long as either."""
HUGE_CODES, HUGE_SIGMAS = 12_000, 100
"""A sample beyond both, 2.3 mV on an Intan amplifier, is no spike."""
SPIKE_SIGMAS, FAVOUR = 5, 1.25
MAINS_HZ = np.add.outer((50, 60), np.linspace(-0.3, 0.3, 61)).ravel()
MAINS_PHASES = 20


def wanted(signs: NDArray[Any], polarity: Polarity) -> Mask:
    return np.where(signs < 0, Polarity.NEGATIVE, Polarity.POSITIVE) & polarity != 0


@dataclass(frozen=True)
class Spikes:
    frames: Integers
    """Of each decision."""
    signs: Integers
    sizes: Floats
    """Of the response, in its σ."""

    def of(self, polarity: Polarity) -> "Spikes":
        return self._only(wanted(self.signs, polarity))

    def without_lobes(self, polarity: Polarity = Polarity.BOTH) -> "Spikes":
        """Less each that is close to a larger one, or in the ringing of a far larger one.

        Of a spike with two like peaks, that of the wanted sign is kept.
        """
        kept = np.ones(len(self.frames), bool)
        sizes = self.sizes * np.where(wanted(self.signs, polarity), FAVOUR, 1)
        for step in (1, 2, 3):
            gaps, earlier, later = (
                self.frames[step:] - self.frames[:-step],
                sizes[:-step],
                sizes[step:],
            )
            rings = (gaps < RINGING / 2) & (2 * later < earlier)
            kept[:-step] &= ~((gaps < TAPS) & (earlier < later))
            kept[step:] &= ~((gaps < TAPS) & (later <= earlier) | rings)
        return self._only(kept)

    def _only(self, kept: Mask) -> "Spikes":
        return Spikes(self.frames[kept], self.signs[kept], self.sizes[kept])


class Stretch:
    def __init__(self, codes: NDArray[np.integer], rate_hz: int, excluded: Mask) -> None:
        self.rate_hz = rate_hz
        self._codes = wide = codes.astype(np.int64)
        self.filtered = HighPass(1)((wide - wide[0])[:, None])[:, 0].astype(np.int32)
        spoilt = _clipped(wide) | excluded
        self.usable = ~widened(spoilt, TAPS, RINGING)
        self.usable[: 2 * TAPS] = False
        for block, times in LOUD.items():
            self.usable &= ~widened(
                _unusual(self.filtered, self.usable, block, times), block // 2, block // 2
            )
        self.noise = self._sigma(self.filtered)
        huge = abs(self.filtered) > max(HUGE_CODES, HUGE_SIGMAS * self.noise)
        self.usable &= ~widened(huge, TAPS, RINGING)

    @property
    def seconds(self) -> float:
        return np.count_nonzero(self.usable) / self.rate_hz

    @cached_property
    def covariance(self) -> Floats:
        """Of TAPS samples in a row, away from clear spikes. Hum stays in, so it is rejected."""
        quiet = self.usable & ~widened(abs(self.filtered) > SPIKE_SIGMAS * self.noise, 12, 40)
        lags = _lagged_products(self.filtered * quiet) / max(np.count_nonzero(quiet), 1)
        return lags[abs(np.subtract.outer(range(TAPS), range(TAPS)))]

    def windows(self, frames: Integers, length: int = TAPS) -> Floats:
        """A row for each frame: the samples up to it, from the newest."""
        rows = frames[:, None] - np.arange(length)
        return self.filtered[rows.clip(0, len(self.filtered) - 1)].astype(float)

    def unfiltered(self, frames: Integers, offsets: Integers) -> Floats:
        """A row of codes for each frame, less the mean of the row's first eight."""
        rows = self._codes[(frames[:, None] + offsets).clip(0, len(self._codes) - 1)]
        return rows - rows[:, :8].mean(axis=1, keepdims=True)

    def spikes(self, taps: Integers, sigmas: float, *polarities: Polarity) -> Spikes:
        """The detector's decisions under each polarity, given the noise of the whole stretch."""
        history = np.r_[np.zeros(TAPS - 1, np.int32), self.filtered]
        response = _convolved(history, taps.astype(np.int32), TAP_FRACTION - decision.FRACTION)
        sigma, shape = self._sigma(response), (len(response), len(polarities))
        signs = decision.decide(
            np.broadcast_to(history[:, None], (len(history), len(polarities))),
            np.broadcast_to(response[:, None], shape),
            np.broadcast_to(max(round(sigmas * sigma), LEAST_THRESHOLD), shape),
            np.array(polarities),
            np.zeros(len(polarities), decision.STATE),
        ).ravel()
        found = np.flatnonzero(signs != 0)
        found = found[self.usable[found // len(polarities)]]
        frames = found // len(polarities)
        sizes = abs(response[frames - decision.CONFIRM]) / sigma
        return Spikes(frames, signs[found].astype(np.int64), sizes)

    def leave_out_mains(self, frames: Integers) -> bool:
        """Leaves out each phase of the mains that has an event in most cycles. True if any."""
        most = max(0.6 * self.seconds * MAINS_HZ.min(), 20)
        if len(frames) < most:
            return False
        phases = (np.outer(MAINS_HZ / self.rate_hz, frames) % 1 * MAINS_PHASES).astype(int)
        counts = np.array([np.bincount(each, minlength=MAINS_PHASES) for each in phases])
        best = (counts**2).sum(axis=1).argmax()
        excess = counts[best] - np.median(counts[best])
        locked = (excess + np.maximum(np.roll(excess, 1), np.roll(excess, -1)) > most) & (
            excess > most / 4
        )
        if not locked.any():
            return False
        turns = np.arange(len(self.usable)) * (MAINS_HZ[best] / self.rate_hz)
        near = np.any([np.roll(locked, later) for later in range(-2, 4)], axis=0)
        self.usable &= ~near[(turns % 1 * MAINS_PHASES).astype(int)]
        self.noise = self._sigma(self.filtered)
        vars(self).pop("covariance", None)
        return True

    def _sigma(self, signal: NDArray[np.integer]) -> float:
        """From the median size, and no less than one step."""
        sizes = abs(signal[::3][self.usable[::3]])
        return max(_median(sizes) / MEDIAN_SIGMAS, 1.0) if len(sizes) else 1.0


@kernel()
def widened(where: Mask, before: int, after: int) -> Mask:
    wide, done = np.zeros(len(where), np.bool_), 0
    for n in range(len(where)):
        if where[n]:
            wide[max(n - before, done) : n + after + 1] = True
            done = n + after + 1
    return wide


def _median(sizes: NDArray[np.integer]) -> float:
    """Of whole numbers, each taken as spread over the step that was rounded to it."""
    middle = np.partition(sizes, len(sizes) // 2)[len(sizes) // 2]
    below, tied = np.count_nonzero(sizes < middle), np.count_nonzero(sizes == middle)
    return float(middle - 0.5 + (len(sizes) / 2 - below) / tied)


def _clipped(codes: Integers) -> Mask:
    extreme = (codes == codes.max()) | (codes == codes.min())
    resting = ~widened(~extreme, 0, PLATEAU - 1)
    return resting | (abs(codes) >= RAIL)


def _unusual(filtered: NDArray[np.int32], usable: Mask, block: int, times: float) -> Mask:
    """Blocks that are far louder than the rest, and those in which the channel is silent."""
    whole = len(filtered) // block * block
    sizes = np.sort(abs(filtered[:whole:4]).reshape(-1, block // 4), axis=1)
    quartiles, silent = sizes[:, block // 16] + 1, sizes[:, block // 8] == 0
    alive = ~silent & usable[:whole].reshape(-1, block).any(axis=1)
    odd = np.zeros(len(filtered), bool)
    if alive.any():
        odd[:whole] = np.repeat(silent | (quartiles > times * np.median(quartiles[alive])), block)
    return odd


@kernel()
def _lagged_products(x: NDArray[np.int32]) -> Integers:
    """Whole numbers, so that the sums are the same on every machine."""
    sums = np.zeros(TAPS, np.int64)
    for lag in range(TAPS):
        total, later = 0, x[lag:]
        for n in range(len(later)):
            total += np.int64(x[n]) * later[n]
        sums[lag] = total
    return sums


@kernel()
def _convolved(x: NDArray[np.int32], taps: NDArray[np.int32], shift: int) -> NDArray[np.int32]:
    y = np.empty(len(x) - TAPS + 1, np.int32)
    for n in range(len(y)):
        total = np.int32(0)
        for k in range(TAPS):
            total = np.int32(total + taps[k] * x[np.uint64(n + TAPS - 1 - k)])
        y[n] = total >> shift
    return y
