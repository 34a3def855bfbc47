"""No register in robust_detector's datapath can overflow, whatever the input.

A linear register's worst case is its input's bound times the sum of the sizes of its impulse
response. The energy is a quadratic form of high-pass samples, which saturate, so the sum of the
sizes of its coefficients bounds it. The widths are those that yosys finds in the RTL.
"""

import numpy as np
import pytest
from scipy import signal

from sneo_models.detect.robust.model import (
    SMOOTHING_SHIFT,
    SMOOTHING_TAPS,
    SWING_FRAMES,
    WINDOW_TAPS,
    K,
)
from sneo_models.detect.stages import highpass, noise
from sneo_verif.signoff import yosys

CODE = 2**15
GAIN = 2.0**-highpass.GAIN_SHIFT


@pytest.fixture(scope="module")
def widths(tmp_path_factory):
    folder, top = tmp_path_factory.mktemp("widths"), "robust_detector"
    steps = [*yosys.elaborate(top, {"CHANNELS": 1}), "proc", "flatten", "write_json flat.json"]
    yosys.run(steps, folder)
    nets = yosys.read_module(folder / "flat.json", top)["netnames"]
    return {name: len(net["bits"]) for name, net in nets.items()}


def highpass_bounds():
    poles = [1, -2 + GAIN + GAIN**2, 1 - GAIN]
    high = signal.lfilter([1, -2, 1], poles, signal.unit_impulse(5000))
    assert abs(high[-100:]).max() < 1e-12, "the response must have died away"
    slow = signal.unit_impulse(5000) - high
    # The two shifts each lose under one unit a sample. A whole code of input covers what they add.
    scale = (CODE + 1) << highpass.FRACTION
    return {
        "highpass.high": abs(high).sum() * scale,
        "highpass.rounded": abs(high).sum() * (CODE + 1) + 1,
        "highpass.new_band": abs(np.cumsum(high) * GAIN).sum() * scale,
        "highpass.partial_slow": abs(slow + high * GAIN).sum() * scale,
        "highpass.stored_slow": abs(slow).sum() * scale,
    }


def energy_bounds():
    smoothing = np.array(SMOOTHING_TAPS) / 2**SMOOTHING_SHIFT
    taps = np.convolve(smoothing, [1, *[0] * (SWING_FRAMES - 1), -1])
    swing = abs(taps).sum() * CODE + 1

    def worst(window):
        form = 0
        for lag in range(window):
            new, centre, old = (np.roll(np.pad(taps, (0, 24)), lag + i * K) for i in range(3))
            form += np.outer(centre, centre) - (np.outer(new, old) + np.outer(old, new)) / 2
        return abs(form).sum() * CODE**2 + window * 4 * swing  # each factor is off by under 1

    return {
        "first_box.out_sum": 5 * CODE,
        "smoothing.out_sum": sum(SMOOTHING_TAPS) * CODE,
        "smoothed": smoothing.sum() * CODE,
        "swung": swing,
        "raw_energy": worst(1),
        "windowed": worst(len(WINDOW_TAPS)),
    }


def test_signed_registers(widths):
    for name, bound in (highpass_bounds() | energy_bounds()).items():
        assert bound < 2 ** (widths[name] - 1), name


def test_unsigned_registers(widths):
    median = noise.CEILING * (1 + 2.0 ** (noise.BOOST_LOG2 - noise.FIRST_GEAR))
    margin = 1 + 2.0 ** (noise.MARGIN_STEPS_LOG2 - noise.FIRST_GEAR)
    estimate = median * margin / 2 ** (noise.FRACTION - noise.NOISE_FRACTION)
    signed = energy_bounds()
    bounds = {
        "noise.moved_median": median,
        "noise.step": median / 2**noise.FIRST_GEAR,
        "noise.cusum": 2 * noise.CUSUM_LIMIT - 1,
        "noise.out_noise": estimate,
        "threshold.multiply.out_product": 2 * estimate * 255**2,  # it has a sign bit too
        "decision.sample_size": signed["smoothed"],
        "decision.sample_mark_excess": signed["windowed"],
        "decision.sample_excess": signed["windowed"],
        "decision.mask": signed["windowed"],
        "decision.mask_thrice": 3 * signed["windowed"],
    }
    for name, bound in bounds.items():
        assert bound < 2 ** widths[name], name
