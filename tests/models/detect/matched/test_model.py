"""The integer model against its mathematics, and on the real spikes that it was made for."""

import numpy as np
import pytest
from scipy import signal

import sneo
from sneo_data.signals import synthetic
from sneo_models.detect.matched.decision import nearest_unit
from sneo_models.detect.matched.model import Matched
from sneo_models.detect.matched.tables import GENERIC_TAPS


def test_the_response_is_the_filters_and_the_multiplier_counts_its_sigmas():
    codes = synthetic.recording(6, unit=synthetic.Unit(firing_hz=0), seed=602).codes
    output = Matched(1).process(codes)
    response = signal.lfilter(GENERIC_TAPS, 256.0, output.filtered[:, 0])
    assert abs(output.statistic[:, 0] + response).max() < 1.2
    assert output.threshold[50_000:].mean() == pytest.approx(4.5 * response[999:].std(), rel=0.02)


def test_the_table_knows_how_long_it_warms_up():
    model, codes = Matched(2), np.zeros((1100, 2), int)
    for channel in range(2):
        codes[model.row.warm_up_frames - 13 + channel, channel] = -1000
    events = model.process(codes).events
    assert events[["channel", "decided", "unit"]].tolist() == [(1, model.row.warm_up_frames, 0)]


@pytest.mark.parametrize(
    ("first_feature", "radii", "unit"),
    [
        (4, (9, 9, 9), 1),
        (5, (9, 9, 9), 1),
        (6, (9, 9, 9), 2),
        (4, (4, 9, 9), 0),
        (4, (0, 9, 9), 2),
        (19, (9, 9, 2), 3),
        (0, (0, 0, 0), 0),
    ],
)
def test_the_nearest_unit_must_be_within_its_radius(first_feature, radii, unit):
    centres = np.array([[0, 0, 0], [10, 0, 0], [20, 0, 0]])[..., None]
    features = np.array([[first_feature], [0], [0]])
    assert nearest_unit(features, centres, np.array(radii)[:, None]).tolist() == [unit]


def test_it_finds_the_clear_barrel_cortex_spikes_that_robust_misses(shared):
    source = shared / "openephys_barrel_cortex"
    events = sneo.detect(source, detector="matched", engine="model", channels=[1, 2]).events
    for channel, sample in ((1, 130_678), (2, 42_463)):
        assert abs(events["sample"][events["channel"] == channel] - sample).min() <= 3
