"""The fast twin of the whole detector. model.py and decision.py explain the rules.

Only the matched filter and the envelope are worked for every sample. The rest waits for a crest.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy import int32
from numpy.typing import NDArray

from sneo_models.detect import fused
from sneo_models.detect.detector import Records, Signal
from sneo_models.detect.fused import BLOCK, NOW, SIZE_SHIFT, WIDTH, ago
from sneo_models.detect.learnt import FEATURES, TAPS, UNITS
from sneo_models.detect.matched import decision, model
from sneo_models.detect.matched.decision import FRACTION, LATER, OWN
from sneo_models.detect.matched.model import LEAST_THRESHOLD, TAP_FRACTION, THRESHOLD_SHIFT
from sneo_models.detect.stages import noise
from sneo_models.detect.stages.fast import MEDIAN, follow_median, high_pass, pick
from sneo_models.kernels import kernel
from sneo_models.settings import Polarity

SIGNALS = fused.signals(band="i4", low="i4", response="i4", envelope="i4", crest="i4", noise="i8")
"""`crest` is the size of each crest that stands above the envelope, and 0 elsewhere."""
TABLES = np.dtype(
    (
        np.record,
        [
            ("taps", "i4", (1 + FEATURES, TAPS, WIDTH)),
            ("centres", "i4", (UNITS, FEATURES, WIDTH)),
            ("radii", "i4", (UNITS, WIDTH)),
            ("polarities", "i4", (WIDTH,)),
        ],
    )
)
COPY = fused.record(WIDTH, factor="i8", alive_from="i8")


class Twin(fused.Fused):
    def __init__(self, models: Sequence[model.Matched]) -> None:
        super().__init__(models)
        self.first_frame += self.model.warm_up
        self._state = np.zeros(1, SIGNALS), np.zeros(1, MEDIAN), np.zeros(len(models), COPY)
        self._tables = np.zeros(1, TABLES)
        (_, median, copies), held, mine = (
            self._state,
            self.model.in_force,
            slice(models[0].channels),
        )
        median["median"], median["gear"] = noise.FLOOR, noise.FIRST_GEAR
        copies["factor"][:, mine] = [each.levels * held.trims for each in models]
        for name in TABLES.names or ():
            self._tables[name][..., mine] = getattr(held, name)

    @property
    def thresholds(self) -> Signal:
        signals, _, copies = self._state
        scaled = signals["noise"][:, NOW - WIDTH : NOW] * copies["factor"] >> THRESHOLD_SHIFT
        return np.maximum(scaled, LEAST_THRESHOLD) >> FRACTION

    def _run(self, codes: NDArray[np.int16], blanked: NDArray[np.bool_], *out: Any) -> int:
        settings = (self.model.channels, 1 << self.model.patience_log2, self.model.frames)
        return _kernel(codes, blanked, *self._state, self._tables, *settings, *out)


@kernel()
def _kernel(
    codes: NDArray[np.int16],
    blanked: NDArray[np.bool_],
    signals: Records,
    medians: Records,
    copies: Records,
    tables: Records,
    channels: int,
    patience: int,
    origin: int,
    trace: fused.Trace,
    hits: Records,
) -> int:
    s, held, count = signals[0], tables[0], 0
    for first in range(0, len(blanked), BLOCK):
        flags = blanked[first : first + BLOCK]
        start, samples = first * WIDTH, len(flags) * WIDTH
        high_pass(s, codes[start : start + samples])
        _respond(s, held.taps[0], len(flags))
        follow_median(s, flags, medians[0], channels, patience, model.SPIKE_LOG2)
        for copy in range(len(copies)):
            own = copies[copy]
            for n in range(len(flags)):
                any_over = False
                for c in range(WIDTH):
                    any_over |= _is_over(s, n * WIDTH + c, own.factor[c])
                for c in range(channels if any_over else 0):
                    i, frame = n * WIDTH + c, origin + first + n
                    if frame >= own.alive_from[c] and _is_over(s, i, own.factor[c]):
                        rank = _rank(s, i, held.polarities[c])
                        if rank != _NONE:
                            own.alive_from[c] = frame + decision.DEAD_FRAMES + 1
                            fused.note(hits[count], first + n, c, copy, decision.AGE, rank)
                            hits[count]["unit"] = _unit(s, i, held, c)
                            count += 1
        for i in range(samples if len(trace[0]) else 0):
            y, polarity = s.response[NOW + i], held.polarities[i % WIDTH]
            negated = polarity == Polarity.NEGATIVE or (polarity == Polarity.BOTH and y < 0)
            s.statistic[NOW + i] = (-y if negated else y) >> FRACTION
            s.threshold[NOW + i] = _threshold(s, i, copies[0].factor[i % WIDTH]) >> FRACTION
        fused.tap(s, start, samples, trace)
        fused.keep(s.band, samples, 1)
        fused.keep(s.low, samples, 1)
        fused.keep(s.filtered, samples, TAPS - 1)
        fused.keep(s.response, samples, decision.CONFIRM)
        fused.keep(s.envelope, samples, 1)
        fused.keep(s.noise, samples, 1)
    return count


_NONE = 2
"""No peak has this rank."""


@kernel()
def _respond(s: Records, taps: NDArray[np.int32], frames: int) -> None:
    flat = taps.ravel().copy()
    for n in range(frames):
        for c in range(WIDTH):
            total = int32(0)
            for k in range(TAPS):
                total = int32(total + flat[k * WIDTH + c] * s.filtered[ago(k, n * WIDTH + c)])
            s.response[ago(0, n * WIDTH + c)] = total >> TAP_FRACTION - FRACTION
    for i in range(frames * WIDTH):
        now, previous, size = _size(s, 0, i), _size(s, 1, i), _size(s, 2, i)
        envelope = s.envelope[ago(1, i)]
        stands = (size > envelope) & (size >= previous) & (size >= now)
        s.crest[NOW + i], s.statistic[NOW + i] = pick(stands, size, int32(0)), now
        s.envelope[NOW + i] = max(size, int32(envelope - (envelope >> decision.DECAY_SHIFT)))


@kernel()
def _size(s: Records, age: int, i: int) -> Any:
    y = s.response[ago(age, i)]
    return max(y, int32(-y))


@kernel()
def _threshold(s: Records, i: int, factor: int) -> int:
    return max(s.noise[ago(0, i)] * factor >> THRESHOLD_SHIFT, LEAST_THRESHOLD)


@kernel()
def _is_over(s: Records, i: int, factor: int) -> bool:
    crest = s.crest[ago(0, i)]
    return (crest > LEAST_THRESHOLD) & (crest << THRESHOLD_SHIFT > s.noise[ago(0, i)] * factor)


@kernel()
def _rank(s: Records, i: int, polarity: int) -> int:
    """Of a crest's peak, as fused.py has it, or _NONE if the crest is unwanted or leads a spike."""
    negative = s.response[ago(decision.CONFIRM, i)] < 0
    if not polarity & (Polarity.NEGATIVE if negative else Polarity.POSITIVE).value:
        return _NONE
    own, sign, margin = -1 << 16, -1 if negative else 1, s.crest[ago(0, i)] >> FRACTION + 1
    for age in range(OWN[0], OWN[1]):
        own = max(own, sign * s.filtered[ago(age, i)])
    for age in range(LATER[0], LATER[1]):
        if not -2 * own - margin <= sign * s.filtered[ago(age, i)] <= own + margin:
            return _NONE
    return (own << SIZE_SHIFT) + negative


@kernel()
def _unit(s: Records, i: int, held: Records, c: int) -> int:
    distances = np.zeros(UNITS, np.int64)
    for feature in range(FEATURES):
        total = 0
        for k in range(TAPS):
            total += held.taps[1 + feature, k, c] * s.filtered[ago(k, i)]
        for unit in range(UNITS):
            distances[unit] += abs((total >> TAP_FRACTION) - held.centres[unit, feature, c])
    best, least = 0, 1 << 40
    for unit in range(UNITS):
        if held.radii[unit, c] > 0 and distances[unit] < least:
            least = distances[unit]
            best = unit + 1 if least < held.radii[unit, c] else 0
    return best
