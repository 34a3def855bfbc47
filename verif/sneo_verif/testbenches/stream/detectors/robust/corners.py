"""Where a run of the robust detector met each corner of its arithmetic."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from sneo_models.detect.detector import Signal
from sneo_models.detect.robust import decision
from sneo_models.detect.robust.model import SMOOTHING_SHIFT, Robust
from sneo_models.detect.robust.threshold import THRESHOLD_MAX
from sneo_models.detect.stages import noise
from sneo_models.detect.stages.codes import CODE_MAX, CODE_MIN
from sneo_models.settings import Polarity
from sneo_verif.runner.test import Parameters
from sneo_verif.scoreboards.block import Block, Mask

GEARS = range(noise.FIRST_GEAR, noise.LAST_GEAR + 1)
AGES = range(decision.MIN_AGE, decision.OLDEST + 1)
CONTESTS = ("same_sign", "stale", "unwanted", "significant", "quiet_wanted", "quiet_unwanted")
"""The six ways in which a sample challenges the held peak."""

BINS = {
    "highpass": ("clamp_high", "clamp_low"),
    "energy": ("negative", "over_2_32", "sum_over_2_33"),
    "gear": tuple(map(str, GEARS)),
    "median": ("equal", "one_above", "boosted", "floor", "ceiling", "frozen", "real_last_gear"),
    "spike": ("at_limit", "one_over", "ignored", "last_ignored", "first_heeded", "unsettled"),
    "cusum": ("trips_up", "trips_down", "trips_in_low_gear", "trips_in_gear_8"),
    "threshold": ("saturated", "zero"),
    "excess": (
        "zero",
        "one",
        "equals_mask",
        "one_over_mask",
        "masked",
        "too_young",
        "overshadowed",
    ),
    "age": tuple(map(str, AGES)),
    "tie": CONTESTS,
    "win": CONTESTS,
    "held": (
        "significant_by_one",
        "all_but_significant",
        "kept_once_reported",
        "confirmed_lobe",
        "unwanted_spike",
    ),
    "mask": ("follows_blanked", "runs_out"),
    "warm_up": ("last_dropped", "first_reported"),
}


def model(parameters: Parameters) -> Robust:
    return Robust(1, int(parameters.get("TIMEFRAME_LOG2", 15)))


def find(run: Block, parameters: Parameters) -> dict[str, Mask]:
    filtered, scales = run.stages["highpass"], model(parameters)
    frame, hit = np.arange(len(filtered))[:, None], run.stages["decision"]
    reportable = hit & ~run.muted & ~run.blanked[:, None]
    return {
        "highpass.clamp_high": filtered == CODE_MAX,
        "highpass.clamp_low": filtered == CODE_MIN,
        "energy.negative": run.stages["window"] < 0,
        "energy.over_2_32": run.stages["energy"] >= 1 << 32,
        "energy.sum_over_2_33": run.stages["window"] >= 1 << 33,
        "threshold.saturated": run.stages["threshold"] == THRESHOLD_MAX,
        "threshold.zero": run.stages["threshold"] == 0,
        "warm_up.last_dropped": reportable & (frame == scales.warm_up - 1),
        "warm_up.first_reported": reportable & (frame == scales.warm_up),
        **{f"age.{age}": run.hits & (run.stages["decision_age"] == age) for age in AGES},
        **_median(run, scales.patience_log2),
        **_decision(run),
    }


def _states(
    state: NDArray[np.void], frames: int, advance: Callable[[slice], object]
) -> tuple[NDArray[np.void], NDArray[np.void]]:
    """A stage's state before and after each frame. No tap shows it, but each tap depends on it."""
    states = np.empty((frames + 1, len(state)), state.dtype)
    rows, live = states.view(np.uint8), state.view(np.uint8)
    rows[0] = live
    for n in range(frames):
        advance(slice(n, n + 1))
        rows[n + 1] = live
    return states[:-1], states[1:]


