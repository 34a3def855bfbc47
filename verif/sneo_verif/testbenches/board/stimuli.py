"""The stimulation scoreboard: every pulse has a cause, its shape, and its line in the log."""

from collections import Counter
from typing import Any, NamedTuple

import cocotb
from cocotb.triggers import First, Timer
from pyuvm import uvm_component, uvm_scoreboard

from sneo_models.board import frames
from sneo_models.board.registers import Command, Link, PipeIn
from sneo_models.board.trigger import Rule, TriggerRule
from sneo_models.intan import chip, train
from sneo_models.intan.bus import Address, Mode, Trigger
from sneo_models.intan.train import Train
from sneo_verif.agents.frontpanel import FrontPanelMonitor, Setting
from sneo_verif.agents.pins import Pin, now_ps
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.board.coverage import RUN, STIMULI
from sneo_verif.testbenches.board.listener import Listener
from sneo_verif.testbenches.board.timeline import ARMED_OUT, STIMULUS_OUT, Frame, Timeline

SHORTEST_LEVEL_NS = 320
_PROGRAM = [address for address in Address if Address.CHANNEL <= address < Address.MODE]


class Cause(NamedTuple):
    at_ps: int
    source: Trigger


class Pulse(NamedTuple):
    frame: Frame
    train: Train
    source: Trigger


