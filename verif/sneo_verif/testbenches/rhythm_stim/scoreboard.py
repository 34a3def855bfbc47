"""Checks what the add-on adds to its spike path: the stock samples, wire-ins and UART trigger."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pyuvm import uvm_scoreboard

from sneo_models import settings
from sneo_models.detect.detector import DetectorModel
from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.sample_fifo import Sample
from sneo_verif.agents.tally import compared
from sneo_verif.agents.wires import Change
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.rhythm_stim.monitor import Endpoints, Wires


@dataclass(frozen=True)
class AddonConfig:
    model: Callable[[], DetectorModel]
    """The model that has been given every write that the detector has taken."""
    lossy: bool = False
    """The test sends frames that the sample FIFO has no room for."""


class AddonScoreboard(Configured[AddonConfig], uvm_scoreboard):
    def build_phase(self) -> None:
        super().build_phase()
        self._samples = InOrder("stock samples")
        self.sent_export = export(self, self._sent)
        self.kept_export = export(self, self._kept)
        self.endpoints_export = export(self, self._endpoints)
        self.change_export = export(self, self._change)
        self.triggers_ns: list[float] = []
        """How long each lasted."""
        self._in_force, self._rose_ns = Wires(), 0.0

    def check_phase(self) -> None:
        self._samples.finish(allow_none=self.config.lossy)

    def _sent(self, sample: Sample) -> None:
        if not self.config.lossy:
            self._samples.expect(sample)

    def _kept(self, sample: Sample) -> None:
        if not self.config.lossy:
            self._samples.observe(sample)

    def _change(self, change: Change) -> None:
        match change:
            case Change("reset", 1):
                self._in_force = Wires()
            case Change("uart_trigger", 1, at_ns):
                self._rose_ns = at_ns
            case Change("uart_trigger", 0, at_ns) if self._rose_ns:
                self.triggers_ns.append(at_ns - self._rose_ns)

    def _endpoints(self, endpoints: Endpoints) -> None:
        for pin, (outer, inner) in endpoints.counts.items():
            assert outer == inner, f"{pin} is {outer}, and the spike path's count {inner}"
        if not (wires := endpoints.wires):
            return
        kept = self._in_force = wires._replace(
            half_steps=wires.half_steps or self._in_force.half_steps,
            blanking_ms=wires.blanking_ms or self._in_force.blanking_ms,
        )
        model = self.config.model()
        mutes = int.from_bytes(np.packbits(model.muted).tobytes(), "big")
        told = model.rate_hz, model.levels[0], model.registers[settings.BLANKING_FRAMES], mutes
        meant = 1000 * kept.rate_khz, kept.half_steps, kept.blanking_ms * kept.rate_khz, kept.mutes
        assert told == meant, f"wire-ins: rate, multiplier, blanking and mutes {told}, not {meant}"
        compared("wire-in settings")
