"""What `matched` learns from synthetic channels whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from sneo.analysis.score.matching import TOLERANCE_S, score
from sneo_data.signals.synthetic import BACKGROUND, UV_PER_CODE, Background, Unit, to_codes
from sneo_models.detect.matched.tables import UNIT_TRIM
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Polarity, Scale, SettingError
from support.adaptive import matched

ROW, RATE, SECONDS = DETECTORS["matched"], 25_000, 6
SMALL, MIDDLING, LARGE = Unit(80, 15), Unit(160, 15, sigma_ms=0.18), Unit(320, 15, sigma_ms=0.09)


def channel(*units, seed=1, background=BACKGROUND, scale=1.0):
    """Microvolts, and each unit's peaks. Sizes vary by a tenth."""
    rng = np.random.default_rng(seed)
    signal, truth = background.draw(SECONDS * RATE, 1, RATE, rng), []
    for unit in units:
        times = unit.times(SECONDS, rng)
        truth.append(unit.add(signal[:, 0], times, RATE, scale * rng.normal(1, 0.1, len(times))))
    return signal, truth


def learn(signal, **options):
    return ROW.learn(to_codes(signal), RATE, **options)


def accuracy(frames, truth):
    return score(frames, np.sort(truth), TOLERANCE_S * RATE).accuracy


def likeness(first, second):
    return np.corrcoef(first.channels[0].taps, second.channels[0].taps)[0, 1]


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("units", [(SMALL,), (LARGE,), (LARGE, SMALL), (LARGE, MIDDLING, SMALL)])
def test_it_finds_each_unit_and_numbers_them_by_size(units, seed):
    learnt = learn(channel(*units, seed=seed)[0])
    assert len(learnt.channels[0].units) == len(units)
    signal, truth = channel(*units, seed=seed + 10)
    events = matched(signal, RATE, learnt=learnt).events
    for number, peaks in enumerate(truth, 1):
        assert accuracy(events["frame"][events["unit"] == number], peaks) >= 0.88


def test_a_spike_like_no_unit_is_reported_as_unit_0():
    learnt = learn(channel(SMALL)[0])
    signal, (peaks,) = channel(LARGE, seed=2)
    events = matched(signal, RATE, learnt=learnt).events
    assert accuracy(events["frame"][events["unit"] == 0], peaks) >= 0.95


def test_learning_beats_the_generic_spike_on_faint_broad_spikes():
    unit = Unit(38, sigma_ms=0.2)
    learnt, (signal, (peaks,)) = learn(channel(unit)[0]), channel(unit, seed=2)
    before, after = (
        accuracy(matched(signal, RATE, learnt=each).events["frame"], peaks)
        for each in (None, learnt)
    )
    assert after >= max(0.85, before + 0.2)


@pytest.mark.parametrize("sigma_ms", [0.09, 0.2])
@pytest.mark.parametrize(
    ("sizes", "polarity"),
    [
        ((), Polarity.NEGATIVE),
        ((45,), Polarity.NEGATIVE),
        ((-45,), Polarity.POSITIVE),
        ((1000,), Polarity.NEGATIVE),
        ((-1000,), Polarity.POSITIVE),
        ((200, -100), Polarity.BOTH),
    ],
)
def test_it_finds_the_polarity_unless_given_one(sizes, polarity, sigma_ms):
    signal, _ = channel(*(Unit(size, sigma_ms=sigma_ms) for size in sizes))
    assert learn(signal).channels[0].polarity is polarity
    assert learn(signal, polarity=Polarity.BOTH).channels[0].polarity is Polarity.BOTH


def test_a_channel_depends_only_on_its_own_codes():
    signals = [channel(SMALL, LARGE, seed=seed)[0] for seed in (1, 2)]
    together = learn(np.hstack(signals))
    assert together == learn(np.hstack(signals))
    assert [together.select([c]) for c in (0, 1)] == list(map(learn, signals))


@pytest.mark.parametrize("frames", [1, 40, 300, 5000])
def test_short_dead_and_spikeless_channels_have_too_few_spikes(frames):
    noise = to_codes(channel()[0][:frames, 0])
    codes = np.column_stack([noise, 0 * noise, 0 * noise + 32767, np.arange(frames) % 2])
    learnt = ROW.learn(codes, RATE)
    learnt.check()
    assert [(c.too_few, c.units, c.trim) for c in learnt.channels] == [(True, (), UNIT_TRIM)] * 4
    assert ROW.fit(codes, learnt) == [[]] * 4


