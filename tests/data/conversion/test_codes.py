import numpy as np
import pytest
from scipy import signal

from sneo_data import CodeStream, InputError, open_recording
from sneo_data.conversion.description import describe
from sneo_data.tables import Times
from sneo_models.settings import RATES_HZ
from support.recordings import noise, write_intan

RATES = [10_000, 12_500, 22_050, 24_414.0625, 32_000, 32_556, 40_000, 44_100, 50_000]


def stream_of(values, rate=25_000, gain=0.195, channels=None, **options):
    return CodeStream(open_recording(values, rate=rate, gain=gain, channels=channels), **options)


def whole(stream, field, frames=None):
    return np.concatenate([getattr(chunk, field) for chunk in stream.chunks(frames)])


def microvolts(stream):
    return stream.read() * stream.uv_per_code + stream.offset_uv


@pytest.mark.parametrize("rate", RATES_HZ)
@pytest.mark.parametrize("dtype", ["int16", "int32", "float32", "float64"])
def test_intan_codes_pass_bit_for_bit_even_by_way_of_microvolts(rate, dtype):
    codes = noise(1 << 16, 1)
    codes[1 << 14 : 1 << 15, 0] = np.arange(-32768, 32768, 4) + 3
    whole_numbers = dtype.startswith("int")
    values = codes.astype(dtype) if whole_numbers else (codes * 0.195).astype(dtype)
    stream = stream_of(values, rate, 0.195 if whole_numbers else 1)
    assert stream.rate_hz == rate
    np.testing.assert_array_equal(stream.read(), codes)


def test_a_calibrated_clock_is_not_resampled_and_keeps_its_time():
    stream = stream_of(noise(4000), 30_000.4)
    assert stream.unchanged and stream.rate_hz == 30_000
    assert stream.time_s([3999]).item() == 3999 / 30_000.4


