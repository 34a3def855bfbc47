"""The fast twin of the whole detector. model.py, highpass.py and threshold.py explain it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import int32, int64
from numpy.typing import NDArray

from sneo_models.detect import fused
from sneo_models.detect.detector import Records, Signal
from sneo_models.detect.fused import AGE_SHIFT, BLOCK, NOW, SIZE_SHIFT, WIDTH, ago
from sneo_models.detect.sneo import model
from sneo_models.detect.sneo.highpass import COEFFICIENTS, SHIFT
from sneo_models.detect.sneo.threshold import CEILING, next_threshold
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

# The window's sums are whole numbers under 2^51, which doubles hold exactly and multiply sooner.
SMOOTHING, WINDOW = np.array(model.SMOOTHING_TAPS), np.array(model.WINDOW_TAPS, float)
SIGNALS = fused.signals(v="i4", smoothed="i4", energy="f8", crest="i8")
DIGIT = 18
LEVEL = fused.record(WIDTH, threshold="i8", rms="i8", low="i8", middle="i8", high="i8")
"""A sum of squares outgrows int64, so it is kept as three digits."""


class Twin(fused.Fused):
    def __init__(self, models: Sequence[model.Sneo]) -> None:
        super().__init__(models)
        self._signals, self._levels = np.zeros(1, SIGNALS), np.zeros(len(models), LEVEL)
        self._levels["threshold"] = CEILING
        self._length = 1 << self.model.timeframe_log2

    @property
    def thresholds(self) -> Signal:
        return self._in_force

    def _room(self) -> int:
        seen = self.model.frames - self.first_frame
        return min(fused.PIECE, self._length - seen % self._length)

    def _run(self, codes: NDArray[np.int16], blanked: NDArray[np.bool_], *out: Any) -> int:
        levels, channels = self._levels, self.model.channels
        seen = self.model.frames - self.first_frame
        self._in_force = levels["threshold"].copy()
        taps = np.array(COEFFICIENTS[self.model.rate_hz], int32)
        settings = (channels, seen, taps, self.model.polarity)
        count = _kernel(codes, self._signals, levels, *settings, *out)
        if (seen + len(blanked)) % self._length == 0:
            for level, each in zip(levels, self.models, strict=True):
                ended = next_threshold(take_sums(level)[:channels], self._length, each.levels)
                level["rms"][:channels], level["threshold"][:channels] = ended
        return count


def take_sums(level: Records) -> NDArray[np.object_]:
    low, middle, high = (level[name].astype(object) for name in ("low", "middle", "high"))
    level["low"] = level["middle"] = level["high"] = 0
    return low + (middle << DIGIT + 1) + (high << 2 * DIGIT)


@kernel()
def _kernel(
    codes: NDArray[np.int16],
    signals: Records,
    levels: Records,
    channels: int,
    seen: int,
    taps: NDArray[np.int32],
    polarity: Polarity,
    trace: fused.Trace,
    hits: Records,
) -> int:
    s, count = signals[0], 0
    for start in range(0, len(codes), BLOCK * WIDTH):
        samples = min(BLOCK * WIDTH, len(codes) - start)
        _filter(s, codes[start : start + samples], taps, (3 - seen) * WIDTH - start)
        fused.rank_samples(s, samples, polarity)
        for copy in range(len(levels)):
            level = levels[copy]
            for n in range(samples // WIDTH):
                if not add_squares(s, n * WIDTH, level, channels):
                    continue
                for c in range(channels):
                    if s.crest[NOW + n * WIDTH + c] > level.threshold[c]:
                        rank = _trough(s, NOW + n * WIDTH + c)
                        age = rank % (1 << SIZE_SHIFT) >> AGE_SHIFT
                        fused.note(hits[count], start // WIDTH + n, c, copy, age, rank)
                        count += 1
        for i in range(samples if len(trace[0]) else 0):
            s.threshold[NOW + i] = levels[0].threshold[i % WIDTH]
        fused.tap(s, start, samples, trace)
        fused.keep(s.v, samples, 3)
        fused.keep(s.filtered, samples, len(SMOOTHING) - 1)
        fused.keep(s.smoothed, samples, 2 * model.K)
        fused.keep(s.energy, samples, len(WINDOW) - 1)
        fused.keep(s.statistic, samples, 2)
        fused.keep(s.rank, samples, model.TROUGH_OLDEST)
    return count


@kernel(fastmath={"contract"})
def _filter(s: Records, codes: NDArray[np.int16], taps: NDArray[np.int32], unrounded: int) -> None:
    """Every stage that does not depend on the level. The first few samples round down."""
    b0, b1, b2, b3 = int64(taps[0, 0]), int64(taps[0, 1]), int64(taps[0, 2]), int64(taps[0, 3])
    a1, a2, a3 = int64(taps[1, 1]), int64(taps[1, 2]), int64(taps[1, 3])
    for i in range(len(codes)):
        half = 0 if i < unrounded else 1 << SHIFT - 1
        v1, v2, v3 = s.v[ago(1, i)], s.v[ago(2, i)], s.v[ago(3, i)]
        s.v[NOW + i] = v = int32(codes[i] - ((a1 * v1 + a2 * v2 + a3 * v3 + half) >> SHIFT))
        y = int32((b0 * v + b1 * v1 + b2 * v2 + b3 * v3 + half) >> SHIFT)
        s.filtered[NOW + i] = min(max(y, int32(CODE_MIN)), int32(CODE_MAX))
    for i in range(len(codes)):
        total = SMOOTHING[3] * s.filtered[ago(3, i)] + (1 << model.SMOOTHING_SHIFT - 1)
        for k in range(3):
            pair = s.filtered[ago(k, i)] + s.filtered[ago(6 - k, i)]
            total += SMOOTHING[k] * int32(pair)
        y = int32(total >> model.SMOOTHING_SHIFT)
        s.smoothed[NOW + i] = min(max(y, int32(CODE_MIN)), int32(CODE_MAX))
    for i in range(len(codes)):
        centre = s.smoothed[ago(model.K, i)]
        flanks = s.smoothed[NOW + i] * s.smoothed[ago(2 * model.K, i)]
        s.energy[NOW + i] = int32(centre * centre - flanks)
    for i in range(len(codes)):
        # Beside 1.5 × 2^52 a double's low bits are the integer, which spares a slow conversion.
        windowed = WINDOW[8] * s.energy[ago(8, i)] + 1.5 * 2.0**52
        for k in range(8):
            both = s.energy[ago(k, i)] + s.energy[ago(16 - k, i)]
            windowed += WINDOW[k] * both
        total = np.float64(windowed).view(int64) - np.float64(1.5 * 2.0**52).view(int64)
        s.statistic[NOW + i] = (total + (1 << model.WINDOW_SHIFT - 1)) >> model.WINDOW_SHIFT
    for i in range(len(codes)):
        middle = s.statistic[ago(1, i)]
        crest = (middle > s.statistic[NOW + i]) & (middle >= s.statistic[ago(2, i)])
        s.crest[NOW + i] = middle if crest else 0


@kernel(inline="always")
def add_squares(s: Records, at: int, level: Records, channels: int) -> bool:
    """Takes the frame that starts `at`, and says whether it has a hit."""
    mask, hits = (1 << DIGIT) - 1, 0
    for c in range(channels):
        energy, rms = s.statistic[ago(0, at + c)], level.rms[c]
        term = abs(energy) if energy <= level.threshold[c] else rms
        upper, lower = term >> DIGIT & mask, term & mask
        level.low[c] += lower * lower
        level.middle[c] += upper * lower
        level.high[c] += upper * upper
        hits |= level.threshold[c] - s.crest[ago(0, at + c)]
    return hits < 0


@kernel()
def _trough(s: Records, at: int) -> int:
    best = -(1 << 31)
    for age in range(model.TROUGH_NEWEST, model.TROUGH_OLDEST + 1):
        best = max(best, s.rank[at - age * WIDTH] | age << AGE_SHIFT)
    return best
