"""What is checked beyond, or otherwise than, for a detector of independent channels."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyuvm import uvm_component, uvm_subscriber

from sneo_models.detect.mea.model import Mea
from sneo_verif.agents.detector import Cleared, DetectorMonitor
from sneo_verif.agents.pins import Pin
from sneo_verif.scoreboards.block import Block
from sneo_verif.scoreboards.comparator import Checked, Ledger
from sneo_verif.scoreboards.detector import DetectorScoreboard
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.mea.bins import STREAM


class _RasterLedger(Ledger):
    """The order is the raster's from the first frame, and a later pixel decides each event."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._order = np.arange(self._channels)

    def _expect_events(self, block: Block, samples: NDArray[np.void]) -> None:
        raster = self._order
        self._order = np.roll(raster, self._predict.model.lag)
        super()._expect_events(block, samples)
        self._order = raster


class ArrayScoreboard(DetectorScoreboard):
    @property
    def array(self) -> Mea:
        assert isinstance(self.model, Mea)
        return self.model

    def _new_ledger(self) -> Ledger:
        return _RasterLedger(self._predict, self._signed, self.checked.write, self.predicted.write)


class BitChecker(uvm_subscriber):
    """The paper's two outputs: one answer a pixel, and low in between."""

    def __init__(self, name: str, parent: uvm_component, dut: Any) -> None:
        super().__init__(name, parent)
        self._dut = dut
        self._seen: deque[tuple[int, int, int]] = deque()

    async def run_phase(self) -> None:
        dut = self._dut
        pins = (dut.bit_valid, dut.bit_detected, dut.bit_frame_start, dut.order_fault)
        valid, detected, start, fault = map(Pin, pins)
        await dut.rst.rising_edge
        await dut.rst.falling_edge
        rst, restart = Pin(dut.rst), Pin(dut.restart)
        while True:
            await dut.clk.falling_edge
            bits = detected.get(), start.get(), fault.get()
            assert not (bits[0] and bits[2]), "bit_detected: high after an order fault"
            if not valid.get():
                assert not any(bits[:2]), "a bit is high without bit_valid"
                await valid.handle.value_change
            elif not (rst.get() or restart.get()):
                self._seen.append(bits)

    def write(self, report: object) -> None:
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
        for name, where in shown.items():
            STREAM.sample(bit=name if where.any() else None)


class PaceChecker(uvm_subscriber):
    """A pixel is taken every clock, unless a write or the wipe after rst holds a frame back."""

    def __init__(self, name: str, parent: uvm_component, monitor: DetectorMonitor) -> None:
        super().__init__(name, parent)
        self._monitor = monitor

    def write(self, report: object) -> None:
        if not isinstance(report, Checked):
            return
        samples, period = report.samples, self._monitor.period_ps
        for frame, pixel in np.argwhere(samples["at_ps"] != samples["offered_ps"]):
            since = (samples["at_ps"][frame, pixel] - report.disturbed_ps) // period
            wiping = report.block.first + frame == 0 and since <= samples.shape[1] + 1
            place = f"pixel {pixel} of frame {report.block.first + frame}"
            assert pixel == 0 and (since <= 2 or wiping), f"in_ready: low before {place}"
            STREAM.sample(held="write" if since <= 2 else "wipe")
