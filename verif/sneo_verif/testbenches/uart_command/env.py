"""Sends anything at all to the command decoder, and judges it by what was on the line."""

from typing import Any, NamedTuple

import cocotb
from cocotb.simtime import get_sim_time
from pyuvm import uvm_analysis_port, uvm_env, uvm_monitor, uvm_scoreboard

from sneo_models.board.uart import Parity
from sneo_verif.agents.base import Configured, export, place
from sneo_verif.agents.pins import Pin, start_clock
from sneo_verif.agents.uart_line import UartAgent, UartConfig
from sneo_verif.agents.wires import WiresAgent, WiresConfig
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.spike_path.config import CLOCK_NS, Line
from sneo_verif.testbenches.uart_command.coverage import CommandCoverage
from sneo_verif.testbenches.uart_command.line import verdicts

LATENCY_CLOCKS = 4


class Seen(NamedTuple):
    """An edge of rx, or a pulse on fire or error."""

    pin: str
    at_ns: float


class CommandMonitor(Configured[Any], uvm_monitor):
    """Publishes what is Seen, and the Line that each reset leaves in force."""

    def build_phase(self) -> None:
        super().build_phase()
        self.reports = uvm_analysis_port("reports", self)

    async def run_phase(self) -> None:
        await self._follow_reset()
        cocotb.start_soon(self._watch_line())
        for name in ("fire", "error"):
            cocotb.start_soon(self._watch(name))
        while True:
            await self._follow_reset()

    async def _follow_reset(self) -> None:
        dut = self.config
        await dut.rst.falling_edge
        self.reports.write(Line(Pin(dut.divisor).get(), Parity(Pin(dut.parity).get())))

    async def _watch_line(self) -> None:
        """An edge counts from the rising clock edge that catches it."""
        rx, level = Pin(self.config.rx), 1
        while True:
            await rx.handle.value_change
            await self.config.clk.rising_edge
            if rx.get() != level:
                level = rx.get()
                self.reports.write(Seen("rx", get_sim_time("ns") - CLOCK_NS / 2))

    async def _watch(self, name: str) -> None:
        pin = Pin(getattr(self.config, name))
        while True:
            await pin.next_high(self.config.clk)
            self.reports.write(Seen(name, get_sim_time("ns")))


class CommandScoreboard(uvm_scoreboard):
    """At each reset and at the end, compares every pulse and its time with what the line called
    for. `checked` has the reason for each, with its Line."""

    def build_phase(self) -> None:
        self.report_export = export(self, self._report)
        self.checked = uvm_analysis_port("checked", self)
        self.fired = 0
        self._line = Line()
        self._seen: list[Seen] = []

    def extract_phase(self) -> None:
        self._judge()

    def _report(self, report: Seen | Line) -> None:
        if isinstance(report, Line):
            self._judge()
            self._line = report
        else:
            self._seen.append(report)
            self.fired += report.pin == "fire"

    def _judge(self) -> None:
        framing, pulses = self._line.framing, InOrder("UART commands and errors")
        edges = [at_ns for pin, at_ns in self._seen if pin == "rx"]
        outputs = [seen for seen in self._seen if seen.pin != "rx"]
        expected = list(verdicts(edges, self._line, get_sim_time("ns")))
        for pin, _ in outputs:
            pulses.observe(pin)
        for _, reason in expected:
            pulses.expect("fire" if reason == "command" else "error")
        pulses.finish(allow_none=True)
        for (due_ns, reason), (_, at_ns) in zip(expected, outputs, strict=True):
            slack_ns = framing.bit_ns * 4 if reason == "stopped_short" else CLOCK_NS
            off_ns = at_ns - due_ns - LATENCY_CLOCKS * CLOCK_NS
            assert abs(off_ns) <= slack_ns, f"UART commands: {reason} is {off_ns:.0f} ns off"
            self.checked.write((reason, self._line))
        self._seen.clear()


class CommandEnv(uvm_env):
    def build_phase(self) -> None:
        dut: Any = cocotb.top
        self.uart = place(UartAgent, "uart", self, UartConfig(Line().framing, rx=dut.rx))
        self.wires = place(WiresAgent, "wires", self, WiresConfig(dut, dut.clk, {"rst": 1}))
        self.monitor = place(CommandMonitor, "monitor", self, dut)
        self.scoreboard = CommandScoreboard.create("scoreboard", self)
        self.coverage = CommandCoverage.create("coverage", self)

    def connect_phase(self) -> None:
        self.monitor.reports.connect(self.scoreboard.report_export)
        self.scoreboard.checked.connect(self.coverage.analysis_export)

    async def run_phase(self) -> None:
        start_clock(self.monitor.config.clk, round(1000 * CLOCK_NS))