@pytest.mark.parametrize("rate", RATES)
def test_resampling_keeps_the_amplitude_and_the_time(rate):
    tones = np.array([300, 1000, 3500])
    source = 1000 * np.sin(2 * np.pi * tones * np.arange(6000)[:, None] / rate)
    stream = stream_of(source, rate, 0.1)
    assert stream.rate_hz == min(RATES_HZ, key=lambda nominal: abs(nominal - rate))
    step = stream.samples([stream.n_frames // 2]).item() / (stream.n_frames // 2)
    assert step == pytest.approx(rate / stream.rate_hz, rel=2e-3)
    frames = np.arange(100, stream.n_frames - 100)
    expected = 100 * np.sin(2 * np.pi * tones * stream.time_s(frames)[:, None])
    # A frame lies up to half a sample from the row that it is reported at.
    error = microvolts(stream)[frames] - expected
    assert (np.abs(error).max(axis=0) < 100 * np.pi * tones / rate + 0.5).all()
    np.testing.assert_allclose(microvolts(stream)[frames].std(axis=0), 100 / np.sqrt(2), rtol=0.01)


@pytest.mark.parametrize("rate", RATES)
def test_a_trough_maps_back_to_its_own_sample(rate):
    rows = np.arange(20_000)
    peaks = np.arange(500, 19_600, 997)
    source = sum(-2000 * np.exp(-0.5 * ((rows - p) / (2e-4 * rate)) ** 2) for p in peaks)
    stream = stream_of(source, rate, 1)
    found, _ = signal.find_peaks(-stream.read()[:, 0], height=5000)
    assert np.abs(stream.samples(found) - peaks).max() <= (rate > stream.rate_hz)
    assert abs(np.mean(stream.samples(found) - peaks)) < 0.35
    assert np.abs(stream.frames(peaks) - found).max() <= 1
    assert stream.samples([stream.n_frames - 1]).item() in (19_998, 19_999)


def test_what_lies_above_the_new_band_does_not_fold_into_it():
    source = 500 * np.sin(2 * np.pi * 24_000 * np.arange(5000) / 50_000)
    assert np.abs(microvolts(stream_of(source, 50_000, 1))[100:-100]).max() < 0.3


@pytest.mark.parametrize("rate", RATES)
def test_a_constant_stays_constant_to_both_edges(rate):
    assert np.unique(stream_of(np.full(3000, 4000), rate).read()).tolist() == [4000]


@pytest.mark.parametrize("rate", [25_000, 10_000, 24_414.0625, 44_100])
def test_any_chunking_gives_the_same_frames(tmp_path, rate):
    stim = np.zeros((1280, 3), int)
    stim[[0, 300, 639, 1279], 0] = 1
    time = np.r_[0:640, 700:1340]
    path = write_intan(tmp_path / "a.rhs", noise(1280), rate=rate, time=time, stim=stim)
    stream = CodeStream(open_recording(path))
    for field in ("codes", "stimulating", "stimulus"):
        for frames in (7, 127, 128, 1025):
            np.testing.assert_array_equal(whole(stream, field, frames), whole(stream, field))
    singly = [chunk.codes for chunk in stream.chunks(1, start=400, stop=700)]
    np.testing.assert_array_equal(np.vstack(singly), stream.read()[400:700])
    assert whole(stream, "stimulus").sum() >= 4


@pytest.mark.parametrize("rate", RATES)
def test_no_stimulus_falls_between_frames_or_rings_outside_its_flag(rate):
    rows = np.arange(200, 5800, 211)
    source = np.zeros(6000, np.int16)
    source[rows] = 30_000
    stream = stream_of(source, rate, stimuli=rows / rate)
    onsets = np.flatnonzero(np.diff(whole(stream, "stimulus").astype(int)) == 1) + 1
    assert np.abs(stream.samples(onsets) - rows).max() <= 1
    assert not stream.read()[~whole(stream, "stimulating")].any()


def test_a_dense_array_keeps_its_own_rate():
    codes = noise(600, 3072)
    stream = stream_of(codes.reshape(600, 16, 192), 4600, native_rate=True)
    assert (stream.rate_hz, stream.warnings) == (4600, [])
    np.testing.assert_array_equal(stream.read(), codes)


@pytest.mark.parametrize(("gain", "said"), [(100.0, "would clip"), (-1e-4, "in a few steps")])
def test_a_signal_off_intans_scale_is_rescaled_in_true_microvolts(gain, said):
    source = noise(5000)
    stream = stream_of(source, gain=gain)
    assert len(stream.warnings) == 1 and said in stream.warnings[0]
    assert 20 < stream.read().std() < 1000
    assert (np.abs(microvolts(stream) - source * gain) <= 0.501 * stream.uv_per_code).all()


def test_each_channel_is_scaled_alone():
    source = noise(5000) * [1.0, 300.0, 0.001]
    for channel in range(3):
        alone = stream_of(source, channels=channel)
        np.testing.assert_array_equal(alone.read(), stream_of(source).read()[:, [channel]])
    assert stream_of(source).uv_per_code[0] == 0.195


def test_an_offset_is_taken_off_before_it_can_clip():
    source = noise(5000) * 0.195 + [0, 20_000, -3000]
    stream = stream_of(source, gain=1)
    assert np.abs(stream.read()).max() < 300
    np.testing.assert_allclose(microvolts(stream), source, atol=0.1)


def test_a_huge_artefact_clips_with_a_warning_and_spares_the_noise():
    source = noise(50_000) * 0.195
    source[[10, 3000], [0, 1]] = 1e6, -1e6
    stream = stream_of(source, gain=1)
    codes = stream.read()
    assert codes[[10, 3000], [0, 1]].tolist() == [32767, -32768]
    assert codes[4000:].std(axis=0).min() > 8
    assert stream.warnings[-1].startswith("channels 0, 1: the largest values clip")


def test_quiet_dead_and_railed_channels_pass_unchanged_with_a_warning():
    codes = np.c_[np.zeros(4000), np.sign(noise(4000, 1)), np.full(4000, 32767)].astype(np.int16)
    stream = stream_of(codes)
    np.testing.assert_array_equal(stream.read(), codes)
    assert [warning.partition(":")[0] for warning in stream.warnings] == [
        "channel 1",
        "channels 0, 2",
    ]


def test_the_median_reference_removes_what_all_share_whatever_their_offsets():
    own = noise(5000, 9)
    source = own + noise(5000, 1, seed=1, sigma=2000) + np.arange(9) * 700
    stream = stream_of(source, reference="median")
    assert np.std(stream.read() - own, axis=0).max() < 30
    alone = stream_of(source, channels=[4], reference="median")
    np.testing.assert_array_equal(alone.read(), stream.read()[:, [4]])
    assert "the board does not do this" in dict(describe(stream))["To the detector"]
    with pytest.raises(InputError, match="3 channels or more"):
        stream_of(source[:, :2], reference="median")


def test_listed_stimuli_with_durations():
    table = Times("list", np.array([0.1, 0.01, 0.0101, 9.0]), duration_s=np.array([0, 4e-4, 0, 0]))
    stream = stream_of(noise(5000), stimuli=table)
    assert np.flatnonzero(whole(stream, "stimulating", 255)).tolist() == [*range(250, 260), 2500]
    assert "1 of the 4 stimuli" in stream.warnings[0]


@pytest.mark.parametrize("times", [[100, 150], [0.1, 100, 150], [np.nan], ["soon"], [[0.1]]])
def test_stimuli_that_cannot_be_seconds_are_refused(times):
    with pytest.raises(InputError, match=r"time_s|in seconds"):
        stream_of(noise(5000), stimuli=times)


def test_the_description_keeps_names_on_one_line(tmp_path):
    path = write_intan(tmp_path / "a.rhs", noise(1280), labels={"A-001": "two\nlines\x1b[2J"})
    rows = dict(describe(CodeStream(open_recording(path, channels="1-2"))))
    assert rows["Channels"] == "2 of 3 (two lines [2J, A-002)"
    assert rows["Length"] == "0.0512 s (1,280 samples)"
    assert rows["To the detector"] == "the stored codes, unchanged, at 25000 Hz"
