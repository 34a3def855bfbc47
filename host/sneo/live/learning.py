"""The event loop's side of learning: it feeds sneo.live.learner, and applies what comes back."""

from collections.abc import Collection
from typing import Any

from sneo.board import Board
from sneo.formats.learnt import Learning
from sneo.live.controls import Controls
from sneo.live.journal import Journal
from sneo.live.page_worker import PageWorker
from sneo.live.rig import Rig
from sneo.live.workers import Worker
from sneo.pipeline.learning import misfit_warning, too_few_warnings
from sneo_data.errors import counted
from sneo_models.board.frames import Frames
from sneo_models.board.settings import input_mask
from sneo_models.detect.learnt import LEARN_SECONDS
from sneo_models.settings import SettingError

LEAST_S = 1
CHECK_EVERY_S = 2 * LEARN_SECONDS
NO_SIGNAL = (
    "the raw signal is not being read, so units can neither be learnt nor checked here; "
    "use `sneo tune`, or a faster USB link and no --no-signal"
)
_MOST_BACKLOG = 16 << 20
"""While the worker is busy, frames beyond this are not sent to it. It sees the gap."""
_CLOSING_S = 0.2


class Learner:
    def __init__(
        self,
        board: Board,
        rig: Rig,
        controls: Controls,
        journal: Journal,
        page: PageWorker | None,
        *,
        signal: bool,
    ) -> None:
        """Without the raw `signal` it can neither learn nor check the units."""
        self.signal = signal and (not board.link or board.link.carries(board.build, rig.rate_hz))
        self._board, self._rig, self._controls, self._journal = board, rig, controls, journal
        board.set_record("units")
        self.worker = Worker("sneo.live.learner")
        self.worker.send("open", rig, board.build.chips)
        self.busy = False
        """Learning has been asked for, and has not yet been applied."""
        self._checking = False
        self._frames = self._checked_at = self._since = 0
        self._page = page
        self._answering: list[bool] = []
        self._misfits: list[str] = []
        self._show()

    def begin(self, chips: Collection[bool]) -> None:
        """A run in which these chips answer."""
        if not self.signal:
            self._journal.announce("warning", NO_SIGNAL)
        self.worker.send("begin", input_mask(self._board.blanking_inputs))
        self._frames = self._checked_at = 0
        self._since, self._answering = self._journal.frame, list(chips)

    def take(self, frames: Frames) -> None:
        if len(frames) and self.worker.backlog < _MOST_BACKLOG:
            averaged = [c for c in self._board.averaged if self._answering[c // 16]]
            self.worker.send("add", frames.wire.tobytes(), averaged)
            self._frames += len(frames)

    def learn(self) -> None:
        self._refuse_change()
        if not self.signal:
            raise SettingError(NO_SIGNAL)
        if self._frames < LEAST_S * self._rig.rate_hz:
            raise SettingError(f"there is no signal to learn from; run for {LEARN_SECONDS} s first")
        if self.worker.ended:
            raise SettingError("the process that learns has died; start sneo live again")
        self.worker.send("learn", self._board.settings.forgotten())
        self.busy = True

    def forget(self) -> None:
        self._refuse_change()
        self._apply({}, "forgot what was learnt: every channel has the generic spike")

    def check_arming(self) -> None:
        if self.busy:
            raise SettingError("learning is under way, and will renumber the units; wait for it")
        rule, learnt = self._board.rule, self._board.settings.learnt(self._rig.positions)
        for channel, unit in rule.units if rule else ():
            if channel not in learnt or unit > len(learnt[channel].channel.units):
                raise SettingError(
                    f"the rule follows unit {unit} of {self._rig.listed([channel])}, which is not "
                    "learnt; learn it, or choose another source"
                )

    def step(self) -> None:
        """Takes the worker's answers."""
        if self.worker.ended:
            return
        for kind, content in self.worker.receive():
            if kind == "learn":
                self._learnt(content)
            elif kind == "misfits":
                self._checked(content)
            else:
                self._journal.announce("warning", f"learning failed: {content}")
                self.busy = self._checking = False
        if self.worker.ended:
            self._journal.alarm("learner", "the process that learns and checks units has died")
            self.busy = False
        elif self._frames - self._checked_at >= CHECK_EVERY_S * self._rig.rate_hz:
            self._check()

    @property
    def state(self) -> dict[str, Any]:
        return {"busy": self.busy, "since": self._since, "misfits": self._misfits}

    def close(self) -> None:
        """Its work is of no use any more."""
        self.worker.process.kill()
        self.worker.finish(_CLOSING_S)

    def _show(self) -> None:
        if self._page:
            learnt, channels = self._board.settings.learnt(self._rig.positions), self._rig.channels
            stored = [learnt[c].stored if c in learnt else None for c in range(channels)]
            self._page.once["learnt"] = stored

    def _refuse_change(self) -> None:
        if self._controls.armed:
            raise SettingError("the units cannot change while armed; stop stimulation first")
        if self.busy:
            raise SettingError("learning is under way; wait for it")

    def _learnt(self, found: dict[int, Learning]) -> None:
        self.busy, units = False, sum(len(each.channel.units) for each in found.values())
        text = f"learnt {counted(units, 'unit')} from the last {found[0].seconds:.3g} s"
        try:
            self._apply(found, f"{text}; each channel's are numbered anew, the largest first")
        except SettingError as error:  # the polarity was changed meanwhile
            self._journal.announce("warning", f"nothing was learnt: {error}")
            return
        for line in too_few_warnings(self._unmuted(found), self._rig.names):
            self._journal.announce("warning", line)

    def _apply(self, learnt: dict[int, Learning], text: str) -> None:
        self._controls.teach(learnt, text)
        self._checked_at, self._since = self._frames, self._journal.frame
        self._checking, self._misfits = False, []
        self._show()

    def _check(self) -> None:
        settings, self._checked_at = self._board.settings, self._frames
        learnt = self._unmuted(settings.learnt(self._rig.positions))
        with_units = {c: each for c, each in learnt.items() if each.channel.units}
        if with_units and not (self.busy or self._checking):
            self.worker.send("misfits", settings.forgotten(), with_units)
            self._checking = True

    def _checked(self, found: list[str]) -> None:
        if not self._checking:  # it is of templates that have gone since
            return
        known = {line.rpartition(" (")[0] for line in self._misfits}
        if any(line.rpartition(" (")[0] not in known for line in found):
            text = misfit_warning(found, f"in the last {LEARN_SECONDS} s")
            self._journal.announce("warning", text)
        self._checking, self._misfits = False, found

    def _unmuted(self, learnt: dict[int, Learning]) -> dict[int, Learning]:
        own, positions = self._board.settings.channels, self._rig.positions
        return {c: each for c, each in learnt.items() if not own[positions[c]].muted}
