"""The event loop: poll, send UDP, and only then anything else. Nothing in it waits for anyone."""

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import asdict, replace
from datetime import datetime
from importlib.metadata import version
from typing import Any, NoReturn, Self

from sneo.board import Board, BoardError, SimulatedBoard
from sneo.errors import OutputError, SneoError, one_line
from sneo.formats.protocol import Protocol
from sneo.formats.session_log import FAILED, Entry
from sneo.formats.session_signal import setup_of
from sneo.live.controls import Controls
from sneo.live.impedance import ImpedanceTest
from sneo.live.journal import Journal
from sneo.live.learning import Learner
from sneo.live.page_worker import PageWorker
from sneo.live.plan import Plan
from sneo.live.protocol_words import COUNTER_WORDS
from sneo.live.realtime import real_time
from sneo.live.relay import Relay
from sneo.live.rig import Rig
from sneo.live.saving import MOST_BACKLOG, Saving
from sneo.live.udp import CommandListener
from sneo.live.watch import Watch
from sneo.live.wording import in_words
from sneo_data.rhs_writer import Setup
from sneo_models.board.trigger import UNITS
from sneo_models.intan.impedance import TEST_HZ
from sneo_models.intan.settings import STEPS_UA
from sneo_models.settings import SettingError

POLL_S = 0.001
_STOPPED_POLL_S = 0.01
_PUBLISH_S = 0.04
_LATE_S = 0.25


