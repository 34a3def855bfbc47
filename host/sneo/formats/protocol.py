"""The stimulation protocol and its file: what is delivered, what triggers it, and the budget."""

import json
import os
from collections.abc import Collection, Sequence
from dataclasses import MISSING, dataclass, field, fields
from pathlib import Path
from typing import Annotated, Any, Self, get_type_hints

from pydantic import Field, create_model

from sneo.formats import electrodes
from sneo.formats.conditions import MODES, Block, Condition
from sneo.formats.json_file import Document, Number, Object, Whole, checked
from sneo_models.board.experiment import Budget
from sneo_models.board.settings import LATER_RULE_FIELDS, ClosedLoop, Triggers, input_mask
from sneo_models.intan.settings import RECOMMENDED_SETTLING, Program
from sneo_models.settings import SettingError

_MOST_BLOCKS = 200
_LATER_PROGRAM_FIELDS = ("settle_method", "dsp_reset")
_IN_JSON: dict[Any, Any] = {
    int: Whole,
    float: Number,
    int | None: Whole | None,
    Collection[int]: list[Whole],
}


def _keys_of(part: type, *, without: Collection[str] = (), **other: tuple[Any, Any]) -> Any:
    """A part of the file has the keys and defaults of the class that the driver takes."""
    hints = get_type_hints(part)
    keys: dict[str, Any] = {
        key.name: (
            _IN_JSON.get(hints[key.name], hints[key.name]),
            ... if key.default is MISSING else key.default,
        )
        for key in fields(part)
        if key.name not in without
    }
    keys.update(other)
    return create_model(part.__name__, __base__=Object, **keys)


# A current, and whether it flows, are never left to a default.
_CHOSEN: dict[str, Any] = {"amplitude_ua": (Number, ...), "sham": (bool, ...)}
_Program1: Any = _keys_of(Program, **_CHOSEN)
_Rule1: Any = _keys_of(ClosedLoop, without=LATER_RULE_FIELDS)
_Program: Any = _keys_of(Program, **_CHOSEN, channel=(Any, ...))
_Rule: Any = _keys_of(ClosedLoop, without=["units"], sources=(list[Any], ...))
_Triggers: Any = _keys_of(Triggers)
_Budget: Any = _keys_of(Budget)


class _Unit(Object):
    channel: Any
    unit: Whole


class _Condition(Object):
    mode: str
    rate_hz: Number | None = None
    seed: Whole | None = None
    log: str | None = None
    run: Whole | None = None
    block: str | None = None


class _Block(_Condition):
    name: str
    seconds: Number
    sham: bool = False
    gate: Whole | None = None


class _Protocols(Document):
    FORMAT, WHAT, WRITER = "sneo-protocol", "protocol file", "the page of `sneo live`"
    VERSIONS = (1, 2)


class _File1(_Protocols):
    program: _Program1
    rule: _Rule1 | None = None
    triggers: _Triggers = None


class _File2(_Protocols):
    budget: _Budget
    step_ua: Number | None = None
    program: _Program
    rule: _Rule | None = None
    triggers: _Triggers | None = None
    gate: Whole | None = None
    schedule: _Condition | None = None
    blocks: Annotated[list[Any], Field(max_length=_MOST_BLOCKS)] | None = None


