"""Each fast twin gives what its plain formula gives, and leaves the same state.

The inputs are small, so that ties are common, and each state starts at random beside its limits.
The planted differences show that those corners are reached.
"""

import copy
import importlib
import inspect
import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import sneo
from sneo_models import detect
from sneo_models.detect import fused, learnt, twins
from sneo_models.detect.fused import NOW, WIDTH
from sneo_models.detect.matched.model import Matched
from sneo_models.detect.mea.merging import strongest
from sneo_models.detect.robust import decision
from sneo_models.detect.robust.model import Robust
from sneo_models.detect.sneo.model import Sneo
from sneo_models.detect.sneo.threshold import CEILING, sum_of_squares
from sneo_models.detect.stages import noise
from sneo_models.detect.stages.filters import convolve
from sneo_models.detect.stages.peaks import most_extreme
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import BLANKING_FRAMES, MUTE, POLARITY, RATE_KHZ, RATES_HZ, Polarity

SEEDS = range(300)


def size(rng, least=1, widest=67):
    """Frames and channels, of which some products are longer than a twin's block."""
    return least + rng.integers(40), rng.choice((1, 3, 8, widest))


def near(rng, values, shape):
    return rng.choice(values, shape) + rng.integers(-1, 2, shape)


def for_convolve(rng):
    taps = tuple(near(rng, (-24966, 0, 87381), 3).tolist())
    return near(rng, (-(2**31), 0, 2**31), size(rng, 3)), taps, int(rng.choice((0, 1, 18)))


def for_most_extreme(rng):
    newest, oldest = ((0, 7), (8, 24))[rng.integers(2)]
    x = near(rng, (-32767, 0, 32766) if rng.integers(2) else (-3, 3), size(rng, oldest + 1))
    return x, np.sort(rng.choice(Polarity, (len(x), 1)), axis=0), newest, oldest


def for_sum_of_squares(rng):
    levels, shape = (1, 2**18, CEILING - 1), size(rng, widest=WIDTH)
    return near(rng, (-(2**34), *levels), shape), *near(rng, levels, (2, shape[1]))


def for_strongest(rng):
    shape = (2, *rng.integers(3, 9, 2))
    return (rng.integers(4, size=shape) * (rng.random(shape) < rng.random()),)


