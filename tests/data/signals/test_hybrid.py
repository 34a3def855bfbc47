import numpy as np
import pytest

from sneo_data import InputError
from sneo_data.signals import hybrid, synthetic
from sneo_data.signals.synthetic import Unit

RATE = 25_000


@pytest.fixture(scope="module")
def source():
    return synthetic.recording(3, 2, unit=[Unit(200), Unit(firing_hz=0)])


def test_a_shape_is_the_mean_of_a_channel_with_spikes(source):
    (shape,) = hybrid.spike_shapes(source.microvolts, RATE)
    milliseconds = (np.arange(len(shape)) - shape.argmin()) * 1000 / RATE
    assert shape == pytest.approx(Unit(1).shape(milliseconds), abs=0.05)


def test_a_recording_with_no_spikes_is_refused(source):
    with pytest.raises(InputError, match="clear spikes"):
        hybrid.spike_shapes(source.microvolts[:, 1:], RATE)


def test_spikes_are_added_where_the_truth_says_and_clear_of_the_backgrounds_own(source):
    shapes = hybrid.spike_shapes(source.microvolts, RATE)
    made, bare = (
        hybrid.recording(source.microvolts, shapes, RATE, snr=snr, seconds=7) for snr in (10, 0)
    )
    assert np.array_equal(bare.microvolts[: 3 * RATE], -source.microvolts)
    assert made.unscored[source.peaks(0), 0].all()
    assert made.unscored[6 * RATE - 2 - source.peaks(0), 0].all()
    assert not made.unscored[made.spikes["frame"], made.spikes["channel"]].any()
    added = (made.microvolts - bare.microvolts)[made.peaks(1), 1]
    sigma = hybrid.band_pass(source.microvolts, RATE)[:, 1].std()
    assert len(added) > 100
    assert np.median(added) == pytest.approx(-10 * sigma, rel=0.03)
