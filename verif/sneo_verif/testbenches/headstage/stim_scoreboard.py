"""Checks the current that the chips deliver, and all that the controller says about it."""

from typing import NamedTuple

from pyuvm import uvm_scoreboard

from sneo_models.intan.bus import Mode, Trigger
from sneo_models.intan.chip import CHANNELS, ENABLED, SLOTS, Command, Flag, Kind, Register
from sneo_models.intan.train import Frame, Limits
from sneo_verif.agents.base import Configured
from sneo_verif.agents.headstage import Current, Stimulus, Word
from sneo_verif.agents.pins import now_ps
from sneo_verif.agents.tally import compared
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.headstage.ports import Inputs, Logged, Reply, Status
from sneo_verif.testbenches.headstage.run_scoreboard import RunScoreboard
from sneo_verif.testbenches.headstage.stimulation import Stimulation

OFF_WITHIN_SLOTS = 2
"""From the first clock of a reset."""
_SLOWEST_CLOCK_PS = 17_858
_ENDS_START_UP = Command(Kind.WRITE, Register.ENABLE_B, ENABLED[Register.ENABLE_B], Flag.M).word


class StimConfig(NamedTuple):
    run: RunScoreboard
    """It must get each transaction first, since this one builds on its idea of the run."""
    limits: Limits
    watchdog_ms: int


class StimScoreboard(Configured[StimConfig], uvm_scoreboard):
    _status: Status

    def build_phase(self) -> None:
        super().build_phase()
        self.run, self.model = self.config.run, Stimulation(*self.config)
        self.log = InOrder("logged pulses")
        self._in_reset = True
        self._input_ps = self._reset_ps = self._current_ps = 0
        self._currents_na: dict[int, int] = {}
        self._charge = 0
        """Since the latest reset, in nA × frames."""
        self._flowing_na = 0

    def check_phase(self) -> None:
        self.log.finish(allow_none=True)
        assert self._status.stopped, "the test must end with the run stopped"
        assert not self._charge, f"balance: {self._charge} nA × frames were left in the tissue"
        for number, chip in enumerate(self.run.setup.chips):
            assert number in self.run.setup.absent or not chip.enabled, "stop: a chip is enabled"
        self._check_status(self._status)

    def on_inputs(self, inputs: Inputs) -> None:
        model, was_in_reset, self._in_reset = self.model, self._in_reset, bool(inputs.rst)
        self._input_ps = now_ps()
        if inputs.rst:
            if not was_in_reset:
                self._reset_ps = now_ps()
                model.interrupt("reset")
            model.reset()
            return
        if inputs.write:
            model.write(inputs.write)
        if inputs.arm:
            model.arm()
        if inputs.host_alive:
            model.feed_watchdog()
        if inputs.disarm or not self.run.wanted:
            model.disarm("disarm" if inputs.disarm else "rate" if inputs.run else "stop")
        if inputs.trigger:
            model.trigger(next(source for source in Trigger if inputs.trigger >> source & 1))
        if inputs.cancelled:
            model.cancel()

    def on_reply(self, reply: Reply) -> None:
        self._input_ps = now_ps()
        self.model.after_reply()
        if reply.number == 0:
            self._begin_frame(reply.status)
        elif reply.number == 17:
            self.model.after_slot_16()
        elif reply.number == 19:
            self.model.after_slot_18()

    def on_word(self, word: Word) -> None:
        if word.slot is None:
            assert not self.model.to_come, "balance: the run ended in the middle of a pulse"
            self.model.end_run()
            if (word.at_ps - self._reset_ps) * self.run.rate_hz * SLOTS > OFF_WITHIN_SLOTS * 1e12:
                assert not any(self._currents_na.values()), "reset: the current is still on"

    def on_status(self, status: Status) -> None:
        self._status = status
        settled = now_ps() > self._input_ps + 5 * _SLOWEST_CLOCK_PS  # each flag has caught up
        starting = _ENDS_START_UP in self.run.word.commands  # it is judged as the run begins
        if settled and not (starting or status.was_driven):
            self._check_status(status)

    def on_stimulus(self, got: Stimulus) -> None:
        if not self.run.running:
            return
        want = Stimulus(self.run.frame, {}, 0, 0)
        if due := self.model.now:
            plugged = set(range(len(self.run.setup.chips))) - self.run.setup.absent
            every = sum(0xFFFF << CHANNELS * number for number in plugged)
            channel, frame = due.train.channel, due.frame
            own = 1 << channel & every
            want = want._replace(
                currents_na={channel: frame.current * self.run.step_na}
                if own and frame.current
                else {},
                settle=frame.settle * (every if due.train.mode & Mode.SETTLE_ALL else own),
                recovery=frame.recovery * own,
            )
        assert got == want, f"current: the chips have {got}, expected {want}"
        compared("stimulator frames")

    def on_current(self, change: Current) -> None:
        """Adds up the charge from the times at the pins, without the model."""
        self._currents_na[change.channel] = change.na
        frames = (change.at_ps - self._current_ps) * self.run.rate_hz / 1e12
        if not self.run.running or change.channel // CHANNELS in self.run.setup.absent:
            self._charge = self._flowing_na = 0  # reset or unplugged: nothing can be done
            return
        if self._flowing_na:
            assert abs(frames / round(frames) - 1) < 1e-4, f"current: a phase of {frames} frames"
            self._charge += self._flowing_na * round(frames)
            compared("phases")
        self._flowing_na, self._current_ps = change.na, change.at_ps

    def _begin_frame(self, status: Status) -> None:
        model = self.model
        assert self.run.wanted or model.to_come, "run: a frame began after the stop"
        model.begin_frame()
        frame = model.now.frame if model.now else Frame()
        if model.now and model.now.position == 0:
            train = model.now.train
            modes = (Mode.SHAM in train.mode, Mode.SETTLE_ALL in train.mode)
            shape = (train.channel, train.amplitude, train.width)
            self.log.expect(Logged(self.run.time, model.source, *shape, *modes))
            self.run.tell("pulsed", train)
        due = model.now
        on = bool(due and due.phase in ("first", "second") and Mode.SHAM not in due.train.mode)
        status.expect(
            self.run.frame,
            frame_stim=frame.blanked,
            frame_on=on,
            frame_settle=frame.settle,
            frame_recovery=frame.recovery,
        )
        if frame.current or not on:
            status.expect(self.run.frame, frame_positive=frame.current > 0)

    def _check_status(self, status: Status) -> None:
        model, frame = self.model, self.run.frame
        status.expect(frame, armed=model.armed, program_ready=bool(model.program))
        status.expect(frame, refusals=model.refusals, refused_triggers=model.refused_triggers)
        if self.run.word.slot not in (17, 18, 19):  # these belong to the next frame already
            status.expect(frame, stim_busy=model.busy or bool(model.now))
        self.run.tell("flagged", model.refusals)
