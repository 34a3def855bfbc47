"""The fast twin of the whole detector. model.py and decision.py explain the rules.

Loops with no branch let the compiler take many channels at once.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import int32, int64
from numpy.typing import NDArray

from sneo_models.detect import fused
from sneo_models.detect.detector import Records, Signal
from sneo_models.detect.fused import AGE_SHIFT, BLOCK, NOW, WIDTH, ago
from sneo_models.detect.robust import decision, model
from sneo_models.detect.robust.threshold import THRESHOLD_MAX
from sneo_models.detect.stages import noise
from sneo_models.detect.stages.fast import MEDIAN, follow_median, high_pass, pick
from sneo_models.detect.stages.noise import FIRST_GEAR, FLOOR
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

SMOOTHING = np.array(model.SMOOTHING_TAPS)
SIGNALS = fused.signals(
    band="i4", low="i4", smoothed="i4", peak="i4", swing="i4", energy="i8", noise="i8"
)
HELD = fused.record(
    WIDTH, **dict.fromkeys((*(decision.STATE.names or ()), "square", "hit"), "i4") | {"mask": "i8"}
)
"""The amplitude is held as its rank. `square` is that of the level."""
SMALL = fused.record(NOW + BLOCK * WIDTH, statistic="i4", noise="i4", smoothed="i4", peak="i4")
SMALL_ENERGY, SMALL_SCALED_NOISE = 1 << 29, 1 << 31
"""Below these, as nearly all blocks are, the decision fits in 32 bits and is far quicker."""


class Twin(fused.Fused):
    def __init__(self, models: Sequence[model.Robust]) -> None:
        super().__init__(models)
        self.first_frame += self.model.warm_up
        self._state = np.zeros(1, SIGNALS), np.zeros(1, MEDIAN), np.zeros(len(models), HELD)
        _, median, held = self._state
        self._small = np.zeros(1, SMALL)
        median["median"], median["gear"], held["age"] = FLOOR, FIRST_GEAR, decision.OLDEST
        held["square"][:, : self.model.channels] = [each.levels**2 for each in models]

    @property
    def thresholds(self) -> Signal:
        signals, _, held = self._state
        scaled = signals["noise"][:, NOW - WIDTH : NOW] * held["square"]
        return np.minimum(scaled >> noise.NOISE_FRACTION + 2, THRESHOLD_MAX)

    def _run(self, codes: NDArray[np.int16], blanked: NDArray[np.bool_], *out: Any) -> int:
        settings = (self.model.channels, 1 << self.model.patience_log2, self.model.polarity)
        return _kernel(codes, blanked, *self._state, self._small, *settings, *out)


@kernel()
def _kernel(
    codes: NDArray[np.int16],
    blanked: NDArray[np.bool_],
    signals: Records,
    medians: Records,
    copies: Records,
    smalls: Records,
    channels: int,
    patience: int,
    polarity: Polarity,
    trace: fused.Trace,
    hits: Records,
) -> int:
    s, small, masks, count = signals[0], smalls[0], np.empty(WIDTH, int32), 0
    settings = channels, polarity
    for first in range(0, len(blanked), BLOCK):
        flags = blanked[first : first + BLOCK]
        start, samples = first * WIDTH, len(flags) * WIDTH
        _filter(s, codes[start : start + samples], polarity)
        follow_median(s, flags, medians[0], channels, patience, noise.SPIKE_LOG2)
        energies, noises = _narrow(s, small, samples)
        for copy in range(len(copies)):
            held, room, place, fits = copies[copy], hits[count:], (first, copy), True
            for c in range(WIDTH):
                masks[c] = int32(held.mask[c])
                fits &= max(energies, held.mask[c]) < SMALL_ENERGY
                fits &= noises * held.square[c] < SMALL_SCALED_NOISE
            if fits:
                count += decide(small, flags, held, masks, int32, settings, room, place)
                for c in range(WIDTH):
                    held.mask[c] = masks[c]
            else:
                count += decide(s, flags, held, held.mask, int64, settings, room, place)
        for i in range(samples if len(trace[0]) else 0):
            s.threshold[NOW + i] = _threshold(s.noise[NOW + i] * copies[0].square[i % WIDTH])
        fused.tap(s, start, samples, trace)
        fused.keep(s.band, samples, 1)
        fused.keep(s.low, samples, 1)
        fused.keep(s.filtered, samples, len(SMOOTHING) - 1)
        fused.keep(s.rank, samples, len(SMOOTHING) - 1)
        fused.keep(s.smoothed, samples, model.SWING_FRAMES)
        fused.keep(s.swing, samples, 2 * model.K)
        fused.keep(s.energy, samples, 2)
        fused.keep(s.noise, samples, 1)
    return count


@kernel()
def _filter(s: Records, codes: NDArray[np.int16], polarity: Polarity) -> None:
    high_pass(s, codes)
    fused.rank_samples(s, len(codes), polarity)
    for i in range(len(codes)):
        total, peak = int32(0), s.rank[NOW + i]
        for k in range(len(SMOOTHING)):
            total = int32(total + SMOOTHING[k] * s.filtered[ago(k, i)])
            peak = max(peak, int32(s.rank[ago(k, i)] | k << AGE_SHIFT))
        s.smoothed[NOW + i], s.peak[NOW + i] = total >> model.SMOOTHING_SHIFT, peak
    for i in range(len(codes)):
        s.swing[NOW + i] = s.smoothed[NOW + i] - s.smoothed[ago(model.SWING_FRAMES, i)]
    for i in range(len(codes)):
        centre = int64(s.swing[ago(model.K, i)])
        flanks = int64(s.swing[NOW + i]) * s.swing[ago(2 * model.K, i)]
        s.energy[NOW + i] = centre * centre - flanks
    for i in range(len(codes)):
        before = s.energy[ago(1, i)] + s.energy[ago(2, i)]
        s.statistic[NOW + i] = s.energy[NOW + i] + before


@kernel()
def decide(
    s: Records,
    blanked: NDArray[np.bool_],
    held: Records,
    masks: NDArray[Any],
    word: Any,
    settings: tuple[int, Polarity],
    hits: Records,
    place: tuple[int, int],
) -> int:
    """Notes the hits, and counts them. `place` is the block's row and the copy, for their sake.

    Energies are worked in `word`, which is int32 or int64 as `masks` and those of `s` are.
    """
    (channels, polarity), (first, copy), count = settings, place, 0
    plus, minus = polarity != Polarity.NEGATIVE, polarity != Polarity.POSITIVE
    shift = decision.SIGNIFICANT_SHIFT if plus and minus else 0
    for n in range(len(blanked)):
        muted, found = blanked[n], int32(0)
        for c in range(channels):
            i = ago(0, n * WIDTH + c)
            energy, smoothed = s.statistic[i], s.smoothed[i]
            threshold = word(_threshold(word(s.noise[i] * held.square[c])))
            size, age, mask, negative = (
                held["size"][c],
                held.age[c],
                masks[c],
                held.negative[c] != 0,
            )
            confirmed, reported = held.confirmed[c] != 0, held.reported[c] != 0
            rival, rival_negative = max(smoothed, int32(-smoothed)), smoothed < 0
            held_wanted = pick(negative, minus, plus)
            rival_wanted = pick(rival_negative, minus, plus)

            significant = confirmed | (energy > word(word(threshold >> shift) + mask))
            half, twice = int32(size >> 1), int32(2 * size)
            bar = pick(significant, twice, pick(held_wanted, size, half))
            bar = pick(rival_wanted, bar, int32(4 * size))
            bar = pick(rival_negative == negative, pick(age >= decision.STALE, half, size), bar)
            displaced = (rival > bar) & ~reported

            lost = word(mask * (decision.MASK_KEPT - (1 << decision.MASK_SHIFT)))
            mask = word(mask + (lost >> decision.MASK_SHIFT))
            mask = pick(muted | (displaced & confirmed), word(0), mask)
            kept = ~displaced & (age != decision.OLDEST)
            size, age = pick(kept, size, rival), int32(pick(kept, age + 1, decision.NEWEST))
            confirmed, reported = confirmed & kept, reported & kept

            eligible = (age >= decision.MIN_AGE) & (confirmed | (rival <= twice))
            excess = word(energy - threshold)
            confirming = eligible & (excess > mask)
            hit = confirming & held_wanted & ~reported
            confirmed |= confirming

            masks[c] = pick(confirmed | muted, max(mask, excess), mask)
            held.amplitude[c] = pick(kept, held.amplitude[c], s.peak[i])
            held.negative[c] = pick(kept, negative, rival_negative)
            held["size"][c], held.age[c], held.hit[c] = size, age, hit
            held.confirmed[c], held.reported[c] = confirmed, reported | hit
            found = int32(found + hit)
        for c in range(channels if found else 0):
            if held.hit[c]:
                fused.note(hits[count], first + n, c, copy, held.age[c], held.amplitude[c])
                count += 1
    return count


@kernel()
def _threshold(scaled_noise: Any) -> Any:
    return min(scaled_noise >> noise.NOISE_FRACTION + 2, THRESHOLD_MAX)


@kernel()
def _narrow(s: Records, small: Records, samples: int) -> tuple[int, int]:
    """Copies what the decision reads, and gives bounds on the energy and on the noise."""
    energies = noises = 0
    for at in range(samples):
        i = ago(0, at)
        small.statistic[i], small.noise[i] = int32(s.statistic[i]), int32(s.noise[i])
        small.smoothed[i], small.peak[i] = s.smoothed[i], s.peak[i]
        energies, noises = energies | abs(s.statistic[i]), noises | s.noise[i]
    return energies, noises
