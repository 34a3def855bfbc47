"""AdaBandFlt: the corners of its noise estimate, and each way in which validation can turn."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from sneo_models.detect.adabandflt.model import BANDPASS, reach
from sneo_models.detect.adabandflt.noise import FRACTION, NOISE_MAX, NOISE_MIN, Batch
from sneo_models.detect.detector import Signal
from sneo_models.detect.stages.biquad import Biquad
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.detect.stages.filters import History
from sneo_models.settings import DEFAULT_RATE_HZ
from sneo_verif.runner import Test
from sneo_verif.runner.test import Parameters
from sneo_verif.scoreboards.block import Block, Mask
from sneo_verif.testbenches.stream import signals
from sneo_verif.testbenches.stream.base import StreamTest
from sneo_verif.testbenches.stream.profile import Profile
from sneo_verif.testbenches.stream.pulses import PulseTest

_REAL_LOG2 = 15
_PAIR_FRAMES = 250
"""Time for the filters to ring down."""
_TOP_BITS = range(34, 38)
"""Of a window's sum. Each saturates its power, so it shows only when the others are clear."""
_RIVALS = ("just_half", "under_half", "equal_opposite", "at_reach", "out_of_reach")


class Volleys(PulseTest):
    """A pulse is reported at every size, level, rate and polarity, and at the blanking edges."""

    LAG, WIDTH = 30, 4


class CloseRivals(StreamTest):
    """Pairs of pulses of every size. The smaller peak is within a few codes of half the larger."""

    async def stimulate(self) -> None:
        for leads in (True, False):
            heights = np.geomspace(300, 30_000, 20 * self.channels).reshape(-1, self.channels)
            pairs = [_at_half(each, leads, self.rng) for each in heights]
            await self.restart()
            await self.play(np.vstack([np.zeros((self.warm_up, self.channels), np.int64), *pairs]))


def _at_half(heights: NDArray[np.float64], leads: bool, rng: Generator) -> Signal:
    """Finds each rival's height by bisection through the filters, and then moves it a little."""
    own, rival = (30, 12) if leads else (12, 30)

    def pair(ratios: NDArray[np.float64]) -> Signal:
        codes = np.zeros((_PAIR_FRAMES, len(heights)))
        codes[own : own + 4], codes[rival : rival + 4] = heights, ratios * heights
        return signals.to_codes(codes).astype(np.int64)

    ratios = np.full(len(heights), 0.5)
    for step in 0.5 ** np.arange(2, 16):
        filtered = pair(ratios)
        for section in BANDPASS[DEFAULT_RATE_HZ]:
            filtered = Biquad(len(heights), section)(filtered)
        tall, short = (filtered[at : at + 12].max(axis=0) for at in (own, rival))
        ratios += np.where(2 * short < tall, step, -step)
    return pair(ratios + rng.uniform(-8, 8, len(heights)) / heights)


class AdaBandFltProfile(Profile):
    QUICK: ClassVar = {"TIMEFRAME_LOG2": 5}
    CORNERS: ClassVar = {
        "highpass": ("clamp_high", "clamp_low"),
        "lowpass": ("clamp_high", "clamp_low"),
        "quartile": ("tie", "first_window", "last_window", "floor", "ceiling"),
        "real_sum_bit": tuple(map(str, _TOP_BITS)),
        "root": ("exact", "one_short"),
        "update": ("rises", "falls", "rounds_down", "rounds_up"),
        "rival_before": _RIVALS,
        "rival_after": _RIVALS,
        "peak": ("at_threshold", "one_over", "at_rail", "unwanted_sign"),
        "warm_up": ("last_dropped", "first_reported", "after_real_batch"),
    }

    def warm_up(self, parameters: Parameters) -> int:
        batch = _batch(parameters)
        return batch.frames - 1 + batch.delay

    def long_run(self, parameters: Parameters) -> int:
        return self.warm_up(parameters) + 2000

    def loud_waves(self, frames: int) -> signals.Codes:
        mean_squares = 1.08 * 2.0 ** (np.array(_TOP_BITS) - 2 * FRACTION)
        tone = np.sin(2 * np.pi * np.arange(frames)[:, None] / 32)
        return signals.to_codes(tone * np.sqrt(2 * mean_squares))

    def corners(self, run: Block, parameters: Parameters) -> Mapping[str, Mask]:
        size, threshold = run.stages["validation"], run.stages["trace_threshold"]
        frame, ready = np.arange(len(size))[:, None], self.warm_up(parameters)
        return {
            **_filters(run),
            **_noise(run, _batch(parameters)),
            **_rivals(run),
            "peak.at_threshold": (size == threshold) & (size > 0),
            "peak.one_over": run.hits & (size == threshold + 1),
            "peak.at_rail": run.hits & (size >= CODE_MAX),
            "peak.unwanted_sign": ~run.hits & (size > threshold),
            "warm_up.last_dropped": (size > 0) & (frame == ready - 1),
            "warm_up.first_reported": run.hits & (frame == ready),
            "warm_up.after_real_batch": run.hits & (_batch(parameters) == Batch.of(_REAL_LOG2)),
        }

    def tests(self) -> tuple[Test, ...]:
        quick = ("quick",)
        return Test(Volleys, verilator=quick, short=True), Test(CloseRivals, verilator=quick)


