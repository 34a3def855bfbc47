"""The sneo detector: its timeframes, and the corners of each stage's arithmetic."""

import sys
from collections.abc import Container, Mapping
from typing import ClassVar

import numpy as np
from numba import njit

from sneo_models.detect.detector import Signal
from sneo_models.detect.sneo import highpass
from sneo_models.detect.sneo.model import (
    SMOOTHING_SHIFT,
    SMOOTHING_TAPS,
    TROUGH_NEWEST,
    TROUGH_OLDEST,
    WINDOW_SHIFT,
    WINDOW_TAPS,
)
from sneo_models.detect.sneo.threshold import CEILING
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.detect.stages.filters import Fir
from sneo_verif.runner.test import Parameters
from sneo_verif.scoreboards.block import Block, Mask
from sneo_verif.testbenches.stream.profile import Profile

AGES = range(TROUGH_NEWEST, TROUGH_OLDEST + 1)
_REAL_LOG2 = 15


class SneoProfile(Profile):
    IN_MAKE_SIM = True
    MEASURES_SPACING = True
    QUICK: ClassVar = {"TIMEFRAME_LOG2": 5}
    CORNERS: ClassVar = {
        "highpass": ("clamp_high", "clamp_low", "feedback_tie", "output_tie"),
        "smoothing": ("clamp_high", "clamp_low", "positive_tie", "negative_tie"),
        "energy": ("negative", "over_2_30", "under_minus_2_29"),
        "window": ("positive_tie", "negative_tie", "over_2_31", "over_2_33", "under_minus_2_24"),
        "rms": ("counts_negative", "counts_at_threshold", "skips_one_over", "zero"),
        "root": ("exact", "one_short", "exact_by_rounding"),
        "threshold": ("tie", "ceiling", "rises", "falls"),
        "peak": ("one_under", "at_threshold", "one_over", "flat_top"),
        "trough_age": tuple(map(str, AGES)),
        "trough": ("tie", "reported_twice", "at_rail"),
        "boundary": ("hit_before", "hit_on", "hit_after", "peak_over_only_the_new"),
        "new_multiplier": ("first_frame", "mid_timeframe", "last_frame"),
        "real_timeframe": ("hit_in_second", "hit_in_third", "fullest_sum"),
    }

    def warm_up(self, parameters: Parameters) -> int:
        return _timeframe(parameters)

    def long_run(self, parameters: Parameters) -> int:
        return 2 * _timeframe(parameters) + 3000

    def pause_clocks(self, parameters: Parameters) -> int:
        return 47 * int(parameters["CHANNELS"]) + 48

    def pauses_before(self, parameters: Parameters) -> Container[int]:
        return range(_timeframe(parameters), sys.maxsize, _timeframe(parameters))

    def corners(self, run: Block, parameters: Parameters) -> Mapping[str, Mask]:
        length = _timeframe(parameters)
        return {**_filters(run), **_threshold(run, length), **_decision(run, length)}


PROFILE = SneoProfile


def _timeframe(parameters: Parameters) -> int:
    return 1 << int(parameters.get("TIMEFRAME_LOG2", _REAL_LOG2))


def _ago(signal: Signal, frames: int = 1) -> Signal:
    return np.concatenate((np.zeros((frames, signal.shape[1]), signal.dtype), signal))[:-frames]


def _tie(total: Signal, shift: int) -> Mask:
    return total & ((1 << shift) - 1) == 1 << (shift - 1)


@njit(cache=True)
def _highpass_sums(x: Signal, b: highpass.Four, a: highpass.Four) -> tuple[Signal, Signal]:
    """The feedback and output sums before they are rounded, which no tap shows."""
    v = np.zeros((len(x) + 3, x.shape[1]), np.int64)
    feedback, output = np.empty_like(x), np.empty_like(x)
    for n in range(len(x)):
        for c in range(x.shape[1]):
            v1, v2, v3 = v[n + 2, c], v[n + 1, c], v[n, c]
            feedback[n, c] = a[1] * v1 + a[2] * v2 + a[3] * v3
            half = 1 << (highpass.SHIFT - 1) if n >= 3 else 0
            v[n + 3, c] = x[n, c] - ((feedback[n, c] + half) >> highpass.SHIFT)
            output[n, c] = b[0] * v[n + 3, c] + b[1] * v1 + b[2] * v2 + b[3] * v3
    return feedback, output


