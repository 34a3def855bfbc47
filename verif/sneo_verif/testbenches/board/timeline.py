"""Each run as the pins showed it, frame by frame: what every board-level prediction starts from."""

from collections import Counter, defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyuvm import uvm_analysis_port, uvm_component

from sneo_models.board.registers import (
    WAITING,
    Control,
    Link,
    Option,
    PipeIn,
    State,
    WireIn,
    WireOut,
)
from sneo_models.detect.learnt import CHANNEL_ADDRESS, WORD_ADDRESS
from sneo_models.intan.bus import Address
from sneo_models.intan.chip import CHANNELS, SLOTS
from sneo_models.settings import BLANKING_FRAMES, RATE_KHZ, Write
from sneo_verif.agents.base import Configured, export
from sneo_verif.agents.frontpanel import Burst, Capture, Setting
from sneo_verif.agents.headstage import Current, SampleFrame, Setup, Stimulus, Word
from sneo_verif.agents.pins import now_ps
from sneo_verif.agents.uart_line import Received
from sneo_verif.agents.wires import Change
from sneo_verif.testbenches.board.register_model import RegisterModel

DETECTION_OUT, STIMULUS_OUT, ARMED_OUT = 1, 2, 4
_SLOT_PS = 3_000_000
"""More than any."""


@dataclass
class Frame:
    time: int
    at_ps: int
    """The end of its first word."""
    stimulus: Stimulus
    digital_in: int | None
    """None if a pin moved just as the frame began."""
    digital_out: int
    steady_out: bool
    rule_on: bool
    stalled: bool
    """The detector's clock stood still."""
    codes: Any = None
    replies: list[tuple[int, ...]] = field(default_factory=list)
    """In Intan's order, which begins one word before the frame."""


@dataclass
class Run:
    """From the host's setting DETECT to its clearing it."""

    rate_hz: int
    options: Option
    writes: dict[int, list[Write]]
    """The detector's settings, by the index of the frame from which they apply."""
    averaged: frozenset[int] = frozenset()
    """The channels of the common reference. A test leaves them alone during a run."""
    frames: list[Frame] = field(default_factory=list)
    read: dict[int, bytearray] = field(default_factory=lambda: defaultdict(bytearray))
    """All that left each pipe."""
    packets: list[Received] = field(default_factory=list)
    charge_pc: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    absent: frozenset[int] = frozenset()
    wires: Capture = field(default_factory=Capture)
    """The last."""

    @property
    def frame_ps(self) -> float:
        return 1e12 / self.rate_hz

    def frame(self, time: int) -> Frame:
        index = (time - self.frames[0].time) % 2**32
        assert index < len(self.frames), f"timestamps: no frame on the pins had time {time}"
        return self.frames[index]


