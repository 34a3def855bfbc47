"""Turns the board's counters and flags into the session's totals and alarms."""

import operator

from sneo.board import Board, Losses, Status
from sneo.board.experiment import COUNTERS as HELD_BACK
from sneo.live.journal import Journal
from sneo.live.rig import Rig
from sneo_models.board.registers import Fault
from sneo_models.intan.settings import Refusal

LOSSES = {
    "events": "events",
    "sample_frames": "detector frames",
    "raw_frames": "raw frames",
    "stimuli": "stimulus records",
    "udp": "UDP packets",
    "uart_events": "UART events",
    "trace": "trace samples",
    "waveforms": "waveforms",
}
"""Each counter's label."""
_HARMLESS = ("uart_events", "trace", "waveforms")
"""To the UDP stream, and to the saved events and signal."""
_EXPECTED = Refusal.UNARMED
"""A rule keeps triggering while disarmed. That is counted, and is no cause for a warning."""
_CONDUCTORS = Fault.BUDGET | Fault.SCHEDULE
"""The Conductor raises these alarms."""
_FAILURES = Fault.CABLE | Fault.DC
"""These also disarm, and fail the session."""
_COUNTERS = ("refused_triggers", "vetoes", "uart_errors")


class Watch:
    def __init__(self, board: Board, rig: Rig, journal: Journal, *, saving: bool) -> None:
        self._board, self._rig, self._journal = board, rig, journal
        self.labels = dict(LOSSES)
        """Of the losses that matter here. Only the saver reads the waveforms."""
        if not (saving and board.build.waveforms):
            del self.labels["waveforms"]
        self.losses = dict.fromkeys(self.labels, 0)
        """Over all the session's runs."""
        self.counters = dict.fromkeys((*_COUNTERS, *HELD_BACK), 0)
        self.failures: list[str] = []
        """Of a headstage, during a run."""
        self._logged = (dict(self.losses), dict(self.counters))
        self._last: Status | None = None
        self._wrong_echo = self._drifted = False

    @property
    def lost(self) -> str:
        """What is missing from the results, in words. Empty if nothing is."""
        counts = {name: n for name, n in self.losses.items() if n and name not in _HARMLESS}
        return ", ".join(f"{n:,} {LOSSES[name]}" for name, n in counts.items())

    @property
    def flagged(self) -> bool:
        return bool(self._last and (self._last.refusals & ~_EXPECTED or self._last.faults))

    def begin(self, status: Status) -> None:
        self._last, self._wrong_echo, self._drifted = status, False, False
        self._journal.alarms.pop("headstage", None)
        self._journal.alarms.pop("drift", None)

    def see(self, status: Status) -> str | None:
        """Returns why stimulation must stop, if a headstage has just failed."""
        last, self._last = self._last, status
        if last is None:
            return None
        if status.losses != last.losses:
            for name, now, before in zip(Losses._fields, status.losses, last.losses, strict=True):
                if now > before and name in self.labels:
                    self.lose(name, now - before)
        for name in _COUNTERS:
            self.counters[name] = getattr(status, name)
        if status.refusals != last.refusals:
            for line in (status.refusals & ~last.refusals & ~_EXPECTED & ~Refusal.ECHO).explain():
                self._journal.announce("warning", line)
        if status.faults != last.faults:
            for fault in status.faults & ~last.faults & ~_CONDUCTORS & ~_FAILURES:
                on = self._board.compliance() if fault is Fault.COMPLIANCE else []
                where = f"{self._rig.listed(on)}: " * bool(on)
                self._journal.alarm(str(fault.name), where + fault.explain()[0])
        if status.chips != last.chips and status.running and last.running:
            gone = self._rig.on_chips(map(operator.gt, last.chips, status.chips))
            return self._fail(
                f"channels {gone} stopped answering, and gave no more events in run "
                f"{self._journal.run}; check the headstage's cable, and start another run"
            )
        if Refusal.ECHO in status.refusals and not self._wrong_echo:  # perhaps since the start
            self._wrong_echo = True
            cause = Fault.CABLE if Fault.CABLE in status.faults else Refusal.ECHO
            return self._fail(cause.explain()[0])
        if status.faults and Fault.CABLE in status.faults & ~last.faults:  # a poll after its ECHO
            return self._fail(Fault.CABLE.explain()[0])
        if status.faults and Fault.DC in status.faults and not self._drifted:
            return self._drift()
        return None

    def _drift(self) -> str:
        self._drifted, program = True, self._board.program
        where = f"{self._rig.listed([program.channel])}: " if program else ""
        limit = f"DC limit of {self._board.headstage.dc_limit_mv:g} mV"
        self.failures.append(where + Fault.DC.explain()[0].replace("DC limit", limit))
        self._journal.alarm("drift", self.failures[-1])
        return "the stimulated electrode has drifted"

    def _fail(self, text: str) -> str:
        self.failures.append(text)
        self._journal.alarm("headstage", text)
        return "a headstage has failed"

    def lose(self, name: str, count: int) -> None:
        if not self.losses[name]:
            self._journal.announce("alarm", f"{LOSSES[name]} are being lost")
        self.losses[name] += count

    def log_changes(self) -> None:
        if (self.losses, self.counters) != self._logged:
            self._logged = (dict(self.losses), dict(self.counters))
            self._journal.record("counters", "", losses=self._logged[0], **self.counters)

    def clear(self) -> None:
        """Flags and their alarms, which come back if the cause does. Losses stay."""
        self._board.clear_flags()
        self._journal.alarms.pop(str(Fault.COMPLIANCE.name), None)
        self._journal.alarms.pop("disarmed", None)
        self._journal.alarms.pop("drift", None)
        self._drifted = False
        self._journal.record("clear", "flags cleared")
