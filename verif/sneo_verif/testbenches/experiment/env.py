"""Holds every trigger, sham, flag and count of experiment_control to the models, frame by frame."""

from typing import Any

import cocotb
from pyuvm import uvm_env, uvm_scoreboard

from sneo_models.board.experiment import (
    CUE_FRAME_BITS,
    CUE_LEAD,
    CUES,
    LEGAL,
    Action,
    Allowance,
    Cue,
    Dose,
    Draw,
    Experiment,
    Reached,
    Schedule,
)
from sneo_models.intan.bus import Trigger
from sneo_verif.agents.base import export, place
from sneo_verif.agents.pins import start_clock
from sneo_verif.agents.tally import compared
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.experiment import agent
from sneo_verif.testbenches.experiment.coverage import BUDGET, SCHEDULE, SHAMS


def _shut(block: Action, inputs: int) -> bool:
    return bool(block // Action.GATE_1 & ~inputs)


class ExperimentScoreboard(uvm_scoreboard):
    def build_phase(self) -> None:
        self.report_export = export(self, self._report)
        self._scheduled = InOrder("scheduled pulses")
        self._reset()

    def check_phase(self) -> None:
        self._scheduled.finish(allow_none=True)

    def _reset(self) -> None:
        self._held = dict([*Allowance().writes(), *Draw().writes(), *Cue(0, Action(0)).writes()])
        self._dose, self._schedule, self._reached = Dose(), Schedule(), Reached(0)
        self._draw = Draw()
        self._ended = self._block = Action(0)
        """The blocks of the pulses that are decided last and next."""
        self._cued: list[Action | None] = [None, None]
        """The pulses that the schedule gave the next frame to begin, and the one after."""
        self._counts = {"outside_block": 0, "gated": 0}
        self._now_ms = self._frames = self._frame = self._inputs = 0

    def _report(self, seen: Any) -> None:
        match seen:
            case agent.Reset():
                self._reset()
            case agent.Stop():
                self._stop()
            case agent.Preset(_, in_run):
                self._dose.in_run = in_run
            case agent.Began():
                self._begin(seen)
            case agent.Written((address, data), accepted):
                want = self._write(address, data)
                assert accepted == want, f"settings: {data:#x} at {address:#x} gave {accepted}"
            case agent.Arm():
                self._reached |= self._spent
                BUDGET.sample(while_spent="arm" if self._spent else None)
            case agent.Offered(slot, 0, passed):
                self._scheduled.observe((self._frame, slot, passed))
            case agent.Offered():
                self._offer(*seen)
            case agent.Status():
                self._decide(seen)

    @property
    def _spent(self) -> Reached:
        return self._dose.reached(self._now_ms)

    def _stop(self) -> None:
        SCHEDULE.sample(emptied="stopped" if self._schedule.waiting else None)
        self._schedule.waiting.clear()
        self._dose.in_run, self._frames, self._cued = 0, 0, [None, None]
        BUDGET.sample(while_spent="new_run" if self._spent else None)

    def _begin(self, began: agent.Began) -> None:
        was_spent = self._spent
        if began.source is not None:
            self._count_pulse(began, Trigger(began.source))
        self._frames = (self._frames + 1) % (began.rate_hz // 1000)
        self._now_ms += not self._frames
        if began.armed and (spent := self._spent):
            self._reached |= spent
            BUDGET.sample(reached="both" if len(spent) > 1 else str(spent.name).lower())
            BUDGET.sample(pulses=self._dose.allowance.pulses if Reached.WINDOW in spent else None)
        elif was_spent and not self._spent:
            BUDGET.sample(freed_at=began.rate_hz // 1000)

        self._frame, self._inputs, schedule = began.frame, began.inputs, self._schedule
        waiting = list(schedule.waiting)
        schedule.take(began.frame)
        taken = waiting[: len(waiting) - len(schedule.waiting)]
        kinds = {"pulse" if Action.PULSE in cue.action else "block" for cue in taken}
        if kinds:
            SCHEDULE.sample(cue="both_at_once" if len(kinds) > 1 else min(kinds))
            wraps = began.frame + CUE_LEAD >> CUE_FRAME_BITS
            SCHEDULE.sample(cue="across_the_wrap" if wraps else None)
            BUDGET.sample(while_spent="new_block" if self._spent and "block" in kinds else None)

    def _count_pulse(self, began: agent.Began, source: Trigger) -> None:
        scheduled = source is Trigger.HOST and self._cued[0] is not None
        assert began.scheduled == scheduled, f"pulses: the source in frame {began.frame} is wrong"
        compared("pulses")
        name = "schedule" if scheduled else source.name.lower()
        BUDGET.sample(source=name, pulse="sham" if began.sham else "real")
        if not began.sham:
            self._dose.give(self._now_ms)
        if source is Trigger.DETECTION:
            SHAMS.sample(chance=self._draw.chance, drawn="sham" if self._draw.sham else "real")
            self._draw = self._draw.next()

    def _write(self, address: int, data: int) -> bool:
        if address not in tuple(Experiment):
            SHAMS.sample(write="other_address")
            return False
        if data not in LEGAL.get(address, [data]):
            SHAMS.sample(write="bad_value")
            return False
        SHAMS.sample(write="accepted")
        held, (chance, state) = self._held, self._draw
        held[address] = data
        match address:
            case Experiment.BUDGET_APPLY:
                return self._apply()
            case Experiment.CLEAR_REACHED:
                self._reached = Reached(0)
            case Experiment.SHAM_CHANCE:
                self._draw = Draw(data, state)
            case Experiment.SEED_LOW:
                self._draw = Draw(chance, state & 0xFFFF_0000 | data)
            case Experiment.SEED_HIGH:
                self._draw = Draw(chance, state & 0xFFFF | data << 16)
            case Experiment.CUE:
                self._add(Cue(data % 256 << 16 | held[Experiment.CUE_FRAME], Action(data >> 8)))
            case Experiment.CLEAR_SCHEDULE:
                SCHEDULE.sample(emptied="cleared" if self._schedule.waiting else None)
                self._block = Action(data >> 8) & ~Action.PULSE
                self._schedule = Schedule(self._block)
        return True

    def _apply(self) -> bool:
        pulses, *words = (self._held[Experiment.BUDGET_PULSES + at] for at in range(5))
        asked = Allowance(pulses, words[1] << 16 | words[0], words[3] << 16 | words[2])
        dose = self._dose
        tighter = asked.is_within(dose.allowance)
        BUDGET.sample(budget="first" if not dose.in_run else "tighter" if tighter else "looser")
        BUDGET.sample(
            while_spent="same_budget" if self._spent and asked == dose.allowance else None
        )
        if tighter or not dose.in_run:
            dose.allowance = asked
        return dose.allowance == asked

    def _add(self, cue: Cue) -> None:
        schedule, missed = self._schedule, self._schedule.missed
        SCHEDULE.sample(cue="no_room" if len(schedule.waiting) == CUES else None)
        schedule.add(cue)
        room = schedule.missed == missed
        schedule.take(self._frame, in_time=False)
        SCHEDULE.sample(cue="late" if room and schedule.missed > missed else None)

    def _offer(self, slot: int, triggers: int, passed: int) -> None:
        block = self._block
        if (
            slot == agent.DECIDING_SLOT
        ):  # `_decide` has just moved on, and both blocks must allow it
            if Action.CLOSED in self._ended ^ block:
                SCHEDULE.sample(edge="closing" if Action.CLOSED in block else "opening")
            block |= self._ended
        outcome = "passed"
        if Action.CLOSED in block or _shut(block, self._inputs):
            outcome = "outside_block" if Action.CLOSED in block else "gated"
            self._counts[outcome] += 1
        if outcome == "gated":
            SCHEDULE.sample(gate="input_1" if _shut(block, self._inputs | 2) else "input_2")
        SCHEDULE.sample(trigger=outcome, slot=slot)
        assert passed == triggers * (outcome == "passed"), (
            f"triggers: {passed:#x} of {triggers:#x} passed in slot {slot} of frame {self._frame}"
        )
        compared("triggers")

    def _decide(self, got: agent.Status) -> None:
        schedule, cued = self._schedule, self._cued[1]
        shams = 0b1111 * (Action.SHAM in self._block) | self._draw.sham << Trigger.DETECTION
        shams |= (cued is not None and Action.SHAM in cued) << Trigger.HOST
        flags = int(bool(self._spent)), int(self._reached), int(schedule.missed)
        assert got[:2] == flags[:2], f"budget: frame {self._frame} has {got}, expected {flags[:2]}"
        want = agent.Status(*flags, shams, *got[4:])
        assert got == want, f"schedule and shams: frame {self._frame} has {got}, expected {want}"
        counts = tuple(count % 2**16 for count in self._counts.values())
        assert got[4:] == counts, f"counts: frame {self._frame} has {got}, expected {counts}"
        compared("frames")

        self._ended, self._block = self._block, schedule.block
        pulse, schedule.pulse = schedule.pulse, None
        if pulse is not None and _shut(self._block, self._inputs):
            SCHEDULE.sample(gate="scheduled_pulse")
            self._counts["gated"] += 1
            pulse = None
        self._cued = [cued, pulse]
        if pulse is not None:
            self._scheduled.expect((self._frame, agent.LAST_SLOT, 1 << Trigger.HOST))


class ExperimentEnv(uvm_env):
    def build_phase(self) -> None:
        self.agent = place(agent.ExperimentAgent, "agent", self, agent.ExperimentConfig(cocotb.top))
        self.scoreboard = ExperimentScoreboard.create("scoreboard", self)

    def connect_phase(self) -> None:
        self.agent.monitor.reports.connect(self.scoreboard.report_export)
        self.agent.driver.presets.connect(self.scoreboard.report_export)

    async def run_phase(self) -> None:
        start_clock(self.agent.config.pins.clk, 10_000)
