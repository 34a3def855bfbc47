"""Drivers and a monitor for the ports that every detector has."""

from sneo_verif.agents.detector.driver import Interrupt, SampleDriver, Samples, SettingsDriver
from sneo_verif.agents.detector.monitor import Cleared, DetectorMonitor, Event, Traffic, Written

__all__ = [
    "Cleared",
    "DetectorMonitor",
    "Event",
    "Interrupt",
    "SampleDriver",
    "Samples",
    "SettingsDriver",
    "Traffic",
    "Written",
]
