"""Finds stimulus for corners that random signals would take hours of simulation to hit.

The model is thousands of times faster than the simulator, and channels are independent. So it is
run on thousands of random channels, and the few that show a corner are kept for the RTL.
"""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from sneo_models.detect import twins
from sneo_models.settings import Write
from sneo_verif.runner.test import Parameters
from sneo_verif.scoreboards.block import Predictor
from sneo_verif.testbenches.stream import signals
from sneo_verif.testbenches.stream.profile import Profile
from sneo_verif.testbenches.stream.sequences import level_writes
from sneo_verif.testbenches.stream.signals import Codes

_CANDIDATES = 2048
_BATCHES = 16


def find_corners(
    profile: Profile, parameters: Parameters, writes: Sequence[Write], rng: Generator
) -> tuple[Codes, Codes]:
    """Frames × channels of codes that follow a restart, and a level for each of those channels."""
    quiet = profile.warm_up(parameters)
    shape = (3 * quiet + 40, _CANDIDATES)
    wide = {**parameters, "CHANNELS": _CANDIDATES}
    found: dict[str, tuple[Codes, int]] = {}
    for _ in range(_BATCHES):
        codes = signals.medley(rng, shape, quiet)
        levels = rng.permutation(
            np.concatenate([profile.draw_level(rng, name, _CANDIDATES) for name in profile.levels])
        )[:_CANDIDATES]
        predict = Predictor(profile.row.name, wide)
        predict.model.configure([*writes, *level_writes(profile, levels)])
        with twins.fast():
            block = predict(codes)
        for corner, where in profile.corners(block, wide).items():
            if corner not in found and where.any():
                channel = where.any(axis=0).argmax()
                found[corner] = codes[:, channel].copy(), levels[channel]
    columns, chosen = zip(*found.values(), strict=True)
    return np.column_stack(columns), np.array(chosen)
