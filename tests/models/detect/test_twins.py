"""Each fast twin gives what its plain formula gives, and leaves the same state.

The inputs are small, so that ties are common, and each state starts at random beside its limits.
The planted differences show that those corners are reached.
"""

import copy
import importlib
import inspect
import re
from pathlib import Path

import numpy as np
import pytest

import sneo
from sneo_models import detect
from sneo_models.detect import twins
from sneo_models.detect.mea.merging import strongest
from sneo_models.detect.robust import decision, noise
from sneo_models.detect.robust.model import Robust
from sneo_models.detect.sneo.threshold import CEILING, sum_of_squares
from sneo_models.detect.stages.filters import convolve
from sneo_models.detect.stages.peaks import most_extreme
from sneo_models.settings import Polarity

SEEDS = range(300)


def size(rng, least=1):
    """Frames and channels, of which some products are longer than a twin's block."""
    return least + rng.integers(40), rng.choice((1, 3, 8, 67))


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
    levels, shape = (1, 2**24, CEILING - 1), size(rng)
    return near(rng, (-(2**34), *levels), shape), *near(rng, levels, (2, shape[1]))


def for_strongest(rng):
    shape = (2, *rng.integers(3, 9, 2))
    return (rng.integers(4, size=shape) * (rng.random(shape) < rng.random()),)


