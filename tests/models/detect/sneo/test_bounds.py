"""No register in sneo_detector's datapath can overflow, whatever the input.

Each register holds a linear function of a bounded signal, so its worst case is that bound times
the sum of the sizes of its impulse response. The widths are read from the RTL.
"""

import re

import numpy as np
import pytest
from scipy import signal

from sneo_models.detect.sneo.highpass import COEFFICIENTS
from sneo_models.detect.sneo.model import SMOOTHING_TAPS, WINDOW_SHIFT, WINDOW_TAPS
from sneo_models.detect.sneo.threshold import CEILING
from sneo_tools.hdl import modules

CODE = 2**15
ENERGY_MIN, ENERGY_MAX = -(CODE**2), CODE**2 + CODE * (CODE - 1)


def constants(module):
    text = modules()[module].read_text()
    return {name: int(value) for name, value in re.findall(r"integer (\w+) +=\s+(-?\d+);", text)}


def fits(bound, bits):
    return bound < 2 ** (bits - 1)


def highpass_bounds(rate):
    """Register: (worst case, width). Rounding acts as up to one more code at the input."""
    (b0, b1, *_), a = COEFFICIENTS[rate]
    k0, k1, k2 = sum(a), CODE - a[2] - 2 * a[3], CODE + a[3]
    v = signal.lfilter([CODE], a, signal.unit_impulse(20_000))
    assert np.abs(v[-1000:]).max() < 1e-12, "the response must have died away"
    d1, d2, d3 = (np.diff(v, order, prepend=[0] * order) for order in (1, 2, 3))
    skew = (b1 + 3 * b0) * np.r_[0, d1[:-1]]
    w = constants("highpass3")

    def worst(response, plus=0):
        return np.abs(response).sum() * (CODE + 1) + plus

    largest_k0 = max(sum(other) for _, other in COEFFICIENTS.values())
    return {
        "v": (worst(v), w["V_W"]),
        "d1": (worst(d1), w["D1_W"]),
        "d2": (worst(d2), w["D2_W"]),
        "d3": (worst(d3), w["D3_W"]),
        "predicted_v": (worst(v + d1 + d2), w["V_W"]),
        "predicted_d1": (worst(d1 + d2), w["D1_W"]),
        "k0_v": (worst(largest_k0 * v), w["SUM_W"]),
        "k1_d1": (worst(k1 * d1), w["SUM_W"]),
        "k2_d2": (worst(k2 * d2), w["SUM_W"]),
        "differences": (worst(k1 * d1 + k2 * d2), w["SUM_W"]),
        "feedback": (worst(k0 * v + k1 * d1 + k2 * d2, CODE), w["D3_W"] + w["SHIFT"]),
        "skew": (worst(skew, CODE), w["D1_W"] + 1),
        "b0_d3": (worst(b0 * d3), w["SUM_W"]),
        "y": (worst(b0 * d3 + skew, CODE), w["D3_W"] + w["SHIFT"]),
    }


@pytest.mark.parametrize("rate", COEFFICIENTS)
def test_highpass(rate):
    assert [name for name, each in highpass_bounds(rate).items() if not fits(*each)] == []


def test_a_bit_less_in_the_highpass_would_be_noticed():
    for name in ("v", "d1", "d2", "d3"):
        bound, bits = highpass_bounds(30_000)[name]
        assert not fits(bound, bits - 1)


def test_smoothing():
    w = constants("savitzky_golay")
    weights = [w[f"WEIGHT_{abs(distance)}"] for distance in range(-3, 4)]
    assert tuple(w["UNIT"] * weight for weight in weights) == SMOOTHING_TAPS
    weighted = CODE * sum(map(abs, weights))
    assert fits(weighted, w["SUM_W"])
    assert fits(weighted * w["UNIT"] + 2 ** w["SHIFT"], w["FIT_W"] + w["SHIFT"])


def test_energy_and_window():
    w = constants("triangular_window")
    assert fits(ENERGY_MAX, 32)
    assert fits(9 * ENERGY_MAX, w["BOX_W"])
    assert fits(18 * ENERGY_MAX, w["BOX_W"] + 1)
    assert fits(81 * ENERGY_MAX, w["TRIANGLE_W"])
    assert fits(81 * ENERGY_MAX * w["STEP"] + 2 ** w["SHIFT"], 36 + w["SHIFT"])


@pytest.mark.parametrize("timeframe_log2", [1, 15, 24])
def test_sum_of_squares(timeframe_log2):
    bits = constants("rms_threshold")["TERM_W"]
    most_negative = ENERGY_MIN * sum(WINDOW_TAPS) >> WINDOW_SHIFT
    term = max(CEILING, -most_negative)
    assert term < 2**bits
    total = (term**2 << timeframe_log2) + (1 << timeframe_log2 - 1)
    assert total < 2 ** (2 * bits + timeframe_log2)
