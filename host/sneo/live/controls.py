"""Every change that an operator or a UDP client may make to the board, checked and logged."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from sneo.board import Board, Program
from sneo.board.guards import train_for, unguarded
from sneo.formats.json_file import Number, Whole, checked
from sneo.formats.learnt import Learning
from sneo.formats.protocol import Protocol
from sneo.live import protocol_words, wording
from sneo.live.conductor import Conductor
from sneo.live.journal import Journal
from sneo.live.rig import Rig
from sneo.settings import ChannelSettings, Settings
from sneo_models.settings import SettingError


class Controls:
    """A method that raises SettingError has left the settings and the protocol as they were."""

    def __init__(
        self, board: Board, rig: Rig, journal: Journal, settings: Settings, counts: dict[str, int]
    ) -> None:
        self._board, self._rig, self._journal = board, rig, journal
        step_ua = board.headstage.step_ua
        self.protocol = Protocol.first(step_ua, rig.names) if board.build.cues else Protocol()
        self.conductor = Conductor(board, journal, self.protocol, counts)
        self.revision = 0
        """Of the protocol. Arming names the one that the operator saw."""
        self._cautions: list[str] = []
        self.armed = False
        self.traced: int | None = None
        board.set_detector(settings)  # as given, so that a channel that does not exist is refused
        board.set_detector(board.settings.resolved(rig.positions))
        self._check_learnt(board.settings)
        self._stored: tuple[Settings, dict[str, Any], dict[str, Any]] | None = None

    @property
    def cautions(self) -> list[str]:
        """The board's warnings and the protocol's, which the page shows before arming."""
        return [*unguarded(self._board.build, self._board.headstage), *self._cautions]

    @property
    def settings_file(self) -> dict[str, Any]:
        """The settings in force, each channel's under its electrode's name."""
        return self._as_stored()[1]

    @property
    def settings_shown(self) -> dict[str, Any]:
        """The same without what was learnt, which is too large for each update of the page."""
        return self._as_stored()[2]

    def _as_stored(self) -> tuple[Settings, dict[str, Any], dict[str, Any]]:
        settings, rig = self._board.settings, self._rig
        if not self._stored or self._stored[0] is not settings:
            whole = settings.named(rig.positions, rig.names).to_json()
            brief = [{k: v for k, v in own.items() if k != "learnt"} for own in whole["channels"]]
            self._stored = settings, whole, whole | {"channels": brief}
        return self._stored

    def set_value(self, name: Any, value: Any, channel: Any = None) -> None:
        """For all channels that have no value of their own, or for one. None takes that away."""
        settings = self._board.settings
        if not isinstance(name, str):
            raise SettingError("the setting has no name; reload the page")
        if channel is None:
            values = {**settings.values, name: checked(name, value, Number)}
            self._set_detector(replace(settings, values=values), wording.setting(name, value))
            return
        position = self._position(channel)
        own = settings.channels.get(position, ChannelSettings())
        kept = {key: each for key, each in own.values.items() if key != name}
        if value is not None:
            kept[name] = checked(name, value, Number)
        channels = {**settings.channels, position: replace(own, values=kept)}
        text = f"{wording.setting(name, value)} on {self._rig.listed([channel])}"
        self._set_detector(replace(settings, channels=channels), text)

    def set_polarity(self, polarity: Any) -> None:
        found = polarity == "" and self._board.settings.row.learner
        settings = replace(self._board.settings, polarity=None if found else str(polarity))
        self._set_detector(settings, f"polarity {'as found' if found else polarity}")

    def teach(self, learnt: Mapping[int, Learning], text: str) -> None:
        """By channel. The others forget what they had learnt."""
        by_position = {self._rig.positions[channel]: each for channel, each in learnt.items()}
        self._set_detector(self._board.settings.forgotten().taught(by_position), text)

    def mute(self, channels: Any, muted: Any) -> None:
        settings, listed = self._board.settings, tuple(checked("channels", channels, list[Whole]))
        own, muted = dict(settings.channels), checked("muted", muted, bool)
        for position in map(self._position, listed):
            own[position] = replace(own.get(position, ChannelSettings()), muted=muted)
        every = len(set(listed)) == self._rig.channels
        which = "all channels" if every else self._rig.listed(listed)
        text = f"{'muted' if muted else 'unmuted'} {which}"
        self._set_detector(replace(settings, channels=own), text)

    def set_dc_limit(self, millivolts: Any) -> None:
        """For the runs to come. Each logs it with the rest of its `headstage`."""
        limit = checked("dc_limit_mv", millivolts, Number)
        headstage = replace(self._board.headstage, dc_limit_mv=limit)
        headstage.writes()
        self._board.headstage = headstage
        self._journal.record("headstage", wording.setting("dc_limit_mv", limit), dc_limit_mv=limit)

    def trace(self, channel: Any) -> None:
        self._position(channel)
        self._board.set_trace(channel)
        self.traced = channel

    def set_protocol(self, protocol: Protocol) -> None:
        if self.armed:
            raise SettingError("the protocol cannot change while armed; stop stimulation first")
        board, rig = self._board, self._rig
        for channel in protocol.channels:
            self._position(channel)
        step_ua = board.headstage.step_ua if protocol.step_ua is None else protocol.step_ua
        protocol = replace(protocol, step_ua=step_ua, names=tuple(rig.names))
        headstage = replace(board.headstage, step_ua=step_ua)
        headstage.writes()
        train = train_for(board.build, protocol.program, rig.rate_hz, headstage)
        timeline = self.conductor.prepare(protocol, train)
        protocol.triggers.writes()
        with ExitStack() as undo:
            undo.callback(board.set_step, board.headstage.step_ua)
            board.set_step(step_ua)
            undo.callback(board.set_rule, board.rule)
            board.set_rule(protocol.rule)
            undo.callback(board.set_triggers, self.protocol.triggers)
            board.set_triggers(protocol.triggers)
            self._load(protocol.program)  # arming would load the old one again
            board.experiment.set_budget(protocol.budget)  # last, since it may not be loosened
            undo.pop_all()
        self.conductor.load(protocol, timeline)
        self.protocol, self.revision = protocol, self.revision + 1
        self._journal.record("protocol", self.summary, protocol=self.protocol_file)
        warnings = [*protocol_words.warnings(protocol), *timeline.warnings]
        self._cautions = list(map(wording.in_words, warnings))
        for warning in warnings:
            self._journal.announce("warning", warning)

    @property
    def protocol(self) -> Protocol:
        return self._protocol

    @protocol.setter
    def protocol(self, protocol: Protocol) -> None:
        self._protocol, self.protocol_file = protocol, protocol.to_json()
        self.summary = protocol_words.describe(protocol, self._rig)

    def arm(self, revision: Any) -> None:
        if revision != self.revision:
            raise SettingError(
                "the protocol has changed since it was shown; read it, and arm again"
            )
        self.conductor.check_arming()
        self._load(self.protocol.program)
        self._board.experiment.set_budget(self.protocol.budget)
        frame = self._board.arm()
        self.armed = True
        origin, stored = self.conductor.begin(frame), self.protocol_file
        self._journal.announce("arm", f"armed: {self.summary}", protocol=stored, origin=origin)
        for warning in unguarded(self._board.build, self._board.headstage):
            self._journal.announce("warning", warning)

    def disarm(self, why: str) -> None:
        self._board.disarm()
        if self.armed:
            self.armed = False
            self._journal.announce("disarm", f"disarmed: {why}")

    def stimulate(self, channel: int | None = None, amplitude_ua: float | None = None) -> None:
        """The protocol's stimulus, or its shape at another channel and current."""
        if not self.armed:
            raise SettingError("a stimulus was asked for while disarmed; arm first")
        program = self.protocol.program
        if channel is not None and amplitude_ua is not None:
            program = replace(program, channel=channel, amplitude_ua=amplitude_ua)
        if program != self.protocol.program and self.protocol.fires_by_itself:
            raise SettingError(
                "the board holds one program, which the rule, an input or a schedule is using; "
                "ask for the protocol's channel and current, or turn those off"
            )
        self._load(program)
        self._board.stimulate()

    def _load(self, program: Program) -> None:
        if program != self._board.program:
            self._board.set_program(program)

    def _check_learnt(self, settings: Settings) -> None:
        """Between runs the driver cannot, since the next may have another rate."""
        settings.check_learnt(self._rig.rate_hz, self._rig.positions, self._rig.uv_per_code)

    def _set_detector(self, settings: Settings, text: str) -> None:
        self._check_learnt(settings)
        self._board.set_detector(settings)
        averaged = self._board.averaged
        self._journal.record("settings", text, settings=self.settings_file, averaged=averaged)

    def _position(self, channel: Any) -> int:
        if not 0 <= checked("the channel", channel, Whole) < self._rig.channels:
            raise SettingError(f"there is no channel {channel}; use 0 to {self._rig.channels - 1}")
        return self._rig.positions[int(channel)]
