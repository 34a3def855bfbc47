"""Which channels cannot be trusted, and why."""

from typing import NamedTuple

import numpy as np

from sneo.report.survey import Survey
from sneo_data.errors import counted
from sneo_models.detect.table import DEFAULT_DETECTOR

QUIET_SHARE = 0.2
"""Of the median channel's noise."""
FLAT_SHARE = 0.1
"""Of the recording."""
HUM_OVER_NOISE = 4.0
BUZZ_SHARE = 0.5
NOISY_OVER_MEDIAN = 3.0
DEAF_OVER_ENERGY = 100.0


class Flag(NamedTuple):
    kind: str
    reason: str


ADVICE = {
    "dead": "Check the connector and the electrode, or leave the channel out with --channels.",
    "clipping": "Spikes are lost at the rail, and leaving it can make false events.",
    "hum": "Check the ground and the reference. Harmonics get through, and can pass for spikes.",
    "noisy": "The electrode's impedance may be high. Small spikes are missed here.",
    "deaf": "Artefacts or very large spikes raised it. "
    f"Try the {DEFAULT_DETECTOR} detector, or sneo tune.",
    "muted": "The settings turn its events off.",
}


def flags(survey: Survey) -> list[list[Flag]]:
    """For each channel."""
    noise, flat = survey.levels.noise_uv, survey.levels.flat_share
    mains, hum, buzz = survey.spectrum.hum()
    alive = noise[flat < 0.5]
    typical = np.median(alive) if len(alive) >= 3 else np.nan
    energy, threshold = map(
        np.ma.masked_invalid, (survey.excerpt.statistic, survey.excerpt.threshold)
    )
    out_of_reach = np.ma.maximum(
        DEAF_OVER_ENERGY * np.ma.median(energy, axis=0), energy.max(axis=0)
    )
    deaf = (np.ma.median(threshold, axis=0) > out_of_reach).filled(False)
    found: list[list[Flag]] = [[] for _ in noise]
    for c, own in enumerate(found):
        beside = f"{noise[c]:.3g} µV of noise, where the median channel has {typical:.3g}"
        clipped, unblanked = survey.clipping.samples(c)
        if flat[c] >= (0.5 if clipped else FLAT_SHARE):  # a signal is flat at the rail too
            own.append(Flag("dead", f"flat to one ADC step for {flat[c]:.0%} of the recording"))
        elif noise[c] < QUIET_SHARE * typical:
            own.append(Flag("dead", f"only {beside}"))
        elif noise[c] > NOISY_OVER_MEDIAN * typical:
            own.append(Flag("noisy", beside))

        if clipped:
            where = "" if unblanked else ", all within blanking windows"
            own.append(Flag("clipping", f"at the rail for {counted(clipped, 'sample')}{where}"))
        step = survey.setup.uv_per_code[c]
        # Harmonics raise the noise that they would be compared with, so they have their own test.
        if hum[c] > HUM_OVER_NOISE * (step if buzz[c] > BUZZ_SHARE else max(noise[c], step)):
            own.append(Flag("hum", f"{hum[c]:.0f} µV RMS at {mains[c]:.0f} Hz and its harmonics"))
        if deaf[c] and flat[c] < FLAT_SHARE:
            own.append(Flag("deaf", "the threshold is far above anything in the signal"))
        if survey.muted[c]:
            own.append(Flag("muted", "gives no events"))
    return found
