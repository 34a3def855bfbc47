"""Gaps as a detector meets them."""

import numpy as np
import pytest

from sneo_data import CodeStream, open_recording
from sneo_data.signals import synthetic
from sneo_models import settings
from sneo_models.detect.table import DETECTORS
from support.recordings import write_intan

HALF = 128 * 100
QUIET = synthetic.Background(lfp_uv=0, hum_uv=0)


def broken(path, rate, missing_s, step_uv=0, louder=1):
    """Two halves with a spike before the gap, and one soon and one long after it."""
    signal = QUIET.draw(2 * HALF, 1, rate, 0)
    signal[HALF:] = signal[HALF:] * louder + step_uv
    rows = np.array([HALF - 500, HALF + rate // 40, 2 * HALF - 500])
    synthetic.Unit(150).add(signal[:, 0], rows / rate, rate, scales=np.array([1, louder, louder]))
    time = np.arange(2 * HALF) + round(missing_s * rate) * (np.arange(2 * HALF) >= HALF)
    write_intan(path, synthetic.to_codes(signal), rate=rate, time=time)
    return CodeStream(open_recording(path)), rows, time[rows] / rate


def detect(stream, obey=True):
    """The frames of the sneo detector's events, with a short timeframe and no blanking."""
    model = DETECTORS["sneo"].model_class()(1, timeframe_log2=11)
    model.configure([(settings.RATE_KHZ, stream.rate_hz // 1000), (settings.BLANKING_FRAMES, 0)])
    model.write(DETECTORS["sneo"].level.address, 2 * 12)
    events = []
    for chunk in stream.chunks():
        if chunk.restart and obey:
            model.restart()
        events += model.process(chunk.codes, chunk.stimulating & obey).events["frame"].tolist()
    return np.array(events)


@pytest.mark.parametrize("rate", [25_000, 40_000])
@pytest.mark.parametrize(("missing_s", "step_uv"), [(0.004, -500), (60, 6000)])
def test_the_step_at_a_gap_is_no_spike_and_the_threshold_is_kept(
    tmp_path, rate, missing_s, step_uv
):
    stream, rows, times = broken(tmp_path / "a.rhs", rate, missing_s, step_uv)
    frames = detect(stream)
    np.testing.assert_allclose(stream.samples(frames), rows, atol=1e-4 * rate)
    np.testing.assert_allclose(stream.time_s(frames), times, atol=1e-4)
    assert any("muted" in warning for warning in stream.warnings)
    assert len(detect(stream, obey=False)) > len(rows)


def test_a_segment_with_other_noise_restarts_the_detector(tmp_path):
    stream, rows, _ = broken(tmp_path / "a.rhs", 25_000, 60, louder=4)
    assert [chunk.first for chunk in stream.chunks(1000) if chunk.restart] == [HALF]
    np.testing.assert_allclose(detect(stream), rows[[0, 2]], atol=2)
    assert "restarts" in stream.warnings[-1]
    assert len(detect(stream, obey=False)) > 20