class Timeline(Configured[RegisterModel], uvm_component):
    """Joins what the monitors see, and publishes each Run that the host has stopped and read.

    A setting of the detector's counts from the next frame, so in a run it must come in mid-frame.
    """

    def build_phase(self) -> None:
        super().build_phase()
        self.runs = uvm_analysis_port("runs", self)
        self.host_export = export(self, self._host)
        self.chips_export = export(self, self._chips)
        self.pins_export = export(self, self._pins)
        self.run: Run | None = None
        self.currents: dict[int, Current] = {}
        """Those that are flowing, by channel."""
        self._levels: Counter[str] = Counter()
        self._moved_ps: Counter[str] = Counter()
        self._loads: list[Write] = []
        """The writes of learnt words since the last reset, which no register mirrors."""
        self._absent: frozenset[int] = frozenset()
        self._words: deque[Word] = deque(maxlen=SLOTS)

    def check_phase(self) -> None:
        assert not (self.run and self.run.frames), "the test ended in a run, which went unchecked"

    def _host(self, seen: Mapping[int, int] | Capture | Burst | Setting) -> None:
        run = self.run
        if isinstance(seen, Mapping):
            if WireIn.CONTROL in seen:
                self._control(Control(seen[WireIn.CONTROL] & sum(Control)))
        elif run and isinstance(seen, Capture):
            run.wires = seen
        elif run and isinstance(seen, Burst):
            run.read[seen.address] += seen.data
        elif isinstance(seen, Setting) and seen.pipe is PipeIn.DETECTOR:
            if seen.write.address in (CHANNEL_ADDRESS, WORD_ADDRESS):
                self._loads.append(seen.write)
            if run:
                run.writes.setdefault(len(run.frames), []).append(seen.write)

    def _control(self, control: Control) -> None:
        run, model = self.run, self.config
        if Control.RESET in control:
            self._loads.clear()
        if Control.DETECT not in control or Control.RESET in control:
            self.run = None
            if run and run.frames and run.wires.wire(WireOut.STATE) & State.STOPPED:
                unread = [pipe.name for pipe, words in WAITING.items() if run.wires.wire(words)]
                assert not unread, f"{unread[0]} pipe: it has words left once all have been read"
                assert not self.currents, f"net charge: {self.currents} flows after the run"
                run.absent = self._absent
                self.runs.write(run)
        elif not run:
            held = model.space(PipeIn.DETECTOR.name)
            writes = [Write(each.spec.address, each.get_mirrored_value()) for each in held]
            writes += self._loads
            options = Option(model.mirrored(WireIn.OPTIONS))
            words = [
                model.at[PipeIn.LINK.name, Link.AVERAGED + n] for n in range(2 * model.build.ports)
            ]
            mask = sum(word.get_mirrored_value() << 16 * n for n, word in enumerate(words))
            averaged = frozenset(c for c in range(model.build.channels) if mask >> c & 1)
            self.run = Run(1000 * model.mirrored(RATE_KHZ), options, {0: writes}, averaged)

    def _chips(self, seen: Word | Stimulus | SampleFrame | Current | Setup) -> None:
        frames = self.run.frames if self.run else []
        if isinstance(seen, Word):
            self._words.append(seen)
            if seen.slot == SLOTS - 2 and frames:
                frames[-1].replies = [each.replies for each in self._words]
        elif isinstance(seen, Stimulus):
            frames.append(self._frame(seen))
        elif isinstance(seen, SampleFrame) and frames:
            frames[-1].codes = seen.codes.copy()
            frames[-1].codes.reshape(-1, CHANNELS)[list(self._absent)] = 0
        elif isinstance(seen, Current):
            if (ended := self.currents.pop(seen.channel, None)) and self.run:
                self.run.charge_pc[seen.channel] += ended.na * (seen.at_ps - ended.at_ps) * 1e-9
            if seen.na:
                self.currents[seen.channel] = seen
        elif isinstance(seen, Setup):
            self._absent = seen.absent

    def _pins(self, seen: Change | Received) -> None:
        if isinstance(seen, Received):
            assert self.run, f"UART packets: {seen.packet} came outside a run"
            self.run.packets.append(seen)
            return
        # The stimulus marker always moves as a frame begins, so it is left out.
        ignored = STIMULUS_OUT if seen.name == "digital_out" else 0
        if (self._levels[seen.name] ^ seen.value) & ~ignored:
            self._moved_ps[seen.name] = now_ps()
        self._levels[seen.name] = seen.value
        if seen.name == "stalled" and self.run and self.run.frames:
            self.run.frames[-1].stalled = bool(seen.value)

    def _frame(self, stimulus: Stimulus) -> Frame:
        held, levels, now = self.config.mirrored, self._levels, now_ps()
        first = held(Address.TIME_HIGH) << 16 | held(Address.TIME_LOW)
        shortest = self.config.build.loop_blind_ms * held(RATE_KHZ)
        steady_in = self._moved_ps["digital_in"] < now - _SLOT_PS
        return Frame(
            time=(first + stimulus.frame) % 2**32,
            at_ps=now,
            stimulus=stimulus,
            digital_in=levels["digital_in"] if steady_in else None,
            digital_out=levels["digital_out"],
            steady_out=self._moved_ps["digital_out"] < now - _SLOT_PS,
            rule_on=bool(held(Link.RULE_ENABLE)) and held(BLANKING_FRAMES) >= shortest,
            stalled=bool(levels["stalled"]),
        )