PROFILE = AdaBandFltProfile


def _batch(parameters: Parameters) -> Batch:
    return Batch.of(int(parameters.get("TIMEFRAME_LOG2", _REAL_LOG2)))


def _filters(run: Block) -> dict[str, Mask]:
    found = {}
    inputs = {"highpass": run.codes, "lowpass": run.stages["highpass"]}
    for (name, given), section in zip(inputs.items(), BANDPASS[run.rate_hz], strict=True):
        unsaturated = Biquad(given.shape[1], section).unsaturated(given)
        found[f"{name}.clamp_high"] = unsaturated > CODE_MAX
        found[f"{name}.clamp_low"] = unsaturated < CODE_MIN
    return found


def _noise(run: Block, batch: Batch) -> dict[str, Mask]:
    """Marked at the frames where a batch's result comes into force."""
    filtered, noise = run.stages["lowpass"], run.stages["noise"]
    due = np.arange(batch.frames - 1 + batch.delay, len(noise), batch.frames)
    squares = filtered[: len(due) * batch.frames] ** 2
    sums = squares.reshape(len(due), batch.windows, batch.window, noise.shape[1]).sum(axis=2)
    power = (sums << 2 * FRACTION) // batch.window
    quartile = np.sort(power, axis=1)[:, batch.rank - 1]
    alike = power == quartile[:, None]
    root = np.sqrt(quartile).astype(np.int64)
    plain, alone = (root > NOISE_MIN) & (root < NOISE_MAX), alike.sum(axis=1) == 1
    old, new = noise[due - 1], noise[due]
    step = 1 << 2 * FRACTION >> batch.window.bit_length() - 1  # between two possible powers
    top = (quartile >> _TOP_BITS[0]) * (batch == Batch.of(_REAL_LOG2))
    at_due = {
        **{f"real_sum_bit.{bit}": top == 1 << bit - _TOP_BITS[0] for bit in _TOP_BITS},
        "quartile.tie": plain & ~alone,
        "quartile.first_window": plain & alone & alike[:, 0],
        "quartile.last_window": plain & alone & alike[:, -1],
        "quartile.floor": (root > 0) & (root < NOISE_MIN),
        "quartile.ceiling": root > NOISE_MAX,
        "root.exact": plain & (root**2 == quartile),
        "root.one_short": plain & ((root + 1) ** 2 <= quartile + step),
        "update.rises": (old > 0) & (new > old),
        "update.falls": new < old,
        "update.rounds_down": plain & (old > 0) & ((root - old) % 5 == 2),
        "update.rounds_up": plain & (old > 0) & ((root - old) % 5 == 3),
    }
    found = {name: np.zeros(noise.shape, bool) for name in at_due}
    for name, where in at_due.items():
        found[name][due] = where
    return found


def _rivals(run: Block) -> dict[str, Mask]:
    """Peaks whose fate hangs on one rival, marked where the peak is seen."""
    channels, span = run.codes.shape[1], reach(run.rate_hz)
    peaks = History(channels, 1).extend(run.stages["lowpass"])[:-1] * run.stages["peak"]
    tallest = abs(peaks) == maximum_filter1d(abs(peaks), 2 * span - 1, axis=0)
    tallest[-span - 1 :] = False  # not judged yet
    rows, columns = np.nonzero(tallest & (peaks != 0))
    away = np.r_[-span - 1 : 0, 1 : span + 2]
    padded = History(channels, span + 1).extend(peaks)
    own = peaks[rows, columns][:, None]
    rival = padded[rows[:, None] + span + 1 + away, columns[:, None]] * np.sign(own)
    weight, size, near = np.where(rival > 0, 2 * rival, -rival), abs(own), abs(away) <= span
    threat = weight >= size
    others = (threat & near).sum(axis=1, keepdims=True) - (threat & near)
    kinds = {
        "just_half": near & (2 * rival == size),
        "under_half": near & (rival > 0) & (2 * rival == size - 1),
        "equal_opposite": near & (rival == -size),
        "at_reach": (abs(away) == span) & (weight > size),
        "out_of_reach": ~near & (weight > size),
    }
    found = {}
    for side, on_side in (("before", away < 0), ("after", away > 0)):
        for kind, where in kinds.items():
            found[f"rival_{side}.{kind}"] = marks = np.zeros(peaks.shape, bool)
            marks[rows, columns] = (where & on_side & (others == 0)).any(axis=1)
    return found
