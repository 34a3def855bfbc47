"""This detector's own settings, and users' values as their words. Imports no numpy."""

import math

from sneo_models.settings import Scale, Setting, SettingError, frames


def _size_in_codes(microvolts: float, scale: Scale) -> int:
    """The most codes that are not beyond a threshold, so that rounding changes no decision."""
    codes, most = abs(microvolts) / scale.uv_per_code + 1e-9, (1 << 15) - 1
    if not 1 <= codes < most + 1:
        raise SettingError(
            f"give a size of {scale.uv_per_code:.3g} to {math.floor(most * scale.uv_per_code)} µV"
        )
    return math.floor(codes)


THRESHOLD_UV = Setting("threshold_uv", "threshold in µV", -70.0, 0x0030, _size_in_codes, 0x4000)
REFRACTORY = Setting("refractory_ms", "time ignored after a spike", 1.5, 0x0031, frames)