class StimulusScoreboard(uvm_scoreboard):
    def __init__(
        self,
        name: str,
        parent: uvm_component,
        dut: Any,
        host: FrontPanelMonitor,
        timeline: Timeline,
    ) -> None:
        super().__init__(name, parent)
        self.pulses: list[Pulse] = []
        """Of the latest run to be checked."""
        self.counts: Counter[str] = Counter()
        """Triggers refused and vetoed, since the reset."""
        self.window_too_short = False
        """Set by a test that has gone behind the driver's back. The rule must then stay off."""
        self._inputs, self._timeline = Pin(dut.digital_in), timeline
        self._outputs = Pin(dut.digital_out)
        self._link: Counter[int] = Counter()
        self._rule = TriggerRule(Rule(()))
        self._programs: list[tuple[int, Train]] = []
        self._causes: list[Cause] = []
        Listener("on_command", self, host.commands, self._take_command)
        Listener("on_setting", self, host.settings, self._take_setting)

    def restart(self) -> None:
        self._rule = TriggerRule(self._rule.rule)
        self._causes.clear()

    def reset(self) -> None:
        self.counts.clear()
        self._link.clear()

    def uart_command(self) -> None:
        """A sound command has just ended on the receive pin."""
        if self._link[Link.TRIGGERS] >> 4 & 1:
            self._causes.append(Cause(now_ps(), Trigger.UART))

    def decide(self, decided: tuple[int, list[int]]) -> None:
        enabled = bool(self._link[Link.RULE_ENABLE]) and not self.window_too_short
        armed = bool(self._outputs.get() & ARMED_OUT)
        decision = self._rule.step(decided[1], enabled=enabled, armed=armed)
        if decision and decision.vetoed:
            self.counts["vetoed"] += 1
            STIMULI.sample(trigger="vetoed")
        elif decision and decision.cancelled:
            self.counts["refused"] += 1
            STIMULI.sample(trigger="cancelled")
        elif decision:
            self._causes.append(Cause(now_ps(), Trigger.DETECTION))
            STIMULI.sample(trigger="delayed" if self._rule.rule.delay_frames > 1 else None)

    def check(self, log: bytearray, blanked: dict[int, bool]) -> list[bool]:
        """`blanked` is the detector's flag by timestamp. Returns whether each pulse was logged."""
        self._find_pulses()
        self._check_frames(blanked)
        logged = {entry[0]: entry for entry in frames.decode_stimuli(log).tolist()}
        arrived = []
        for frame, program, source in self.pulses:
            sham = Mode.SHAM in program.mode
            want = (frame.time, program.channel, source, sham, program.amplitude, program.width)
            arrived.append(frame.time in logged)
            got = logged.pop(frame.time, want)
            assert got == want, f"stimulus log: rtl {got}, expected {want}"
            STIMULI.sample(source=source.name.lower(), mode="sham" if sham else "real")
        assert not logged, f"stimulus log: {logged.popitem()[1]} had no pulse"
        compared("stimuli", len(self.pulses))
        return arrived

    def _find_pulses(self) -> None:
        """From the marker pin, which sham pulses raise too."""
        timeline, before, left = self._timeline, 0, 0
        self.pulses = []
        for frame in timeline.frames:
            marked, before = frame.digital_out & STIMULUS_OUT & ~before, frame.digital_out
            if not marked:
                continue
            judged_ps = frame.at_ps - timeline.frame_ps
            program = next(each for at, each in reversed(self._programs) if at < judged_ps)
            last = self.pulses[-1] if self.pulses else None
            if last and left and (frame.time - last.frame.time) % 2**32 == last.train.period:
                source, left = last.source, left - 1
                STIMULI.sample(trigger="train")
            else:
                source, left = self._claim_cause(frame), program.count - 1
                STIMULI.sample(trigger="delivered")
            earlier = timeline.frame(frame.time - 1)
            assert (earlier.digital_out | frame.digital_out) & ARMED_OUT, (
                f"stimuli: the pulse in frame {frame.time} came while disarmed"
            )
            self.pulses.append(Pulse(frame, program, source))
        self.counts["refused"] += len(self._causes)
        STIMULI.sample(trigger="refused" if self._causes else None)

    def _claim_cause(self, frame: Frame) -> Trigger:
        """A trigger in time for a frame's last word starts the next frame."""
        frame_ps = self._timeline.frame_ps
        for cause in self._causes:
            if 0 < frame.at_ps - cause.at_ps < 1.15 * frame_ps:
                self._causes.remove(cause)
                return cause.source
        raise AssertionError(f"stimuli: nothing triggered the pulse in frame {frame.time}")

    def _check_frames(self, blanked: dict[int, bool]) -> None:
        registers = self._timeline.headstage_registers
        step_na = list(chip.STEPS_NA)[registers[Address.STEP]]
        due: dict[int, tuple[Train, train.Frame]] = {
            (pulse.frame.time + age) % 2**32: (pulse.train, state)
            for pulse in self.pulses
            for age, state in enumerate(pulse.train.pulse())
        }
        for frame in self._timeline.frames:
            program, state = due.pop(frame.time, (Train(0, 0, 0), train.Frame()))
            own, every = 1 << program.channel, (1 << len(frame.codes)) - 1
            want = (
                {program.channel: state.current * step_na} if state.current else {},
                state.settle * (every if Mode.SETTLE_ALL in program.mode else own),
                state.recovery * own,
            )
            got = frame.stimulus[1:]
            assert got == want, f"pulse shape: frame {frame.time} has {got}, expected {want}"
            if frame.time in blanked and frame.digital_in is not None:
                inputs = frame.digital_in & frame.blanking
                assert blanked[frame.time] == bool(state.blanked or inputs), (
                    f"blanking window: the flag is {blanked[frame.time]} in frame {frame.time}"
                )
                cause = "pulse" if state.blanked else {1: "input_1", 2: "input_2"}.get(inputs)
                RUN.sample(blanked_by=cause)
        cut = [time for time, (_, state) in due.items() if state.blanked]
        assert not cut, f"pulse shape: the run ended before frame {cut[0]} of a pulse"

    async def run_phase(self) -> None:
        for line in (0, 1):
            cocotb.start_soon(self._watch_input(line))

    async def _watch_input(self, line: int) -> None:
        moved, level = self._inputs.handle.value_change, 0
        await Timer(1, "ns")
        while True:
            while self._inputs.get() >> line & 1 == level:
                await moved
            await First(moved, Timer(SHORTEST_LEVEL_NS, "ns"))
            if self._inputs.get() >> line & 1 == level:
                STIMULI.sample(edge="glitch")
                continue
            level ^= 1
            if self._link[Link.TRIGGERS] >> line + (0 if level else 2) & 1:
                self._causes.append(Cause(now_ps(), Trigger.DIGITAL))
                STIMULI.sample(edge=f"{line + 1}_{'rising' if level else 'falling'}")
            else:
                STIMULI.sample(edge="not_enabled")

    def _take_command(self, command: Command) -> None:
        if command is Command.STIMULATE:
            self._causes.append(Cause(now_ps(), Trigger.HOST))

    def _take_setting(self, setting: Setting) -> None:
        address, data = setting.write
        if setting.pipe is PipeIn.HEADSTAGE and address == Address.APPLY:
            registers = self._timeline.headstage_registers
            fields = {field.name.lower(): registers[field] for field in _PROGRAM}
            self._programs.append((now_ps(), Train(**fields, mode=Mode(registers[Address.MODE]))))
        if setting.pipe is PipeIn.LINK:
            link = self._link
            if address >= Link.RULE_DELAY:
                link[Link.RULE_ENABLE] = 0
            link[address] = data
            self._rule.rule = Rule(
                [c for c in range(128) if link[Link.RULE_SOURCES + c // 16] >> c % 16 & 1],
                link[Link.RULE_DELAY],
                link[Link.RULE_DEAD],
                link[Link.RULE_VETO] & 0xFF,
                link[Link.RULE_VETO] >> 8,
            )
