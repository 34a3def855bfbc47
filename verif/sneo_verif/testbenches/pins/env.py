"""A headstage on the pins, and every check of the spike path behind them."""

from typing import Any

import cocotb
from cocotb.triggers import Timer
from pyuvm import uvm_component

from sneo_models.intan.chip import CHANNELS
from sneo_models.settings import RATES_HZ, Scale
from sneo_verif.agents.detector import Event
from sneo_verif.agents.headstage import Conversion, HeadstageAgent
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import Sample
from sneo_verif.agents.settings_bus import Burst, SettingsBus, SettingsConfig
from sneo_verif.agents.uart_line import Line
from sneo_verif.agents.usb_fifo import UsbPins
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.spike_path.env import PathEnv
from sneo_verif.testbenches.spike_path.fifos import Listener

LINE = Line(divisor=25)
"""4 Mbaud: a short timeframe makes more events than the paper's 230,400 baud could carry."""
POLL_NS = 200_000


class PinsEnv(PathEnv):
    """What MISO carried must enter the sample FIFO, and the path's checker predicts from that."""

    def __init__(self, name: str, parent: uvm_component) -> None:
        dut: Any = cocotb.top
        usb = UsbPins(dut.ti_clk, dut.usb_read, dut.usb_data, dut.usb_words)
        super().__init__(name, parent, dut.path, usb)
        self.headstage = HeadstageAgent("headstage", self, dut.headstage)
        self.settings = SettingsBus(SettingsConfig(dut, dut.clk))
        self.samples = InOrder("samples from the pins")
        self.events: list[Event] = []
        """Of the latest run."""
        Listener("on_conversion", self, self.headstage.monitor.conversions, self._expect)
        Listener("on_sample", self, self.checker.samples.samples, self.samples.observe)
        Listener("on_event", self, self.checker.events, self.events.append)

    def check_phase(self) -> None:
        self.samples.finish()

    async def reset(self) -> None:
        rst = Pin(self.dut.rst)
        rst.set(1)
        for name, value in {"acquire": 0, "run": 0, "uart_divisor": LINE.divisor}.items():
            Pin(getattr(self.dut, name)).set(value)
        await Timer(5, "us")
        await self.dut.clk.rising_edge
        rst.set(0)
        await self.dut.stopped.rising_edge
        self.checker.uart.monitor.listen(LINE)
        self.poll(POLL_NS)

    async def begin_run(self, rate_hz: int) -> None:
        self.events.clear()
        Pin(self.dut.rate).set(RATES_HZ.index(rate_hz))
        await self.settings.send(Burst(self.checker.row.writes(Scale(rate_hz))))
        await self.set_run(1)
        await self.until_room()
        Pin(self.dut.acquire).set(1)

    async def end_run(self) -> None:
        await self.dut.data_clk.falling_edge
        Pin(self.dut.acquire).set(0)
        await self.dut.stopped.rising_edge
        await self.settle()
        await self.set_run(0)
        await Timer(1, "us")

    def _expect(self, conversion: Conversion) -> None:
        for chip, code in enumerate(conversion.codes):
            channel = CHANNELS * chip + conversion.index
            self.samples.expect(Sample(conversion.frame, channel, code, stim=False))