class Session:
    """Leaving the `with` block disarms, stops, delivers the rest and waits for the files."""

    def __init__(self, board: Board, rig: Rig, plan: Plan) -> None:
        self.board, self.rig, self._plan = board, rig, plan
        self._replay = board if isinstance(board, SimulatedBoard) else None
        self.saving: Saving | None = None
        self.page: PageWorker | None = None
        self.learner: Learner | None = None
        self.running = self.closing = False
        self.counts = {"events": 0, "stimuli": 0, "sham": 0, "udp_refused": 0}
        self._first_frame = 0
        self._publish_at = self._log_at = 0.0
        self.most_behind_s = 0.0
        """Of a replay, once it has been late enough for a warning."""
        with ExitStack() as stack:
            self.journal = Journal(self._log)
            stack.callback(self.journal.close)
            self.watch = Watch(board, rig, self.journal, saving=bool(plan.save))
            self.impedance = ImpedanceTest(board, rig, self.journal)
            board.headstage = plan.headstage
            self.controls = Controls(board, rig, self.journal, plan.settings, self.watch.counters)
            self._conductor = self.controls.conductor
            if plan.protocol:
                self.controls.set_protocol(plan.protocol)
            if plan.port is not None:
                self.page = PageWorker(plan.port, self._about())
                stack.callback(self.page.close)
                self.controls.trace(0)
            if plan.save:
                self.saving = Saving(
                    plan.save, rig, board, dc=plan.save_dc, signal=plan.save_signal
                )
                stack.callback(self.saving.close)
            board.on_events = plan.sender.send if plan.sender else None
            if board.settings.row.learner:
                self.learner = Learner(
                    board, rig, self.controls, self.journal, self.page, signal=plan.save_signal
                )
                stack.callback(self.learner.close)
            own_stimuli = bool(self._replay and self._replay.marks_stimuli)
            self._relay = Relay(
                board, self.saving, self.page, self.learner, own_stimuli=own_stimuli
            )
            self.journal.record("session", "", sneo_version=version("sneo"), **self._about())
            self._workers = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._workers:
            try:
                if isinstance(error, SneoError):  # after which the board is not to be trusted
                    with suppress(BoardError):
                        self.controls.disarm(FAILED)
                else:
                    self.stop()
            finally:
                with suppress(BoardError):
                    self._relay.flush()
                why = error and (one_line(error) or type(error).__name__)
                ended = f"{FAILED}: {why}" if why else "sneo live has ended"
                self.journal.record("end", ended, **self.counts, losses=self.watch.losses)
                if self.page:
                    self.page.publish(self._state(ended))
        if error is None and self.saving and self.saving.failures:
            raise OutputError(f"the saved files are incomplete: {self.saving.failures[0]}")
        if error is None and self.watch.failures:
            raise SneoError(self.watch.failures[0])
        if error is None and self._conductor.failures:
            raise SneoError(self._conductor.failures[0])
        if error is None and self.watch.lost:
            raise SneoError(f"lost {self.watch.lost}; close other programs, or raise the threshold")
        if error is None and not self.page and (tripped := self.journal.alarms.get("disarmed")):
            raise SneoError(f"{tripped}; the rest of the run had none")

    def run(self) -> None:
        """Until `closing` is set, as the end of a replay sets it."""
        unpaced = self._replay is not None and self._replay.speed is None
        with real_time(first=not self._replay):  # a replay can wait
            due = time.perf_counter()
            while not self.closing:
                self.step()
                now = time.perf_counter()
                if not (unpaced and self.running):
                    due = max(due + (POLL_S if self.running else _STOPPED_POLL_S), now)
                    if due > now:
                        time.sleep(due - now)
                elif self.saving and self.saving.worker.backlog > MOST_BACKLOG // 16:
                    self.saving.worker.wait(_PUBLISH_S)

    def step(self) -> None:
        self._collect()
        if self.page:  # first, so that STOP overtakes a UDP command
            self._obey_page(self.page)
        if self._plan.listener:
            self._obey_udp(self._plan.listener)
        if (now := time.perf_counter()) >= self._publish_at:
            self._publish_at = now + _PUBLISH_S
            self._relay.flush()
            self._check_health(now)
            if self.learner:
                self.learner.step()
            if self.page:
                self.page.publish(self._state())
        if self.running:
            self._conductor.step()

    def start(self) -> None:
        if self.running:
            return
        plan, journal = self._plan, self.journal
        status = self.board.start(
            self.rig.rate_hz,
            self.board.headstage,
            record=self._relay.records,
            blanking_inputs=plan.blanking_inputs,
        )
        self.running, self._first_frame = True, self.board.headstage.first_frame
        journal.run, journal.frame = journal.run + 1, self._first_frame
        self.watch.begin(status)
        self._conductor.start(self._first_frame)
        if self.learner:
            self.learner.begin(status.chips)
        if plan.sender:
            plan.sender.restart(self._first_frame)
        if self.saving:
            self.saving.send("begin", journal.run, datetime.now(), self._setup())
        journal.record(
            "start",
            f"run {journal.run} started",
            settings=self.controls.settings_file,
            averaged=self.board.averaged,
            blanking_inputs=plan.blanking_inputs,
            protocol=self.controls.protocol_file,
            headstage=asdict(self.board.headstage),
            chips=status.chips,
        )
        if not all(status.chips) and not self.rig.simulated:
            absent = self.rig.on_chips(not answers for answers in status.chips)
            journal.announce("warning", f"no chip answers on channels {absent}")

    def stop(self) -> None:
        if self.running:
            self.controls.disarm("the run was stopped")
            self.board.stop()
            self._collect()

    def arm(self, revision: object) -> None:
        if not self.running:
            raise SettingError("the board can be armed only during a run; start one first")
        if self.learner:
            self.learner.check_arming()
        self.controls.arm(revision)
        if warning := self.impedance.warning(self.controls.protocol.program):
            self.journal.announce("warning", warning)
        if self.saving:
            self.saving.send("revise", self._setup())
        if self._plan.listener:
            self._refuse_udp(len(self._plan.listener.waiting()), "it came before arming")
        self.journal.alarms.pop("disarmed", None)

    def test_impedance(self) -> None:
        """A run under way is ended, and the next is started afterwards."""
        if self.controls.armed:
            raise SettingError("impedances cannot be measured while armed; stop stimulation first")
        was_running = self.running
        self.stop()
        try:
            self.impedance.measure(self._show_progress)
        finally:
            self.watch.begin(self.board.poll().status)  # what a test loses is no run's loss
        if was_running and not self.closing:
            self.start()

    def _show_progress(self) -> None:
        if self.page and (now := time.perf_counter()) >= self._publish_at:
            self._publish_at = now + _PUBLISH_S
            self.page.publish(self._state())

    def _collect(self) -> None:
        board, sender = self.board, self._plan.sender
        status, events, stimuli = poll = board.poll()
        if sender and (unsent := sender.lost - self.watch.losses["udp"]):
            self.watch.lose("udp", unsent)
        self.counts["events"] += len(events)
        for sham in stimuli["sham"].tolist():
            self.counts["sham" if sham else "stimuli"] += 1
        self._relay.take(poll)
        if self.running:
            self.journal.frame = status.frame
        if failure := self.watch.see(status):
            self._trip(failure, told=True)
        if self.running and (failure := self._conductor.see(status, stimuli)):
            self.controls.disarm(failure)
        if self.controls.armed and self._conductor.done:
            self.controls.disarm("the last block has ended")
        if self.running and not status.running:
            self._end_run()
        elif self.controls.armed and not status.armed:
            self._trip("the board disarmed itself")
        elif status.armed and not self.controls.armed:  # as after an arming that failed half way
            board.disarm()

    def _end_run(self) -> None:
        self.running = False
        self.controls.disarm("the run has ended")
        self._conductor.end()
        self.watch.log_changes()
        self.journal.record("stop", f"run {self.journal.run} ended")
        if self.saving:
            self.saving.send("end")
        if self._replay and self._replay.finished and not self._plan.hold:
            self.closing = True

    def _trip(self, why: str, *, told: bool = False) -> None:
        """The log gets an alarm, unless the cause has been `told` in one of its own."""
        if self.controls.armed:
            self.controls.disarm(why)
            self.journal.alarms["disarmed"] = text = f"Stimulation was disarmed: {why}"
            if not told:
                self.journal.record("alarm", text)

    def _obey_udp(self, listener: CommandListener) -> None:
        """One command per poll. A backlog of them would stimulate late."""
        late, datagrams = listener.behind, listener.waiting()
        if late:
            self._refuse_udp(len(datagrams), "it waited behind others")
        elif datagrams:
            try:
                self.controls.stimulate(*listener.decode(datagrams[0]))
            except SettingError as error:
                self._refuse_udp(1, str(error))
            self._refuse_udp(len(datagrams) - 1, "it came in the same poll as another")

    def _refuse_udp(self, count: int, why: str) -> None:
        if count:
            tell = self.journal.record if self.counts["udp_refused"] else self.journal.announce
            tell("warning", f"refused a UDP command: {why}", count=count)
            self.counts["udp_refused"] += count

    def _obey_page(self, page: PageWorker) -> None:
        for browser, command in page.commands():
            try:
                self._action(command)()
                page.answer(browser, command, None)
            except SettingError as error:
                why, what = in_words(str(error)), command.get("command") or command.get("do")
                self.journal.record("refusal", f"refused: {why}", command=str(what))
                page.answer(browser, command, why)
            self._publish_at = 0
        if not page.attended:
            self._trip("no page is answering, so nobody could have stopped it")
        if page.worker.ended:
            self.journal.alarm("page", "the page's server has died; Ctrl-C ends the session")

    def _action(self, command: dict[str, Any]) -> Callable[[], None]:
        controls, get = self.controls, command.get
        actions: dict[str, Callable[[], None]] = {
            "start": lambda: _if_able(self.start),
            "stop": self.stop,
            "impedance": lambda: _if_able(self.test_impedance),
            "arm": lambda: _if_able(lambda: self.arm(get("revision"))),
            "disarm": lambda: controls.disarm("stopped from the page"),
            "stimulate": controls.stimulate,
            "protocol": lambda: controls.set_protocol(
                Protocol.from_json(get("protocol"), self.rig.names)
            ),
            "value": lambda: controls.set_value(get("name"), get("value"), get("channel")),
            "polarity": lambda: controls.set_polarity(get("polarity")),
            "mute": lambda: controls.mute(get("channels"), get("muted")),
            "dc_limit": lambda: (
                _refuse("the DC limit can change only between runs; end this one first")
                if self.running
                else controls.set_dc_limit(get("value"))
            ),
            "refused": lambda: _refuse(str(get("text"))[:1000]),  # by the page, and to be logged
            "trace": lambda: controls.trace(get("channel")),
            "clear": self.watch.clear,
            "note": lambda: self.journal.record("note", str(get("text"))[:1000]),
        }
        if self.learner:
            actions |= {"learn": self.learner.learn, "forget": self.learner.forget}
        if (name := str(get("do"))) not in actions:
            raise SettingError("that is not a command; reload the page")
        return actions[name]

    def _check_health(self, now: float) -> None:
        for failure in self.saving.new_failures() if self.saving else ():
            self.journal.alarm(failure, f"NOT SAVING: {failure}")
            self._trip("the files cannot be written", told=True)
        if (behind_s := self._behind_s) > max(_LATE_S, self.most_behind_s):
            if not self.most_behind_s:
                self.journal.announce("warning", "the replay is behind real time; nothing is lost")
            self.most_behind_s = behind_s
        if now >= self._log_at:
            self._log_at = now + 1
            self.watch.log_changes()

    @property
    def _behind_s(self) -> float:
        return self._replay.behind_s if self._replay else 0.0

    def _setup(self) -> Setup:
        setup = setup_of(self.board.headstage, self.controls.protocol.program, self.rig.rate_hz)
        return replace(setup, impedance_hz=TEST_HZ, impedances=self.impedance.ohms)

    def _log(self, entry: Entry) -> None:
        if self.saving:
            self.saving.send("log", entry)

    def _about(self) -> dict[str, Any]:
        plan, row, build = self._plan, self.board.settings.row, self.board.build
        replayed = self._replay and self._replay.stream
        return {
            **asdict(self.rig),
            "build": asdict(build) | {"limits": build.limits._asdict()},
            "step_ua": self.board.headstage.step_ua,
            "steps_ua": STEPS_UA,
            "units": len(UNITS) if row.learner else 0,
            "module": self.board.module and self.board.module.name,
            "save_dc": plan.save_dc,
            "counter_words": COUNTER_WORDS,
            "reference": "average" if self.board.averaged else replayed and replayed.reference,
            "learns": bool(row.learner),
            "asleep_frames": row.warm_up_frames,
            "values": [(each.name, each.help, each.table is not None) for each in row.settings],
            "loss_labels": self.watch.labels,
            "usb": self.board.link and self.board.link._asdict(),
            "udp": plan.sender and "{}:{}".format(*plan.sender.address),
            "udp_numbers": plan.sender and list(plan.sender.numbers),
            "udp_stim": plan.listener and "{}:{}".format(*plan.listener.address),
        }

    def _state(self, ended: str = "") -> dict[str, Any]:
        controls, saving = self.controls, self.saving
        return {
            "ended": ended,
            "run": self.journal.run,
            "running": self.running,
            "armed": controls.armed,
            "frame": self.journal.frame,
            "first_frame": self._first_frame,
            "behind_s": self._behind_s,
            "settings": controls.settings_shown,
            "learning": self.learner and self.learner.state,
            "averaged": self.board.averaged,
            "protocol": controls.protocol_file,
            "summary": controls.summary,
            **self._conductor.state(running=self.running),
            "cautions": controls.cautions,
            "revision": controls.revision,
            "dc_limit_mv": self.board.headstage.dc_limit_mv,
            "impedance": self.impedance.state(controls.protocol.program),
            "traced": controls.traced,
            "counts": self.counts | self.watch.counters,
            "losses": self.watch.losses,
            "alarms": list(self.journal.alarms.values()),
            "flagged": self.watch.flagged,
            "journal": list(self.journal.recent),
            "saving": saving
            and {"stem": str(saving.stem), "failed": bool(saving.failures), **saving.progress},
        }


def _refuse(why: str) -> NoReturn:
    raise SettingError(why)


def _if_able(action: Callable[[], None]) -> None:
    """An unplugged headstage, or a run that has just ended, need not end the session. A lost board
    will, at the next poll."""
    try:
        action()
    except SneoError as error:
        raise SettingError(str(error)) from None
