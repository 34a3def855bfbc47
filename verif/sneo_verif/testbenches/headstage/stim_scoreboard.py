"""Checks the current that the chips deliver, and all that the controller says about it."""

from pyuvm import uvm_component, uvm_scoreboard

from sneo_models.intan.bus import Mode, Refusal, Trigger
from sneo_models.intan.chip import CHANNELS, CLOCKS_PER_SLOT, ENABLED, Command, Flag, Kind, Register
from sneo_models.intan.train import Frame, Limits
from sneo_verif.agents.headstage import Current, Stimulus, Word
from sneo_verif.agents.pins import now_ps
from sneo_verif.runner import context
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.scoreboards.tally import compared
from sneo_verif.testbenches.headstage import coverage
from sneo_verif.testbenches.headstage.ports import Inputs, Logged, Reply
from sneo_verif.testbenches.headstage.run_scoreboard import RunScoreboard, subscribe
from sneo_verif.testbenches.headstage.stimulation import Stimulation

OFF_WITHIN_CLOCKS = 2 * CLOCKS_PER_SLOT
"""From the first clock of a reset."""
_SLOWEST_CLOCK_PS = 17_858
_ENDS_START_UP = Command(Kind.WRITE, Register.ENABLE_B, ENABLED[Register.ENABLE_B], Flag.M).word


class StimScoreboard(uvm_scoreboard):
    def __init__(self, name: str, parent: uvm_component, run: RunScoreboard) -> None:
        super().__init__(name, parent)
        built = context().parameters
        self.run = run
        limits = Limits(*(int(built[f"MAX_{name.upper()}"]) for name in Limits._fields))
        self.model = Stimulation(run, limits, int(built["WATCHDOG_MS"]))
        self.log = InOrder("logged pulses")
        self._inputs = run.inputs
        self._input_ps = self._reset_ps = self._current_ps = 0
        self._flags = Refusal(0)
        self._charge = 0
        """Since the latest reset, in nA × frames."""
        self._flowing_na = 0

    def connect_phase(self) -> None:
        """After the run's scoreboard, whose idea of the run this one uses."""
        self.driver = self.run.headstage.driver
        subscribe(self, self.run.headstage.monitor.words, self.on_word)
        subscribe(self, self.driver.stimuli, self.on_stimulus)
        subscribe(self, self.driver.currents, self.on_current)
        subscribe(self, self.run.ports.replies, self.on_reply)
        subscribe(self, self.run.ports.log, self.log.observe)
        subscribe(self, self.run.ports.inputs, self.on_inputs)

    def check_phase(self) -> None:
        self.log.finish(allow_none=True)
        assert self.run.ports.pins.stopped.get(), "the test must end with the run stopped"
        assert not self._charge, f"balance: {self._charge} nA × frames were left in the tissue"
        for number, chip in enumerate(self.driver.setup.chips):
            assert number in self.driver.setup.absent or not chip.enabled, (
                "stop: a chip is still enabled"
            )
        self.check_status()

    def on_inputs(self, inputs: Inputs) -> None:
        model, before, self._inputs = self.model, self._inputs, inputs
        self._input_ps = now_ps()
        if inputs.rst:
            if not before.rst:
                self._note_reset()
            model.reset()
            return
        if inputs.write:
            model.write(inputs.write)
        if inputs.arm:
            model.arm()
        if inputs.host_alive:
            model.hear_host()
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
            self._begin_frame()
        elif reply.number == 17:
            self.model.after_slot_16()
        elif reply.number == 19:
            self.model.after_slot_18()

    def on_word(self, word: Word) -> None:
        if word.slot is None:
            assert not self.model.to_come, "balance: the run ended in the middle of a pulse"
            self.model.end_run()
            if word.at_ps > self._reset_ps + self._off_within_ps():
                assert not self.driver.currents_na, "reset: the current is still on"
        settled = word.at_ps > self._input_ps + 5 * _SLOWEST_CLOCK_PS  # each flag has caught up
        settled &= word.commands[0] != _ENDS_START_UP  # its replies are judged as the run begins
        if settled and not self.run.ports.pins.was_driven.get():
            self.check_status()

    def on_stimulus(self, got: Stimulus) -> None:
        if not self.run.running:
            return
        want = Stimulus(self.run.frame, {}, 0, 0)
        if due := self.model.now:
            plugged = set(range(len(self.driver.setup.chips))) - self.driver.setup.absent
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
        frames = (change.at_ps - self._current_ps) * self.run.rate_hz / 1e12
        if not self.run.running or change.channel // CHANNELS in self.driver.setup.absent:
            self._charge = self._flowing_na = 0  # reset or unplugged: nothing can be done
            return
        if self._flowing_na:
            assert abs(frames / round(frames) - 1) < 1e-4, f"current: a phase of {frames} frames"
            self._charge += self._flowing_na * round(frames)
            compared("phases")
        self._flowing_na, self._current_ps = change.na, change.at_ps

    def _begin_frame(self) -> None:
        model = self.model
        assert self.run.wanted or model.to_come, "run: a frame began after the stop"
        model.begin_frame()
        frame = model.now.frame if model.now else Frame()
        if model.now and model.now.position == 0:
            train = model.now.train
            modes = (Mode.SHAM in train.mode, Mode.SETTLE_ALL in train.mode)
            shape = (train.channel, train.amplitude, train.width)
            self.log.expect(Logged(self.run.time, model.source, *shape, *modes))
            coverage.sample_pulse(train, self.run.rate_hz, self.run.step_na)
        due = model.now
        on = bool(due and due.phase in ("first", "second") and Mode.SHAM not in due.train.mode)
        self._expect(
            frame_stim=frame.blanked,
            frame_on=on,
            frame_settle=frame.settle,
            frame_recovery=frame.recovery,
        )
        if frame.current or not on:
            self._expect(frame_positive=frame.current > 0)

    def check_status(self) -> None:
        model = self.model
        self._expect(armed=model.armed, program_ready=bool(model.program), refusals=model.refusals)
        if self.run.word.slot not in (17, 18, 19):  # these belong to the next frame already
            self._expect(stim_busy=model.busy or bool(model.now))
        got, want = self.run.ports.refused, model.refused_triggers
        assert got == want, f"trigger_refused: rtl {got} times, expected {want}"
        for flag in model.refusals & ~self._flags:
            coverage.TRIGGER.sample(flag=str(flag.name).lower())
        self._flags = model.refusals

    def _note_reset(self) -> None:
        self._reset_ps = now_ps()
        if self.model.phase:
            coverage.INTERRUPTION.sample(cause="reset", phase=self.model.phase)

    def _off_within_ps(self) -> int:
        return OFF_WITHIN_CLOCKS * self.run.headstage.rules.slot_ps // CLOCKS_PER_SLOT

    def _expect(self, **wanted: int) -> None:
        for name, want in wanted.items():
            got = getattr(self.run.ports.pins, name).get()
            assert got == want, (
                f"{name}: rtl {got:#x}, expected {want:#x} in frame {self.run.frame}"
            )
