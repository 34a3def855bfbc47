"""The board's output pins that never move, and those that copy another."""

from collections.abc import Mapping
from typing import Any

from pyuvm import uvm_analysis_port, uvm_monitor, uvm_subscriber

from sneo_models.board.register_map import Parameters
from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.frontpanel import Capture
from sneo_verif.agents.pins import Pin
from sneo_verif.testbenches.board.timeline import ARMED_OUT, DETECTION_OUT, STIMULUS_OUT

_IDLE = {
    **dict.fromkeys(("dac_sync_n", "adc_cs_n"), 1),
    **dict.fromkeys(("dac_sclk", "dac_data", "adc_sclk", "port_led", "spi_spare"), 0),
    **dict.fromkeys(("shift_load", "shift_clk", "sample_clk"), 0),
}
_XEM6010_IDLE = _IDLE | {
    **dict.fromkeys(("hi_muxsel", "controller_sda", "controller_sck", "sdram_cke"), 0),
    **{"module_led_n": 0xFF, "sdram_cs_n": 1},
}
_XEM7310_IDLE = _IDLE | {"module_led_driven": 0}
_MOVING = ("spi_cs_n", "spi_sclk", "spi_mosi", "digital_out", "status_led", "running", "uart_tx")
_PAIR = ("uart_tx_p", "uart_tx_n")


class PinMonitor(Configured[Any], uvm_monitor):
    """Publishes the pins' levels by name, whenever the host captures the WireOuts."""

    def build_phase(self) -> None:
        super().build_phase()
        dut = self.config
        self.levels = uvm_analysis_port("levels", self)
        self.capture_export = export(self, self._sample)
        own = [*_XEM6010_IDLE, *_PAIR] if hasattr(dut, _PAIR[0]) else _XEM7310_IDLE
        self._pins = {name: Pin(getattr(dut, name)) for name in (*_MOVING, *own)}
        self._pins["detection_pulse"] = Pin(dut.top.core.detection.path.detection_pulse)

    def _sample(self, _: Capture) -> None:
        self.levels.write({name: pin.get() for name, pin in self._pins.items()})


class PinRules(Configured[Parameters], uvm_subscriber):
    def write(self, levels: Mapping[str, int]) -> None:
        out, tx, unbuilt = levels["digital_out"], levels["uart_tx"], 4 - self.config.ports
        leds = levels["running"] | bool(out & ARMED_OUT) << 1 | bool(out & STIMULUS_OUT) << 2
        pair = dict(zip(_PAIR, (tx, 1 - tx), strict=True))
        own = _XEM6010_IDLE | pair if _PAIR[0] in levels else _XEM7310_IDLE
        for name, bits, want in (
            ("spi_cs_n", unbuilt, 0xF),
            ("spi_sclk", unbuilt, 0),
            ("spi_mosi", 2 * unbuilt, 0),
            ("digital_out", 16, out & ~DETECTION_OUT & 7 | levels["detection_pulse"]),
            ("status_led", 3, leds),
            *((name, 16, level) for name, level in own.items()),
        ):
            got, want = levels[name] % (1 << bits), want % (1 << bits)
            assert got == want, f"pins: {name} is {got:#x}, expected {want:#x}"
