"""The stimulation scoreboard: every pulse has a cause, its shape, and its line in the log."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from sneo_models.board import frames
from sneo_models.board.commands import STIMULATE
from sneo_models.board.experiment import SCHEDULED, Action, Draw, Experiment
from sneo_models.board.registers import Command, Control, Link, PipeIn, PipeOut, WireIn, WireOut
from sneo_models.board.trigger import Rule, TriggerRule
from sneo_models.intan import chip, train
from sneo_models.intan.bus import Address, Mode, Trigger
from sneo_models.intan.train import Train
from sneo_verif.agents.base import export
from sneo_verif.agents.frontpanel import Setting
from sneo_verif.agents.pins import now_ps
from sneo_verif.agents.tally import compared
from sneo_verif.agents.uart_line import Received
from sneo_verif.agents.wires import Change
from sneo_verif.testbenches.board.detections import Detections
from sneo_verif.testbenches.board.pipes import RunScoreboard, in_order
from sneo_verif.testbenches.board.timeline import ARMED_OUT, STIMULUS_OUT, Frame, Run

SHORTEST_LEVEL_NS = 320
_PROGRAM = [address for address in Address if Address.CHANNEL <= address < Address.MODE]


class Cause(NamedTuple):
    at_ps: float
    source: Trigger


class Pulse(NamedTuple):
    frame: Frame
    train: Train
    source: int
    """A Trigger, or SCHEDULED."""


class Outcome(NamedTuple):
    """What became of an `edge` of an input, or of a `trigger`."""

    of: str
    what: str


class StimulusScoreboard(RunScoreboard):
    def build_phase(self) -> None:
        super().build_phase()
        self.detections_export = export(self, self._detections)
        self.causes_export = export(self, self._watch)
        self._counts: Counter[str] = Counter()
        self._logged: list[bool] = []
        """These two are since the reset."""
        self._programs: list[tuple[int, Train]] = []
        self._causes: list[Cause] = []
        self._inputs: list[Change] = []
        self._characters = b""
        self._cued: dict[int, Action] = {}
        """The scheduled pulses, by the low 24 bits of their frames."""
        self._draw = Draw()
        self._levels, self._enabled = [0, 0], 0

    def settle(self, run: Run) -> None:
        self._find_edges()
        pulses = self._find_pulses(run)
        self._check_frames(run, pulses)
        expected = [
            (frame.time, own.channel, source, Mode.SHAM in own.mode, own.amplitude, own.width)
            for frame, own, source in pulses
        ]
        got = frames.decode_stimuli(run.read[PipeOut.STIMULI]).tolist()
        self._logged += in_order("stimulus log", got, expected, key=1)
        self.check_losses(run, "stimuli", WireOut.LOST_STIMULI, self._logged)
        self.check_count(run, WireOut.REFUSED_TRIGGERS, self._counts["refused"])
        self.check_count(run, WireOut.VETOES, self._counts["vetoed"])
        if pulses:
            compared("stimuli", len(pulses))

    def _watch(self, seen: Command | Setting | Mapping[int, int] | Change | Received) -> None:
        held = self.config.mirrored
        if seen is Command.STIMULATE:
            self._causes.append(Cause(now_ps(), Trigger.HOST))
        elif isinstance(seen, Change) and seen.name == "digital_in":
            self._inputs.append(seen)
        elif isinstance(seen, Received):
            self._characters = (self._characters + seen.packet)[-len(STIMULATE) :]
            if self._characters == STIMULATE and held(Link.TRIGGERS) >> 4:
                self._causes.append(Cause(now_ps(), Trigger.UART))
        elif isinstance(seen, Setting):
            if (seen.pipe, seen.write.address) == (PipeIn.HEADSTAGE, Address.APPLY):
                fields = {field.name.lower(): held(field) for field in _PROGRAM}
                self._programs.append((now_ps(), Train(**fields, mode=Mode(held(Address.MODE)))))
            elif (seen.pipe, seen.write.address) == (PipeIn.HEADSTAGE, Experiment.CUE):
                action, high = divmod(seen.write.data, 256)
                if action & Action.PULSE:
                    self._cued[high << 16 | held(Experiment.CUE_FRAME)] = Action(action)
            elif (seen.pipe, seen.write.address) == (PipeIn.HEADSTAGE, Experiment.SEED_HIGH):
                state = seen.write.data << 16 | held(Experiment.SEED_LOW)
                self._draw = Draw(held(Experiment.SHAM_CHANCE), state)
            elif (seen.pipe, seen.write.address) == (PipeIn.LINK, Link.TRIGGERS):
                self._find_edges()
                self._enabled = held(Link.TRIGGERS)
        elif isinstance(seen, Mapping) and seen.get(WireIn.CONTROL, 0) & Control.RESET:
            self._counts.clear()
            self._logged, self._causes, self._enabled = [], [], 0
            self._cued, self._draw = {}, Draw()

    def _find_edges(self) -> None:
        """In the inputs' changes so far, under the triggers that have been enabled until now."""
        changes, self._inputs = self._inputs, []
        for line in (0, 1):
            for change, later in zip(changes, [*changes[1:], None], strict=False):
                level = change.value >> line & 1
                if level == self._levels[line]:
                    continue
                brief = later and later.at_ns - change.at_ns < SHORTEST_LEVEL_NS
                if later and brief and later.value >> line & 1 != level:
                    self.checked.write(Outcome("edge", "glitch"))
                    continue
                self._levels[line], what = level, "not_enabled"
                if self._enabled >> line + (0 if level else 2) & 1:
                    at_ps = 1000 * (change.at_ns + SHORTEST_LEVEL_NS)
                    self._causes.append(Cause(at_ps, Trigger.DIGITAL))
                    what = f"{line + 1}_{'rising' if level else 'falling'}"
                self.checked.write(Outcome("edge", what))

    def _detections(self, detections: Detections) -> None:
        (run, found), held = detections, self.config.mirrored
        masks = (each for each in self.config.space("LINK") if each.spec.name == "RULE_SOURCES")
        mask = sum(each.get_mirrored_value() << 16 * at for at, each in enumerate(masks))
        sources = {channel for channel in range(mask.bit_length()) if mask >> channel & 1}
        veto_frames, veto_channels = divmod(held(Link.RULE_VETO), 256)
        delay = held(Link.RULE_DELAY)
        times = delay, held(Link.RULE_DEAD), veto_channels, veto_frames
        burst = held(Link.RULE_BURST) + 1, held(Link.RULE_BURST_FRAMES)
        rule = TriggerRule(Rule(sources, *times, (), *burst))
        fired = defaultdict(list)
        for each in found:
            fired[each.decided.time].append(each.channel)
        for frame, after in zip(run.frames, [*run.frames[1:], run.frames[-1]], strict=True):
            armed = bool((frame.digital_out | after.digital_out) & ARMED_OUT)
            decision = rule.step(fired[frame.time], enabled=frame.rule_on, armed=armed)
            if decision and decision.vetoed:
                self._count("vetoed", "vetoed")
            elif decision and decision.cancelled:
                self._count("refused", "cancelled")
            elif decision:
                self._causes.append(Cause(frame.at_ps + 0.8 * run.frame_ps, Trigger.DETECTION))
                if delay > 1:
                    self.checked.write(Outcome("trigger", "delayed"))

    def _count(self, counter: str, why: str) -> None:
        self._counts[counter] += 1
        self.checked.write(Outcome("trigger", why))

    def _find_pulses(self, run: Run) -> list[Pulse]:
        """From the marker pin, which sham pulses raise too."""
        pulses: list[Pulse] = []
        before = left = 0
        for frame in run.frames:
            earlier, before = before, frame.digital_out
            if not frame.digital_out & STIMULUS_OUT & ~earlier:
                continue
            judged_ps = frame.at_ps - run.frame_ps
            program = next(each for at, each in reversed(self._programs) if at < judged_ps)
            if left and (frame.time - pulses[-1].frame.time) % 2**32 == pulses[-1].train.period:
                source, left, what = pulses[-1].source, left - 1, "train"
                sham = Mode.SHAM in pulses[-1].train.mode
            else:
                (source, sham), left = self._claim_cause(run, frame), program.count - 1
                what = "delivered"
            program = replace(program, mode=Mode(program.mode | Mode.SHAM * sham))
            assert (earlier | frame.digital_out) & ARMED_OUT, (
                f"stimuli: the pulse in frame {frame.time} came while disarmed"
            )
            pulses.append(Pulse(frame, program, source))
            self.checked.write(Outcome("trigger", what))
            self.checked.write(pulses[-1])
        while self._causes:
            self._causes.pop()
            self._count("refused", "refused")
        return pulses

    def _claim_cause(self, run: Run, frame: Frame) -> tuple[int, bool]:
        """The source, and whether it is withheld. A trigger in time for a frame's last word starts
        the next frame."""
        if cued := self._cued.pop(frame.time % 2**24, None):
            return SCHEDULED, Action.SHAM in cued
        for cause in sorted(self._causes):
            if 0 < frame.at_ps - cause.at_ps < 1.15 * run.frame_ps:
                self._causes.remove(cause)
                draw, drawn = self._draw, cause.source is Trigger.DETECTION
                self._draw = draw.next() if drawn else draw
                return cause.source, drawn and draw.sham
        raise AssertionError(f"stimuli: nothing triggered the pulse in frame {frame.time}")

    def _check_frames(self, run: Run, pulses: list[Pulse]) -> None:
        step_na = list(chip.STEPS_NA)[self.config.mirrored(Address.STEP)]
        every = (1 << self.config.build.channels) - 1
        due: dict[int, tuple[Train, train.Frame]] = {
            (pulse.frame.time + age) % 2**32: (pulse.train, state)
            for pulse in pulses
            for age, state in enumerate(pulse.train.pulse())
        }
        for frame in run.frames:
            program, state = due.pop(frame.time, (Train(0, 0, 0), train.Frame()))
            own = 1 << program.channel
            settled = state.settle * (every if Mode.SETTLE_ALL in program.mode else own)
            by_cutoff = Mode.SETTLE_CUTOFF in program.mode
            want = (
                {program.channel: state.current * step_na} if state.current else {},
                settled * (not by_cutoff),
                state.recovery * own,
                settled * by_cutoff,
                state.blanked,
            )
            got = (*frame.stimulus[1:], bool(frame.digital_out & STIMULUS_OUT))
            assert got == want, f"pulse shape: frame {frame.time} has {got}, expected {want}"
        cut = [time for time, (_, state) in due.items() if state.blanked]
        assert not cut, f"pulse shape: the run ended before frame {cut[0]} of a pulse"
