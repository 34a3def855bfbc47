import numpy as np
import pytest

from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import GRID, Background, Unit

SILENCE = Background(noise_uv=0, lfp_uv=0, hum_uv=0)


def test_a_seed_gives_one_signal():
    first, again, other = (synthetic.recording(0.2, 2, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.codes, again.codes)
    assert np.array_equal(first.spikes, again.spikes)
    assert not np.array_equal(first.codes, other.codes)


@pytest.mark.parametrize("rate_hz", [20_000, 30_000])
@pytest.mark.parametrize(
    ("background", "rms"),
    [
        (Background(lfp_uv=0, hum_uv=0), 10),
        (Background(lfp_uv=0, hum_uv=0, pink_below_hz=3000), 10),
        (Background(noise_uv=0, hum_uv=0), 150),
        (Background(noise_uv=0, lfp_uv=0), 30 / 2**0.5),
    ],
)
def test_each_part_of_the_background_has_its_level(background, rms, rate_hz):
    signal = background.draw(5 * rate_hz, 4, rate_hz)
    assert np.sqrt(np.mean(signal**2)) == pytest.approx(rms, rel=0.06)


@pytest.mark.parametrize("amplitude_uv", [80, -400])
def test_the_truth_marks_each_peak(amplitude_uv):
    unit = Unit(amplitude_uv, firing_hz=100)
    signal = synthetic.recording(5, unit=unit, background=SILENCE)
    depth, peaks = -signal.microvolts[:, 0] / amplitude_uv, signal.peaks(0)
    assert len(peaks) == pytest.approx(500, rel=0.15)
    assert np.diff(peaks).min() >= 49
    assert depth[peaks] == pytest.approx(1, abs=0.02)
    assert np.all(depth[peaks] >= np.maximum(depth[peaks - 1], depth[peaks + 1]) - 1e-3)
    assert depth.min() == pytest.approx(-0.32, abs=0.03)


def test_codes_round_and_stop_at_the_rails():
    assert synthetic.to_codes([0.1, -0.3, 1e5, -1e5]).tolist() == [1, -2, 32767, -32768]


def test_the_grid_has_thirty_different_cells():
    assert len(set(GRID)) == synthetic.grid(seconds=0.1).codes.shape[1] == 30
