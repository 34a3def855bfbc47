"""A headstage on the pins, and every check of the spike path behind them."""

from cocotb.triggers import Timer
from cocotb_bus.bus import Bus

from sneo_models.intan.chip import CHANNELS
from sneo_models.settings import RATES_HZ, Scale
from sneo_verif.agents.base import export, place
from sneo_verif.agents.detector import Event
from sneo_verif.agents.headstage import Conversion
from sneo_verif.agents.headstage.rules import ControllerAgent, controller_config
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.sample_fifo import Sample
from sneo_verif.agents.settings_bus import Burst, SettingsBus, SettingsConfig
from sneo_verif.agents.wires import Set
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.board.listener import Listener
from sneo_verif.testbenches.spike_path.config import Line, PathConfig
from sneo_verif.testbenches.spike_path.env import PathEnv

LINE = Line(divisor=25)
"""4 Mbaud: a short timeframe makes more events than the paper's 230,400 baud could carry."""
POLL_NS = 200_000


class PinsEnv(PathEnv):
    """What MISO carried must enter the sample FIFO, and the path's checker predicts from that."""

    def path_config(self) -> PathConfig:
        usb = Bus(self.dut, "usb", ["read", "data", "words"], case_insensitive=False)
        return PathConfig(self.dut.path, self.run.parameters, usb, reads_usb=True)

    def build_phase(self) -> None:
        super().build_phase()
        dut = self.dut
        self.headstage = place(ControllerAgent, "headstage", self, controller_config(dut.headstage))
        self.settings = SettingsBus(SettingsConfig(dut, dut.clk))
        self.samples = InOrder("samples from the pins")
        self.events: list[Event] = []
        """Of the latest run."""
        Listener("on_sample", self, self.checker.samples, self.samples.observe)
        Listener("on_event", self, self.checker.events, self.events.append)

    def connect_phase(self) -> None:
        super().connect_phase()
        self.headstage.monitor.conversions.connect(export(self, self._expect))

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
        self.poll(POLL_NS)

    async def begin_run(self, rate_hz: int) -> None:
        self.events.clear()
        Pin(self.dut.rate).set(RATES_HZ.index(rate_hz))
        await self.settings.send(Burst(self.config.row.writes(Scale(rate_hz))))
        await Set(run=1).start(self.host.sequencer)
        await Pin(self.dut.path.in_room).next_high(self.dut.data_clk)
        Pin(self.dut.acquire).set(1)

    async def end_run(self) -> None:
        await self.dut.data_clk.falling_edge
        Pin(self.dut.acquire).set(0)
        await self.dut.stopped.rising_edge
        await self.settle()
        await Set(run=0).start(self.host.sequencer)
        await Timer(1, "us")

    def _expect(self, conversion: Conversion) -> None:
        for chip, code in enumerate(conversion.codes):
            channel = CHANNELS * chip + conversion.index
            self.samples.expect(Sample(conversion.frame, channel, code, stim=False))
