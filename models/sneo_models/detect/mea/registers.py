"""The array detector's own settings, and users' values as their words. Imports no numpy."""

import math

from sneo_models.settings import WORD_MAX, Scale, Setting, SettingError

ROWS, COLUMNS, RATE_HZ = 16, 192, 4600
"""The array of Vallicelli et al. 2018, which the registers suit after reset."""

NOISE = 0x6000
OFFSET = 0x7000
"""Tables with one entry per pixel. An offset is a signed code; `noise_word` makes the other."""

TRACKED = 1 << 15
MANTISSA_BITS = 13
NEAR_FRAMES, FAR_FRAMES = 32, 512
"""A tracked baseline's time constants: within 4 σ of it, and beyond, so that no spike drags it."""
ONE = 1 << 8
"""One noise power, in the units of the statistic and the threshold."""

DEGREES = 27
"""Of freedom: 3 × 3 pixels in three frames."""
LONGEST_GAP = 31
GAPS_IN_A_SPIKE = 32
"""Hits that last longer than this many gaps are a step or a rail, and give no event."""

_MOST_HITS = 0.01  # of all windows; beyond it, hits run together and the law says little


def threshold(false_hz: float, scale: Scale) -> int:
    """The sum that Gaussian noise reaches this many times per second over the whole array."""
    from scipy.special import chdtrc, chdtri

    windows_hz = scale.rate_hz * scale.channels
    least, most = windows_hz * chdtrc(DEGREES, WORD_MAX / ONE), windows_hz * _MOST_HITS
    if not least <= false_hz <= most:
        raise SettingError(f"give {2 * least:.0e} to {most:.3g} events per second")
    return round(ONE * chdtri(DEGREES, false_hz / windows_hz))


def gap_frames(milliseconds: float, scale: Scale) -> int:
    count = max(round(milliseconds * scale.rate_hz / 1000), 1)
    if milliseconds == MERGE.default:  # it must do at any rate
        return min(count, LONGEST_GAP)
    if milliseconds <= 0 or count > LONGEST_GAP:
        raise SettingError(f"give over 0 and up to {1000 * LONGEST_GAP / scale.rate_hz:.3g} ms")
    return count


def noise_word(sigma: float, tracked: bool = False) -> int:
    """A pixel's noise in codes as 1/σ = mantissa / 2^(13 + 4 exponent). NaN leaves the pixel out.

    The baseline of a `tracked` pixel is followed from its offset on.
    """
    if math.isnan(sigma):
        return 0
    top = (1 << MANTISSA_BITS) - 1
    for exponent in (3, 2, 1, 0):
        if (mantissa := round(2 ** (MANTISSA_BITS + 4 * exponent) / sigma)) <= top:
            break
    return TRACKED * tracked | exponent << MANTISSA_BITS | min(mantissa, top)


FALSE_EVENTS = Setting("false_events", "to accept per second, in all", 1.0, 0x0050, threshold)
MERGE = Setting("merge_ms", "quiet time that parts two spikes", 1.0, 0x0051, gap_frames)
