"""The second-order sections: against SciPy, against the RTL's constants, and at their worst."""

import re

import numpy as np
import pytest
from scipy import signal

from sneo_models.detect.adabandflt.model import BAND_HZ, BANDPASS
from sneo_models.detect.stages.biquad import SHIFT, Biquad
from sneo_models.detect.threshold.model import CORNER_HZ, HIGHPASS
from sneo_models.settings import RATES_HZ
from sneo_tools.hdl import modules
from support.classic import column

ONE = 1 << SHIFT
SECTIONS = [*HIGHPASS.values(), *(each for pair in BANDPASS.values() for each in pair)]
IMPULSE = np.r_[1.0, np.zeros(2000)]


def denominator(section):
    return [1, -section.a1 / ONE, section.a2 / ONE]


def exact(section, x):
    return signal.lfilter(np.multiply(section.zeros, section.gain / ONE), denominator(section), x)


def worst_rounding(section):
    """Each remainder is from 0 to 1, and the response to them sums to zero."""
    return abs(signal.lfilter([1, -2, 1], denominator(section), IMPULSE)).sum() / 2


@pytest.mark.parametrize("rate", RATES_HZ)
@pytest.mark.parametrize("name", ["threshold", "adabandflt"])
def test_the_filter_is_butterworths(name, rate):
    if name == "threshold":
        sections, design = [HIGHPASS[rate]], (CORNER_HZ, "highpass")
    else:
        sections, design = BANDPASS[rate], (BAND_HZ, "bandpass")
    codes = np.random.default_rng(rate).normal(300, 2000, 5000).astype(np.int64)
    wanted = signal.sosfilt(signal.butter(2, *design, fs=rate, output="sos"), codes)
    got = column(codes)
    for section in sections:
        got = Biquad(1, section)(got)
    assert np.std(got[:, 0] - wanted) < 0.003 * np.std(wanted)


@pytest.mark.parametrize("size", [2, 3000])
@pytest.mark.parametrize("section", SECTIONS)
def test_rounding_stays_within_its_bound(section, size):
    codes = np.random.default_rng(size).integers(-size, size, 5000) + 9000
    error = Biquad(1, section)(column(codes))[:, 0] - exact(section, codes)
    assert abs(error).max() <= worst_rounding(section) < 1.5
    assert abs(error.mean()) < 0.01


@pytest.mark.parametrize("section", SECTIONS)
def test_the_worst_input_fits_18_bits_and_saturates_without_wrapping(section):
    response = exact(section, IMPULSE)
    bound = abs(response).sum() * 2**15 + worst_rounding(section)
    assert bound < 2**17
    assert max(section.gain, section.a1, section.a2) < 2**17
    worst = column(np.where(response[::-1] > 0, 2**15 - 1, -(2**15)))
    assert Biquad(1, section).unsaturated(worst)[-1, 0] == pytest.approx(bound, abs=6)
    assert Biquad(1, section)(worst)[-1, 0] == 2**15 - 1


def test_the_rtl_has_the_same_coefficients():
    def written(top):
        found = re.findall(r"AT_(\d+)_KHZ\((.*)\)", modules()[top].read_text())
        return [(int(khz), *map(int, re.findall(r"'d(\d+)", text))) for khz, text in found]

    assert written("threshold_detector") == [(r // 1000, *HIGHPASS[r][1:]) for r in RATES_HZ]
    assert written("adabandflt_detector") == [
        (rate // 1000, *BANDPASS[rate][stage][1:]) for stage in (0, 1) for rate in RATES_HZ
    ]