def _filters(run: Block) -> dict[str, Mask]:
    filtered, energy, window = (run.stages[name] for name in ("highpass", "energy", "window"))
    channels = run.codes.shape[1]
    feedback, output = _highpass_sums(run.codes, *highpass.COEFFICIENTS[run.rate_hz])
    rounds = np.arange(len(filtered))[:, None] >= 3
    smoothing = Fir(channels, SMOOTHING_TAPS, 0)(filtered)
    smoothing_tie = _tie(smoothing, SMOOTHING_SHIFT)
    window_tie = _tie(Fir(channels, WINDOW_TAPS, 0)(energy), WINDOW_SHIFT)
    return {
        "highpass.clamp_high": output >> highpass.SHIFT > CODE_MAX,
        "highpass.clamp_low": output >> highpass.SHIFT < CODE_MIN - 1,
        "highpass.feedback_tie": _tie(feedback, highpass.SHIFT) & rounds,
        "highpass.output_tie": _tie(output, highpass.SHIFT) & rounds & (abs(filtered) < CODE_MAX),
        "smoothing.clamp_high": smoothing >> SMOOTHING_SHIFT > CODE_MAX,
        "smoothing.clamp_low": smoothing >> SMOOTHING_SHIFT < CODE_MIN - 1,
        "smoothing.positive_tie": smoothing_tie & (smoothing > 0),
        "smoothing.negative_tie": smoothing_tie & (smoothing < 0),
        "energy.negative": energy < 0,
        "energy.over_2_30": energy > 1 << 30,
        "energy.under_minus_2_29": energy < -(1 << 29),
        "window.positive_tie": window_tie & (window > 0),
        "window.negative_tie": window_tie & (window < 0),
        "window.over_2_31": window >= 1 << 31,
        "window.over_2_33": window >= 1 << 33,
        "window.under_minus_2_24": window < -(1 << 24),
    }


def _threshold(run: Block, length: int) -> dict[str, Mask]:
    energy, threshold = run.stages["window"], run.stages["threshold"]
    frame = np.arange(len(energy))[:, None]
    learnt = frame >= length
    fresh = learnt & (frame % length == 0)
    # A term shows only in the threshold that follows it.
    shows = (frame < (len(energy) - 1) // length * length) & (threshold > 0)
    half_steps = _ago(run.levels)
    changed = (run.levels != half_steps) & (frame > 0) & shows
    place = frame % length

    # In the first timeframe every term counts, so its sum is known from the taps.
    small = (abs(energy[:length]) < 1 << 20).all(axis=0) & (frame == length)
    total = (energy[:length].clip(-(1 << 20), 1 << 20) ** 2).sum(axis=0)
    mean = (total + length // 2) // length
    root = np.rint(np.sqrt(mean)).astype(np.int64)
    exact = small & (root > 1) & (root**2 == mean)
    # The sum of a real timeframe then fills 82 of its 83 bits, as the loudest square wave does.
    fullest = (threshold >= half_steps << 32) & (threshold < CEILING)
    halves = fresh & (half_steps > 1) & (threshold < CEILING)
    return {
        "rms.counts_negative": shows & (energy < -threshold),
        "rms.counts_at_threshold": shows & (energy == threshold),
        "rms.skips_one_over": shows & (energy == threshold + 1),
        "rms.zero": fresh & (threshold == 0),
        "real_timeframe.fullest_sum": (frame == 1 << _REAL_LOG2) & fresh & fullest,
        "root.exact": exact,
        "root.one_short": small & (root > 1) & (root**2 == mean + 1),
        "root.exact_by_rounding": exact & (total % length == length // 2),
        "threshold.tie": halves & ((2 * threshold - 1) % np.maximum(half_steps, 1) == 0),
        "threshold.ceiling": fresh & (threshold == CEILING),
        "threshold.rises": fresh & (threshold > _ago(threshold)),
        "threshold.falls": fresh & (frame > length) & (threshold < _ago(threshold)),
        "new_multiplier.first_frame": changed & (place == 0),
        "new_multiplier.mid_timeframe": changed & (place > 0) & (place < length - 1),
        "new_multiplier.last_frame": changed & (place == length - 1),
    }


def _decision(run: Block, length: int) -> dict[str, Mask]:
    energy, threshold = run.stages["window"], run.stages["threshold"]
    trough, age = run.stages["trough"], run.stages["trough_age"]
    frame = np.arange(len(energy))[:, None]
    middle, oldest = _ago(energy), _ago(energy, 2)
    peak = (middle > energy) & (middle >= oldest) & (threshold > 0)
    hit = run.hits & ~run.muted & ~run.blanked[:, None]
    alike = sum(_ago(run.stages["highpass"], frames) == trough for frames in AGES)
    found = np.where(hit, frame - age, -1)
    later, real = frame >= 2 * length - 1, length == 1 << _REAL_LOG2
    return {
        "peak.one_under": peak & (middle == threshold - 1),
        "peak.at_threshold": peak & (middle == threshold),
        "peak.one_over": hit & (middle == threshold + 1),
        "peak.flat_top": hit & (middle == oldest),
        **{f"trough_age.{frames}": hit & (age == frames) for frames in AGES},
        "trough.tie": hit & (alike > 1),
        "trough.reported_twice": hit & (found == _ago(np.maximum.accumulate(found))),
        "trough.at_rail": hit & ((trough == CODE_MIN) | (trough == CODE_MAX)),
        "boundary.hit_before": hit & later & (frame % length == length - 1),
        "boundary.hit_on": hit & later & (frame % length == 0),
        "boundary.hit_after": hit & later & (frame % length == 1),
        "boundary.peak_over_only_the_new": hit & later & (middle <= _ago(threshold)),
        "real_timeframe.hit_in_second": hit & real & (frame // length == 1),
        "real_timeframe.hit_in_third": hit & real & (frame // length == 2),
    }
