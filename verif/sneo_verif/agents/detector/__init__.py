"""An agent for the ports that every detector has. Its settings bus has an agent of its own."""

from sneo_verif.agents.base import Agent
from sneo_verif.agents.detector.config import DetectorConfig
from sneo_verif.agents.detector.driver import Interrupt, SampleDriver, Samples
from sneo_verif.agents.detector.monitor import Cleared, DetectorMonitor, Event, Traffic, Written

__all__ = [
    "Cleared",
    "DetectorAgent",
    "DetectorConfig",
    "Event",
    "Interrupt",
    "Samples",
    "Traffic",
    "Written",
]


class DetectorAgent(Agent[DetectorConfig]):
    MONITOR, DRIVER = DetectorMonitor, SampleDriver
