"""The board's output pins that never move, and those that copy another."""

from collections.abc import Mapping
from typing import Any

from pyuvm import uvm_analysis_port, uvm_monitor, uvm_subscriber

from sneo_models.board.register_map import Parameters
from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.frontpanel import Capture
from sneo_verif.agents.pins import Pin
from sneo_verif.testbenches.board.timeline import ARMED_OUT, DETECTION_OUT, STIMULUS_OUT

_PINS = (
    *("spi_cs_n", "spi_sclk", "spi_mosi", "spi_spare", "digital_out", "hi_muxsel"),
    *("status_led", "running", "uart_tx", "uart_tx_p", "uart_tx_n"),
)


class PinMonitor(Configured[Any], uvm_monitor):
    """Publishes the pins' levels by name, whenever the host captures the WireOuts."""

    def build_phase(self) -> None:
        super().build_phase()
        dut = self.config
        self.levels = uvm_analysis_port("levels", self)
        self.capture_export = export(self, self._sample)
        self._pins = {name: Pin(getattr(dut, name)) for name in _PINS}
        self._pins["detection_pulse"] = Pin(dut.top.core.detection.path.detection_pulse)

    def _sample(self, _: Capture) -> None:
        self.levels.write({name: pin.get() for name, pin in self._pins.items()})


class PinRules(Configured[Parameters], uvm_subscriber):
    def write(self, levels: Mapping[str, int]) -> None:
        out, tx, unbuilt = levels["digital_out"], levels["uart_tx"], 4 - self.config.ports
        leds = levels["running"] | bool(out & ARMED_OUT) << 1 | bool(out & STIMULUS_OUT) << 2
        for name, bits, want in (
            ("spi_cs_n", unbuilt, 0xF),
            ("spi_sclk", unbuilt, 0),
            ("spi_mosi", 2 * unbuilt, 0),
            ("spi_spare", 16, 0),
            ("digital_out", 16, out & ~DETECTION_OUT & 7 | levels["detection_pulse"]),
            ("hi_muxsel", 1, 0),
            ("status_led", 3, leds),
            ("uart_tx_p", 1, tx),
            ("uart_tx_n", 1, 1 - tx),
        ):
            got, want = levels[name] % (1 << bits), want % (1 << bits)
            assert got == want, f"pins: {name} is {got:#x}, expected {want:#x}"
