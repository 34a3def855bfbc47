"""Predicts the record's multiplier byte from the settings that the detector has taken."""

from sneo_models.detect.detector import DetectorModel
from sneo_models.detect.table import Detector
from sneo_models.settings import Write


class Multipliers:
    """`timeframe` is how many frames pass between the moments at which new ones are taken up."""

    def __init__(self, row: Detector, channels: int, timeframe: int | None) -> None:
        self._row, self._channels, self._timeframe = row, channels, timeframe
        self.reset()

    def reset(self) -> None:
        self._registers: DetectorModel = self._row.model_class()(self._channels)
        self._in_force = self._latest = self._registers.levels
        self.restart()

    def restart(self) -> None:
        self._frames = 0

    def write(self, write: Write) -> None:
        rate_hz = self._registers.rate_hz
        self._registers.write(*write)
        if self._registers.rate_hz != rate_hz:
            self.restart()

    def start_frame(self) -> None:
        previous, self._latest = self._latest, self._registers.levels
        if self._timeframe is None:
            self._in_force = self._latest
        elif self._frames % self._timeframe == 0:
            self._in_force = previous
        self._frames += 1

    def half_steps(self, channel: int) -> int:
        return int(self._in_force[channel]) if self._row.level.name == "multiplier" else 0

    def origin(self, channel: int) -> str:
        if self._in_force[channel] != self._latest[channel]:
            return "superseded"
        shared = self._registers.registers[self._row.level.address]
        return "shared" if self._latest[channel] == shared else "own"
