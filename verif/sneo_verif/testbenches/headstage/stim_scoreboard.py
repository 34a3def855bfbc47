"""Checks the current that the chips deliver, and all that the controller says about it."""

from typing import NamedTuple

from pyuvm import uvm_scoreboard

from sneo_models.intan.bus import Mode, Trigger
from sneo_models.intan.chip import CHANNELS, SLOTS, Flag
from sneo_models.intan.train import Frame, Limits
from sneo_verif.agents.base import Configured
from sneo_verif.agents.headstage import Current, Stimulus, Word
from sneo_verif.agents.headstage.rhs2116 import decode
from sneo_verif.agents.pins import now_ps
from sneo_verif.agents.tally import compared
from sneo_verif.scoreboards.in_order import InOrder
from sneo_verif.testbenches.headstage.ports import Inputs, Logged, Reply, Status
from sneo_verif.testbenches.headstage.run_scoreboard import RunScoreboard
from sneo_verif.testbenches.headstage.stimulation import Stimulation

OFF_WITHIN_SLOTS = 3
"""From the first clock of a reset: the word in flight, the off word, and the one after."""
RELEASED_WITHIN_FRAMES = 6
"""From a wrong reply, or from the end of the pulse that it came in."""
READ_WITHIN_FRAMES = 4
"""From the end of a pulse's tail, unless another pulse or program follows."""
_SLOWEST_CLOCK_PS = 17_858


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
        self._flowing_na = self.pulses = 0
        self._was_cut = False
        self._absent: frozenset[int] = frozenset()
        self._releasing = self._resting = 0
        """Frames."""

    def check_phase(self) -> None:
        self.log.finish(allow_none=True)
        assert self._status.stopped, "the test must end with the run stopped"
        assert not self._charge, f"balance: {self._charge} nA × frames were left in the tissue"
        self._check_status(self._status)

    def on_stop(self, _: None) -> None:
        for number, chip in enumerate(self.run.setup.chips):
            if number not in self.run.setup.absent:
                assert not chip.enabled, f"stop: chip {number} is still enabled"
                assert not chip.holding, f"stop: chip {number} is left with {chip.holding}"
                compared("released chips")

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
        model, slot = self.model, (reply.number - 1) % SLOTS
        guarded, self._was_cut = model.guarded(slot), model.cut
        if 2 <= slot < 2 + CHANNELS:  # it brings a conversion
            model.watch_drift(slot - 2, [each & 0x3FF for each in self.run.word.replies])
        if reply.number == 0:
            self._begin_frame(reply.status)
        elif reply.number == 17:
            model.after_slot_16()
        elif reply.number == 19:
            model.after_slot_18()
        model.after_reply(guarded)

    def on_word(self, word: Word) -> None:
        plugged_in, self._absent = self._absent - self.run.setup.absent, self.run.setup.absent
        if plugged_in:  # a chip that kept its power may come back with its current on
            self._reset_ps = word.at_ps
        if word.slot is None:
            assert not self.model.to_come, "balance: the run ended in the middle of a pulse"
            self.model.end_run()
            self._releasing = 0
            if (word.at_ps - self._reset_ps) * self.run.rate_hz * SLOTS > OFF_WITHIN_SLOTS * 1e12:
                assert not any(self._currents_na.values()), "reset: the current is still on"
        elif word.slot >= CHANNELS:
            self.model.see(word)
        elif self.run.running:
            self._check_dsp_reset(word.slot, word.commands)

    def _check_dsp_reset(self, index: int, commands: tuple[int, ...]) -> None:
        got = {c for c, each in enumerate(commands) if Flag.H in decode(each).flags}
        want: set[int] = set()
        if (due := self.model.now) and due.frame.settle and Mode.DSP_RESET in due.train.mode:
            chip, own = divmod(due.train.channel, CHANNELS)
            every = Mode.SETTLE_ALL in due.train.mode
            want = set(range(len(commands))) if every else {chip} if own == index else set()
        assert got == want, f"DSP reset: chips {got} for channel {index}, expected {want}"

    def on_status(self, status: Status) -> None:
        self._status = status
        settled = now_ps() > self._input_ps + 5 * _SLOWEST_CLOCK_PS  # each flag has caught up
        starting = self.run.wrong and not self.run.running  # it is judged as the run begins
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
            settled = frame.settle * (every if due.train.mode & Mode.SETTLE_ALL else own)
            by_cutoff = Mode.SETTLE_CUTOFF in due.train.mode
            want = want._replace(
                currents_na={channel: self._delivered(channel, frame.current)}
                if own and frame.current
                else {},
                settle=settled * (not by_cutoff),
                lower_a=settled * by_cutoff,
                recovery=frame.recovery * own,
            )
        if self._was_cut:
            want = Stimulus(self.run.frame, {}, 0, 0)
        elif self._misheard and not self._releasing > 1:  # anything may flow until it shows
            return
        if 0 < self._releasing < RELEASED_WITHIN_FRAMES:
            want = got._replace(currents_na=want.currents_na)
        assert got == want, f"current: the chips have {got}, expected {want}"
        compared("stimulator frames")

    @property
    def _misheard(self) -> bool:
        return any(self.run.setup.chips[c].misheard for c in self.run.setup.glitched)

    def _delivered(self, channel: int, steps: int) -> int:
        share = self.run.setup.chips[channel // CHANNELS].positive_source if steps > 0 else 1
        return round(steps * self.run.step_na * share)

    def on_current(self, change: Current) -> None:
        """Adds up the charge from the times at the pins, without the model."""
        self._currents_na[change.channel] = change.na
        frames = (change.at_ps - self._current_ps) * self.run.rate_hz / 1e12
        number = change.channel // CHANNELS
        faulty = number in self.run.setup.absent or self.run.setup.chips[number].positive_source < 1
        if not self.run.running or faulty or self._misheard or self.model.cut:
            self._charge = self._flowing_na = 0  # nothing can be done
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
            self.pulses += 1
        releasing = model.cut or (self.run.garbled and not model.to_come)
        self._releasing = (self._releasing + 1) * releasing
        self._resting = (self._resting + 1) * bool(
            model.program and not (model.now or model.loading)
        )
        if self._resting > READ_WITHIN_FRAMES and not self.run.garbled:
            unread = set().union(*(each.unread for each in self.run.ledgers.values()))
            assert not unread, f"read-back: registers {unread} were written and never read"
        due = model.now
        on = bool(due and due.phase in ("first", "second") and Mode.SHAM not in due.train.mode)
        on &= not model.cut
        status.expect(
            self.run.frame,
            frame_stim=frame.blanked,
            frame_on=on,
            frame_settle=frame.settle,
            frame_recovery=frame.recovery,
        )
        if frame.current or not on:
            status.expect(self.run.frame, frame_positive=on and frame.current > 0)

    def _check_status(self, status: Status) -> None:
        model, frame = self.model, self.run.frame
        status.expect(frame, armed=model.armed, program_ready=model.ready)
        status.expect(frame, refusals=model.refusals, refused_triggers=model.refused_triggers)
        status.expect(frame, alarms=model.alarms)
        if self.run.word.slot not in (17, 18, 19):  # these belong to the next frame already
            status.expect(frame, stim_busy=model.busy or bool(model.now))
        self.run.tell("flagged", model.refusals)
