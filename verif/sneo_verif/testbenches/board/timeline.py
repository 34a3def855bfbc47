"""One run as the pins showed it, frame by frame: what every board-level prediction starts from."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

import cocotb
from pyuvm import uvm_component, uvm_monitor

from sneo_models.board.registers import PipeIn, WireIn
from sneo_models.intan.bus import Address
from sneo_verif.agents.base import export
from sneo_verif.agents.frontpanel import FrontPanelMonitor, Setting
from sneo_verif.agents.headstage import Conversion, Stimulus, Word
from sneo_verif.agents.headstage.rules import ControllerAgent
from sneo_verif.agents.pins import Pin, now_ps
from sneo_verif.testbenches.board.listener import Listener

SLOTS = 20
STIMULUS_OUT, ARMED_OUT = 2, 4


@dataclass
class Frame:
    time: int
    at_ps: int
    """The end of its first word."""
    stimulus: Stimulus
    blanking: int
    """The inputs that the host has chosen to open the blanking window."""
    digital_in: int | None
    """None if a pin moved just as the frame began."""
    digital_out: int
    steady_out: bool
    codes: dict[int, int] = field(default_factory=dict)
    replies: list[tuple[int, ...]] = field(default_factory=list)
    """In Intan's order, which begins one word before the frame."""


class Timeline(uvm_monitor):
    def __init__(
        self,
        name: str,
        parent: uvm_component,
        dut: Any,
        headstage: ControllerAgent,
        host: FrontPanelMonitor,
    ) -> None:
        super().__init__(name, parent)
        self.frames: list[Frame] = []
        self.headstage_registers: dict[int, int] = {}
        self._headstage, self._host = headstage, host
        self._in, self._out = Pin(dut.digital_in), Pin(dut.digital_out)
        self._moved_ps = {self._in: 0, self._out: 0}
        self._seen: dict[Pin, str] = {}
        self._words: deque[Word] = deque(maxlen=SLOTS)
        Listener("on_setting", self, host.settings, self._take_setting)

    def connect_phase(self) -> None:
        self._headstage.driver.stimuli.connect(export(self, self._begin_frame))
        self._headstage.monitor.words.connect(export(self, self._take_word))
        self._headstage.monitor.conversions.connect(export(self, self._take_conversion))

    @property
    def frame_ps(self) -> int:
        return SLOTS * self._headstage.rules.slot_ps

    def frame(self, time: int) -> Frame:
        index = (time - self.frames[0].time) % 2**32
        assert index < len(self.frames), f"timestamps: no frame on the pins had time {time}"
        return self.frames[index]

    async def run_phase(self) -> None:
        for pin in self._moved_ps:
            cocotb.start_soon(self._watch(pin))

    async def _watch(self, pin: Pin) -> None:
        while True:
            await pin.handle.value_change
            self._look(pin)

    def _look(self, pin: Pin) -> None:
        # The stimulus marker always moves as a frame begins, so it is left out.
        bits = pin.bits() if pin is self._in else pin.bits()[-3::2]
        if bits != self._seen.get(pin):
            self._seen[pin], self._moved_ps[pin] = bits, now_ps()

    def _begin_frame(self, stimulus: Stimulus) -> None:
        for pin in self._moved_ps:  # one may have moved in this very time step
            self._look(pin)
        registers = self.headstage_registers
        first = registers.get(Address.TIME_HIGH, 0) << 16 | registers.get(Address.TIME_LOW, 0)
        since_ps = now_ps() - 3_000_000  # more than any slot
        self.frames.append(
            Frame(
                time=(first + stimulus.frame) % 2**32,
                at_ps=now_ps(),
                stimulus=stimulus,
                blanking=self._host.wire_ins[WireIn.OPTIONS] >> 1 & 3,
                digital_in=self._in.get() if self._moved_ps[self._in] < since_ps else None,
                digital_out=self._out.get(),
                steady_out=self._moved_ps[self._out] < since_ps,
            )
        )

    def _take_word(self, word: Word) -> None:
        self._words.append(word)
        if word.slot == SLOTS - 2 and self.frames:
            self.frames[-1].replies = [each.replies for each in self._words]

    def _take_conversion(self, conversion: Conversion) -> None:
        absent = self._headstage.driver.setup.absent
        for chip, code in enumerate(conversion.codes if self.frames else ()):
            self.frames[-1].codes[16 * chip + conversion.index] = 0 if chip in absent else code

    def _take_setting(self, setting: Setting) -> None:
        if setting.pipe is PipeIn.HEADSTAGE:
            self.headstage_registers[setting.write.address] = setting.write.data
