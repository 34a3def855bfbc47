"""What waveform capture must have been seen to do."""

import cocotb
from pyuvm import uvm_analysis_port, uvm_monitor, uvm_subscriber

from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.usb_fifo import Status
from sneo_verif.runner import Covergroup, Cross, Point
from sneo_verif.testbenches.waveforms.agent import TraceConfig
from sneo_verif.testbenches.waveforms.scoreboard import WRAP, Sent

RATES_KHZ = (20, 25, 30)
MOST_HELD = 126
"""Frames of history that can be trusted."""

WAVEFORMS = Covergroup(
    "waveforms",
    rate=Point(RATES_KHZ, knob="rate"),
    decided=Point({"at_once": range(2), "in_window": range(2, 20), "after": range(31, 64)}),
    channel=Point(("first", "middle", "last")),
    decided_by_rate=Cross("decided", "rate"),
    sent=Point(("first_frames", "just_after_a_gap", "across_the_wrap", "after_a_loss", "oldest")),
    lost=Point(("fifo_full", "no_room", "missing_frames", "two_ways_at_once")),
    counter=Point(("zero", "some", "saturated")),
    stopped=Point(("copying", "record_half_read", "underrun")),
)


class CutterMonitor(Configured[TraceConfig], uvm_monitor):
    """Publishes, as a point and its bin, what only the inside shows: why a waveform was lost."""

    def build_phase(self) -> None:
        super().build_phase()
        self.seen = uvm_analysis_port("seen", self)

    async def run_phase(self) -> None:
        dut, was_cutting = self.config.pins, 0
        running, waiting, refused, given_up, cut, held = map(
            Pin, (dut.running, dut.waiting, dut.refused, dut.given_up, dut.cut, dut.held)
        )
        await dut.running.rising_edge
        cocotb.start_soon(self._watch_stops())
        while True:
            await waiting.next_high(dut.clk)
            if running.get() and (refused.get() or given_up.get() or cut.get() > was_cutting):
                age = (Pin(dut.next_time).get() - Pin(dut.peak_time).get()) % WRAP
                span = age + RATES_KHZ[Pin(dut.rate).get()]
                if refused.get():
                    both = span > held.get()
                    self.seen.write(("lost", "two_ways_at_once" if both else "fifo_full"))
                elif given_up.get():
                    full = held.get() == MOST_HELD and not Pin(dut.room).get()
                    self.seen.write(("lost", "no_room" if full else "missing_frames"))
                elif span >= MOST_HELD:
                    self.seen.write(("sent", "oldest"))
            was_cutting = cut.get()

    async def _watch_stops(self) -> None:
        dut = self.config.pins
        while True:
            await dut.flush.rising_edge
            for name, pin in (("copying", dut.cut), ("underrun", dut.underrun)):
                if Pin(pin).get():
                    self.seen.write(("stopped", name))


class WaveformCoverage(Configured[TraceConfig], uvm_subscriber):
    def build_phase(self) -> None:
        super().build_phase()
        self.cutter_export, self.flush_export = export(self, self._seen), export(self, self._flush)

    def write(self, checked: Sent | str) -> None:
        if isinstance(checked, str):
            WAVEFORMS.sample(counter=checked)
            return
        place = {0: "first", self.config.channels - 1: "last"}.get(checked.event.channel, "middle")
        WAVEFORMS.sample(rate=checked.rate_hz // 1000, decided=checked.age, channel=place)
        for name, holds in checked.circumstances.items():
            WAVEFORMS.sample(sent=name if holds else None)

    def _seen(self, seen: tuple[str, str]) -> None:
        WAVEFORMS.sample(**dict([seen]))

    def _flush(self, status: Status) -> None:
        WAVEFORMS.sample(stopped="record_half_read" if status.begun else None)