def _median(run: Block, patience: int) -> dict[str, Mask]:
    energy, seen = run.stages["window"], ~run.blanked[:, None]
    stage = noise.RunningMedian(energy.shape[1], patience)
    old, new = _states(stage.state, len(energy), lambda n: stage(energy[n], run.blanked[n]))
    whole, gear = old["median"] >> noise.FRACTION, old["gear"]
    limit, ignoring = whole << noise.SPIKE_LOG2, old["ignoring"]
    spike, settled = seen & (energy > limit), seen & (gear >= noise.SETTLED_GEAR)
    first = seen & (gear == noise.FIRST_GEAR)
    trips = (abs(old["cusum"]) == noise.CUSUM_LIMIT - 1) & (new["cusum"] == 0)
    return {
        **{f"gear.{each}": seen & (gear == each) for each in GEARS},
        "median.equal": first & (energy == whole),
        "median.one_above": first & (energy == whole + 1),
        "median.boosted": first & spike,
        "median.floor": (old["crossings"] > 0) & (new["crossings"] == 0),
        "median.ceiling": seen & (energy > whole) & (old["median"] >= noise.CEILING),
        "median.frozen": ~seen & (energy > limit),
        "median.real_last_gear": (gear == noise.LAST_GEAR) & (patience == 5),
        "spike.at_limit": first & (energy == limit),
        "spike.one_over": first & (energy == limit + 1),
        "spike.ignored": spike & (gear == noise.SETTLED_GEAR),
        "spike.last_ignored": settled & ~spike & (ignoring == 1),
        "spike.first_heeded": settled & ~spike & (ignoring == 0) & (np.roll(ignoring, 1, 0) == 1),
        "spike.unsettled": spike & (gear == noise.SETTLED_GEAR - 1),
        "cusum.trips_up": trips & settled & (old["cusum"] > 0),
        "cusum.trips_down": trips & settled & (old["cusum"] < 0),
        "cusum.trips_in_low_gear": trips & (gear < noise.TRACKING_GEAR),
        "cusum.trips_in_gear_8": trips & (gear == noise.TRACKING_GEAR + 1),
    }


def _decision(run: Block) -> dict[str, Mask]:
    smoothed: Signal = run.stages["smoothing"] >> SMOOTHING_SHIFT
    energy, threshold, blanked = run.stages["window"], run.stages["threshold"], run.blanked[:, None]
    stage = decision.SpikeDecision(energy.shape[1])

    def advance(n: slice) -> None:
        polarity = Polarity(run.polarity[n.start])
        stage(smoothed[n], run.stages["peak"][n], energy[n], threshold[n], run.blanked[n], polarity)

    old, new = _states(stage.state, len(energy), advance)

    def wanted(negative: Mask) -> Mask:
        return run.polarity[:, None] & np.where(negative, Polarity.NEGATIVE, Polarity.POSITIVE) > 0

    size, held = abs(smoothed), old["size"]
    both = run.polarity[:, None] == Polarity.BOTH
    mark = (threshold >> decision.SIGNIFICANT_SHIFT * both) + old["mask"]
    opposed, significant = (smoothed < 0) != old["negative"], (energy > mark) | old["confirmed"]
    rival = opposed & wanted(smoothed < 0)
    contests = (
        (~opposed & (old["age"] == decision.STALE - 1), held),
        (~opposed & (old["age"] == decision.STALE), held >> 1),
        (opposed & ~rival, 4 * held),
        (rival & significant, 2 * held),
        (rival & ~significant & wanted(old["negative"]), held),
        (rival & ~significant & ~wanted(old["negative"]), held >> 1),
    )
    open_to_rivals = ~old["reported"] & (old["age"] < decision.OLDEST) & (held > 1)
    in_doubt = open_to_rivals & rival & (size > held) & (size <= 2 * held) & ~old["confirmed"]
    excess, mask = energy - threshold, old["mask"] * decision.MASK_KEPT >> decision.MASK_SHIFT
    due = ~blanked & (new["age"] >= decision.MIN_AGE) & wanted(new["negative"]) & ~old["reported"]
    eligible = due & (size <= 2 * held)
    found = {}
    for name, (where, bar) in zip(CONTESTS, contests, strict=True):
        found[f"tie.{name}"] = open_to_rivals & where & (size == bar)
        found[f"win.{name}"] = open_to_rivals & where & (size == bar + 1)
    return {
        **found,
        "excess.zero": eligible & (mask == 0) & (excess == 0),
        "excess.one": eligible & (mask == 0) & (excess == 1),
        "excess.equals_mask": eligible & (mask > 0) & (excess == mask),
        "excess.one_over_mask": eligible & (mask > 0) & (excess == mask + 1),
        "excess.masked": due & (excess > 0) & (excess < mask),
        "excess.too_young": (excess > mask) & (new["age"] == decision.MIN_AGE - 1),
        "excess.overshadowed": due & (excess > mask) & ~new["confirmed"],
        "held.significant_by_one": in_doubt & (energy == mark + 1),
        "held.all_but_significant": in_doubt & (energy == mark),
        "held.kept_once_reported": old["reported"] & (size > 4 * held),
        "held.confirmed_lobe": open_to_rivals & old["confirmed"] & ~new["confirmed"] & (mask > 0),
        "held.unwanted_spike": new["confirmed"] & ~new["reported"],
        "mask.follows_blanked": blanked
        & ~new["confirmed"]
        & (new["mask"] > 0)
        & (new["mask"] < mask),
        "mask.runs_out": (old["mask"] == 1) & (new["mask"] == 0),
    }
