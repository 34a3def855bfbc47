"""What the detector's agent, scoreboard and env are told."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sneo_models.detect.detector import Tap
from sneo_models.detect.table import DETECTORS


@dataclass(frozen=True)
class DetectorConfig:
    pins: Any
    """The detector's instance, anywhere in the design."""
    detector: str
    """Its name, as for `sneo detect --detector`."""
    parameters: Mapping[str, Any]
    """The instance's CHANNELS, and any other parameter that is off its default."""
    stages: bool = True
    """Also compare each stage inside the instance. Without this, only its ports are read."""
    upstream: bool = False
    """It must take exactly the samples that are written to the env's `upstream` port."""
    active: bool = False
    """The agent drives rst, restart and the sample stream."""

    def __post_init__(self) -> None:
        if self.detector not in DETECTORS:
            raise ValueError(f"no detector is called {self.detector}; use {', '.join(DETECTORS)}")
        if "CHANNELS" not in self.parameters:
            raise ValueError("the detector's parameters lack CHANNELS; give the instance's value")

    @property
    def channels(self) -> int:
        return int(self.parameters["CHANNELS"])

    @property
    def taps(self) -> tuple[Tap, ...]:
        return DETECTORS[self.detector].model_class().TAPS if self.stages else ()