@dataclass(frozen=True)
class Protocol:
    """Until someone chooses otherwise, nothing triggers and no current flows.

    One with no budget is of version 1, and has only a program, a plain rule and triggers.
    """

    program: Program = Program(0, amplitude_ua=10, sham=True)  # noqa: RUF009 (it is frozen)
    rule: ClosedLoop | None = None
    triggers: Triggers = Triggers()  # noqa: RUF009
    budget: Budget | None = None
    step_ua: float | None = None
    schedule: Condition | None = None
    blocks: tuple[Block, ...] = ()
    gate: int | None = None
    """A digital input. Nothing is triggered while it is low."""
    names: Sequence[str] = field(default=(), compare=False)
    """Of the board's channels, for the file."""
    by_number: bool = field(default=True, compare=False)
    """Its file gave a channel's number, where it might have given the electrode's name."""

    def __post_init__(self) -> None:
        input_mask(self.gates)
        if self.budget:
            self.budget.allowance()
        elif self.schedule or self.blocks or self.gate or (self.rule and not self.rule.is_plain):
            raise SettingError("this protocol uses more than version 1 has; give it a budget")
        if self.schedule and (self.blocks or not self.schedule.is_scheduled):
            raise SettingError(
                "a schedule is periodic, poisson or yoked, and stands in place of blocks; "
                "make it one of the blocks"
            )
        if self.schedule and self.schedule.mode == "yoked" and not self.schedule.log:
            raise SettingError('a yoked schedule has no earlier block; give a "log"')
        for at, block in enumerate(self.blocks):
            if block.mode == "yoked" and not block.log:
                self.yoked_to(at)

    @classmethod
    def first(cls, step_ua: float, names: Sequence[str]) -> Self:
        """What a session shows until it is given another: a sham, of version 2."""
        program = Program(0, round(10 * step_ua, 2), sham=True, **RECOMMENDED_SETTLING)
        return cls(program, budget=Budget(100, 10), step_ua=step_ua, names=tuple(names))

    @property
    def fires_by_itself(self) -> bool:
        scheduled = self.schedule or any(block.is_scheduled for block in self.blocks)
        return bool(self.rule or scheduled) or self.triggers != Triggers()

    @property
    def gates(self) -> set[int]:
        gates = (self.gate, *(block.gate for block in self.blocks))
        return {gate for gate in gates if gate is not None}

    @property
    def channels(self) -> list[int]:
        """The target, and then each source."""
        return [self.program.channel, *(self.rule.channels if self.rule else ())]

    def yoked_to(self, at: int) -> int:
        """The place of the block whose stimuli this one replays: the latest of that name."""
        block = self.blocks[at]
        if not (earlier := [i for i in range(at) if self.blocks[i].name == block.block]):
            raise SettingError(
                f"the block {block.name!r} is yoked to {block.block!r}, which does not come "
                'before it; name an earlier block, or give a "log"'
            )
        return earlier[-1]

    def to_json(self) -> dict[str, Any]:
        program, rule = dict(vars(self.program)), self.rule and _listed(self.rule)
        parts = {"program": program, "rule": rule, "triggers": _listed(self.triggers)}
        if not self.budget:
            for key in _LATER_PROGRAM_FIELDS:  # which an older sneo would refuse
                if program[key] == getattr(Program, key):
                    del program[key]
            parts["rule"] = rule and {k: v for k, v in rule.items() if k not in LATER_RULE_FIELDS}
            return {"format": _File1.FORMAT, "version": 1, **parts}

        def named(channel: int) -> int | str:
            return electrodes.stored(channel, self.names) if self.names else channel

        program["channel"] = named(program["channel"])
        if rule:
            units = [{"channel": named(c), "unit": unit} for c, unit in rule.pop("units")]
            rule["sources"] = [*map(named, rule["sources"]), *units]
        return {
            "format": _File2.FORMAT,
            "version": 2,
            "budget": dict(vars(self.budget)),
            "step_ua": self.step_ua,
            **parts,
            "gate": self.gate,
            "schedule": self.schedule and _stored(self.schedule),
            "blocks": [_stored(block) for block in self.blocks] or None,
        }

    @staticmethod
    def from_json(stored: Any, names: Sequence[str] = ()) -> "Protocol":
        """`names` are those of the board's channels."""
        return ProtocolFile(stored).protocol(names)

    @staticmethod
    def load(path: Path, names: Sequence[str] = ()) -> "Protocol":
        return ProtocolFile.read(path).protocol(names)


