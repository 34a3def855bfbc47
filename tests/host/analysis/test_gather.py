"""What the report measures, against signals whose answers are known."""

import pickle
import re
from collections import deque
from types import SimpleNamespace

import numpy as np
import pytest

from sneo.analysis.gather import uart
from sneo.analysis.gather.blocks import PEAK, Setup
from sneo.report.flags import flags
from sneo.settings import ChannelSettings, Settings
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import Background, Unit
from sneo_models.detect.table import DETECTORS
from sneo_tools import hdl
from support.results import RATE, interface_recording, reported, run_of


@pytest.fixture(scope="module")
def spiking(tmp_path_factory):
    signal = synthetic.recording(
        3, 3, unit=[Unit(100, 20), Unit(70, 10), Unit(firing_hz=0)], seed=1
    )
    survey, events = reported(run_of(signal.codes), tmp_path_factory.mktemp("r") / "r.html")
    trace = DETECTORS["sneo"].model_class()(3, timeframe_log2=12).process(signal.codes)
    return survey, events, trace


def test_counts_rates_and_intervals_are_those_of_the_events(spiking):
    survey, events, _ = spiking
    for c in range(2):
        own = events[events["channel"] == c]
        gaps_ms = 1000 * np.diff(own["sample"]) / RATE
        assert survey.firing.counts[c] == len(own) > 20
        assert survey.rates_hz[c] == pytest.approx(len(own) / (3 - 4096 / RATE))
        assert survey.firing.intervals[c].sum() == len(gaps_ms)
        assert survey.firing.short_intervals[c] == np.count_nonzero(gaps_ms < 2)
        assert survey.firing.mean_size_uv[c] == pytest.approx(-own["amplitude_uv"].mean())
        columns = np.bincount(own["sample"] // 75, minlength=1000)
        assert survey.firing.raster[c].tolist() == columns.tolist()


def test_noise_and_threshold_are_those_of_the_trace(spiking):
    survey, _, trace = spiking
    assert survey.levels.noise_uv[2] == pytest.approx(0.195 * trace.filtered[500:, 2].std(), 0.04)
    frames, awake = survey.levels.frames, survey.levels.frames >= 4096
    assert np.isnan(survey.levels.threshold[~awake]).all()
    np.testing.assert_allclose(survey.levels.threshold[awake], trace.threshold[frames[awake]], 1e-6)
    assert survey.levels.starting_s == pytest.approx(4096 / RATE)


def test_waveforms_and_outlines_are_cut_from_the_trace(spiking):
    survey, events, trace = spiking
    samples = events["sample"][events["channel"] == 1]
    cut = trace.filtered[samples[:, None] + survey.waveforms.offsets, 1]
    assert sorted(survey.waveforms.of(1).tolist()) == sorted(cut.tolist())
    excerpt = survey.excerpt
    assert excerpt.low.min(axis=0).tolist() == trace.filtered.min(axis=0).tolist()
    assert excerpt.close_frame[1] in samples
    near = trace.filtered[excerpt.close_frame[1] + excerpt.offsets, 1]
    assert excerpt.close_up[0, 1].tolist() == near.tolist()


def test_each_planted_fault_is_flagged_and_sound_channels_are_not(tmp_path):
    rng, time = np.random.default_rng(2), np.arange(2 * RATE) / RATE
    x = synthetic.recording(2, 14, unit=Unit(80, 10), seed=2).microvolts
    x[:, 0] = 0
    x[:, 1] = 0.195 * rng.integers(-1, 2, len(x))
    x[:, 2] *= 0.1
    x[RATE:, 3] = x[RATE, 3]
    x[:, 4] += 7000 * np.sin(2 * np.pi * 2 * time)
    x[:, 5] = np.clip(x[:, 5] + 900 * np.sin(2 * np.pi * 2 * time), -800, 800)
    x[:, 6] += 300 * np.sin(2 * np.pi * 60 * time)
    x[:, 7] += 150 * np.sin(2 * np.pi * 150 * time)
    x[:, 8] += rng.normal(0, 50, len(x))
    x[:, 10] += 100 * np.sin(2 * np.pi * 8 * time)
    x[::500, 11] += 600  # a dimmer's buzz: small beside the noise that it causes
    settings = Settings("sneo", channels={9: ChannelSettings(muted=True)})
    survey, _ = reported(run_of(synthetic.to_codes(x), settings=settings), tmp_path / "r.html")
    kinds = [" ".join(flag.kind for flag in own) for own in flags(survey)]
    assert kinds[:10] == [*["dead"] * 4, "clipping", "clipping", "hum", "hum", "noisy", "muted"]
    assert kinds[10:] == ["", "hum", "", ""]
    mains, hum, _ = survey.spectrum.hum()
    assert mains[6:8].tolist() == [60, 50]
    assert hum[6] == pytest.approx(300 / np.sqrt(2), 0.03)
    assert hum[7] == pytest.approx(150 / np.sqrt(2), 0.05)


def test_the_response_is_where_it_was_planted_and_a_train_is_not_hum(tmp_path):
    x = Background(hum_uv=0, lfp_uv=0).draw(7 * RATE, 2, RATE, 3)
    trains = np.array([0.71, 2.3, 3.99, 5.5])
    pulses = (trains[:, None] + np.arange(5) / 50).ravel()
    Unit(70).add(x[:, 1], pulses + 0.015, RATE)
    for start in trains:
        x[round((start + 0.3) * RATE) :][: RATE // 10, 0] -= 200 * np.hanning(RATE // 10)
    run = run_of(synthetic.to_codes(x), stimuli=pulses)
    survey, _ = reported(run, tmp_path / "r.html")

    assert (survey.trains.trials, survey.pulses.trials) == (4, 20)
    left = survey.pulses.edges_ms[:-1]
    assert survey.pulses.counts[np.abs(left - 15) < 0.3].sum(axis=0).tolist() == [0, 20]
    assert survey.pulses.blanked[(left > 0) & (left < 9.9)].all()
    assert not survey.pulses.blanked[(left > 10.3) & (left < 19.8)].any()
    field = survey.trains.mean_uv[:, 0]
    assert survey.trains.edges_ms[field.argmin()] == pytest.approx(350, abs=5)
    assert field.min() == pytest.approx(-200, 0.03)
    assert (survey.trains.frames == 4 * 50).all()
    assert not any(flags(survey))


def test_no_interval_or_waveform_spans_a_gap(tmp_path):
    codes = synthetic.recording(2, unit=Unit(80, 20), seed=4).codes
    source = interface_recording([codes[:RATE], codes[RATE:]], [0.0, 100.0])
    survey, events = reported(run_of(source), tmp_path / "r.html")
    assert survey.firing.counts[0] == len(events)
    assert survey.firing.intervals.sum() == len(events) - 2
    assert "gaps left out" in survey.time.label


def test_what_is_kept_does_not_grow_with_the_recording(tmp_path):
    codes = synthetic.recording(1, unit=Unit(80, 40), seed=5).codes
    sizes = []
    for seconds in (20, 100):
        run = run_of(np.tile(codes, (seconds, 1)), stimuli=np.arange(0.5, seconds - 2, 0.3))
        survey, _ = reported(run, tmp_path / "r.html")
        sizes.append(len(pickle.dumps(survey.gatherers)))
    assert sizes[1] < 1.01 * sizes[0]


def queued(frames, channels=32):
    link = uart.Uart(Setup(["x"] * channels, RATE, RATE, np.ones(channels), 0, frozenset()))
    events = np.zeros(len(frames), PEAK)
    events["frame"] = frames
    for part in np.array_split(events, 3):
        link.add(SimpleNamespace(events=part))
    return link


def test_the_uart_loses_what_a_plain_fifo_loses():
    frames = np.sort(np.random.default_rng(6).integers(0, RATE, 4000))
    link = queued(frames)
    for line in link.lines:
        leaving, lost = deque(), 0
        for now in frames / RATE:
            while leaving and leaving[0] <= now:
                leaving.popleft()
            if len(leaving) > uart.FIFO_PACKETS:
                lost += 1
            else:
                leaving.append((leaving[-1] if leaving else now) + line.packet_s)
        assert line.lost == lost
    assert [line.lost > 0 for line in link.lines] == [True, True, False, False]


def test_a_burst_overflows_the_uart_whatever_the_mean_rate():
    assert queued([5] * 129).default.lost == 0
    assert queued([5] * 140).default.lost == 11
    assert queued([5]).default.packet_s == pytest.approx(80 / 230_400, 1e-3)
    assert [queued([5], n).addressable for n in (128, 129)] == [True, False]


def test_the_fifo_is_as_deep_as_the_rtls():
    source = next(path for path in hdl.sources("spike_path") if path.stem == "spike_path")
    depth = re.search(r"UART_DEPTH_LOG2\s*=\s*(\d+)", source.read_text())
    assert 2 ** int(depth[1]) == uart.FIFO_PACKETS