def pulses(times, size_uv):
    artefacts = np.zeros((SECONDS * RATE, 1))
    Unit(size_uv, sigma_ms=0.1, rebound=0.8).add(artefacts[:, 0], times, RATE)
    return artefacts


@pytest.mark.parametrize("kind", ["flagged", "railed", "huge", "clipped", "mains", "noisy"])
def test_artefacts_are_left_out(kind):
    signal, _ = channel(SMALL)
    clean, times, excluded = learn(signal), np.arange(0.1, SECONDS - 0.1, 0.071), None
    if kind == "flagged":
        signal += pulses(times, 400)
        excluded = abs(pulses(times, 400)[:, 0]) > 1
    elif kind == "mains":
        signal += pulses(np.arange(0.01, SECONDS - 0.01, 1 / 59.94), 150)
    elif kind == "clipped":  # by an amplifier whose range is less than the codes'
        signal = (signal + pulses(times, 5000)).clip(-1500, 1500)
    elif kind == "noisy":
        signal[2 * RATE : 3 * RATE] *= 4
    else:
        signal += pulses(times, {"railed": 2**16 * UV_PER_CODE, "huge": 4000}[kind])
    learnt = learn(signal, excluded=excluded)
    (unit,), (clean_unit,) = learnt.channels[0].units, clean.channels[0].units
    assert unit.size == pytest.approx(clean_unit.size, rel=0.15)
    assert likeness(learnt, clean) > 0.9


def test_a_buzz_in_the_spike_band_is_rejected():
    signal, (peaks,) = channel(SMALL, background=Background(hum_uv=25, hum_hz=850))
    events = matched(signal, RATE, learnt=learn(signal)).events
    assert accuracy(events["frame"], peaks) >= 0.95


def test_hash_raises_the_threshold_into_the_valley_under_a_unit():
    hash_ = [Unit(size, 25) for size in (12, 15, 18, 21, 24)]
    with_hash, alone = (learn(channel(SMALL, *each)[0]).channels[0] for each in (hash_, []))
    assert with_hash.trim > alone.trim


@pytest.mark.parametrize(("scale", "fits"), [(1.0, True), (0.7, False), (1.4, False), (0, False)])
def test_it_says_when_a_unit_no_longer_fits(scale, fits):
    learnt = learn(channel(MIDDLING)[0])
    ((fit,),) = ROW.fit(to_codes(channel(MIDDLING, seed=2, scale=scale)[0]), learnt)
    assert fit.fits is fits
    assert fit.size == pytest.approx(scale or 1, abs=0.06)


@pytest.mark.parametrize("kind", ["hash", "mains"])
def test_the_signal_that_was_learnt_from_fits(kind):
    if kind == "hash":
        signal, _ = channel(*(Unit(size, 25) for size in (15, 18, 21, 24, 30, 45)))
    else:
        signal = channel(SMALL)[0] + pulses(np.arange(0.01, SECONDS - 0.01, 1 / 50), 130)
    learnt = learn(signal)
    units, (fits,) = learnt.channels[0].units, ROW.fit(to_codes(signal), learnt)
    assert units and [fit.size for fit in fits] == pytest.approx([1] * len(units), abs=0.1)
    assert [fit.spikes for fit in fits] == pytest.approx([each.spikes for each in units], rel=0.1)


def test_taps_for_another_rate_or_other_channels_and_damaged_ones_are_refused():
    learnt = learn(channel(SMALL)[0])
    (good,) = learnt.channels
    with pytest.raises(SettingError, match="learnt at 25000 Hz, not at 30000 Hz"):
        ROW.writes(Scale(30_000, channels=1), learnt=learnt)
    with pytest.raises(SettingError, match="learnt for 1 channels, not for 2"):
        ROW.writes(Scale(RATE, channels=2), learnt=learnt)
    with pytest.raises(SettingError, match="takes no learnt taps"):
        DETECTORS["robust"].writes(Scale(RATE, channels=1), learnt=learnt)
    for damage in (
        {"taps": good.taps[1:]},
        {"taps": (256, *good.taps[1:])},
        {"trim": 0},
        {"features": ()},
        {"units": good.units * 4},
        {"units": (replace(good.units[0], radius=0),)},
    ):
        with pytest.raises(SettingError, match="channel 0 is damaged"):
            replace(learnt, channels=(replace(good, **damage),)).writes()
