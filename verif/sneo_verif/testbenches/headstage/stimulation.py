"""The rules of docs/design/stimulation.md: a machine that is told events and says what is due."""

from collections import deque
from typing import Any, NamedTuple

from sneo_models.intan.bus import Address, Mode, Refusal, Trigger
from sneo_models.intan.chip import CHANNELS
from sneo_models.intan.train import Frame, Limits, Train
from sneo_models.settings import Write
from sneo_verif.testbenches.headstage.coverage import least_period
from sneo_verif.testbenches.headstage.run_scoreboard import RunScoreboard

_BLANK = Train(channel=0, amplitude=0, width=0)


class Due(NamedTuple):
    """One frame of a pulse."""

    train: Train
    position: int
    frame: Frame

    @property
    def phase(self) -> str:
        width, gap = self.train.width, self.train.gap
        ends = {"first": width, "gap": width + gap, "second": 2 * width + gap}
        return next((name for name, end in ends.items() if self.position < end), "tail")


class Stimulation:
    def __init__(self, run: RunScoreboard, limits: Limits, watchdog_ms: int) -> None:
        self.run, self.limits, self.watchdog_ms = run, limits, watchdog_ms
        self.refused_triggers = 0
        self.reset()

    def reset(self) -> None:
        self.refusals = Refusal(0)
        self.source = Trigger.HOST
        self._fields = dict(_BLANK.writes()[:-1])
        self._applied = self.armed = False
        self._trigger: Trigger | None = None
        self.end_run()

    def end_run(self) -> None:
        self.program: Train | None = None
        self.now: Due | None = None
        self.to_come: deque[Due] = deque()
        self._unjudged: Train | None = None
        self._loading = False
        self._pulses_left = self._silent_frames = 0
        self._latest_start = 0  # the rate limit also counts from the start of a run

    @property
    def busy(self) -> bool:
        return bool(self.to_come or self._pulses_left)

    @property
    def phase(self) -> str | None:
        return self.now.phase if self.now else "between" if self._pulses_left else None

    def write(self, write: Write) -> None:
        address, data = write
        if address in self._fields:
            self._fields[address], self._applied = data, False
        elif address == Address.APPLY:
            self.interrupt("apply")
            self._applied, self.program, self._unjudged = True, None, None
        elif address == Address.CLEAR_REFUSALS:
            lasting = Refusal.ECHO * (self.run.garbled and self.run.running)
            self.refusals &= ~Refusal(data & sum(Refusal) & ~lasting)
        elif address != Address.CLEAR_COMPLIANCE and not self.run.accepts(write):
            self.refusals |= Refusal.SETTING

    def arm(self) -> None:
        self.armed = self.run.running and self.run.wanted
        self.feed_watchdog()
        if not self.armed:
            self.refusals |= Refusal.ARM

    def feed_watchdog(self) -> None:
        self._silent_frames = 0

    def disarm(self, cause: str) -> None:
        if self.armed:
            self.interrupt(cause)
        self.armed = False
        if self._trigger is not None:
            self._answer(Refusal.UNARMED)

    def interrupt(self, cause: str) -> None:
        """The train ends, and the pulse under way goes on."""
        self.run.tell("interrupted", cause, self.phase)
        self._pulses_left = 0

    def trigger(self, source: Trigger) -> None:
        if self._trigger is not None:
            self._refuse(source, Refusal.BUSY)
            return
        self._trigger = source
        if not self.armed:
            self._answer(Refusal.UNARMED)

    def cancel(self) -> None:
        self.run.tell("cancelled", self.armed)
        self._refuse(Trigger.DETECTION, Refusal.UNARMED)

    def begin_frame(self) -> None:
        self.now = self.to_come.popleft() if self.to_come else None
        if self._applied and not (self.now or self._loading):
            fields: dict[str, Any] = {Address(a).name.lower(): v for a, v in self._fields.items()}
            self._unjudged = Train(**fields | {"mode": Mode(fields["mode"])})
            self._applied = False
        self._silent_frames += 1
        if self.armed and self._silent_frames * 1000 >= self.watchdog_ms * self.run.rate_hz:
            self.refusals |= Refusal.WATCHDOG
            self.disarm("watchdog")

    def after_reply(self) -> None:
        if self.run.garbled:
            self.refusals |= Refusal.ECHO
        if self.run.garbled and self._pulses_left:
            self.interrupt("chip_lost" if self.run.setup.absent else "garbled")

    def after_slot_16(self) -> None:
        train, self._unjudged, self._loading = self._unjudged, None, False
        if train:
            verdict = train.refusal(self.run.rate_hz, self.run.step_na / 1000, self.limits)
            if not self._reachable(train):
                verdict |= Refusal.CHANNEL
            self.run.tell("judged", train, verdict, self.limits)
            self.refusals |= verdict
            if not verdict:
                self.program, self._loading = train, True

    def after_slot_18(self) -> None:
        waited = self.run.frame + 1 - self._latest_start
        if self._trigger is not None:
            if self.busy:
                self._answer(Refusal.BUSY)
            elif not (self._applied or self._loading):
                self._answer(self._objection(waited))
                return
        if self._pulses_left and self.program and waited == self.program.period:
            self._start(self.program, self._pulses_left)

    def _objection(self, waited: int) -> Refusal:
        if not self.program:
            return Refusal.NO_PROGRAM
        if not self._reachable(self.program):
            return Refusal.CHANNEL
        spare = waited - least_period(self.run.rate_hz, self.limits)
        self.run.tell("rested", spare)
        return Refusal.TOO_SOON if spare < 0 else Refusal(0)

    def _answer(self, refusal: Refusal) -> None:
        source, self._trigger = self._trigger, None
        assert source is not None
        if refusal:
            self._refuse(source, refusal)
        elif self.program:
            self.run.tell("answered", source, refusal)
            self.source = source
            self._start(self.program, self.program.count)

    def _start(self, train: Train, pulses: int) -> None:
        self.to_come.extend(Due(train, *each) for each in enumerate(train.pulse()))
        self._pulses_left, self._latest_start = pulses - 1, self.run.frame + 1

    def _refuse(self, source: Trigger, refusal: Refusal) -> None:
        self.run.tell("answered", source, refusal)
        self.refused_triggers += 1
        self.refusals |= refusal

    def _reachable(self, train: Train) -> bool:
        return train.channel // CHANNELS in self.run.present and not self.run.garbled
