"""The rules of docs/design/stimulation.md: a machine that is told events and says what is due."""

from collections import deque
from typing import Any, NamedTuple

from sneo_models.intan.bus import Address, Alarm, Mode, Refusal, Trigger
from sneo_models.intan.chip import CHANNELS, Kind, Register
from sneo_models.intan.train import Frame, Limits, Train
from sneo_models.settings import Write
from sneo_verif.agents.headstage import Word
from sneo_verif.agents.headstage.rhs2116 import decode
from sneo_verif.testbenches.headstage.coverage import least_period
from sneo_verif.testbenches.headstage.drift import Drift
from sneo_verif.testbenches.headstage.run_scoreboard import RunScoreboard

_BLANK = Train(channel=0, amplitude=0, width=0)
LOADED_WITHIN_FRAMES = 8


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
        self.refusals, self.alarms = Refusal(0), Alarm(0)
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
        self._loading = self._loaded = self.cut = False
        """`cut`: a read-back of the stimulated chip has failed."""
        self.drift = Drift()
        self._judged_in = self._pulses_left = self._silent_frames = 0
        self._latest_start = 0  # the rate limit also counts from the start of a run

    @property
    def busy(self) -> bool:
        return bool(self.to_come or self._pulses_left)

    @property
    def ready(self) -> bool:
        return bool(self.program) and not self._loading

    @property
    def loading(self) -> bool:
        return bool(self._applied or self._unjudged or self._loading)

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
        elif address == Address.CLEAR_ALARMS:
            self.alarms &= ~Alarm(data & sum(Alarm))
            self._raise_alarms()
        elif address != Address.CLEAR_COMPLIANCE and not self.run.accepts(write):
            self.refusals |= Refusal.SETTING

    def arm(self) -> None:
        self.armed = self.run.running and self.run.wanted and not self.run.sweep
        self.feed_watchdog()
        if not self.armed:
            self.refusals |= Refusal.ARM
        self.armed &= not self.drift.drifting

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
        self.drift.pulsed |= bool(self.now)
        if self._applied and not (self.now or self._loading or self.run.sweep):
            fields: dict[str, Any] = {Address(a).name.lower(): v for a, v in self._fields.items()}
            self._unjudged = Train(**fields | {"mode": Mode(fields["mode"])})
            self._applied = False
        self._silent_frames += 1
        if self.armed and self._silent_frames * 1000 >= self.watchdog_ms * self.run.rate_hz:
            self.refusals |= Refusal.WATCHDOG
            self.disarm("watchdog")

    def see(self, word: Word) -> None:
        """A program is loaded once its second magnitude has been read back."""
        if self._loading and self.program:
            chip, index = divmod(self.program.channel, CHANNELS)
            if decode(word.commands[chip])[:2] == (Kind.READ, Register.POSITIVE + index):
                self._loaded = bool(self.run.ledgers[chip].written[Register.POSITIVE + index])

    def guarded(self, slot: int) -> int | None:
        """The chip whose read-backs can cut a pulse, as this slot ends."""
        due = self.to_come[0] if self.to_come else self.now if slot <= 16 else None
        train = self.program or (due and due.train)
        return train.channel // CHANNELS if train else None

    def watch_drift(self, index: int, codes: list[int]) -> None:
        train, limit = self.program, self.run.settings[Address.DC_LIMIT]
        judged = train and self._reachable(train) and not (self.now and self.now.frame.blanked)
        was_drifting = self.drift.drifting
        drift = self.drift.see(index, codes, train.channel if train and judged else None, limit)
        if drift is not None:
            self.run.tell("drifted", drift, limit, was_drifting, self.drift.drifting)
        if self.drift.drifting:
            self.disarm("drift")

    def _raise_alarms(self) -> None:
        self.alarms |= Alarm(Alarm.CABLE * self.cut | Alarm.DC * self.drift.drifting)

    def after_reply(self, guarded: int | None) -> None:
        wrong = None if guarded is None else self.run.wrong.get(guarded)
        if wrong and wrong.kind is Kind.READ and wrong.target != Register.COMPLIANCE:
            self.run.tell("cut", None if self.cut else wrong.target)
            self.cut = True
        self._raise_alarms()
        if self.run.garbled:
            self.refusals |= Refusal.ECHO
        if self.run.garbled and self._pulses_left:
            self.interrupt("chip_lost" if self.run.setup.absent else "garbled")

    def after_slot_16(self) -> None:
        if self._loading:
            waited = self.run.frame - self._judged_in
            assert waited <= LOADED_WITHIN_FRAMES, "program: its magnitudes were never read back"
            self._loading = bool(
                self.program and self._reachable(self.program) and not self._loaded
            )
        train, self._unjudged = self._unjudged, None
        if train:
            verdict = train.refusal(self.run.rate_hz, self.run.step_na / 1000, self.limits)
            if not self._reachable(train):
                verdict |= Refusal.CHANNEL
            self.run.tell("judged", train, verdict, self.limits)
            self.refusals |= verdict
            if not verdict:
                self.program, self._loading, self._loaded = train, True, False
                self._judged_in = self.run.frame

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
        return train.channel // CHANNELS in self.run.present and not self.run.was_garbled