class ProtocolFile:
    """A protocol whose form has been checked, and whose electrodes have yet to be looked up."""

    def __init__(self, stored: Any, path: Path | None = None) -> None:
        first = _File1.is_one(stored) and stored.get("version") == 1
        if first and (later := _later_keys(stored)):
            raise SettingError(f'"{later[0]}" came with version 2; give "version": 2, and a budget')
        (_File1 if first else _File2).check(stored)
        for at, block in enumerate(stored.get("blocks") or ()):
            checked(f"blocks[{at}]", block, _Block)
        self._stored, self._path = stored, path

    @classmethod
    def read(cls, path: Path) -> Self:
        return _File2.read(path, lambda stored: cls(stored, path))

    def protocol(self, names: Sequence[str]) -> Protocol:
        try:
            return self._protocol(names)
        except SettingError as error:
            raise SettingError(f"{self._path}: {error}" if self._path else str(error)) from None

    def _protocol(self, names: Sequence[str]) -> Protocol:
        stored = {key: value for key, value in self._stored.items() if value is not None}
        numbers = []

        def channel(key: str, given: Any) -> int:
            if isinstance(given, str):
                return electrodes.find(given, names)
            if isinstance(given, bool) or not isinstance(given, int):
                shown = json.dumps(given)[:40]
                raise SettingError(f"{key} is {shown}; give an electrode's name, or its number")
            numbers.append(given)
            return given

        settling = RECOMMENDED_SETTLING if "budget" in stored else {}
        program = settling | stored["program"]
        program["channel"] = channel("program.channel", program["channel"])
        rule = None
        if "rule" in stored:
            whole, units = [], []
            for at, source in enumerate(stored["rule"]["sources"]):
                key = f"rule.sources[{at}]"
                if isinstance(source, dict):
                    own = checked(key, source, _Unit)
                    units.append((channel(f"{key}.channel", own.channel), own.unit))
                else:
                    whole.append(channel(key, source))
            rule = ClosedLoop(**stored["rule"] | {"sources": tuple(whole), "units": tuple(units)})
        triggers = stored.get("triggers", {})
        edges: dict[str, Any] = {key: tuple(triggers.get(key, ())) for key in ("rising", "falling")}
        schedule, blocks = stored.get("schedule"), enumerate(stored.get("blocks", ()))
        return Protocol(
            Program(**program),
            rule,
            Triggers(**triggers | edges),
            Budget(**stored["budget"]) if "budget" in stored else None,
            stored.get("step_ua"),
            schedule and self._condition(Condition, "schedule", schedule),
            tuple(self._condition(Block, f"blocks[{at}]", block) for at, block in blocks),
            stored.get("gate"),
            tuple(names),
            by_number=bool(numbers),
        )

    def _condition(self, kind: type[Condition], key: str, stored: dict[str, Any]) -> Any:
        given = {name: value for name, value in stored.items() if value is not None}
        try:
            if strays := _unused(given["mode"]) & set(given):
                raise SettingError(f'{given["mode"]} has no "{min(strays)}"; leave it out')
            if "log" in given:  # which is saved whole, so that a copy of the protocol finds it
                folder = self._path.parent if self._path else Path()
                given["log"] = (folder / os.path.expanduser(given["log"])).absolute()  # noqa: PTH111
            return kind(**given)
        except SettingError as error:
            raise SettingError(f"{key}: {error}") from None


def _later_keys(stored: dict[str, Any]) -> list[str]:
    rule = stored["rule"] if isinstance(stored.get("rule"), dict) else {}
    later = _File2.model_fields.keys() - _File1.model_fields.keys()
    return [key for key in stored if key in later] + [
        f"rule.{key}" for key in rule if key in LATER_RULE_FIELDS and key in _Rule.model_fields
    ]


def _unused(mode: str) -> set[str]:
    """The keys of the other modes. An unknown mode has its own refusal."""
    return {key for keys in MODES.values() for key in keys if key not in MODES.get(mode, keys)}


def _listed(part: object) -> dict[str, Any]:
    items = vars(part).items()
    return {key: list(value) if isinstance(value, Collection) else value for key, value in items}


def _stored(condition: Condition) -> dict[str, Any]:
    unused = _unused(condition.mode)
    kept = {key: value for key, value in vars(condition).items() if key not in unused}
    return kept | ({"log": str(condition.log)} if kept.get("log") else {})
