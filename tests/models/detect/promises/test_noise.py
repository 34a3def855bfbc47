"""How the thresholds of `robust` and `matched` meet start-up, silence, steps and stimulation."""

import numpy as np
import pytest

from sneo.analysis.score.matching import pooled
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import BACKGROUND, UV_PER_CODE, Background, Unit
from sneo_models.settings import Polarity
from support.adaptive import add_to_all, frames_by_channel, learning, matched, scores

SEED = 601
CHANNELS = 8
RAIL_UV = 2**15 * UV_PER_CODE


def background(rate, seconds):
    return BACKGROUND.draw(round(seconds * rate), CHANNELS, rate, SEED)


def most_events(output):
    return max(map(len, frames_by_channel(output)))


@pytest.mark.parametrize("offset_uv", [0, -5000])
def test_it_detects_within_100_ms_of_the_start(run, rate, offset_uv):
    signal = background(rate, 0.3) + offset_uv
    truth = add_to_all(signal, Unit(80), np.arange(0.08, 0.29, 0.02), rate)
    assert pooled(scores(run(signal, rate), truth, rate)).accuracy == 1


@pytest.mark.parametrize("silence_uv", [0, RAIL_UV])
def test_it_detects_within_300_ms_of_coming_alive_with_no_flood(run, rate, silence_uv):
    signal = background(rate, 2.5)
    truth = add_to_all(signal, Unit(80), np.arange(1.6, 2.49, 0.02), rate)
    signal[: round(1.5 * rate)] = silence_uv
    for each in scores(run(signal, rate), truth, rate):
        assert each.missed == 0
        assert each.false <= 3


@pytest.mark.parametrize("polarity", list(Polarity))
def test_dead_channels_give_no_events(run, rate, polarity):
    rng, frame = np.random.default_rng(SEED), np.arange(2 * rate)
    codes = [
        *(np.full(len(frame), level) for level in (0, 1234, -(2**15), 2**15 - 1)),
        rng.integers(-1, 2, len(frame)),
        rng.choice((-1, 1), len(frame)) - 20_000,
        rng.choice((-1, 0, 1), len(frame), p=(0.005, 0.99, 0.005)),
        *(frame // half % 2 * 2 - 1 for half in (1, 9, 500)),
        np.where(frame % 3000 < 40, frame // 9 % 2 * 2 - 1, 0),
    ]
    output = run(np.column_stack(codes) * UV_PER_CODE, rate, polarity=polarity)
    assert len(output.events) == 0


@pytest.mark.parametrize("at_ms", [0, 1, 10])
def test_a_step_in_offset_at_the_start_gives_no_events(run, rate, at_ms):
    signal = background(rate, 0.25)
    signal[at_ms * rate // 1000 :] += np.resize((6000, -6000, 500, -500), CHANNELS)
    assert len(run(signal, rate, polarity=Polarity.BOTH).events) == 0


@pytest.mark.parametrize("whole_background", [False, True])
def test_the_threshold_follows_a_fourfold_step_up_and_down(run, rate, whole_background):
    signal, noisy = background(rate, 5), slice(2 * rate, round(3.5 * rate))
    extra = Background(10 * 15**0.5, lfp_uv=0, hum_uv=0).draw(*signal.shape, rate, SEED + 1)
    signal[noisy] += 3 * signal[noisy] if whole_background else extra[noisy]
    output = run(signal, rate)
    assert most_events(output) <= 60
    before, during, after = (output.threshold[round(s * rate)] for s in (1.99, 3.49, 4.5))
    assert np.all(during > 10 * before)
    assert after / before == pytest.approx(1, abs=0.2)


def test_firing_hardly_moves_the_threshold(run, rate):
    run = matched if run is learning else run  # channels can be compared only with the same taps
    units = [Unit(firing_hz=0), Unit(80, 100), Unit(400, 25), Unit(1000, 25)]
    signal = synthetic.recording(5, len(units), rate, unit=units, seed=SEED)
    quiet, *firing = np.median(run(signal.microvolts, rate).threshold[2 * rate :], axis=0)
    assert np.array(firing) / quiet == pytest.approx(1, abs=0.2)


def test_a_high_multiplier_does_not_go_deaf(run, rate):
    signal = synthetic.recording(5, 1, rate, unit=Unit(400, 25), seed=SEED)
    output = run(signal.microvolts, rate, multiplier=18)
    assert scores(output, [signal.peaks(0)], rate)[0].accuracy >= 0.95


def test_false_events_are_rare_and_fall_with_the_multiplier(run, rate):
    signal = background(rate, 5)
    per_second = [len(run(signal, rate, multiplier=m).events) / 5 / CHANNELS for m in (3, 4, 5)]
    assert per_second[0] > 5 * per_second[1] > 25 * per_second[2]
    assert per_second[2] <= 0.25


@pytest.mark.parametrize("blind_ms", [10, 5])
@pytest.mark.parametrize("tail_uv", [0, 3000])
def test_stimulation_at_50_hz_leaves_the_threshold_alone(run, rate, tail_uv, blind_ms):
    clean, pulses = background(rate, 3), np.arange(1, 2.95, 0.02)
    truth = add_to_all(clean, Unit(80), pulses + (0.4 + blind_ms + 5) / 1000, rate)
    ms = np.arange(rate // 50) * 1000 / rate
    artefact = np.select([ms < 0.2, ms < 0.4], [-2 * RAIL_UV, 2 * RAIL_UV], tail_uv * np.exp(-ms))
    signal, stimulating = clean.copy(), np.zeros(len(clean), bool)
    for start in np.rint(pulses * rate).astype(int):
        signal[start : start + len(ms)] += artefact[:, None]
        stimulating[start : start + len(ms)] = ms < 0.4
    output = run(signal, rate, stimulating, blind_ms=blind_ms)
    if tail_uv and blind_ms < 10:  # this artefact outlasts the window, and may ring for 5 ms more
        since_ms = output.events["frame"] % len(ms) * 1000 / rate
        output.events = output.events[since_ms > blind_ms + 4.5]
    assert pooled(scores(output, truth, rate)).accuracy >= 0.98
    assert output.threshold[-1] / output.threshold[rate - 1] == pytest.approx(1, abs=0.25)