def for_follow_median(rng):
    frames, channels = size(rng, widest=WIDTH)
    state, patience = np.zeros(channels, noise.STATE), int(rng.choice((4, 32)))
    state["median"] = near(rng, (noise.FLOOR + 1, 100 * noise.FLOOR, noise.CEILING), channels)
    state["gear"] = gear = rng.integers(noise.FIRST_GEAR, noise.LAST_GEAR + 1, channels)
    end = patience << gear - noise.FIRST_GEAR
    state["crossings"] = np.where(gear < noise.LAST_GEAR, end - rng.integers(1, 3), end // 2)
    state["cusum"] = near(rng, (2 - noise.CUSUM_LIMIT, 0, noise.CUSUM_LIMIT - 2), channels)
    state["ignoring"], state["was_above"] = rng.integers((3, 2), size=(channels, 2)).T
    times = rng.choice((-1, 1, 1, 1 << noise.SPIKE_LOG2), (frames, channels))
    energy = times * (state["median"] >> noise.FRACTION) + near(rng, (0,), times.shape)
    return energy, rng.random(frames) < 0.1, state, patience, noise.SPIKE_LOG2


def for_decide(rng):
    shape, scale = size(rng, widest=WIDTH), rng.choice((1, 1, 2**22, 2**28))
    state = np.zeros(shape[1], decision.STATE)
    state["age"] = rng.integers(decision.NEWEST, decision.OLDEST + 1, shape[1])
    state["size"], state["mask"], state["negative"] = rng.integers((9, 9, 2), size=(shape[1], 3)).T
    state["reported"], state["confirmed"] = np.sort(rng.integers(2, size=(2, shape[1])), axis=0)
    smoothed, peak = rng.integers(-9, 10, (2, *shape)) // rng.integers(1, 4, shape)
    energy, threshold = scale * rng.integers(-4, 24, shape), scale * rng.integers(24, size=shape)
    polarity = Polarity(rng.choice(Polarity))
    return smoothed, peak, energy, threshold, rng.random(shape[0]) < 0.1, polarity, state


def for_whole(rng):
    """Steps between the rails, and sizes either side of what robust decides in 32 bits."""
    shape = 100 + rng.integers(100), rng.choice((1, 3, WIDTH))
    codes = rng.choice((1, 50, 2000, 100_000)) * rng.standard_t(rng.choice((1.5, 30)), shape)
    codes = codes[np.arange(shape[0]) // rng.choice((1, 1, 9))].clip(-32768, 32767)
    shared = [(RATE_KHZ, rng.choice(RATES_HZ) // 1000), (POLARITY, rng.choice(Polarity))]
    shared += [(BLANKING_FRAMES, 7), (MUTE + shape[1] - 1, rng.integers(2))]
    levels = rng.choice((1, 2, 3, 8, 255), (2, shape[1]))
    cuts = np.unique(rng.integers(1, shape[0], rng.choice((0, 3, 30))))
    return codes.astype(np.int16), rng.random(shape[0]) < 0.01, shared, levels, cuts


def for_learnt(rng):
    """Half of the channels have random taps, and features that fall on ties between units."""
    codes, stimulating, shared, levels, cuts = for_whole(rng)
    for channel in range(0, codes.shape[1], 2):
        taps = rng.integers(-256, 256, (learnt.TAPS, 4)) // (1, *rng.choice((1, 150), 3))
        reach = int(rng.choice((3, 30, 3000)))
        units = np.c_[rng.integers(-reach, reach, (3, 3)), rng.integers(3, size=3) * 2 * reach]
        words = np.r_[taps.ravel(), units.ravel(), rng.integers(1, 256), rng.integers(1, 4)]
        shared.append((learnt.CHANNEL_ADDRESS, channel))
        shared += [(learnt.WORD_ADDRESS, word & 0xFFFF) for word in words.tolist()]
    return codes, stimulating, shared, levels, cuts


def configured(kind, shared, levels):
    for own in levels:
        model = kind(len(own), timeframe_log2=5)
        model.configure([*shared, *enumerate(own, model.row.level.table)])
        yield model


def plain_whole(kind, codes, stimulating, shared, levels, cuts):
    outputs = [model.process(codes, stimulating) for model in configured(kind, shared, levels)]
    events = [
        (copy, *event)
        for copy, each in enumerate(outputs)
        for event in each.events[["frame", "channel", "amplitude", "unit"]].tolist()
    ]
    ends = [[each.threshold[cut - 1] for each in outputs] for cut in (*cuts, 0)]
    return sorted(events), ends, outputs[0].filtered, outputs[0].statistic, outputs[0].threshold


# A fused twin keeps its signals and state in records. These give it a formula's arguments.
def fused_whole(fast, kind, codes, stimulating, shared, levels, cuts):
    twin, events, ends = fast.Twin([*configured(kind, shared, levels)]), [], []
    trace = np.empty((3, *codes.shape), np.int64)
    for rows in map(slice, (0, *cuts), (*cuts, None)):
        copies, frames, *rest = twin.process(codes[rows], stimulating[rows], (*trace[:, rows],))
        events += zip(copies, frames + rows.start, *rest, strict=True)
        ends.append(twin.thresholds[:, : codes.shape[1]])
    return sorted(events), ends, *trace


def loaded(kind, start=0, **fields):
    record = np.zeros(1, kind)[0]
    for name, values in fields.items():
        rows = np.atleast_2d(values)
        record[name][start:].reshape(-1, WIDTH)[: len(rows), : rows.shape[1]] = rows
    return record


def fused_sum_of_squares(fast, energy, threshold, rms):
    s = loaded(fast.SIGNALS, NOW, statistic=energy)
    level = loaded(fast.LEVEL, threshold=threshold, rms=rms)
    for n in range(len(energy)):
        fast.add_squares(s, n * WIDTH, level, len(rms))
    return fast.take_sums(level)[: len(rms)]


def fused_follow_median(fast, energy, blanked, state, *settings):
    s, names = loaded(fused.signals(noise="i8"), NOW, statistic=energy), state.dtype.names
    medians = loaded(fast.MEDIAN, **{name: state[name] for name in names})
    fast.follow_median(s, blanked, medians, len(state), *settings)
    for name in names:
        state[name] = medians[name][: len(state)]
    return s["noise"][NOW:].reshape(-1, WIDTH)[: len(energy), : len(state)]


def fused_decide(fast, smoothed, peak, energy, threshold, blanked, polarity, state):
    names, channels, outputs = state.dtype.names, len(state), []
    held = loaded(fast.HELD, square=[16] * WIDTH, **{name: state[name] for name in names})
    small = max(abs(energy).max(), 16 * threshold.max() >> 2) < fast.SMALL_ENERGY
    kind, word = (fast.SMALL, np.int32) if small else (fast.SIGNALS, np.int64)
    masks, room = held["mask"].astype(word), np.empty(WIDTH, fused.HIT)
    for n, frame in enumerate(zip(smoothed, peak, energy, threshold, strict=True)):
        s = loaded(kind, NOW, smoothed=frame[0], peak=frame[1], statistic=frame[2], noise=frame[3])
        fast.decide(s, blanked[n : n + 1], held, masks, word, (channels, polarity), room, (0, 0))
        outputs.append([held[name][:channels].copy() for name in ("hit", "age", "amplitude")])
    held["mask"] = masks
    for name in names:
        state[name] = held[name][:channels]
    return np.swapaxes(outputs, 0, 1)


FUSED = {
    Sneo: fused_whole,
    Robust: fused_whole,
    Matched: fused_whole,
    sum_of_squares: fused_sum_of_squares,
    noise.follow_median: fused_follow_median,
    decision.decide: fused_decide,
}
CASES = {
    Sneo: for_whole,
    Robust: for_whole,
    Matched: for_learnt,
    convolve: for_convolve,
    most_extreme: for_most_extreme,
    sum_of_squares: for_sum_of_squares,
    strongest: for_strongest,
    noise.follow_median: for_follow_median,
    decision.decide: for_decide,
}
PLANTED = [
    (Sneo, "(3 - seen)", "(2 - seen)"),
    (Sneo, "middle >= s.statistic", "middle < s.statistic"),
    (Sneo, "model.TROUGH_OLDEST + 1", "model.TROUGH_OLDEST"),
    (Sneo, "len(WINDOW) - 1", "len(WINDOW) - 2"),
    (Sneo, "level = levels[copy]", "level = levels[0]"),
    (Robust, "if fits:", "if True:"),
    (Robust, "held.mask[c] = masks[c]", "held.mask[c] = masks[c] + 99"),
    (Robust, "+= self.model.warm_up", "+= 0"),
    (Robust, "s.rank, samples, len(SMOOTHING) - 1", "s.rank, samples, 1"),
    (Matched, "decision.DEAD_FRAMES + 1", "decision.DEAD_FRAMES"),
    (Matched, "s.filtered, samples, TAPS - 1", "s.filtered, samples, TAPS - 2"),
    (Matched, "held.radii[unit, c] > 0 and ", ""),
    (Matched, "-2 * own - margin", "-own - margin"),
    (convolve, "(1 << shift) >> 1", "(1 << shift) - 1 >> 1"),
    (convolve, "start + (reach", "(reach"),
    (most_extreme, "range(newest, oldest + 1)", "range(newest, oldest)"),
    (most_extreme, "polarities[n, 0] == Polarity.BOTH", "polarities[-1, 0] == Polarity.BOTH"),
    (most_extreme, "<< 48 >> 48", "<< 49 >> 49"),
    (sum_of_squares, "<= level.threshold", "< level.threshold"),
    (sum_of_squares, "+ (high << 2 * DIGIT)", ""),
    (strongest, "rank > highest", "rank >= highest"),
    (strongest, "max(c - REACH, 0)", "c - REACH"),
    *((noise.follow_median, old, new) for old, new in [
        ("above = energy >", "above = energy >="),
        ("spike = energy >", "spike = energy >="),
        ("median < noise.CEILING", "median <= noise.CEILING"),
        ("gear >= noise.SETTLED", "gear > noise.SETTLED"),
        ("ignoring > 0", "ignoring > 1"),
        ("cusum < 0", "cusum <= 0"),
        ("gear > TRACKING", "gear >= TRACKING"),
        ("gear < noise.LAST", "gear <= noise.LAST"),
        ("median < FLOOR", "median <= FLOOR"),
    ]),
    *((decision.decide, old, new) for old, new in [
        ("confirmed | (energy >", "confirmed | (energy >="),
        ("pick(held_wanted, size, half)", "size"),
        ("4 * size", "4 * size - 1"),
        ("age >= decision.STALE", "age > decision.STALE"),
        ("muted | (displaced & confirmed)", "muted"),
        ("age >= decision.MIN_AGE", "age > decision.MIN_AGE"),
        ("confirmed | (rival <= twice", "(rival <= twice"),
        ("rival <= twice", "rival < twice"),
        ("excess > mask", "excess >= mask"),
    ]),
]  # fmt: skip


def name_of(value):
    return getattr(value, "__name__", None)


def home(formula):
    return importlib.import_module("..fast", formula.__module__)


def first_difference(formula, fast, seeds=SEEDS):
    whole = (formula,) * isinstance(formula, type)
    for seed in seeds:
        given = CASES[formula](np.random.default_rng(seed))
        twin_given = copy.deepcopy(given)
        plain = plain_whole(formula, *given) if whole else formula(*given)
        if formula in FUSED:
            quick = FUSED[formula](fast, *whole, *twin_given)
        else:
            quick = getattr(fast, formula.__name__)(*twin_given)
        if not all(map(np.array_equal, (*plain, *given), (*quick, *twin_given))):
            return seed
    return None


def test_every_twinned_formula_has_a_case():
    files = Path(detect.__file__).parent.rglob("*.py")
    pattern = r"^@twinned\n(?:@.*\n)*def (\w+)"
    marked = [name for file in files for name in re.findall(pattern, file.read_text(), re.M)]
    assert sorted(marked) == sorted(map(name_of, CASES.keys() - FUSED))
    models = (row.model_class() for row in DETECTORS.values())
    assert {model for model in models if twins.whole(model)} == {Sneo, Robust, Matched}


def test_replay_takes_the_twins_and_a_model_by_itself_does_not(monkeypatch):
    calls, codes = [], np.random.default_rng(0).integers(-99, 99, (2000, 1), np.int16)
    spy = "sneo_models.detect.stages.fast.convolve"
    monkeypatch.setattr(spy, lambda *given: calls.append(1) or convolve.__wrapped__(*given))
    Robust(1).process(codes)
    assert not calls
    sneo.detect(codes, rate=25_000, gain=0.195, engine="model", detector="threshold")
    assert calls


@pytest.mark.parametrize("formula", CASES, ids=name_of)
def test_the_twin_equals_the_formula(formula):
    stale = "if only a constant changed, touch fast.py: numba's cache does not follow imports"
    assert first_difference(formula, home(formula)) is None, stale


@pytest.mark.parametrize(("formula", "old", "new"), PLANTED, ids=name_of)
def test_a_planted_difference_is_found(formula, old, new):
    """The twin is interpreted, which is sooner than compiling it again."""
    source = re.sub(r"@kernel.*\n", "", inspect.getsource(home(formula)))
    assert source.count(old) == 1

    def interpreted(text):
        exec(text, names := {})
        return SimpleNamespace(**names)

    with np.errstate(over="ignore"):
        seed = first_difference(formula, interpreted(source.replace(old, new)))
    assert seed is not None
    assert first_difference(formula, interpreted(source), [seed]) is None
