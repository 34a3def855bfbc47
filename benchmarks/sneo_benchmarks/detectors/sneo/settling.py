"""Figure 3 of Tambaro et al. 2021 from the RTL: the threshold with and without spike rejection."""

from typing import NamedTuple

import numpy as np

from sneo.pipeline.run import Observer, Run, Step
from sneo.settings import Settings
from sneo_benchmarks.accuracy.signals import firing_for_a_while
from sneo_data import INTAN_UV_PER_CODE, CodeStream, open_recording
from sneo_data.signals.synthetic import Microvolts
from sneo_models.detect.table import DETECTORS

_NOTHING_REJECTED = 127.5


class Settling(NamedTuple):
    """One value a frame. Energies are in units of the median threshold on noise alone."""

    seconds: Microvolts
    filtered_uv: Microvolts
    energy: Microvolts
    thresholds: dict[str, Microvolts]


class _Trace(Observer):
    wants_trace = True

    def __init__(self) -> None:
        self.parts: list[np.ndarray] = []

    def observe(self, step: Step) -> None:
        self.parts.append(np.array(step.trace, float))


def measure(detector: str) -> Settling:
    """sneo rejects only what is over its threshold, so its largest multiplier rejects nothing."""
    signal, usual = firing_for_a_while(), DETECTORS[detector].level.default
    multipliers = [usual, _NOTHING_REJECTED, usual]
    recording = open_recording(signal.codes, rate=signal.rate_hz, gain=INTAN_UV_PER_CODE)
    settings, trace = Settings(detector).override(None, None, {"multiplier": multipliers}), _Trace()
    Run(CodeStream(recording), settings, engine="rtl").execute([trace])
    filtered, energy, threshold = np.concatenate(trace.parts, axis=1)
    threshold[: DETECTORS[detector].warm_up_frames] = np.nan
    unit = np.nanmedian(threshold[:, 2])
    curves = {"noise alone": threshold[:, 2], "with spike rejection": threshold[:, 0]}
    if detector == "sneo":
        if np.any(energy[:, 1] > threshold[:, 1]):
            raise RuntimeError("a spike was rejected even at the largest multiplier")
        curves["without rejection"] = threshold[:, 1] * usual / _NOTHING_REJECTED
    return Settling(
        np.arange(len(energy)) / signal.rate_hz,
        filtered[:, 0] * INTAN_UV_PER_CODE,
        energy[:, 0] / unit,
        {name: curve / unit for name, curve in curves.items()},
    )
