"""The board's dose budget, schedule and counts of held-back triggers, as `Board.experiment`."""

from collections.abc import Sequence

from sneo.board.endpoints import Endpoints
from sneo.board.status import Build
from sneo_data.errors import counted
from sneo_models.board.experiment import (
    Action,
    Allowance,
    Budget,
    Cue,
    Draw,
    Experiment,
    Reached,
)
from sneo_models.board.registers import Detail, Fault, Link, PipeIn, WireOut
from sneo_models.board.settings import ClosedLoop
from sneo_models.detect.table import DETECTORS
from sneo_models.intan.bus import Address, Refusal
from sneo_models.settings import SettingError, Write

COUNTERS = ("in_delay", "in_dead_time", "outside_block", "gated")


class ExperimentControl:
    """A bitfile of the first release has none of this, and whatever would need it is refused."""

    def __init__(self, io: Endpoints, build: Build) -> None:
        self._io, self._build = io, build
        self.budget: Budget | None = None
        self._draw = Draw()
        self._counts = dict.fromkeys(COUNTERS, 0)

    def set_budget(self, budget: Budget | None) -> None:
        """The pulses already given count against it. It lasts through later runs."""
        if budget == self.budget:
            return
        self._require("a dose budget")
        io, forget = self._io, Write(Address.CLEAR_REFUSALS, Refusal.SETTING)
        io.write(
            PipeIn.HEADSTAGE, [forget, *(budget.allowance() if budget else Allowance()).writes()]
        )
        if io[WireOut.REFUSALS] & Refusal.SETTING:
            io.write(PipeIn.HEADSTAGE, [forget])
            raise SettingError(
                "this run has had pulses, so its budget can only be tightened; "
                "keep the budget, or end the run first"
            )
        self.budget = budget

    def reached(self) -> Reached:
        """The limits behind Fault.BUDGET."""
        return Reached(self._io.detail(Detail.BUDGET_REACHED))

    def forget_reached(self) -> None:
        """Clears the flag, and refills nothing."""
        if Fault.BUDGET in self._io.faults:
            self._io.write(PipeIn.HEADSTAGE, [Write(Experiment.CLEAR_REACHED, 1)])

    def why_spent(self, *, cure: bool = False) -> str:
        assert self.budget
        pulses, span, how = self.budget.pulses, f"in {self.budget.window_s:g} s", "let time pass"
        if self.budget.total and Reached.TOTAL in self.reached():
            pulses, span, how = self.budget.total, "for the run", "start a new run"
        spent = f"the dose budget of {counted(pulses, 'pulse')} {span} is spent"
        return spent + f"; {how} before arming again" * cure

    def rule_writes(self, rule: ClosedLoop | None, rate_hz: int) -> list[Write]:
        """For the link pipe, once the rule is known to suit this build."""
        build = self._build
        if not rule:
            return [Write(Link.RULE_ENABLE, 0)]
        writes = rule.writes(rate_hz, build.channels)
        if rule.units and not DETECTORS[build.detector].units:
            able = " or ".join(row.name for row in DETECTORS.values() if row.units) or "another"
            raise SettingError(
                f"the {build.detector} detector tells no units apart; "
                f"trigger on the whole channel, or use {able}"
            )
        if build.cues:
            return writes
        if not rule.is_plain:
            self._require("units, bursts or a probability")
        later = (Link.RULE_BURST, Link.RULE_BURST_FRAMES)
        return [w for w in writes if w.address < Link.RULE_UNITS and w.address not in later]

    def set_draw(self, rule: ClosedLoop | None, *, again: bool = False) -> None:
        """The order of shams begins anew if the probability or seed has changed, or `again`."""
        draw = rule.draw if rule and rule.probability < 1 else Draw()
        if draw != self._draw or (again and draw.chance):
            self._io.write(PipeIn.HEADSTAGE, draw.writes())
            self._draw = draw

    def clear_schedule(self, block: Action) -> None:
        """Drops every cue, and begins this block at once."""
        if block:
            self._require("blocks or a gate")
        if self._build.cues:
            self._io.write(PipeIn.HEADSTAGE, [Write(Experiment.CLEAR_SCHEDULE, block << 8)])

    def cue(self, cues: Sequence[Cue]) -> None:
        """In order of their frames, during a run. The board holds `build.cues` of them."""
        self._require("a schedule")
        self._io.write(PipeIn.HEADSTAGE, [write for cue in cues for write in cue.writes()])

    def count(self, name: str) -> int:
        """One of COUNTERS, since the board was opened. Read it before 65,536 more have come."""
        if self._build.cues:
            self._counts[name] += (
                self._io.detail(Detail[name.upper()]) - self._counts[name]
            ) % 2**16
        return self._counts[name]

    def _require(self, what: str) -> None:
        if not self._build.cues:
            raise SettingError(
                f"this bitfile is too old for {what}; rebuild it with `make bitstream`"
            )
