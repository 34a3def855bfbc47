"""The range of a sample: signed 16 bits."""

import numpy as np

from sneo_models.detect.detector import Signal

CODE_MIN, CODE_MAX = -(1 << 15), (1 << 15) - 1


def saturate(signal: Signal) -> Signal:
    return np.clip(signal, CODE_MIN, CODE_MAX)
