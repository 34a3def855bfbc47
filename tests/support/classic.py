"""Running the threshold and adabandflt models with a user's settings."""

import numpy as np

from sneo_models.detect.table import DETECTORS
from sneo_models.settings import Scale


def configured(name, channels=1, rate_hz=25_000, polarity=None, uv_per_code=0.195, **values):
    row = DETECTORS[name]
    model = row.model_class()(channels)
    model.configure(row.writes(Scale(rate_hz, uv_per_code, channels), values, polarity=polarity))
    assert not model.setting_fault
    return model


def column(values):
    return np.array(values, np.int64)[:, None]
