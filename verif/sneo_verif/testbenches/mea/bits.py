"""The paper's two outputs, bit_detected and bit_frame_start: one answer per pixel."""

from collections import deque

import numpy as np
from pyuvm import uvm_analysis_port, uvm_monitor, uvm_scoreboard

from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.detector import Cleared, DetectorConfig
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.tally import compared
from sneo_verif.scoreboards.comparator import Checked


class BitMonitor(Configured[DetectorConfig], uvm_monitor):
    """Publishes both bits and order_fault for each pixel. The bits must be low in between."""

    def build_phase(self) -> None:
        super().build_phase()
        self.answers = uvm_analysis_port("answers", self)

    async def run_phase(self) -> None:
        dut = self.config.pins
        pins = (dut.bit_valid, dut.bit_detected, dut.bit_frame_start, dut.order_fault)
        valid, detected, start, fault, rst, restart = map(Pin, (*pins, dut.rst, dut.restart))
        await dut.rst.rising_edge
        await dut.rst.falling_edge
        while True:
            await dut.clk.falling_edge
            bits = detected.get(), start.get(), fault.get()
            assert not (bits[0] and bits[2]), "bit_detected: high after an order fault"
            if not valid.get():
                assert not any(bits[:2]), "a bit is high without bit_valid"
                await valid.handle.value_change
            elif not (rst.get() or restart.get()):
                self.answers.write(bits)


class BitScoreboard(uvm_scoreboard):
    def build_phase(self) -> None:
        self._seen: deque[tuple[int, int, int]] = deque()
        self.answers_export = export(self, self._seen.append)
        self.checked_export = export(self, self._compare)
        self.matched = uvm_analysis_port("matched", self)
        """Where each kind of answer was as the model says."""

    def _compare(self, report: object) -> None:
        if isinstance(report, Cleared):
            self._seen.clear()
        if not isinstance(report, Checked):
            return
        want = report.block.stages["detected"]
        assert len(self._seen) >= want.size, "bit_valid: a pixel had no answer"
        seen = np.array([self._seen.popleft() for _ in range(want.size)], bool)
        detected, start, fault = seen.T.reshape(3, *want.shape)
        for frame, pixel in np.argwhere(detected != want & ~fault)[:1]:
            place = f"pixel {pixel}, frame {report.block.first + frame}"
            raise AssertionError(f"bit_detected, {place}: model {int(want[frame, pixel])}")
        assert start[:, 0].all() and not start[:, 1:].any(), "bit_frame_start: not at pixel 0"
        compared("detection bits", want.size)
        shown = {"low": ~detected, "high": detected, "frame_start": start, "withheld": want & fault}
        self.matched.write(shown)
