"""Intan RHS2116 chips on a design's SPI pins: a driver that is the chips, and a monitor."""

from sneo_verif.agents.base import Agent
from sneo_verif.agents.headstage.config import HeadstageConfig
from sneo_verif.agents.headstage.driver import Current, HeadstageDriver, Setup, Stimulus
from sneo_verif.agents.headstage.items import (
    Artefact,
    Cable,
    Capacitance,
    ChipState,
    Electrodes,
    Glitch,
    Play,
    Unplug,
)
from sneo_verif.agents.headstage.monitor import Conversion, HeadstageMonitor, SampleFrame, Word
from sneo_verif.agents.headstage.wires import HEADSTAGE_MODEL, SpiPins

__all__ = [
    "HEADSTAGE_MODEL",
    "Artefact",
    "Cable",
    "Capacitance",
    "ChipState",
    "Conversion",
    "Current",
    "Electrodes",
    "Glitch",
    "HeadstageAgent",
    "HeadstageConfig",
    "HeadstageDriver",
    "HeadstageMonitor",
    "Play",
    "SampleFrame",
    "Setup",
    "SpiPins",
    "Stimulus",
    "Unplug",
    "Word",
]


class HeadstageAgent(Agent[HeadstageConfig]):
    """RHS2116 chips for any SPI master. Give it a `HeadstageConfig` as "config" in the ConfigDB.

    Start `Play(codes)` on its `sequencer`, or `Send` it an `Unplug`, `Cable`, `Glitch`, `Artefact`,
    `Capacitance`, `Electrodes` or `ChipState`. Subscribe to `monitor.frames`, `monitor.words` and
    `driver.currents`.
    """

    MONITOR = HeadstageMonitor
    DRIVER = HeadstageDriver
