"""The stimulation protocol and its file: what is delivered, and what triggers it."""

from collections.abc import Collection
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import create_model

from sneo.formats.json_file import Document, Number, Object, Whole
from sneo_models.board.settings import ClosedLoop, Triggers
from sneo_models.intan.settings import Program

_IN_JSON = {bool: bool, int: Whole, float: Number, Collection[int]: list[Whole]}


def _keys_of(part: type, *required: str) -> Any:
    """A part of the file has the keys and defaults of the class that the driver takes."""
    hints = get_type_hints(part)
    keys: dict[str, Any] = {
        key.name: (
            _IN_JSON[hints[key.name]],
            ... if key.default is MISSING or key.name in required else key.default,
        )
        for key in fields(part)
    }
    return create_model(part.__name__, __base__=Object, **keys)


# A current, and whether it flows, are never left to a default.
_Program: Any = _keys_of(Program, "amplitude_ua", "sham")
_Rule: Any = _keys_of(ClosedLoop)
_Triggers: Any = _keys_of(Triggers)


class _File(Document):
    FORMAT, WHAT, WRITER = "sneo-protocol", "protocol file", "the page of `sneo live`"

    program: _Program
    rule: _Rule | None = None
    triggers: _Triggers = None


@dataclass(frozen=True)
class Protocol:
    """Until someone chooses otherwise, nothing triggers and no current flows."""

    program: Program = Program(0, amplitude_ua=10, sham=True)  # noqa: RUF009 (it is frozen)
    rule: ClosedLoop | None = None
    triggers: Triggers = Triggers()  # noqa: RUF009

    @property
    def fires_by_itself(self) -> bool:
        return self.rule is not None or self.triggers != Triggers()

    def to_json(self) -> dict[str, Any]:
        parts = {
            name: part and _retyped(vars(part), tuple, list) for name, part in vars(self).items()
        }
        return {"format": _File.FORMAT, "version": _File.VERSIONS[-1], **parts}

    @classmethod
    def from_json(cls, stored: Any) -> "Protocol":
        rule = _File.check(stored).rule
        return cls(
            Program(**stored["program"]),
            rule and ClosedLoop(**_retyped(stored["rule"], list, tuple)),
            Triggers(**_retyped(stored.get("triggers", {}), list, tuple)),
        )

    @classmethod
    def load(cls, path: Path) -> "Protocol":
        return _File.read(path, cls.from_json)


def _retyped(part: dict[str, Any], old: type, new: type) -> dict[str, Any]:
    return {key: new(value) if isinstance(value, old) else value for key, value in part.items()}