def for_follow_median(rng):
    frames, channels = size(rng)
    state, patience = np.zeros(channels, noise.STATE), int(rng.choice((4, 32)))
    state["median"] = near(rng, (noise.FLOOR + 1, 100 * noise.FLOOR, noise.CEILING), channels)
    state["gear"] = gear = rng.integers(noise.FIRST_GEAR, noise.LAST_GEAR + 1, channels)
    end = patience << gear - noise.FIRST_GEAR
    state["crossings"] = np.where(gear < noise.LAST_GEAR, end - rng.integers(1, 3), end // 2)
    state["cusum"] = near(rng, (2 - noise.CUSUM_LIMIT, 0, noise.CUSUM_LIMIT - 2), channels)
    state["ignoring"], state["was_above"] = rng.integers((3, 2), size=(channels, 2)).T
    times = rng.choice((-1, 1, 1, 1 << noise.SPIKE_LOG2), (frames, channels))
    energy = times * (state["median"] >> noise.FRACTION) + near(rng, (0,), times.shape)
    return energy, rng.random(frames) < 0.1, state, patience


def for_decide(rng):
    shape, scale = size(rng), rng.choice((1, 1, 2**28))
    state = np.zeros(shape[1], decision.STATE)
    state["age"] = rng.integers(decision.NEWEST, decision.OLDEST + 1, shape[1])
    state["size"], state["mask"], state["negative"] = rng.integers((9, 9, 2), size=(shape[1], 3)).T
    state["reported"], state["confirmed"] = np.sort(rng.integers(2, size=(2, shape[1])), axis=0)
    smoothed, peak = rng.integers(-9, 10, (2, *shape)) // rng.integers(1, 4, shape)
    energy, threshold = scale * rng.integers(-4, 24, shape), scale * rng.integers(24, size=shape)
    polarity = Polarity(rng.choice(Polarity))
    return smoothed, peak, energy, threshold, rng.random(shape[0]) < 0.1, polarity, state


CASES = {
    convolve: for_convolve,
    most_extreme: for_most_extreme,
    sum_of_squares: for_sum_of_squares,
    strongest: for_strongest,
    noise.follow_median: for_follow_median,
    decision.decide: for_decide,
}
PLANTED = [
    (convolve, "(1 << shift) >> 1", "(1 << shift) - 1 >> 1"),
    (convolve, "start + (reach", "(reach"),
    (most_extreme, "range(newest, oldest + 1)", "range(newest, oldest)"),
    (most_extreme, "polarities[n, 0] == Polarity.BOTH", "polarities[-1, 0] == Polarity.BOTH"),
    (most_extreme, "<< 48 >> 48", "<< 49 >> 49"),
    (sum_of_squares, "<= threshold", "< threshold"),
    (sum_of_squares, "+ (high << 2 * DIGIT)", ""),
    (strongest, "rank > highest", "rank >= highest"),
    (strongest, "max(c - REACH, 0)", "c - REACH"),
    *((noise.follow_median, old, new) for old, new in [
        ("above = energy[n, c] >", "above = energy[n, c] >="),
        ("spike = energy[n, c] >", "spike = energy[n, c] >="),
        ("median < noise.CEILING", "median <= noise.CEILING"),
        ("gear >= noise.SETTLED", "gear > noise.SETTLED"),
        ("ignoring > 0", "ignoring > 1"),
        ("cusum < 0", "cusum <= 0"),
        ("gear > TRACKING", "gear >= TRACKING"),
        ("gear < noise.LAST", "gear <= noise.LAST"),
        ("median < FLOOR", "median <= FLOOR"),
    ]),
    *((decision.decide, old, new) for old, new in [
        ("confirmed | (energy[n, c] >", "confirmed | (energy[n, c] >="),
        ("size >> ~held_wanted", "size"),
        ("4 * size", "4 * size - 1"),
        ("age >= decision.STALE", "age > decision.STALE"),
        ("muted | (displaced & confirmed)", "muted"),
        ("age >= decision.MIN_AGE", "age > decision.MIN_AGE"),
        ("confirmed | (rival <= 2", "(rival <= 2"),
        ("rival <= 2", "rival < 2"),
        ("excess > mask", "excess >= mask"),
    ]),
]  # fmt: skip


def name_of(value):
    return getattr(value, "__name__", None)


def first_difference(formula, seeds=SEEDS):
    for seed in seeds:
        given = CASES[formula](np.random.default_rng(seed))
        twin_given, plain = copy.deepcopy(given), formula(*given)
        with twins.fast():
            quick = formula(*twin_given)
        if not all(map(np.array_equal, (*plain, *given), (*quick, *twin_given))):
            return seed
    return None


def test_every_twinned_formula_has_a_case():
    files = Path(detect.__file__).parent.rglob("*.py")
    pattern = r"^@twinned\n(?:@.*\n)*def (\w+)"
    marked = [name for file in files for name in re.findall(pattern, file.read_text(), re.M)]
    assert sorted(marked) == sorted(map(name_of, CASES))


def test_replay_takes_the_twins_and_a_model_by_itself_does_not(monkeypatch):
    calls, codes = [], np.random.default_rng(0).integers(-99, 99, (2000, 1), np.int16)
    spy = "sneo_models.detect.stages.fast.convolve"
    monkeypatch.setattr(spy, lambda *given: calls.append(1) or convolve.__wrapped__(*given))
    Robust(1).process(codes)
    assert not calls
    sneo.detect(codes, rate=25_000, gain=0.195, engine="model")
    assert calls


@pytest.mark.parametrize("formula", CASES, ids=name_of)
def test_the_twin_equals_the_formula(formula):
    stale = "if only a constant changed, touch fast.py: numba's cache does not follow imports"
    assert first_difference(formula) is None, stale


@pytest.mark.parametrize(("formula", "old", "new"), PLANTED, ids=name_of)
def test_a_planted_difference_is_found(monkeypatch, formula, old, new):
    """The twin is interpreted, which is sooner than compiling it again."""
    module = importlib.import_module("..fast", formula.__module__)
    source = re.sub(r"@kernel.*\n", "", inspect.getsource(module))
    assert source.count(old) == 1

    def install(text):
        exec(text, names := {})
        monkeypatch.setattr(module, formula.__name__, names[formula.__name__])

    install(source.replace(old, new))
    seed = first_difference(formula)
    assert seed is not None
    install(source)
    assert first_difference(formula, [seed]) is None
