"""The budget, the schedule and the draw of shams, from the driver to the electrode's current."""

import pytest

from sneo import board
from sneo.board import BoardError, Program
from sneo_models.board.experiment import SCHEDULED, Action, Budget, Cue, Reached
from sneo_models.board.registers import Fault
from sneo_models.settings import SettingError
from sneo_verif.testbenches.board.base import MULTIPLIER, WARM_UP_FRAMES, BoardSequence

SEED = 0
"""Whose first draw is a sham, and whose second is not."""


class Schedule(BoardSequence):
    """Cues give pulses in their frames with the host away, until the budget cuts a train short."""

    async def script(self) -> None:
        driver, experiment, first = self.board, self.board.experiment, 2**32 - 30
        program = Program(int(self.rng.integers(self.channels)), 10, 40, count=2, period_ms=0.24)
        await self.set_uart(format=None)
        await self.call(experiment.set_budget, Budget(3, 1000, total=3))
        await self.begin(25, program=program, first_frame=first, record=False)
        await self.call(driver.arm)
        cues = [(25, Action.PULSE), (40, Action.PULSE | Action.SHAM), (55, Action.PULSE)]
        await self.call(experiment.cue, [Cue(first + at, action) for at, action in cues])
        await self.sleep(70 - self.frame)
        status = await self.poll()
        got = [((time - first) % 2**32, source, sham) for time, _, source, sham, *_ in self.log()]
        want = [(at, SCHEDULED, at in (40, 46)) for at in (25, 31, 40, 46, 55)]
        assert got == want, f"schedule: pulses {got}, expected {want}"
        assert (status.armed, status.faults) == (False, Fault.BUDGET), f"budget: {status}"
        assert await self.call(experiment.reached) == Reached.WINDOW | Reached.TOTAL

        with pytest.raises(BoardError, match="3 pulses for the run is spent"):
            await self.call(driver.arm)
        with pytest.raises(SettingError, match="only be tightened"):
            await self.call(experiment.set_budget, Budget(4, 1000, total=3))
        await self.call(driver.clear_flags)
        await self.call(experiment.cue, [Cue(first + self.frame, Action.PULSE)])
        status = await self.wait(2)
        assert status.faults == Fault.SCHEDULE, f"schedule: a late cue gave {status.faults!r}"
        await self.call(experiment.clear_schedule, Action(0))
        await self.finish()

    def log(self) -> list[tuple[int, ...]]:
        return [each.tolist() for each in self.stimuli]


class DrawnBursts(BoardSequence):
    """Pairs of spikes trigger, the seed makes some shams, and a dead time's trigger is counted."""

    async def script(self) -> None:
        *sources, target = self.rng.choice(self.channels, 3, replace=False).tolist()
        starts = [WARM_UP_FRAMES + 5 + 128 * pair for pair in range(3)]  # the threshold recovers
        spikes = [(start + 3 * at, each) for start in starts for at, each in enumerate(sources)]
        self.play(self.signal(starts[-1] + 40, 20, spikes))
        rule = board.ClosedLoop(
            sources, dead_ms=7, burst_spikes=2, burst_ms=0.5, probability=0.5, seed=SEED
        )
        await self.set_uart(format=None)
        await self.set_detector(multiplier=MULTIPLIER, blind_ms=2)
        await self.call(self.board.set_rule, rule)
        await self.begin(20, program=Program(target, phase_us=50), record=False)
        await self.call(self.board.arm)
        await self.until(starts[-1] + 33, longest_gap=15)
        await self.finish()
        shams = [bool(each["sham"]) for each in self.stimuli]
        assert shams == [True, False], f"shams: {shams} from seed {SEED}, after {self.events}"
        assert await self.call(self.board.experiment.count, "in_dead_time") == 1
