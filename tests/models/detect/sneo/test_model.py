"""The integer model against the paper's mathematics in floating point, stage by stage."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from sneo_models import settings
from sneo_models.detect.sneo.highpass import COEFFICIENTS
from sneo_models.detect.sneo.model import SMOOTHING_TAPS, WINDOW_TAPS, Sneo
from sneo_models.detect.sneo.threshold import CEILING
from sneo_models.detect.table import DETECTORS
from sneo_models.settings import RATES_HZ, Polarity, Scale

TIMEFRAME_LOG2 = 10
TIMEFRAME = 1 << TIMEFRAME_LOG2


def spiking(frames=8 * TIMEFRAME, channels=3, seed=0):
    """Noise of 10 µV on a slow wave, with a trough of 150 µV every 1,000 frames."""
    rng = np.random.default_rng(seed)
    n = np.arange(frames)[:, None]
    troughs = -770 * np.exp(-0.5 * ((n % 1000 - 100) / 4) ** 2)
    return np.rint(rng.normal(0, 51, (frames, channels)) + 700 * np.sin(n / 400) + troughs)


def run(codes, rate=25_000, stimulating=None, values=None, **options):
    model = Sneo(codes.shape[1], TIMEFRAME_LOG2)
    scale = Scale(rate, channels=codes.shape[1])
    model.configure(DETECTORS["sneo"].writes(scale, values, **options))
    return model.process(codes.astype(np.int16), stimulating)


def delayed(x, frames):
    return np.concatenate([np.zeros((frames, x.shape[1])), x[: len(x) - frames]])


@pytest.fixture(scope="module")
def stages():
    return run(spiking()).stages


@pytest.mark.parametrize("rate", RATES_HZ)
def test_coefficients_are_butterworth_rounded(rate):
    ideal = signal.butter(3, 300, "highpass", fs=rate)
    assert np.array_equal(COEFFICIENTS[rate], np.rint(np.array(ideal) * 2**15))


def test_taps_are_savitzky_golay_and_bartlett_rounded():
    assert np.array_equal(SMOOTHING_TAPS, np.rint(signal.savgol_coeffs(7, 2) * 2**18))
    assert np.array_equal(WINDOW_TAPS, np.rint(np.bartlett(19)[1:-1] * 2**16))


@pytest.mark.parametrize("rate", RATES_HZ)
def test_highpass_is_within_two_codes_of_its_coefficients_in_floating_point(rate):
    codes = spiking()
    exact = signal.lfilter(*COEFFICIENTS[rate], codes, axis=0)
    assert np.abs(run(codes, rate).filtered - exact).max() < 2


@pytest.mark.parametrize("rate", RATES_HZ)
def test_highpass_gain_is_within_5_percent_of_butterworth(rate):
    """Fifteen-bit coefficients move the poles a little; the error is largest near the corner."""
    at = np.geomspace(1, rate / 2, 500)
    _, rounded = signal.freqz(*COEFFICIENTS[rate], at, fs=rate)
    _, ideal = signal.freqz(*signal.butter(3, 300, "highpass", fs=rate), at, fs=rate)
    assert np.abs(rounded - ideal).max() < 0.05


def test_smoothing_is_within_0_51_codes(stages):
    exact = signal.lfilter(signal.savgol_coeffs(7, 2), 1, stages["highpass"], axis=0)
    assert np.abs(stages["smoothing"] - exact).max() < 0.51


def test_energy_is_exact(stages):
    g = stages["smoothing"].astype(float)
    assert np.array_equal(stages["energy"], delayed(g, 4) ** 2 - g * delayed(g, 8))


def test_window_is_within_half_a_step_and_30_parts_in_a_million(stages):
    window = np.bartlett(19)[1:-1]
    exact = signal.lfilter(window, 1, stages["energy"], axis=0)
    size = signal.lfilter(window, 1, np.abs(stages["energy"]), axis=0)
    assert np.all(np.abs(stages["window"] - exact) <= 0.5 + 30e-6 * size)


def test_threshold_is_within_one_step_of_the_rms_times_the_multiplier(stages):
    timeframes = stages["window"].reshape(-1, TIMEFRAME, 3).astype(float)
    in_force = stages["threshold"].reshape(-1, TIMEFRAME, 3)
    assert np.all(in_force[0] == CEILING)
    assert np.all(in_force == in_force[:, :1])
    rms = np.zeros(3)
    for s, now, following in zip(timeframes, in_force[:, 0], in_force[1:, 0], strict=False):
        rms = np.sqrt(np.mean(np.where(s <= now, s, rms) ** 2, axis=0))
        assert np.abs(following / 5.5 - rms).max() < 1.1
    assert np.all(in_force[-1] < in_force[1] / 2), "rejecting the spikes should lower it"


def test_hits_follow_scipys_peaks_by_one_frame(stages):
    for s, threshold, hit in zip(
        *(stages[k].T for k in ("window", "threshold", "maximum")), strict=True
    ):
        _, peaks = signal.find_peaks(s, height=np.roll(threshold, -1) + 1, plateau_size=1)
        assert len(peaks["right_edges"]) >= 7
        assert np.array_equal(np.flatnonzero(hit), peaks["right_edges"] + 1)


@pytest.mark.parametrize(
    ("polarity", "rank"),
    [(Polarity.NEGATIVE, np.negative), (Polarity.POSITIVE, np.positive), (Polarity.BOTH, np.abs)],
)
def test_trough_is_the_earliest_extreme_of_ages_24_to_8(polarity, rank):
    stages = run(spiking(2000) // 40, polarity=polarity).stages  # coarse, so that there are ties
    x = np.pad(stages["highpass"], ((24, 0), (0, 0)))
    windows = sliding_window_view(x, 25, axis=0)[..., :17]
    first = rank(windows).argmax(axis=2)
    assert np.array_equal(stages["trough_age"], 24 - first)
    assert np.array_equal(
        stages["trough"], np.take_along_axis(windows, first[..., None], 2)[..., 0]
    )


def test_every_spike_is_found_at_its_trough_once_the_threshold_has_settled():
    events = run(spiking()).events
    for channel in range(3):
        found = events["frame"][events["channel"] == channel]
        for trough in range(4100, 8000, 1000):
            assert np.abs(found - trough).min() <= 5  # the filter and the noise both move it
    assert events["decided"].min() >= TIMEFRAME


def test_rail_to_rail_saturates_instead_of_wrapping():
    codes = np.repeat([[-32768], [32767], [-32768]], 300, axis=0)
    stages = run(codes).stages
    assert stages["highpass"][300, 0] == 32767
    assert stages["highpass"][600, 0] == -32768
    assert stages["smoothing"][300:310, 0].max() == 32767


def test_a_silent_first_timeframe_leaves_the_threshold_at_zero():
    """A weakness of the published design, kept because labs have results made with it."""
    codes = spiking(3 * TIMEFRAME)
    codes[:TIMEFRAME] = 0
    assert np.all(run(codes).threshold[TIMEFRAME] == 0)


@pytest.mark.parametrize(("rate", "frames"), [(20_000, 200), (25_000, 250), (30_000, 300)])
def test_blanking_window_is_10_ms_after_the_stimulus_at_each_rate(rate, frames):
    codes = spiking()
    stimulating = np.zeros(len(codes), bool)
    stimulating[5050:5060] = True
    free, blanked = run(codes, rate), run(codes, rate, stimulating)
    assert np.array_equal(np.flatnonzero(blanked.blanked), np.arange(5050, 5060 + frames))
    kept = ~blanked.blanked[free.events["decided"]]
    assert not kept.all()
    assert np.array_equal(blanked.events, free.events[kept])
    assert np.array_equal(blanked.threshold, free.threshold)


def test_mask_and_own_multiplier_touch_one_channel_each():
    codes = spiking()
    free = run(codes)
    changed = run(codes, values={"multiplier": [5.5, 11, 5.5]}, muted=[2])
    assert np.array_equal(changed.threshold[:, ::2], free.threshold[:, ::2])
    assert abs(changed.threshold[TIMEFRAME, 1] - 2 * free.threshold[TIMEFRAME, 1]) <= 1
    assert set(free.events["channel"]) - set(changed.events["channel"]) >= {2}


def test_a_new_multiplier_waits_for_the_end_of_the_timeframe():
    codes = spiking(3 * TIMEFRAME).astype(np.int16)
    model = Sneo(3, TIMEFRAME_LOG2)
    before = model.process(codes[: TIMEFRAME + 10]).threshold[-1]
    model.write(DETECTORS["sneo"].level.address, 200)
    after = model.process(codes[TIMEFRAME + 10 :]).threshold
    assert np.array_equal(after[TIMEFRAME - 11], before)
    assert np.all(after[TIMEFRAME - 10] > 5 * before)


@pytest.mark.parametrize(
    "write",
    [
        (settings.RATE_KHZ, 24),
        (settings.POLARITY, 0),
        (settings.MUTE + 3, 1),
        (settings.MUTE, 2),
        (0x0010, 0),
        (0x0010, 256),
        (0x2003, 11),
    ],
)
def test_a_value_out_of_range_raises_the_fault_and_changes_nothing(write):
    codes = spiking(3 * TIMEFRAME).astype(np.int16)
    model = Sneo(3, TIMEFRAME_LOG2)
    model.write(*write)
    assert model.setting_fault
    assert np.array_equal(model.process(codes).events, run(codes).events)


def test_floats_are_refused():
    with pytest.raises(TypeError):
        Sneo(3).process(spiking(10))
