"""Holds each frame's word to the model."""

from typing import Any, NamedTuple

import cocotb
from pyuvm import uvm_analysis_port, uvm_env, uvm_monitor, uvm_scoreboard

from sneo_models.intan.chip import CHANNELS, Register
from sneo_models.intan.impedance import MOST_PERIODS, STEPS, Sweep
from sneo_models.settings import RATES_HZ
from sneo_verif.agents.base import Configured, export, place
from sneo_verif.agents.pins import Pin, start_clock
from sneo_verif.agents.wires import WiresAgent, WiresConfig
from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.scoreboards.in_order import InOrder

LATENCY_CLOCKS = 3

SWEEP = Covergroup(
    "impedance_sweep",
    rate=Point(RATES_HZ),
    periods=Point({"one": 1, "some": range(2, MOST_PERIODS), "most": MOST_PERIODS}),
    capacitor=Point(range(STEPS // CHANNELS)),
    channel=Point(range(CHANNELS)),
    end=Point(("wrapped", "cut_short")),
    step=Cross("capacitor", "channel"),
)


class Word(NamedTuple):
    sweep: Sweep
    frame: int
    register: Register
    data: int


class SweepMonitor(Configured[Any], uvm_monitor):
    def build_phase(self) -> None:
        super().build_phase()
        self.words = uvm_analysis_port("words", self)

    async def run_phase(self) -> None:
        dut, frame = self.config, 0
        names = ("frame_begins", "running", "rate", "periods", "choosing", "data")
        begins, running, rate, periods, choosing, data = (Pin(getattr(dut, n)) for n in names)
        await dut.clk.rising_edge
        while True:
            await begins.next_high(dut.clk)
            frame = frame + 1 if running.get() else 0
            for _ in range(LATENCY_CLOCKS):
                await dut.clk.falling_edge
            register = Register.IMPEDANCE if choosing.get() else Register.IMPEDANCE_DAC
            sweep = Sweep(RATES_HZ[rate.get()], periods.get())
            self.words.write(Word(sweep, frame, register, data.get()))


class SweepScoreboard(uvm_scoreboard):
    def build_phase(self) -> None:
        self.word_export = export(self, self._word)
        self._words = InOrder("words of the sweep")
        self._in_a_step = False

    def check_phase(self) -> None:
        self._words.finish()

    def _word(self, word: Word) -> None:
        sweep, frame = word.sweep, word.frame
        wanted = sweep.command(frame)
        self._words.expect(word._replace(register=Register(wanted.target), data=wanted.data))
        self._words.observe(word)
        if frame == sweep.n_frames or (not frame and self._in_a_step):
            SWEEP.sample(end="wrapped" if frame else "cut_short")
        if frame and word.register is Register.IMPEDANCE:
            capacitor, channel = divmod(int(sweep.step(frame)), CHANNELS)
            SWEEP.sample(
                rate=sweep.rate_hz, periods=sweep.periods, capacitor=capacitor, channel=channel
            )
        self._in_a_step = bool((frame + 1) % sweep.step_frames)


class SweepEnv(uvm_env):
    def build_phase(self) -> None:
        dut: Any = cocotb.top
        at_rest = {"running": 0, "frame_begins": 0, "rate": 0, "periods": 1}
        self.wires = place(WiresAgent, "wires", self, WiresConfig(dut, dut.clk, at_rest))
        self.monitor = place(SweepMonitor, "monitor", self, dut)
        self.scoreboard = SweepScoreboard.create("scoreboard", self)

    def connect_phase(self) -> None:
        self.monitor.words.connect(self.scoreboard.word_export)

    async def run_phase(self) -> None:
        start_clock(self.monitor.config.clk, 12_000)
