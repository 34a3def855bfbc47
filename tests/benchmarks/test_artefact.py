"""A loop on the simulated board triggers itself without settling, and does not with it."""

import numpy as np

from sneo_benchmarks import artefact

CASE = "anodic, negative"


def test_without_settling_each_return_from_saturation_triggers_a_pulse():
    echoes_ms = artefact.run(artefact.NONE, CASE, seed=3).echoes_ms
    gaps_ms = np.diff([0, *echoes_ms])
    # From twice the ADC's range, behind a cutoff of 1 Hz: 159 ms × ln 2.
    assert len(echoes_ms) >= 5 and (np.abs(gaps_ms - 110) < 15).all()


def test_with_the_recommended_settling_the_artefact_is_gone_in_2_ms_and_triggers_nothing():
    loop = artefact.run(artefact.RECOMMENDED, CASE, seed=3)
    assert not len(loop.echoes_ms)
    assert 0 < np.abs(loop.artefact_uv[loop.ms > 2]).max() < 50
