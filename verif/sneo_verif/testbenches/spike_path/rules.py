"""This design's own rules for its pins, beyond what the reusable monitors demand."""

from pyuvm import uvm_component

from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.pins import Pin
from sneo_verif.agents.uart_line import Character
from sneo_verif.agents.usb_fifo import FifoConfig, Status, Word
from sneo_verif.testbenches.spike_path.config import CLOCK_NS, PathConfig


class PipeRules(Configured[FifoConfig], uvm_component):
    """An empty FIFO gives zeros, and the last word stands, in case a real pipe takes it late."""

    def build_phase(self) -> None:
        super().build_phase()
        self.read_export = export(self, self._read)
        self.word_export = export(self, self._word)
        self._may_change = True

    async def run_phase(self) -> None:
        while True:
            await self.config.pins.data.value_change
            assert self._may_change, "USB records: the word changed with no read"

    def _read(self, _: Status) -> None:
        self._may_change = True

    def _word(self, word: Word) -> None:
        assert word.waiting or word.value == 0, f"USB records: an empty FIFO gave {word.value}"
        self._may_change = False


class EventRules(Configured[PathConfig], uvm_component):
    """event_valid needs a detection, and the pulse is up by the clock after it."""

    async def run_phase(self) -> None:
        path = self.config.path
        valid, detected, pulse, running = map(
            Pin, (path.event_valid, path.detected, path.detection_pulse, path.running)
        )
        await path.running.rising_edge
        while True:
            await valid.next_high(path.clk)
            assert detected.get(), "event_valid is high with no detection"
            await path.clk.falling_edge
            assert pulse.get() or not running.get(), "detection pulse: missing"


class PacketRules(uvm_component):
    """A packet has no pause inside it."""

    def build_phase(self) -> None:
        self.character_export = export(self, self._character)
        self._end_ns = 0.0

    def _character(self, character: Character) -> None:
        idle_ns, self._end_ns = character.start_ns - self._end_ns, character.end_ns
        joined = not character.place or abs(idle_ns) < 3 * CLOCK_NS
        assert joined, f"UART packets: {idle_ns:.0f} ns between bytes"
