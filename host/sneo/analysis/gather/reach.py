"""A detector's threshold as the size of the spike that just reaches it."""

import numpy as np

from sneo.analysis.gather.blocks import Floats
from sneo.pipeline.reading import Reading
from sneo.pipeline.run import Observer, Run, Step
from sneo.settings import Settings
from sneo_data import INTAN_UV_PER_CODE
from sneo_data.signals.synthetic import Unit

_SPIKE_CODES = 2000  # far from both rounding and saturation
_SPAN_MS = 10


class Reach(Observer):
    """An energy depends on shape as well as size, so the detector is shown a typical spike."""

    wants_trace = True

    def __init__(self, run: Run) -> None:
        self._power = 0.5 if run.detector.on_energy else 1.0
        self._steps, self._peak, self._statistic = run.stream.uv_per_code, 0.0, 0.0
        rate_hz = run.stream.rate_hz
        codes = Unit(_SPIKE_CODES).shape(np.arange(-_SPAN_MS, _SPAN_MS, 1000 / rate_hz))
        stream = Reading(rate=rate_hz, gain=INTAN_UV_PER_CODE).open(codes.round().astype(np.int16))
        settings = Settings(run.detector.name)
        shown = Run(stream, settings, engine=run.engine, parameters=run.parameters)
        shown.learn_s = 0
        shown.execute([self])

    def observe(self, step: Step) -> None:
        assert step.trace is not None
        self._peak = max(self._peak, -float(step.trace.filtered.min()))
        self._statistic = max(self._statistic, float(step.trace.statistic.max()))

    def microvolts(self, thresholds: Floats) -> Floats:
        """The filtered peak, for thresholds whose last axis is the channels."""
        return self._peak * (thresholds / self._statistic) ** self._power * self._steps
